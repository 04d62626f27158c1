package command

import "sync"

const (
	// keepBuffer is the largest buffer that an idle connection keeps.
	keepBuffer = 128 << 10
	// maxShared is the largest that is kept for other connections.
	maxShared = 4 << 20
)

// largeBuffers lets traffic with large values run without making garbage,
// while idle connections stay small.
var largeBuffers sync.Pool

func shareBuffer(b []byte) {
	if cap(b) <= maxShared {
		largeBuffers.Put(&b)
	}
}

// sharedBuffer returns an empty buffer, which is nil if none is at hand.
func sharedBuffer() []byte {
	if b, ok := largeBuffers.Get().(*[]byte); ok {
		return (*b)[:0]
	}
	return nil
}
