package arena

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	pageSize = 64 << 10
	// Pages are mapped in batches, to keep the process's mappings few.
	pagesPerMapping = 64
	// This many free pages stay resident, so that churn causes no page faults.
	maxWarmPages = 64
)

type page = [pageSize]byte

// within returns an address in a page. Indexing would read the page's first
// byte as a nil check, which adds a cache miss to every access.
func within(p *page, offset uint32) unsafe.Pointer { return unsafe.Add(unsafe.Pointer(p), offset) }

// Pool hands out pages of memory that the garbage collector does not see.
// The zero Pool is ready, and safe for concurrent use.
type Pool struct {
	mu       sync.Mutex
	warm     []*page // free and resident
	cold     []*page // free, and never touched or given back to the system
	mappings [][]byte
	inUse    atomic.Int64
}

// Bytes returns the size of all pages in use.
func (p *Pool) Bytes() int64 { return p.inUse.Load() * pageSize }

// Close unmaps every page. No Heap or Table of the pool may be used again.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, m := range p.mappings {
		unmap(m)
	}
	p.warm, p.cold, p.mappings = nil, nil, nil
}

// get returns a page with arbitrary contents.
func (p *Pool) get() *page {
	p.inUse.Add(1)
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.warm) > 0 {
		return pop(&p.warm)
	}
	if len(p.cold) == 0 {
		m := mapMemory(pagesPerMapping * pageSize)
		p.mappings = append(p.mappings, m)
		for i := pagesPerMapping - 1; i >= 0; i-- {
			p.cold = append(p.cold, (*page)(m[i*pageSize:]))
		}
	}
	return pop(&p.cold)
}

func (p *Pool) put(pg *page) {
	p.inUse.Add(-1)
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.warm) < maxWarmPages {
		p.warm = append(p.warm, pg)
		return
	}
	discard(pg[:])
	p.cold = append(p.cold, pg)
}

func pop[T any](stack *[]T) T {
	last := len(*stack) - 1
	top := (*stack)[last]
	*stack = (*stack)[:last]
	return top
}
