package driver

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/arcusbench/arcusbench/internal/fdlimit"
)

const (
	dialTimeout = 3 * time.Second
	// As the ARCUS Java client does, give up on a connection whose commands have
	// been timing out for stallLimit, and try a node again every redialEvery.
	stallLimit  = 1600 * time.Millisecond
	redialEvery = time.Second
)

// dialResult is what a dialling goroutine leaves for its loop.
type dialResult struct {
	conn   *conn
	socket net.Conn
	err    error
}

// A mailbox is locked only when it has something in it.
type mailbox struct {
	full    atomic.Bool
	lock    sync.Mutex
	results []dialResult
}

func (m *mailbox) put(r dialResult) {
	m.lock.Lock()
	defer m.lock.Unlock()
	m.results = append(m.results, r)
	m.full.Store(true)
}

func (m *mailbox) take() (results []dialResult) {
	if m.full.Load() {
		m.lock.Lock()
		defer m.lock.Unlock()
		results, m.results = m.results, nil
		m.full.Store(false)
	}
	return results
}

// dial connects c in the background. Commands wait for a hopeful dial; they do
// not for one to a node that has just refused.
func (l *loop) dial(c *conn, hopeful bool) {
	c.dialing, c.hopeful = true, hopeful
	if hopeful {
		c.node.usable++
	}
	l.dialing++
	l.dialers.Go(func() {
		ctx, cancel := context.WithTimeout(l.dialCtx, dialTimeout)
		defer cancel()
		socket, err := l.cfg.Dial(ctx, c.node.Addr)
		l.dialed.put(dialResult{c, socket, err})
		l.net.wake()
	})
}

func (l *loop) redial(c *conn, hopeful bool) {
	if !c.node.retired && l.now >= c.redialAt && c.redials.Allow() {
		l.dial(c, hopeful)
	}
}

func (l *loop) finishDial(d dialResult) {
	c, n := d.conn, d.conn.node
	hopeful := c.hopeful
	c.dialing, c.hopeful = false, false
	l.dialing--
	if n.retired {
		if d.err == nil {
			_ = d.socket.Close()
		}
		return
	}
	if d.err == nil {
		c.link, d.err = l.net.attach(d.socket, c)
	}
	if d.err == nil {
		c.upAt = l.now
		if !hopeful {
			n.usable++
		}
		l.offer(c)
		return
	}
	n.trouble = causeOf(d.err)
	if l.dialErr == nil {
		l.dialErr = fmt.Errorf("cannot connect to %s: %s", n.Addr, n.trouble)
	}
	if hopeful {
		l.giveUp(n, n.trouble)
	}
}

// noteRebuff counts the connections of a node that keeps closing new ones. No operation
// need fail for it, so nothing else shows that the load has fewer than it asked for.
func (l *loop) noteRebuff(c *conn) {
	const enough = 3 // a dying node can close a connection, and then its successor
	if l.now-c.upAt >= redialEvery/2 {
		c.rebuffs = 0
	} else if c.inFlight.len == 0 && !c.node.retired {
		if c.rebuffs++; c.rebuffs >= enough {
			l.sheet.node(c.node).turnedAway++
		}
	}
}

// upkeep redials, drops stalled connections, and frees what timed out in a queue.
func (l *loop) upkeep() {
	for _, n := range l.nodes {
		for _, c := range n.conns {
			switch {
			case c.link == nil && !c.dialing:
				l.redial(c, false)
			case c.link != nil && c.inFlight.len > 0 && l.now-c.quietSince > l.timeout+stallLimit:
				l.drop(c, "connection dropped: the server stopped answering", redialEvery)
			}
		}
		l.pump(n)
	}
}

// causeOf words a network error without addresses, so that equal causes add up.
func causeOf(err error) string {
	if errors.Is(err, io.EOF) {
		return "connection closed by the server"
	}
	if errors.Is(err, syscall.EMFILE) {
		return fdlimit.Reached()
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno.Error()
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err.Error()
	}
	return err.Error()
}
