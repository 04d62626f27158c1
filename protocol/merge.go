package protocol

import (
	"bytes"
	"cmp"
	"slices"
)

// A Merger joins the replies to the chunks of one request with Keys into the
// reply to the whole. It copies what it keeps, into memory that it reuses.
//
// Values, and the trees of BopMGet, come in the order that they were added. The
// elements of BopSMGet are merged as the ARCUS Java client merges them: by bkey
// and then by key, both in the direction of the range. With MergeOld the result
// also stops at the first bkey where a chunk was trimmed, as on one server.
//
// A chunk that fails, or is refused with a status such as TypeMismatch, empties
// the result and gives it that status.
type Merger struct {
	sorted    bool // the request is BopSMGet
	direction int  // 1, or -1 for a descending range
	mode      MergeMode
	offset    int
	limit     int  // offset and count together
	cut       Bkey // MergeOld: the earliest bkey at which a chunk ran into a trim

	kept, spare          itemList
	trees, missed, trims []KeyStatus
	keys                 arena // of those three lists, and text
	failure              Status
	text                 []byte
	result               Reply
}

// An arena holds copies of byte slices. They stay valid when it grows, because
// the array that it leaves behind is not written to again.
type arena []byte

func (a *arena) keep(p []byte) []byte {
	start := len(*a)
	*a = append(*a, p...)
	return (*a)[start:len(*a):len(*a)]
}

type itemList struct {
	items []Item
	data  arena
}

func (l *itemList) clear() { l.items, l.data = l.items[:0], l.data[:0] }

func (l *itemList) keep(item *Item) {
	l.items = append(l.items, *item)
	kept := &l.items[len(l.items)-1]
	kept.Key, kept.Value = l.data.keep(item.Key), l.data.keep(item.Value)
}

// Reset starts the merge for r, which is not used after the call. If r has an
// Offset with MergeOld, the chunks must be sent with none and a count of Offset
// plus Count; the Merger then skips Offset elements.
func (m *Merger) Reset(r *Request) {
	m.sorted, m.mode, m.offset = r.Command == BopSMGet, r.Merge, 0
	m.direction = 1
	if r.To.size != 0 && r.Bkey.Compare(&r.To) > 0 {
		m.direction = -1
	}
	if m.sorted && r.Merge == MergeOld {
		m.offset = max(r.Offset, 0)
	}
	m.limit = m.offset + max(r.Count, 0)
	m.cut, m.failure, m.text = Bkey{}, 0, nil
	m.discard()
}

func (m *Merger) discard() {
	m.kept.clear()
	m.trees, m.missed, m.trims, m.keys = m.trees[:0], m.missed[:0], m.trims[:0], m.keys[:0]
}

// Add merges in the reply to one chunk, which is not used after the call.
func (m *Merger) Add(chunk *Reply) {
	const answered statusSet = 1<<End | 1<<Duplicated | 1<<Trimmed | 1<<DuplicatedTrimmed
	switch {
	case !answered.has(chunk.Status):
		m.fail(chunk)
	case m.failure != 0:
	case m.sorted:
		m.mergeElements(chunk.Items)
		if n := len(chunk.Items); n > 0 && (chunk.Status == Trimmed || chunk.Status == DuplicatedTrimmed) {
			m.cutAt(&chunk.Items[n-1].Bkey)
		}
		m.missed = m.keepKeys(m.missed, chunk.Missed)
		m.trims = m.keepKeys(m.trims, chunk.Trims)
	default:
		for i := range chunk.Items {
			m.kept.keep(&chunk.Items[i])
		}
		m.trees = m.keepKeys(m.trees, chunk.Trees)
	}
}

// fail keeps the first failure, except that an error outranks an answer about
// the data: it has to be counted as one.
func (m *Merger) fail(chunk *Reply) {
	if m.failure == 0 || chunk.Status.Failed() && !m.failure.Failed() {
		m.discard()
		m.failure, m.text = chunk.Status, m.keys.keep(chunk.Text)
	}
}

