package server

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/arcusbench/arcusbench/server/internal/transport"
)

// patience only keeps a broken test from hanging.
const patience = time.Minute

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func startKind(t testing.TB, cfg Config, kind transport.Kind) *Server {
	t.Helper()
	s, err := start(cfg.withDefaults(), kind)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func startNative(t testing.TB, cfg Config) *Server { return startKind(t, cfg, transport.Native) }

// onBothTransports runs a test on a server of each kind.
func onBothTransports(t *testing.T, cfg Config, test func(*testing.T, *Server)) {
	t.Run("native", func(t *testing.T) { test(t, startKind(t, cfg, transport.Native)) })
	t.Run("portable", func(t *testing.T) { test(t, startKind(t, cfg, transport.Portable)) })
}

// client speaks raw protocol, and fails the test on any trouble.
type client struct {
	t    testing.TB
	conn *net.TCPConn
	r    *bufio.Reader
}

func dial(t testing.TB, addr string) *client {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return &client{t: t, conn: conn.(*net.TCPConn), r: bufio.NewReaderSize(conn, 64<<10)}
}

func (c *client) write(text string) {
	c.t.Helper()
	_ = c.conn.SetDeadline(time.Now().Add(patience))
	if _, err := io.WriteString(c.conn, text); err != nil {
		c.t.Fatalf("sending %.80q: %v", text, err)
	}
}

// send writes each line with a CRLF.
func (c *client) send(lines ...string) {
	c.t.Helper()
	c.write(strings.Join(lines, "\r\n") + "\r\n")
}

func (c *client) line() string {
	c.t.Helper()
	line, err := c.r.ReadString('\n')
	text, ended := strings.CutSuffix(line, "\r\n")
	if err != nil || !ended {
		c.t.Fatalf("read %.80q: %v", line, err)
	}
	return text
}

func (c *client) expect(lines ...string) {
	c.t.Helper()
	for _, want := range lines {
		if got := c.line(); got != want {
			c.t.Fatalf("got %.80q, want %.80q", got, want)
		}
	}
}

// do sends a request, whose lines are separated by "\n", and checks the reply.
func (c *client) do(request string, reply ...string) {
	c.t.Helper()
	c.send(strings.Split(request, "\n")...)
	c.expect(reply...)
}

// exchange returns all the lines that a request brings, however few. It finds
// their end by asking for the version.
func (c *client) exchange(request ...string) []string {
	c.t.Helper()
	c.send(append(request[:len(request):len(request)], "version")...)
	var lines []string
	for line := c.line(); !strings.HasPrefix(line, "VERSION "); line = c.line() {
		lines = append(lines, line)
	}
	return lines
}

func (c *client) stats(command string) map[string]string {
	c.t.Helper()
	stats := map[string]string{}
	c.send(command)
	for line := c.line(); line != "END"; line = c.line() {
		name, value, _ := strings.Cut(strings.TrimPrefix(line, "STAT "), " ")
		stats[name] = value
	}
	return stats
}

func (c *client) stat(name string) int {
	c.t.Helper()
	n, err := strconv.Atoi(c.stats("stats")[name])
	if err != nil {
		c.t.Fatalf("stat %s: %v", name, err)
	}
	return n
}

// expectClosed checks that the server ends the connection without a reply.
func (c *client) expectClosed() {
	c.t.Helper()
	_ = c.conn.SetDeadline(time.Now().Add(patience))
	b, err := c.r.ReadByte()
	if netErr, ok := err.(net.Error); err == nil || ok && netErr.Timeout() { //nolint:errorlint // Read does not wrap
		c.t.Fatalf("connection is still open: read %q, %v", b, err)
	}
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// withData formats a command whose last verb takes the data's size, and adds the data.
func withData(data, format string, args ...any) string {
	return fmt.Sprintf(format, append(args, len(data))...) + "\n" + data
}
