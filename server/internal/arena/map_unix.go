//go:build unix

package arena

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// mapMemory panics when the system has no memory left, as the runtime does.
func mapMemory(size int) []byte {
	m, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		panic(fmt.Sprintf("server: cannot map %d bytes: %v", size, err))
	}
	return m
}

func unmap(m []byte) { _ = unix.Munmap(m) }

// discard is only advice: if it fails, the page stays resident until reused.
func discard(m []byte) { _ = unix.Madvise(m, unix.MADV_DONTNEED) }