func (m *Merger) keepKeys(dst, keys []KeyStatus) []KeyStatus {
	for _, k := range keys {
		k.Key = m.keys.keep(k.Key)
		dst = append(dst, k)
	}
	return dst
}

// mergeElements merges two sorted lists into the spare one, up to the limit.
func (m *Merger) mergeElements(added []Item) {
	if m.comesTooLate(added) {
		return
	}
	kept, out := m.kept.items, &m.spare
	out.clear()
	for len(out.items) < m.limit && len(kept)+len(added) > 0 {
		var next *Item
		if len(added) == 0 || len(kept) > 0 && m.compareItems(&kept[0], &added[0]) <= 0 {
			next, kept = &kept[0], kept[1:]
		} else {
			next, added = &added[0], added[1:]
		}
		if n := len(out.items); m.mode != MergeUnique || n == 0 || out.items[n-1].Bkey != next.Bkey {
			out.keep(next)
		}
	}
	m.kept, m.spare = m.spare, m.kept
}

// comesTooLate reports whether none of added can enter the result, as is usual
// for the later chunks of a long list of keys.
func (m *Merger) comesTooLate(added []Item) bool {
	n := len(m.kept.items)
	return len(added) == 0 || n > 0 && n == m.limit && m.compareItems(&m.kept.items[n-1], &added[0]) <= 0
}

func (m *Merger) cutAt(bkey *Bkey) {
	if m.cut.size == 0 || m.compareBkeys(bkey, &m.cut) < 0 {
		m.cut = *bkey
	}
}

func (m *Merger) compareBkeys(a, b *Bkey) int { return m.direction * a.Compare(b) }

func (m *Merger) compareItems(a, b *Item) int {
	if order := m.compareBkeys(&a.Bkey, &b.Bkey); order != 0 {
		return order
	}
	return m.direction * bytes.Compare(a.Key, b.Key)
}

// Result returns the merged reply, which holds until the next Reset or Add.
func (m *Merger) Result() *Reply {
	r := &m.result
	*r = Reply{Status: End, Items: m.kept.items, Trees: m.trees, Missed: m.missed}
	switch {
	case m.failure != 0:
		r.Status, r.Text = m.failure, m.text
	case m.sorted:
		items, cut := m.kept.items, m.cut.size != 0
		for cut && len(items) > 0 && m.compareBkeys(&items[len(items)-1].Bkey, &m.cut) > 0 {
			items = items[:len(items)-1]
		}
		r.Items, r.Trims = items[min(m.offset, len(items)):], m.reachedTrims()
		r.Status = mergedStatus(r.Items, cut && len(items) < m.limit)
	}
	return r
}

func mergedStatus(items []Item, trimmed bool) Status {
	duplicated := false
	for i := 1; i < len(items) && !duplicated; i++ {
		duplicated = items[i].Bkey == items[i-1].Bkey
	}
	switch {
	case duplicated && trimmed:
		return DuplicatedTrimmed
	case duplicated:
		return Duplicated
	case trimmed:
		return Trimmed
	}
	return End
}

// reachedTrims puts the trims in bkey order, and leaves out those that a
// full result did not get past: what they hide could not have been part of it.
func (m *Merger) reachedTrims() []KeyStatus {
	trims := m.trims
	slices.SortFunc(trims, func(a, b KeyStatus) int {
		return cmp.Or(m.compareBkeys(&a.Bkey, &b.Bkey), bytes.Compare(a.Key, b.Key))
	})
	if n := len(m.kept.items); n > 0 && n == m.limit {
		last := &m.kept.items[n-1].Bkey
		for len(trims) > 0 && m.compareBkeys(&trims[len(trims)-1].Bkey, last) >= 0 {
			trims = trims[:len(trims)-1]
		}
	}
	return trims
}
