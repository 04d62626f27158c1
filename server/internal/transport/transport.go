// Package transport carries bytes between connections and their sessions: by
// an epoll loop per thread on Linux, and a goroutine per connection elsewhere.
package transport

import (
	"errors"
	"log"
	"net"
	"sync"
	"time"

	"github.com/arcusbench/arcusbench/internal/fdlimit"
	"github.com/arcusbench/arcusbench/server/internal/command"
)

// acceptRetry is the pause after a failed accept, such as for lack of descriptors.
const acceptRetry = 10 * time.Millisecond

// Carrier serves the connections of one worker.
type Carrier interface {
	// adopt takes over a connection and its session, and closes both in the end.
	adopt(*net.TCPConn, *command.Session) error
	// stop closes all connections and waits for their work to end.
	stop()
}

// Kind makes a Carrier. It is Native or Portable.
type Kind func() (Carrier, error)

// Service accepts connections and spreads them over workers.
type Service struct {
	listener *net.TCPListener
	workers  []*command.Worker
	carriers []Carrier
	accepter sync.WaitGroup
	warned   sync.Once
}

// Serve starts serving on l, which it closes on failure or Close.
func Serve(l *net.TCPListener, workers []*command.Worker, kind Kind) (*Service, error) {
	s := &Service{listener: l, workers: workers}
	for range workers {
		c, err := kind()
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		s.carriers = append(s.carriers, c)
	}
	s.accepter.Go(s.accept)
	return s, nil
}

// Close closes the listener and all connections, and waits until no command runs.
func (s *Service) Close() error {
	err := s.listener.Close()
	s.accepter.Wait()
	for _, c := range s.carriers {
		c.stop()
	}
	return err
}

func (s *Service) accept() {
	for next := 0; ; {
		conn, err := s.listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			s.warn(err)
			time.Sleep(acceptRetry)
			continue
		}
		session := s.workers[next].Connect()
		if session == nil {
			_ = conn.Close()
			continue
		}
		if err := s.carriers[next].adopt(conn, session); err != nil {
			s.warn(err)
		}
		next = (next + 1) % len(s.workers)
	}
}

// warn logs why connections fail, once. Clients see only a node that hangs up or is silent.
func (s *Service) warn(err error) {
	s.warned.Do(func() { log.Print("arcusbench: cannot take a connection: ", fdlimit.Explain(err.Error())) })
}
