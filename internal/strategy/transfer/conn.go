// Package transfer copies items from one node to another with ordinary commands,
// so that it needs nothing of a server that an application could not use.
package transfer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"syscall"
	"time"

	"github.com/arcusbench/arcusbench/protocol"
)

// patience is how long a node may stay silent while a reply is awaited.
const patience = 10 * time.Second

// A Dialer opens a connection that is ready for commands.
type Dialer func(ctx context.Context, addr string) (net.Conn, error)

// A Conn is a connection to one node, for one goroutine. After an error, which
// names the node, it can only be closed.
type Conn struct {
	name    string
	dialect protocol.Dialect
	conn    net.Conn
	unwatch func() bool

	out      []byte
	handlers []handler
	in       []byte
	used     int // of in
	decoder  protocol.Decoder
	reply    protocol.Reply
}

// A handler takes the next reply off the connection.
type handler func() error

// Dial connects to a node and waits until it answers. The end of ctx closes the connection.
func Dial(ctx context.Context, dial Dialer, name, addr string, dialect protocol.Dialect) (*Conn, error) {
	c := &Conn{name: name, dialect: dialect}
	dialCtx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var err error
	if c.conn, err = dial(dialCtx, addr); err != nil {
		return nil, c.failure(err)
	}
	c.unwatch = context.AfterFunc(ctx, func() { c.conn.Close() })
	c.ask(&protocol.Request{Command: protocol.Version}, func(*protocol.Reply) {})
	if err := c.flush(); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close closes the connection.
func (c *Conn) Close() {
	c.unwatch()
	c.conn.Close()
}

// ask queues a request. Its reply, which may be a failure, is valid during the call only.
func (c *Conn) ask(r *protocol.Request, then func(*protocol.Reply)) {
	var err error
	if c.out, err = c.dialect.Append(c.out, r); err != nil {
		c.handlers = append(c.handlers, func() error { return err })
		return
	}
	expect := r.Expect()
	c.handlers = append(c.handlers, func() error {
		if err := c.receive(expect); err != nil {
			return err
		}
		then(&c.reply)
		return nil
	})
}

// flush sends what is queued, and hands out the replies.
func (c *Conn) flush() (err error) {
	if len(c.handlers) == 0 {
		return nil
	}
	// Written beside the reading, or both ends could wait on a full socket.
	written := make(chan struct{})
	go func() {
		defer close(written)
		_, _ = c.conn.Write(c.out) // if it fails, so does the reading
	}()
	for _, handle := range c.handlers {
		if err = handle(); err != nil {
			c.conn.Close()
			err = c.failure(err)
			break
		}
	}
	<-written
	c.out, c.handlers = c.out[:0], c.handlers[:0]
	return err
}

func (c *Conn) receive(expect protocol.Expect) error {
	for {
		n, err := c.decoder.Decode(c.in[c.used:], expect, &c.reply)
		switch c.used += n; {
		case err != nil:
			return err
		case n > 0 && c.reply.Status.Failed() && c.reply.Desynced():
			return fmt.Errorf("it answered %.80q", c.reply.Text)
		case n > 0:
			return nil
		}
		if err := c.fill(); err != nil {
			return err
		}
	}
}

func (c *Conn) fill() error {
	if c.used > 0 {
		c.in, c.used = c.in[:copy(c.in, c.in[c.used:])], 0
	}
	c.in = slices.Grow(c.in, 64<<10)
	_ = c.conn.SetReadDeadline(time.Now().Add(patience)) // fails only if the read will
	n, err := c.conn.Read(c.in[len(c.in):cap(c.in)])
	c.in = c.in[:len(c.in)+n]
	return err
}

func (c *Conn) failure(err error) error {
	timeout, _ := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%s went down", c.name)
	case timeout != nil && timeout.Timeout():
		return fmt.Errorf("%s stopped answering", c.name)
	}
	return fmt.Errorf("%s: %w", c.name, err)
}
