package store

import (
	"github.com/arcusbench/arcusbench/server/internal/arena"
)

const batchSize = 32

type place struct {
	shard *shard
	hash  uint32
}

// batch looks up several keys at once. A look-up is a few cache misses, each
// waiting for the last. Taking every step for all the keys before the next
// lets the processor overlap them.
type batch struct {
	heads   [batchSize]arena.Ref
	entries [batchSize]entry
}

// find returns the item, live or dead, or nil, for each of up to batchSize places.
func (b *batch) find(places []place, keys [][]byte) []entry {
	for i, at := range places {
		b.heads[i] = *at.shard.bucket(at.hash)
	}
	for i, at := range places {
		if b.heads[i] != 0 {
			b.entries[i] = at.shard.entry(b.heads[i])
		}
	}
	for i, at := range places {
		_, b.entries[i] = at.shard.find(keys[i], at.hash)
	}
	return b.entries[:len(places)]
}

// prefetch does the same for the queued trees that have not been read yet.
func (m *merger) prefetch() {
	probes := m.probes[:0]
	for _, i := range m.queue {
		if src := &m.sources[i]; src.element == nil {
			probes = append(probes, src.cursor.Tree().Probe(m.sign < 0))
		}
	}
	for more := true; more; {
		more = false
		for i := range probes {
			more = probes[i].Step() || more
		}
	}
	m.probes = probes
}
