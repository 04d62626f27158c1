package transport

import (
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/arcusbench/arcusbench/server/internal/command"
)

const (
	readSize  = 64 << 10
	maxEvents = 256
	// A loop that is never idle lets other goroutines run after this many events.
	eventsPerYield = 256
)

type conn struct {
	fd       int
	session  *command.Session // nil once closed
	interest uint32
	waiting  bool // listed in loop.waiting
}

// loop serves its connections from one goroutine, with one read and one write
// for all the requests that a connection has ready.
type loop struct {
	epoll int
	file  *os.File // epoll, as the runtime's poller knows it
	timer int      // a timerfd: Go's timers are a millisecond coarse
	done  chan struct{}

	mu       sync.Mutex
	arrivals []*conn

	conns   map[int32]*conn
	waiting []*conn   // those with replies held back
	alarm   time.Time // when timer will fire; zero if it will not
	buf     []byte
	events  []unix.EpollEvent
}

// Native is the fastest Kind for this system.
func Native() (Carrier, error) {
	l := &loop{done: make(chan struct{}), conns: map[int32]*conn{}}
	l.buf, l.events = make([]byte, readSize), make([]unix.EpollEvent, maxEvents)
	if err := l.open(); err != nil {
		return nil, fmt.Errorf("event loop: %w", err)
	}
	go l.run()
	return l, nil
}

func (l *loop) open() (err error) {
	if l.timer, err = unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC); err != nil {
		return err
	}
	if l.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err != nil {
		_ = unix.Close(l.timer)
		return err
	}
	if err = l.control(unix.EPOLL_CTL_ADD, l.timer, unix.EPOLLIN|unix.EPOLLET); err == nil {
		err = unix.SetNonblock(l.epoll, true) // or os.File will not poll it
	}
	if err != nil {
		_, _ = unix.Close(l.timer), unix.Close(l.epoll)
		return err
	}
	l.file = os.NewFile(uintptr(l.epoll), "epoll")
	return nil
}

func (l *loop) control(op, fd int, events uint32) error {
	return unix.EpollCtl(l.epoll, op, fd, &unix.EpollEvent{Events: events, Fd: int32(fd)})
}

// adopt runs on the accepting goroutine. The loop learns of the connection
// when its first event names a descriptor that the loop does not know.
func (l *loop) adopt(tcp *net.TCPConn, s *command.Session) error {
	fd, err := detach(tcp)
	if err != nil {
		s.Close()
		return err
	}
	c := &conn{fd: fd, session: s, interest: unix.EPOLLIN}
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.control(unix.EPOLL_CTL_ADD, fd, c.interest); err != nil {
		c.release()
		return err
	}
	l.arrivals = append(l.arrivals, c)
	return nil
}

func (l *loop) admit() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.arrivals {
		l.conns[int32(c.fd)] = c
	}
	l.arrivals = nil
}

func (l *loop) stop() {
	_ = l.file.SetReadDeadline(time.Unix(0, 1))
	<-l.done
	l.admit()
	for _, c := range l.conns {
		l.close(c)
	}
	_, _ = unix.Close(l.timer), l.file.Close()
}

// run sleeps in the runtime's poller rather than in epoll_wait, so that an
// idle loop holds no thread and wakes nothing. It ends at the read deadline.
func (l *loop) run() {
	defer close(l.done)
	raw, err := l.file.SyscallConn()
	for err == nil {
		err = raw.Read(l.work)
		runtime.Gosched()
		// Any ordinary system call wakes the runtime's monitor, without which a
		// lone busy thread would never look for new connections.
		_, _ = unix.FcntlInt(uintptr(l.timer), unix.F_GETFD, 0)
	}
}

// work handles events. It returns false when none is left, and true to yield.
func (l *loop) work(uintptr) bool {
	for handled := 0; handled < eventsPerYield; {
		events := readyEvents(l.epoll, l.events)
		if len(events) == 0 {
			return false
		}
		// The timer goes last, since it may close connections that have events.
		rang := false
		for _, event := range events {
			if int(event.Fd) == l.timer {
				rang = true
			} else {
				l.handle(event)
			}
		}
		if rang {
			l.wakeWaiting()
		}
		handled += len(events)
	}
	return true
}

func (l *loop) handle(event unix.EpollEvent) {
	c := l.conns[event.Fd]
	if c == nil {
		l.admit()
		c = l.conns[event.Fd]
	}
	if !l.input(c, event.Events) || !l.output(c) {
		l.close(c)
	}
}

// input lets the session work, and reports whether the connection is still good.
func (l *loop) input(c *conn, events uint32) bool {
	s := c.session
	switch {
	case s.Runnable():
		s.Feed(nil)
	case s.WantsInput() && events&unix.EPOLLIN != 0:
		n, errno := receive(c.fd, l.buf)
		if errno != 0 {
			return transient(errno)
		}
		if n == 0 {
			s.EndInput()
		} else {
			s.Feed(l.buf[:n])
		}
	default:
		return events&(unix.EPOLLERR|unix.EPOLLHUP) == 0
	}
	return true
}

// output writes what is due and arranges the next wake-up. It reports whether
// the connection should stay open.
func (l *loop) output(c *conn) bool {
	s := c.session
	var interest uint32
	if out := s.Output(); len(out) > 0 {
		n, errno := send(c.fd, out)
		if errno == 0 {
			s.Sent(n)
		} else if !transient(errno) {
			return false
		}
		if errno != 0 || n < len(out) {
			interest = unix.EPOLLOUT
		}
	}
	if s.Finished() {
		return false
	}
	// Waiting to write brings a paused session back after the others' turns.
	if s.Runnable() {
		interest = unix.EPOLLOUT
	} else if s.WantsInput() {
		interest |= unix.EPOLLIN
	}
	if due, held := s.Due(); held {
		l.wait(c, due)
	}
	if interest == c.interest {
		return true
	}
	c.interest = interest
	return l.control(unix.EPOLL_CTL_MOD, c.fd, interest) == nil
}

// wait has output called for c again at due.
func (l *loop) wait(c *conn, due time.Time) {
	if !c.waiting {
		c.waiting, l.waiting = true, append(l.waiting, c)
	}
	if l.alarm.IsZero() || due.Before(l.alarm) {
		l.setAlarm(due)
	}
}

func (l *loop) setAlarm(due time.Time) {
	l.alarm = due
	left := max(time.Until(due), 1) // zero would stop the timer
	_ = unix.TimerfdSettime(l.timer, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(left))}, nil)
}

// wakeWaiting sends the replies that have come due. Setting the timer again
// clears it, so it is never read.
func (l *loop) wakeWaiting() {
	var next time.Time
	// Until the end, the old alarm keeps wait from setting a new one.
	l.waiting = slices.DeleteFunc(l.waiting, func(c *conn) bool {
		if c.session == nil {
			return true
		}
		if due, held := c.session.Due(); held && !due.After(time.Now()) && !l.output(c) {
			l.close(c)
			return true
		}
		due, held := c.session.Due()
		if held && (next.IsZero() || due.Before(next)) {
			next = due
		}
		c.waiting = held
		return !held
	})
	if l.alarm = next; !next.IsZero() {
		l.setAlarm(next)
	}
}

func (l *loop) close(c *conn) {
	delete(l.conns, int32(c.fd))
	// Closing alone would leave it registered while a child between fork and
	// exec shares the socket.
	_ = l.control(unix.EPOLL_CTL_DEL, c.fd, 0)
	c.release()
}

func (c *conn) release() {
	c.session.Close()
	c.session = nil
	_ = unix.Close(c.fd)
}
