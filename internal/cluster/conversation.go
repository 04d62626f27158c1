package cluster

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/arcusbench/arcusbench/internal/connect"
)

// What a server may send before it is taken for broken.
const (
	maxLineBytes = 16 << 10
	maxStatLines = 10_000
)

var errHungUp = errors.New("closed the connection")

// conversation is a connection for administrative commands. Its errors name the address.
type conversation struct {
	dialer *connect.Dialer
	addr   string
	conn   net.Conn
	lines  *bufio.Reader
}

func dial(ctx context.Context, d *connect.Dialer, addr string) (*conversation, error) {
	c := &conversation{dialer: d, addr: addr}
	var err error
	if c.conn, err = d.Dial(ctx, addr); err != nil {
		return nil, c.failure(ctx, err)
	}
	c.lines = bufio.NewReaderSize(c.conn, maxLineBytes)
	return c, nil
}

// converse holds one conversation, which ctx interrupts.
func converse(ctx context.Context, d *connect.Dialer, addr string, talk func(*conversation) error) error {
	c, err := dial(ctx, d, addr)
	if err != nil {
		return err
	}
	defer c.close()
	defer context.AfterFunc(ctx, c.close)()
	return talk(c)
}

func (c *conversation) close() { c.conn.Close() }

// ask sends a command and returns the first line of the reply.
func (c *conversation) ask(ctx context.Context, command string) (string, error) {
	if _, err := io.WriteString(c.conn, command+"\r\n"); err != nil {
		return "", c.failure(ctx, err)
	}
	reply, err := c.line(ctx)
	if err != nil {
		return "", err
	}
	return reply, c.demand(reply)
}

// askUntilFree repeats a command for as long as the answer is BUSY.
func (c *conversation) askUntilFree(ctx context.Context, command string) (string, error) {
	for {
		reply, err := c.ask(ctx, command)
		if err != nil || !strings.HasPrefix(reply, "BUSY") {
			return reply, err
		}
		if err := pause(ctx, 50*time.Millisecond); err != nil {
			return "", fmt.Errorf("%s stayed too busy for %q: %w", c.addr, command, err)
		}
	}
}

func (c *conversation) line(ctx context.Context) (string, error) {
	line, err := c.lines.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return "", c.foreign(string(line))
	}
	if err != nil {
		return "", c.failure(ctx, err)
	}
	return strings.TrimRight(string(line), "\r\n"), nil
}

// stats sends a command that is answered by STAT lines.
func (c *conversation) stats(ctx context.Context, command string) (map[string]string, error) {
	values := map[string]string{}
	line, err := c.ask(ctx, command)
	for n := 0; err == nil && line != "END"; n++ {
		stat, ok := strings.CutPrefix(line, "STAT ")
		if !ok || n == maxStatLines {
			return nil, c.unexpected(command, line)
		}
		name, value, _ := strings.Cut(stat, " ")
		values[name] = strings.TrimSpace(value)
		line, err = c.line(ctx)
	}
	return values, err
}

func (c *conversation) failure(ctx context.Context, err error) error {
	_, unresolved := errors.AsType[*net.DNSError](err)
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
		return fmt.Errorf("%s: %w", c.addr, ctx.Err())
	case connect.IsError(err):
		return fmt.Errorf("%s: %w", c.addr, err)
	case unresolved:
		return fmt.Errorf("%s: the host name does not resolve; check its spelling", c.addr)
	case ctx.Err() != nil, errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%s: no answer; it is frozen, overloaded or behind a firewall (%w)", c.addr, context.DeadlineExceeded)
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%s: %w; check that a server is listening there", c.addr, syscall.ECONNREFUSED)
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		return fmt.Errorf("%s %w: it went down, is out of connections, or is not a memcached protocol server (a proxy for Redis needs --protocol redis)", c.addr, errHungUp)
	}
	return fmt.Errorf("%s: %w", c.addr, err)
}

func (c *conversation) foreign(reply string) error {
	if reply = c.dialer.Redact(reply); strings.HasPrefix(reply, "-") {
		return fmt.Errorf("%w: %s answers as Redis does (%.40q); add --protocol redis", ErrWrongProtocol, c.addr, reply)
	}
	return fmt.Errorf("%s is not a memcached protocol server: it sent %.60q; check the port", c.addr, reply)
}

func (c *conversation) unexpected(command, reply string) error {
	return fmt.Errorf("%s answered %q with %.80q", c.addr, command, c.dialer.Redact(reply))
}

// refusal reports whether a reply is one of the protocol's error lines.
func refusal(reply string) bool {
	word, _, _ := strings.Cut(reply, " ")
	return word == "ERROR" || word == "CLIENT_ERROR" || word == "SERVER_ERROR"
}
