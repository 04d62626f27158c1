package store

import (
	"bytes"
	"maps"
	"time"
)

// prefixCost is roughly the Go heap that a prefix takes besides its name,
// doubled for the collector's headroom.
const prefixCost = 512

// Prefix describes the items whose keys share the text before the first colon.
type Prefix struct {
	Name    string // empty for the keys that have none
	Items   [Kinds]int64
	Bytes   [Kinds]int64
	Created time.Time
}

// Total returns the prefix's items and bytes over all kinds.
func (p *Prefix) Total() (items, size int64) {
	for kind := range Kinds {
		items += p.Items[kind]
		size += p.Bytes[kind]
	}
	return items, size
}

// prefix is one shard's part of a Prefix. A flush takes O(1): it kills the
// prefix, and with it the items that point to it. Later items get a new one.
type prefix struct {
	Prefix
	flushAt Time
}

type prefixTable struct {
	byName  map[string]uint32
	byID    []*prefix
	unused  []uint32
	pending map[string]Time // delayed flushes
	bytes   int64
}

func prefixOf(key []byte) []byte {
	// A leading colon does not end a prefix.
	return key[:bytes.IndexByte(key[1:], ':')+1]
}

func validPrefix(name []byte) bool {
	for i, c := range name {
		letter := c|0x20 >= 'a' && c|0x20 <= 'z'
		digit := c >= '0' && c <= '9'
		if !letter && !digit && c != '_' && c != '+' && c != '.' && (c != '-' || i == 0) {
			return false
		}
	}
	return true
}

// prefixFor returns the prefix for a new item, or false if its name is invalid.
func (sh *shard) prefixFor(key []byte, now Time) (uint32, bool) {
	t, name := &sh.prefixes, prefixOf(key)
	if id, ok := t.byName[string(name)]; ok {
		if !t.byID[id].flushAt.reached(now) {
			return id, true
		}
		sh.killPrefix(t.byID[id])
	}
	if !validPrefix(name) {
		return 0, false
	}
	id := t.add(string(name))
	if at := t.pending[string(name)]; at > now {
		t.byID[id].flushAt = at
	}
	return id, true
}

func (t *prefixTable) add(name string) uint32 {
	id := uint32(len(t.byID))
	if n := len(t.unused); n > 0 {
		id, t.unused = t.unused[n-1], t.unused[:n-1]
	} else {
		t.byID = append(t.byID, nil)
	}
	t.byID[id] = &prefix{Prefix: Prefix{Name: name, Created: time.Now()}}
	t.byName[name] = id
	t.bytes += int64(prefixCost + 2*len(name))
	return id
}

// release takes one item from a prefix, and drops the prefix with its last.
func (t *prefixTable) release(id uint32, kind Kind) {
	p := t.byID[id]
	p.Items[kind]--
	if p.Items != [Kinds]int64{} {
		return
	}
	if p.flushAt != past {
		delete(t.byName, p.Name)
	}
	t.byID[id] = nil
	t.unused = append(t.unused, id)
	t.bytes -= int64(prefixCost + 2*len(p.Name))
}

func (sh *shard) killPrefix(p *prefix) {
	p.flushAt = past
	delete(sh.prefixes.byName, p.Name)
	sh.store.reap()
}

func (sh *shard) flush() {
	sh.flushAt = Never
	for _, id := range sh.prefixes.byName {
		sh.killPrefix(sh.prefixes.byID[id])
	}
}

// eachShard calls visit on each shard in turn, locked.
func (s *Store) eachShard(visit func(sh *shard, now Time)) {
	now := s.now()
	for _, sh := range s.shards {
		sh.lock(now)
		visit(sh, now)
		sh.unlock()
	}
}

// FlushAll kills the items that exist at the given moment; Never means now.
// It replaces a flush that is still pending.
func (s *Store) FlushAll(at Time) {
	s.eachShard(func(sh *shard, now Time) {
		sh.flushAt = at
		if at <= now {
			sh.flush()
		}
	})
}

// FlushPrefix is FlushAll for one prefix. It reports whether the prefix has
// items; the empty prefix always counts as having some.
func (s *Store) FlushPrefix(name string, at Time) bool {
	if name != "" && len(s.Prefixes(name)) == 0 {
		return false
	}
	s.eachShard(func(sh *shard, now Time) {
		p := sh.livePrefix(name, now)
		if at > now {
			sh.prefixes.schedule(name, at, now)
			if p != nil {
				p.flushAt = at
			}
			return
		}
		delete(sh.prefixes.pending, name)
		if p != nil {
			sh.killPrefix(p)
		}
	})
	return true
}

// schedule remembers a delayed flush for items that reach this shard before then.
func (t *prefixTable) schedule(name string, at, now Time) {
	maps.DeleteFunc(t.pending, func(_ string, at Time) bool { return at <= now })
	t.pending[name] = at
}

func (sh *shard) livePrefix(name string, now Time) *prefix {
	id, ok := sh.prefixes.byName[name]
	if !ok || sh.prefixes.byID[id].flushAt.reached(now) {
		return nil
	}
	return sh.prefixes.byID[id]
}
