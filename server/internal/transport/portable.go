package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/arcusbench/arcusbench/server/internal/command"
)

const portableReadSize = 16 << 10

// portable gives each connection a goroutine.
type portable struct {
	ctx    context.Context
	cancel context.CancelFunc
	turn   sync.Mutex // the sessions share one worker
	conns  sync.WaitGroup
}

// Portable is the Kind that needs only package net.
func Portable() (Carrier, error) {
	p := &portable{}
	p.ctx, p.cancel = context.WithCancel(context.Background())
	return p, nil
}

func (p *portable) stop() {
	p.cancel()
	p.conns.Wait()
}

func (p *portable) adopt(conn *net.TCPConn, s *command.Session) error {
	p.conns.Go(func() {
		hangUp := func() { _ = conn.Close() }
		defer hangUp()
		defer s.Close()
		defer context.AfterFunc(p.ctx, hangUp)()
		buf := make([]byte, portableReadSize)
		for !s.Finished() {
			if p.step(conn, s, buf) != nil {
				return
			}
		}
	})
	return nil
}

// step does the one thing that the session needs next.
func (p *portable) step(conn net.Conn, s *command.Session, buf []byte) error {
	if out := s.Output(); len(out) > 0 {
		n, err := conn.Write(out)
		s.Sent(n)
		return err
	}
	due, _ := s.Due()
	switch {
	case s.Runnable():
		p.feed(s, nil)
	case s.WantsInput():
		return p.read(conn, s, buf, due)
	default:
		select {
		case <-time.After(time.Until(due)):
		case <-p.ctx.Done():
		}
	}
	return p.ctx.Err()
}

// read waits for input, but only until due unless that is zero.
func (p *portable) read(conn net.Conn, s *command.Session, buf []byte, due time.Time) error {
	if err := conn.SetReadDeadline(due); err != nil {
		return err
	}
	n, err := conn.Read(buf)
	switch {
	case err == nil:
		p.feed(s, buf[:n])
	case errors.Is(err, io.EOF):
		s.EndInput()
	case !errors.Is(err, os.ErrDeadlineExceeded):
		return err
	}
	return nil
}

func (p *portable) feed(s *command.Session, data []byte) {
	p.turn.Lock()
	defer p.turn.Unlock()
	s.Feed(data)
}
