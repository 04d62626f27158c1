package driver

import (
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func newTransport(portable bool) (transport, error) {
	if portable {
		return newPortable(), nil
	}
	return newEpoll()
}

// claimThread gives the calling goroutine a thread whose sleeps end on time.
// By default the kernel lets them run 50 µs over, as long as a cache takes to answer.
func claimThread() (release func()) {
	runtime.LockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // if refused, the send lag will show it
	return func() {
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0)
		runtime.UnlockOSThread()
	}
}

// yieldThread breaks up background work, so that a loop on the same core is
// kept waiting for microseconds rather than for a whole time slice.
func yieldThread() { _, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }

// epoll is the transport that makes its own system calls.
type epoll struct {
	fd      int
	timerFD int // -1 where the kernel has epoll_pwait2
	links   []*epollLink
	events  [256]unix.EpollEvent
	ready   []readiness
	timeout unix.Timespec

	wakeLock sync.Mutex // keeps a late wake from writing to a reused descriptor
	wakeFD   int
}

func newEpoll() (*epoll, error) {
	e := &epoll{timerFD: -1, wakeFD: -1}
	var err error
	if e.fd, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC); err == nil {
		e.wakeFD, err = e.watched(unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK))
	}
	if err == nil {
		if _, errno := e.preciseWait(0); errno != 0 && errno != unix.EINTR {
			err = e.useTimerFD() // before Linux 5.11, or behind an old seccomp filter
		}
	}
	if err != nil {
		e.close()
		return nil, fmt.Errorf("cannot set up an event loop: %s", causeOf(err))
	}
	return e, nil
}

func (e *epoll) useTimerFD() (err error) {
	e.timerFD, err = e.watched(unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_CLOEXEC|unix.TFD_NONBLOCK))
	return err
}

// watched adds a newly made descriptor to the set, or closes it.
func (e *epoll) watched(fd int, err error) (int, error) {
	if err != nil {
		return -1, err
	}
	if err := unix.EpollCtl(e.fd, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(fd)}); err != nil {
		_ = unix.Close(fd)
		return -1, err
	}
	return fd, nil
}

func (e *epoll) name() string {
	if e.timerFD >= 0 {
		return "epoll+timerfd"
	}
	return "epoll"
}

// attach keeps a duplicate of the socket, which takes it away from Go's poller.
func (e *epoll) attach(socket net.Conn, c *conn) (link, error) {
	defer socket.Close()
	bare, ok := socket.(syscall.Conn)
	if !ok {
		return nil, errors.New("this connection is no bare socket, so it needs Config.Portable")
	}
	raw, err := bare.SyscallConn()
	if err != nil {
		return nil, err
	}
	var fd int
	controlErr := raw.Control(func(original uintptr) {
		fd, err = e.watched(unix.FcntlInt(original, unix.F_DUPFD_CLOEXEC, 0))
	})
	if err = errors.Join(controlErr, err); err != nil {
		return nil, err
	}
	for fd >= len(e.links) {
		e.links = append(e.links, nil)
	}
	e.links[fd] = &epollLink{epoll: e, conn: c, fd: fd}
	return e.links[fd], nil
}

func (e *epoll) wait(timeout time.Duration) (ready []readiness, woken bool, err error) {
	n, errno := e.poll(timeout)
	if errno == unix.EINTR {
		return nil, false, nil
	} else if errno != 0 {
		return nil, false, fmt.Errorf("waiting for sockets: %w", errno)
	}
	e.ready = e.ready[:0]
	for _, event := range e.events[:n] {
		fd := int(event.Fd)
		if fd == e.wakeFD || fd == e.timerFD {
			var count [8]byte
			_, _ = unix.Read(fd, count[:]) // only to clear it
			woken = woken || fd == e.wakeFD
			continue
		}
		e.ready = append(e.ready, readiness{e.links[fd].conn, event.Events&^unix.EPOLLOUT != 0, event.Events&unix.EPOLLOUT != 0})
	}
	return e.ready, woken, nil
}

func (e *epoll) poll(timeout time.Duration) (int, syscall.Errno) {
	events, size := unsafe.Pointer(&e.events), uintptr(len(e.events))
	if timeout == 0 { // it cannot block, so the Go scheduler need not know
		n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(e.fd), uintptr(events), size, 0, 0, 0)
		return int(n), errno
	}
	if e.timerFD < 0 {
		return e.preciseWait(timeout)
	}
	if err := unix.TimerfdSettime(e.timerFD, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(timeout))}, nil); err != nil {
		errno, _ := errors.AsType[syscall.Errno](err)
		return 0, errno
	}
	n, _, errno := unix.Syscall6(unix.SYS_EPOLL_PWAIT, uintptr(e.fd), uintptr(events), size, ^uintptr(0), 0, 0)
	return int(n), errno
}

func (e *epoll) preciseWait(timeout time.Duration) (int, syscall.Errno) {
	e.timeout = unix.NsecToTimespec(int64(timeout))
	n, _, errno := unix.Syscall6(unix.SYS_EPOLL_PWAIT2, uintptr(e.fd),
		uintptr(unsafe.Pointer(&e.events)), uintptr(len(e.events)), uintptr(unsafe.Pointer(&e.timeout)), 0, 0)
	return int(n), errno
}

func (e *epoll) wake() {
	e.wakeLock.Lock()
	defer e.wakeLock.Unlock()
	if e.wakeFD >= 0 {
		_, _ = unix.Write(e.wakeFD, []byte{1, 0, 0, 0, 0, 0, 0, 0}) // if it is full, the loop is awake
	}
}

func (e *epoll) close() {
	e.wakeLock.Lock()
	defer e.wakeLock.Unlock()
	for _, fd := range []*int{&e.fd, &e.wakeFD, &e.timerFD} {
		if *fd >= 0 {
			_ = unix.Close(*fd)
		}
		*fd = -1
	}
}

type epollLink struct {
	epoll   *epoll
	conn    *conn
	fd      int
	blocked bool // the socket's buffer is full
}

func (l *epollLink) read(p []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(l.fd), uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)), 0, 0, 0)
	switch {
	case errno == unix.EAGAIN || errno == unix.EINTR:
		return 0, nil
	case errno != 0:
		return 0, errno
	case n == 0:
		return 0, io.EOF
	}
	return int(n), nil
}

func (l *epollLink) write(p []byte) (int, error) {
	n, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(l.fd), uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)), unix.MSG_NOSIGNAL, 0, 0)
	if errno == unix.EAGAIN || errno == unix.EINTR {
		n = 0
	} else if errno != 0 {
		return 0, errno
	}
	if blocked := int(n) < len(p); blocked != l.blocked {
		l.blocked = blocked
		event := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(l.fd)}
		if blocked {
			event.Events |= unix.EPOLLOUT
		}
		return int(n), unix.EpollCtl(l.epoll.fd, unix.EPOLL_CTL_MOD, l.fd, &event)
	}
	return int(n), nil
}

func (l *epollLink) close() {
	// A child being started shares the socket for a moment, so closing alone
	// might leave it in the set.
	_ = unix.EpollCtl(l.epoll.fd, unix.EPOLL_CTL_DEL, l.fd, nil)
	_ = unix.Close(l.fd)
	l.epoll.links[l.fd] = nil
}
