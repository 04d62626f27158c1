package btree

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/arcusbench/arcusbench/server/internal/arena"
)

// model runs every change on a tree and on a sorted slice.
type model struct {
	t    *testing.T
	rng  *rand.Rand
	tree Tree
	want []Element
}

func (m *model) search(key []byte) (int, bool) {
	want, wantFound := slices.BinarySearchFunc(m.want, key, func(e Element, key []byte) int { return bytes.Compare(e.Key(), key) })
	if got, found := m.tree.Search(key); got != want || found != wantFound {
		m.t.Fatalf("Search(%x) = %d, %t; want %d, %t", key, got, found, want, wantFound)
	}
	return want, wantFound
}

func (m *model) put(key []byte) {
	size := m.rng.IntN(400)
	if m.rng.IntN(100) == 0 {
		size = m.rng.IntN(32 << 10)
	}
	e := AppendElement(nil, key, key[:m.rng.IntN(2)], bytes.Repeat(key[len(key)-1:], size))
	if pos, found := m.search(key); found {
		m.tree.Replace(pos, e)
		m.want[pos] = e
	} else {
		m.tree.Insert(pos, e)
		m.want = slices.Insert(m.want, pos, e)
	}
}

func (m *model) delete(most int) {
	if len(m.want) == 0 {
		return
	}
	n := 1 + m.rng.IntN(min(most, len(m.want)))
	pos := []int{0, len(m.want) - n, m.rng.IntN(len(m.want) - n + 1)}[m.rng.IntN(3)]
	m.tree.Delete(pos, n)
	m.want = slices.Delete(m.want, pos, pos+n)
}

func (m *model) checkEnds() {
	if m.tree.Len() != len(m.want) {
		m.t.Fatalf("Len = %d, want %d", m.tree.Len(), len(m.want))
	}
	low, high := m.tree.Ends()
	if n := len(m.want); n > 0 && (low != Prefix(m.want[0].Key()) || high != Prefix(m.want[n-1].Key())) {
		m.t.Fatalf("Ends = %x, %x for keys %x to %x", low, high, m.want[0].Key(), m.want[n-1].Key())
	}
}

func (m *model) checkAll() {
	up, down := m.tree.Cursor(), m.tree.Cursor()
	for i := range m.want {
		j := len(m.want) - 1 - i
		if !bytes.Equal(up.At(i), m.want[i]) || !bytes.Equal(down.At(j), m.want[j]) {
			m.t.Fatalf("element %d or %d of %d is wrong", i, j, len(m.want))
		}
	}
}

var keyShapes = map[string]func(rng *rand.Rand, step int) []byte{
	"random":  func(rng *rand.Rand, _ int) []byte { return binary.BigEndian.AppendUint64(nil, rng.Uint64N(5000)) },
	"rising":  func(_ *rand.Rand, step int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(step)) },
	"falling": func(_ *rand.Rand, step int) []byte { return binary.BigEndian.AppendUint64(nil, -uint64(step+1)) },
	// The prefixes in inner nodes cannot tell these apart.
	"common start": func(rng *rand.Rand, _ int) []byte { return fmt.Appendf(nil, "the same start %d", rng.IntN(5000)) },
	"trailing zeros": func(rng *rand.Rand, _ int) []byte {
		return append([]byte{byte(rng.IntN(256))}, make([]byte, rng.IntN(14))...)
	},
}

func TestTreeAgreesWithSortedSlice(t *testing.T) {
	for name, key := range keyShapes {
		t.Run(name, func(t *testing.T) {
			pool := &arena.Pool{}
			defer pool.Close()
			m := &model{t: t, rng: rand.New(rand.NewPCG(1, 0)), tree: Tree{arena.NewHeap(pool), &Root{}}}
			for step := range 6000 {
				switch r := m.rng.IntN(1000); {
				case r == 0:
					m.delete(400)
				case r < 100:
					m.delete(3)
				default:
					m.put(key(m.rng, step))
				}
				m.tree.Heap.Compact()
				m.checkEnds()
				if step%500 == 0 {
					m.checkAll()
				}
			}
			if m.tree.Root.height < 2 {
				t.Errorf("the tree has only %d inner levels, so inner nodes never split", m.tree.Root.height)
			}
			for len(m.want) > 0 {
				m.delete(200)
				m.checkEnds()
				m.checkAll()
				m.search(key(m.rng, 3000))
			}
			if used := m.tree.Heap.Used(); used != 0 {
				t.Errorf("the empty tree holds %d bytes", used)
			}
		})
	}
}
