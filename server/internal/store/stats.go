package store

import (
	"cmp"
	"maps"
	"slices"
)

// Counts are the figures that shards keep as they work.
type Counts struct {
	StickyItems int64
	TotalItems  int64 // ever stored
	Evictions   int64
	Reclaimed   int64 // dead items removed to make room
	OutOfMemory int64 // writes refused
}

// Stats is a summary of the store. Flushed items are left out at once;
// expired ones count until they are found or scrubbed.
type Stats struct {
	Counts
	Items, Bytes, Prefixes int64
	StickyBytes            int64
	Mapped                 int64 // all pages in use, part-filled ones included
}

// Stats returns the current figures.
func (s *Store) Stats() Stats {
	st := Stats{StickyBytes: s.stickyUsed.Load(), Mapped: s.pool.Bytes()}
	names := map[string]struct{}{}
	s.eachShard(func(sh *shard, now Time) {
		st.StickyItems += sh.counts.StickyItems
		st.TotalItems += sh.counts.TotalItems
		st.Evictions += sh.counts.Evictions
		st.Reclaimed += sh.counts.Reclaimed
		st.OutOfMemory += sh.counts.OutOfMemory
		for _, p := range sh.prefixes.byID {
			if p != nil && !p.flushAt.reached(now) {
				items, size := p.Total()
				st.Items += items
				st.Bytes += size
				names[p.Name] = struct{}{}
			}
		}
	})
	st.Prefixes = int64(len(names))
	return st
}

// ResetStats zeroes the counts of past events.
func (s *Store) ResetStats() {
	s.eachShard(func(sh *shard, _ Time) { sh.counts = Counts{StickyItems: sh.counts.StickyItems} })
}

// Prefixes returns those of the named prefixes that have items, or without
// names all of them, sorted by name.
func (s *Store) Prefixes(names ...string) []Prefix {
	sums := map[string]Prefix{}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	s.eachShard(func(sh *shard, now Time) {
		wanted := slices.Values(names)
		if len(names) == 0 {
			wanted = maps.Keys(sh.prefixes.byName)
		}
		for name := range wanted {
			if p := sh.livePrefix(name, now); p != nil {
				sums[name] = p.plus(sums[name])
			}
		}
	})
	return slices.SortedFunc(maps.Values(sums), func(a, b Prefix) int { return cmp.Compare(a.Name, b.Name) })
}

func (p *Prefix) plus(other Prefix) Prefix {
	sum := *p
	for kind := range Kinds {
		sum.Items[kind] += other.Items[kind]
		sum.Bytes[kind] += other.Bytes[kind]
	}
	if !other.Created.IsZero() && other.Created.Before(sum.Created) {
		sum.Created = other.Created
	}
	return sum
}
