package connect

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/arcusbench/arcusbench/internal/redis/resp"
)

// How servers answer a command from a client that has not logged in.
const (
	textDemand  = "CLIENT_ERROR unauthenticated"
	saslDemand  = "CLIENT_ERROR unauthorized"
	redisDemand = "NOAUTH"
)

var (
	errNoDemand      = errorf("the server asks for no password, so none was sent: unset %s, and leave out --user, --auth and --password-file", PasswordVariable)
	errWrongPassword = errorf("the server refused the user or the password: check --user, and %s or --password-file", PasswordVariable)
	// This is no Error, as the server may just be starting or full.
	errStrangeReply = errors.New("the server's answer at login is not understood (and not shown, as it could hold the password): check the port, --protocol and the server's log")
)

// Demand returns an [Error] if reply, a server's answer to any command, asks for
// a password that d does not have.
func (d *Dialer) Demand(reply string) error {
	switch {
	case d.logsIn():
	case reply == textDemand, reply == saslDemand:
		return errorf("the server needs authentication: add --user NAME, and %s", whereFrom)
	case strings.HasPrefix(reply, redisDemand):
		return errorf("the server needs authentication: %s", howToLogIn)
	}
	return nil
}

// A dialogue is the first few commands on a connection, one at a time.
type dialogue struct {
	conn net.Conn
	in   *bufio.Reader
}

// ask sends a command and returns the first line of the reply.
func (c dialogue) ask(command []byte) (string, error) {
	if _, err := c.conn.Write(command); err != nil {
		return "", err
	}
	line, err := c.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		err = errStrangeReply
	}
	return strings.TrimRight(string(line), "\r\n"), err
}

// greet logs in, if there is a password. It starts with a harmless command, so
// that the password goes only to a server of the right kind that wants one: a
// memcached that does not would store it as an item, for anyone to read.
func (d *Dialer) greet(conn net.Conn) (err error) {
	c := dialogue{conn, bufio.NewReader(conn)}
	if d.redis {
		err = d.greetRedis(c)
	} else {
		err = d.greetMemcached(c)
	}
	if err == nil && c.in.Buffered() > 0 {
		return errStrangeReply
	}
	return err
}

func (d *Dialer) greetMemcached(c dialogue) error {
	reply, err := c.ask([]byte("get arcusbench:probe\r\n"))
	switch login := d.login; {
	case err != nil:
		return err
	case strings.HasPrefix(reply, "-") || reply == "$-1":
		return errorf("the server answers as Redis does: add --protocol redis")
	case login == nil:
		return d.Demand(reply)
	case reply == "END":
		return errNoDemand
	case reply == textDemand && login.method == authSASL:
		return errorf("the server asks for the password itself (memcached -Y), which --auth sasl forbids: write --auth text if you trust it")
	case reply == textDemand:
		return login.sendText(c)
	case reply == saslDemand && login.method == authText:
		return errorf("the server asks for SASL: write --auth sasl")
	case reply == saslDemand:
		return login.proveSCRAM(c)
	}
	return errStrangeReply
}

// sendText logs in to a memcached started with -Y, which takes a set of any key for that.
func (l *credentials) sendText(c dialogue) error {
	pair := l.user + " " + l.password
	reply, err := c.ask(fmt.Appendf(nil, "set arcusbench:auth 0 0 %d\r\n%s\r\n", len(pair), pair))
	switch {
	case err != nil, reply == "STORED":
		return err
	case strings.HasPrefix(reply, "CLIENT_ERROR"):
		return errWrongPassword
	}
	return errStrangeReply
}

func (d *Dialer) greetRedis(c dialogue) error {
	reply, err := c.ask(resp.AppendCommand(nil, "PING"))
	switch {
	case err != nil:
		return err
	case strings.HasPrefix(reply, "ERROR"), strings.HasPrefix(reply, "CLIENT_ERROR"):
		return errorf("the server answers as ARCUS and memcached do: leave out --protocol redis")
	case reply != "+PONG" && !strings.HasPrefix(reply, "-"):
		return errStrangeReply
	case d.login == nil:
		return d.Demand(reply[1:])
	case reply == "+PONG" && d.login.user == "": // a named user may have a password although the default one has none
		return errNoDemand
	}
	return d.login.sendAUTH(c)
}

func (l *credentials) sendAUTH(c dialogue) error {
	words := []string{"AUTH", l.user, l.password}
	if l.user == "" {
		words = []string{"AUTH", l.password}
	}
	reply, err := c.ask(resp.AppendCommand(nil, words...))
	switch {
	case err != nil, reply == "+OK":
		return err
	case strings.HasPrefix(reply, "-WRONGPASS"), strings.HasPrefix(reply, "-ERR invalid password"):
		return errWrongPassword
	case strings.HasPrefix(reply, "-ERR wrong number of arguments"):
		return errorf("the server has no users, as Redis before 6 had none: leave out --user")
	}
	return errStrangeReply
}
