// Package pool is a free list for values that stay on one thread. Unlike
// sync.Pool it survives garbage collection, so the steady state allocates nothing.
package pool

import (
	"slices"
	"time"
)

// A stall can leave thousands of values, whose buffers each grow to the largest
// that they ever held. Beyond a few spares, those unused for idleLimit are let go.
const (
	spares    = 32
	idleLimit = 5 * time.Second
)

// A Pool holds values for reuse. The zero Pool is empty and ready.
type Pool[T any] struct {
	free   []*T
	unused int // how many at the bottom of free have not been taken since
	since  time.Time
	puts   uint8 // the clock is read only when this wraps
}

// Get returns a value as it was put back, or a new zero value.
func (p *Pool[T]) Get() *T {
	n := len(p.free) - 1
	if n < 0 {
		return new(T)
	}
	v := p.free[n]
	p.free, p.unused = p.free[:n], min(p.unused, n)
	return v
}

// Put keeps v for a later Get.
func (p *Pool[T]) Put(v *T) {
	p.free = append(p.free, v)
	if p.puts++; p.puts == 0 && time.Since(p.since) >= idleLimit {
		p.trim()
	}
}

func (p *Pool[T]) trim() {
	if p.unused > spares {
		p.free = slices.Delete(p.free, 0, p.unused-spares)
		clear(p.free[len(p.free):cap(p.free)])
	}
	p.unused, p.since = len(p.free), time.Now()
}
