package driver

import (
	"cmp"
	"strconv"

	"github.com/cespare/xxhash/v2"
)

// A ring is one membership of the cluster. It never changes once published.
type ring struct {
	number  int
	nodes   []Node
	locator Locator
}

// locate returns the index of key's owner, or -1 if there are no nodes.
func (r *ring) locate(key []byte) int {
	if len(r.nodes) <= 1 {
		return len(r.nodes) - 1
	}
	return r.locator.Locate(key)
}

func (r *ring) ownerName(key []byte) string {
	if i := r.locate(key); i >= 0 {
		return r.nodes[i].Name
	}
	return ""
}

// A RingChange describes the ring that SetNodes put in place.
type RingChange struct {
	Number int     // counts rings from 1; see [results.Move]
	Moved  float64 // the share of all possible keys that changed owner, to about 0.3 points
}

// SetNodes replaces the cluster's members. Every request routed after it
// returns uses the new ring. As in the ARCUS clients, requests that still wait
// on a removed node fail.
func (d *Driver) SetNodes(nodes []Node) (RingChange, error) {
	d.ringLock.Lock()
	defer d.ringLock.Unlock()
	next := &ring{number: 1}
	var names []string
	for _, n := range nodes {
		n.Name = cmp.Or(n.Name, n.Addr)
		next.nodes, names = append(next.nodes, n), append(names, n.Name)
	}
	if len(nodes) > 0 {
		var err error
		if next.locator, err = d.cfg.Placement(names); err != nil {
			return RingChange{}, err
		}
	}
	previous := d.ring.Load()
	if previous == nil {
		d.ring.Store(next)
		return RingChange{Number: 1}, nil
	}
	next.number = previous.number + 1
	d.ring.Store(next)
	d.wakeLoops()
	return RingChange{next.number, movedShare(previous, next)}, nil
}

// movedShare tries keys on both rings, since a Locator shows nothing else of itself.
func movedShare(a, b *ring) float64 {
	const samples = 50_000
	moved := 0
	key := []byte("key:")
	for i := range int64(samples) {
		key = strconv.AppendInt(key[:4], i, 10)
		if a.ownerName(key) != b.ownerName(key) {
			moved++
		}
		if i%500 == 0 {
			yieldThread()
		}
	}
	return float64(moved) / samples
}

// adopt switches the loop to r. Nodes that left are only marked, because it can
// be called from inside an operation; retire fails their requests later.
func (l *loop) adopt(r *ring) {
	old := map[Node]*node{}
	for _, n := range l.nodes {
		old[n.Node] = n
	}
	l.nodes, l.named = make([]*node, len(r.nodes)), make(map[string]*node, len(r.nodes))
	for i, member := range r.nodes {
		if l.nodes[i] = old[member]; l.nodes[i] == nil {
			l.nodes[i] = l.newNode(member)
		}
		l.named[member.Name] = l.nodes[i]
		delete(old, member)
	}
	for _, n := range old {
		l.leaving = append(l.leaving, n)
	}
	l.moves.restart(l.ring)
	l.ring = r
}

// followRing is called before every routing decision: a thread that lagged
// behind the others would write to a key's old owner, and make stale reads that
// the cluster is not to blame for.
func (l *loop) followRing() {
	if r := l.driver.ring.Load(); r != l.ring {
		l.adopt(r)
	}
}

// owner returns the node for key, or nil if there are none.
func (l *loop) owner(key []byte) *node {
	l.followRing()
	i := l.ring.locate(key)
	if i < 0 {
		return nil
	}
	if l.moves.left > 0 && l.moves.isNew(key) {
		l.sheet.countMove(l.ring.number, l.moves.before.ownerName(key) != l.nodes[i].Name)
	}
	return l.nodes[i]
}

// A moveSampler picks out distinct keys among the first after a ring change.
type moveSampler struct {
	before *ring
	left   int
	seen   [1 << 13]uint64 // a bit for each hash; the odd collision skips a key, which adds no bias
}

func (m *moveSampler) restart(before *ring) {
	if before != nil {
		*m = moveSampler{before: before, left: 200_000}
	}
}

func (m *moveSampler) isNew(key []byte) bool {
	m.left--
	h := xxhash.Sum64(key)
	word, bit := &m.seen[h>>6%uint64(len(m.seen))], uint64(1)<<(h&63)
	isNew := *word&bit == 0
	*word |= bit
	return isNew
}
