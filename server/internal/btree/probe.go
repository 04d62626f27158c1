package btree

import "github.com/arcusbench/arcusbench/server/internal/arena"

// Probe walks to one end of a tree a node at a time, only to bring the path
// into the processor's cache. A descent waits for memory at every level; when
// the probes of many trees take turns, those waits overlap.
type Probe struct {
	heap  *arena.Heap
	node  []byte
	ref   arena.Ref
	steps uint32 // left to take: two for each level
	high  bool
	read  byte // keeps the last load from being optimised away
}

// Probe returns a probe for the tree's highest or lowest end.
func (t Tree) Probe(high bool) Probe {
	if t.Len() == 0 {
		return Probe{}
	}
	return Probe{heap: t.Heap, ref: t.Root.ref, steps: 2 * (t.Root.height + 1), high: high}
}

// Step makes one dependent read, and reports whether there is more to do.
func (p *Probe) Step() bool {
	switch {
	case p.steps == 0:
		return false
	case p.steps%2 == 0:
		p.node = p.heap.Bytes(p.ref)
	case p.steps > 1:
		bs := asBranches(p.node)
		p.ref = bs[p.end(len(bs))].ref
	default:
		l := leaf(p.node)
		p.read = l.at(p.end(l.len()))[0]
	}
	p.steps--
	return p.steps > 0
}

func (p *Probe) end(n int) int {
	if p.high {
		return n - 1
	}
	return 0
}
