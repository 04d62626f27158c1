package store

import (
	"bytes"
	"math"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/arcusbench/arcusbench/server/internal/arena"
	"github.com/arcusbench/arcusbench/server/internal/btree"
)

const (
	firstBuckets = 16
	bucketCost   = 4
	// A shard tells the store of its growth in steps, so that threads do not
	// contend for the total.
	reportStep = 4 << 10
)

type shard struct {
	mu    sync.RWMutex
	store *Store
	heap  *arena.Heap

	// The table grows by linear hashing, a bucket at a time, so it never pauses.
	buckets arena.Table
	items   uint32 // dead ones included

	newest, oldest arena.Ref    // the LRU list, which leaves out sticky items
	oldestUse      atomic.Int64 // lastUse of oldest, or MaxInt64

	prefixes prefixTable
	flushAt  Time
	lastCAS  uint64 // each shard has its own remainder modulo maxShards

	charged  int64 // how much of the heap is booked to prefixes
	reported int64 // how much of this shard is in Store.used
	counts   Counts
}

func newShard(s *Store, index int) *shard {
	sh := &shard{store: s, lastCAS: uint64(index), heap: arena.NewHeap(&s.pool), buckets: arena.NewTable(&s.pool)}
	sh.prefixes = prefixTable{byName: map[string]uint32{}, pending: map[string]Time{}}
	sh.oldestUse.Store(math.MaxInt64)
	for range firstBuckets {
		sh.buckets.Append()
	}
	return sh
}

func (sh *shard) lock(now Time) {
	sh.mu.Lock()
	if sh.flushAt.reached(now) {
		sh.flush()
	}
}

func (sh *shard) unlock() {
	sh.heap.Compact()
	if d := sh.size() - sh.reported; d >= reportStep || d <= -reportStep {
		sh.report()
	}
	sh.mu.Unlock()
}

func (sh *shard) size() int64 {
	return sh.heap.Used() + sh.prefixes.bytes + int64(sh.items)*bucketCost
}

func (sh *shard) report() {
	size := sh.size()
	sh.store.used.Add(size - sh.reported)
	sh.reported = size
}

func (sh *shard) entry(ref arena.Ref) entry { return sh.heap.Bytes(ref) }
func (sh *shard) item(ref arena.Ref) *item  { return sh.entry(ref).item() }

func (sh *shard) tree(e entry) btree.Tree {
	return btree.Tree{Heap: sh.heap, Root: &e.collection().root}
}

func (sh *shard) bucket(hash uint32) *arena.Ref {
	n := sh.buckets.Len()
	mask := uint32(1)<<bits.Len32(n-1) - 1
	i := hash & mask
	if i >= n {
		i &= mask >> 1
	}
	return sh.bucketAt(i)
}

func (sh *shard) bucketAt(i uint32) *arena.Ref { return (*arena.Ref)(sh.buckets.At(i)) }

// find returns the item with this key, live or dead. It changes nothing.
func (sh *shard) find(key []byte, hash uint32) (arena.Ref, entry) {
	for ref := *sh.bucket(hash); ref != 0; {
		e := sh.entry(ref)
		if e.item().hash == hash && bytes.Equal(e.key(), key) {
			return ref, e
		}
		ref = e.item().chain
	}
	return 0, nil
}

// dead reports whether an item has expired or been flushed. It changes nothing.
func (sh *shard) dead(it *item, now Time) bool {
	return it.expires.reached(now) || sh.prefixes.byID[it.prefix].flushAt.reached(now) || sh.flushAt.reached(now)
}

// link enters a new item in the table and its prefix. The caller then sets
// its expiry, enqueues it and charges for it.
func (sh *shard) link(ref arena.Ref, it *item) {
	sh.chainIn(ref, it)
	sh.prefixes.byID[it.prefix].Items[it.kind]++
	sh.items++
	if sh.items > sh.buckets.Len() {
		sh.splitBucket()
	}
}

func (sh *shard) chainIn(ref arena.Ref, it *item) {
	head := sh.bucket(it.hash)
	it.chain, *head = *head, ref
}

func (sh *shard) splitBucket() {
	added := sh.buckets.Append()
	source := sh.bucketAt(added &^ (1 << (bits.Len32(added) - 1)))
	ref := *source
	*source = 0
	for ref != 0 {
		it := sh.item(ref)
		next := it.chain
		sh.chainIn(ref, it)
		ref = next
	}
}

// remove frees an item with all that it holds.
func (sh *shard) remove(ref arena.Ref) {
	e := sh.entry(ref)
	it := e.item()
	link := sh.bucket(it.hash)
	for *link != ref {
		link = &sh.item(*link).chain
	}
	*link = it.chain
	sh.items--
	sh.dequeue(it)
	if it.kind == KV {
		freePieces(sh.heap, it.overflow)
	} else {
		sh.tree(e).Clear()
	}
	sh.heap.Free(ref)
	sh.charge(it)
	sh.prefixes.release(it.prefix, it.kind)
}

// charge books the heap's change since the last call to one item.
func (sh *shard) charge(it *item) {
	delta := sh.heap.Used() - sh.charged
	sh.charged += delta
	sh.prefixes.byID[it.prefix].Bytes[it.kind] += delta
	if it.expires == Sticky {
		sh.store.stickyUsed.Add(delta)
	}
}
