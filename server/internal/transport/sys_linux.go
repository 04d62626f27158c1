package transport

import (
	"net"
	"unsafe"

	"golang.org/x/sys/unix"
)

// None of these calls can block, so they bypass the scheduler. Telling it
// would wake its monitor thread, which costs more than a request does.

func receive(fd int, buf []byte) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(fd),
		uintptr(unsafe.Pointer(unsafe.SliceData(buf))), uintptr(len(buf)), 0, 0, 0)
	return int(n), errno
}

func send(fd int, buf []byte) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(fd),
		uintptr(unsafe.Pointer(unsafe.SliceData(buf))), uintptr(len(buf)), unix.MSG_NOSIGNAL, 0, 0)
	return int(n), errno
}

// readyEvents returns the events that are ready now.
func readyEvents(epoll int, buf []unix.EpollEvent) []unix.EpollEvent {
	for {
		n, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(epoll),
			uintptr(unsafe.Pointer(unsafe.SliceData(buf))), uintptr(len(buf)), 0, 0, 0)
		switch errno {
		case 0:
			return buf[:n]
		case unix.EINTR:
		default:
			return nil
		}
	}
}

func transient(errno unix.Errno) bool { return errno == unix.EAGAIN || errno == unix.EINTR }

// detach takes a connection's socket away from the runtime's poller.
func detach(conn *net.TCPConn) (fd int, err error) {
	defer func() { _ = conn.Close() }()
	raw, err := conn.SyscallConn()
	if err != nil {
		return 0, err
	}
	if err := raw.Control(func(old uintptr) { fd, err = unix.FcntlInt(old, unix.F_DUPFD_CLOEXEC, 0) }); err != nil {
		return 0, err
	}
	return fd, err
}
