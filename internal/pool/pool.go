// Package pool is a free list for values that stay on one thread. Unlike
// sync.Pool it survives garbage collection, so the steady state allocates nothing.
package pool

// A Pool holds values for reuse. The zero Pool is empty and ready.
type Pool[T any] struct{ free []*T }

// Get returns a value as it was put back, or a new zero value.
func (p *Pool[T]) Get() *T {
	n := len(p.free)
	if n == 0 {
		return new(T)
	}
	v := p.free[n-1]
	p.free = p.free[:n-1]
	return v
}

// Put keeps v for a later Get.
func (p *Pool[T]) Put(v *T) { p.free = append(p.free, v) }
