package store

import (
	"math"

	"github.com/arcusbench/arcusbench/server/internal/arena"
)

// enqueue makes an item the most recently used.
func (sh *shard) enqueue(ref arena.Ref, it *item, now Time) {
	if it.expires == Sticky {
		sh.counts.StickyItems++
		return
	}
	it.lastUse, it.newer, it.older = now, 0, sh.newest
	if sh.newest != 0 {
		sh.item(sh.newest).newer = ref
	} else {
		sh.oldest = ref
		sh.oldestUse.Store(int64(now))
	}
	sh.newest = ref
}

func (sh *shard) dequeue(it *item) {
	if it.expires == Sticky {
		sh.counts.StickyItems--
		return
	}
	nextUse := Time(math.MaxInt64)
	if it.newer != 0 {
		newer := sh.item(it.newer)
		newer.older, nextUse = it.older, newer.lastUse
	} else {
		sh.newest = it.older
	}
	if it.older != 0 {
		sh.item(it.older).newer = it.newer
	} else {
		sh.oldest = it.newer
		sh.oldestUse.Store(int64(nextUse))
	}
}

// aging reports whether a use should move the item to the front of the list.
// A move costs several cache misses, so items in the youngest eighth of the
// list's time span, which are in no danger, stay where they are.
func (sh *shard) aging(it *item, now Time) bool {
	return it.expires != Sticky && now-it.lastUse >= (now-Time(sh.oldestUse.Load()))/8
}

func (sh *shard) touch(ref arena.Ref, it *item, now Time) {
	if sh.aging(it, now) {
		sh.dequeue(it)
		sh.enqueue(ref, it, now)
	}
}

// evict removes the least recently used item, if there is one.
func (sh *shard) evict(now Time) {
	if sh.oldest == 0 {
		return
	}
	if sh.dead(sh.item(sh.oldest), now) {
		sh.counts.Reclaimed++
	} else {
		sh.counts.Evictions++
	}
	sh.remove(sh.oldest)
}
