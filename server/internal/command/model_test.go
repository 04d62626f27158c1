package command

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

type modelElement struct {
	key        string
	bkey, flag int
}

// Values are long, so that even these small trees have many leaves.
func (e modelElement) value() string { return strings.Repeat(fmt.Sprint(e.bkey%10), 50+e.bkey%200) }

func (e modelElement) String() string {
	return fmt.Sprintf("%d 0x%02X %d %s", e.bkey, e.flag, len(e.value()), e.value())
}

// treeModel keeps b+trees as sorted slices and works out replies the naive way.
type treeModel struct {
	*rig
	rng   *rand.Rand
	keys  []string
	trees map[string][]modelElement
}

const modelMaxCount, modelBkeys = 150, 600

func (m *treeModel) insert(key string) {
	e := modelElement{key, m.rng.IntN(modelBkeys), m.rng.IntN(4)}
	tree, want := m.trees[key], "STORED"
	pos, found := slices.BinarySearchFunc(tree, e, func(a, b modelElement) int { return a.bkey - b.bkey })
	switch {
	case found:
		want = "ELEMENT_EXISTS"
	case len(tree) < modelMaxCount:
		tree = slices.Insert(tree, pos, e)
	case pos == 0:
		want = "OUT_OF_RANGE"
	default:
		want = fmt.Sprintf("VALUE 0 1|%v|TRIMMED", tree[0])
		tree = slices.Insert(tree, pos, e)[1:]
	}
	m.trees[key] = tree
	m.check(fmt.Sprintf("bop insert %s %d 0x%02X %d getrim|%s", key, e.bkey, e.flag, len(e.value()), e.value()), want)
}

// query draws a range and perhaps a filter, and returns their matches in order.
func (m *treeModel) query(keys ...string) (text string, found []modelElement) {
	from, to, mask := m.rng.IntN(modelBkeys*3/2), m.rng.IntN(modelBkeys), m.rng.IntN(2)*m.rng.IntN(4)
	text = fmt.Sprintf("%d..%d", from, to)
	if mask != 0 {
		text += fmt.Sprintf(" 0 & 0x%02X NE 0x00", mask)
	}
	for _, key := range keys {
		for _, e := range m.trees[key] {
			if e.bkey >= min(from, to) && e.bkey <= max(from, to) && (mask == 0 || e.flag&mask != 0) {
				found = append(found, e)
			}
		}
	}
	slices.SortFunc(found, func(a, b modelElement) int { return cmp.Or(a.bkey-b.bkey, cmp.Compare(a.key, b.key)) })
	if from > to {
		slices.Reverse(found)
	}
	return text, found
}

func page(elements []modelElement, offset, count int) []modelElement {
	return elements[min(offset, len(elements)):min(offset+count, len(elements))]
}

func valueReply(elements []modelElement, end string) string {
	if len(elements) == 0 {
		return "NOT_FOUND_ELEMENT"
	}
	reply := fmt.Sprintf("VALUE 0 %d|", len(elements))
	for _, e := range elements {
		reply += e.String() + "|"
	}
	return reply + end
}

func (m *treeModel) get(key string) {
	query, found := m.query(key)
	m.check(fmt.Sprintf("bop count %s %s", key, query), fmt.Sprint("COUNT=", len(found)))
	offset, count := m.rng.IntN(5), 1+m.rng.IntN(20)
	found = page(found, offset, count)
	if m.rng.IntN(5) > 0 {
		m.check(fmt.Sprintf("bop get %s %s %d %d", key, query, offset, count), valueReply(found, "END"))
		return
	}
	m.check(fmt.Sprintf("bop get %s %s %d %d delete", key, query, offset, count), valueReply(found, "DELETED"))
	m.trees[key] = slices.DeleteFunc(m.trees[key], func(e modelElement) bool { return slices.Contains(found, e) })
}

func (m *treeModel) rank(key string) {
	ranked, order := slices.Clone(m.trees[key]), "asc"
	if m.rng.IntN(2) == 0 {
		slices.Reverse(ranked)
		order = "desc"
	}
	pos := m.rng.IntN(modelMaxCount)
	m.check(fmt.Sprintf("bop gbp %s %s %d..%d", key, order, pos, pos+3), valueReply(page(ranked, pos, 4), "END"))
	if pos < len(ranked) {
		m.check(fmt.Sprintf("bop position %s %d %s", key, ranked[pos].bkey, order), fmt.Sprint("POSITION=", pos))
	}
}

func (m *treeModel) merge() {
	keys := m.keys[:1+m.rng.IntN(len(m.keys))]
	query, found := m.query(keys...)
	distinct := func(all []modelElement) []modelElement {
		return slices.CompactFunc(slices.Clone(all), func(a, b modelElement) bool { return a.bkey == b.bkey })
	}
	mode, count := either(m.rng.IntN(2) == 0, "unique", "duplicate"), 1+m.rng.IntN(40)
	found = page(either(mode == "unique", distinct(found), found), 0, count)
	want := fmt.Sprintf("ELEMENTS %d|", len(found))
	for _, e := range found {
		want += fmt.Sprintf("%s 0 %v|", e.key, e)
	}
	want += "MISSED_KEYS 0|TRIMMED_KEYS 0|" + either(len(distinct(found)) < len(found), "DUPLICATED", "END")
	list := strings.Join(keys, " ")
	m.check(fmt.Sprintf("bop smget %d %d %s %d %s|%s", len(list), len(keys), query, count, mode, list), want)
}

func TestTreesAgreeWithModel(t *testing.T) {
	for seed, trees := range []int{1, 5, 70} {
		t.Run(fmt.Sprint(trees, " trees"), func(t *testing.T) {
			m := &treeModel{rig: newRig(t, store.Config{}), rng: rand.New(rand.NewPCG(uint64(seed), 0)), trees: map[string][]modelElement{}}
			for i := range trees {
				m.keys = append(m.keys, fmt.Sprint("t", i))
				m.check(fmt.Sprintf("bop create t%d 0 0 %d smallest_silent_trim", i, modelMaxCount), "CREATED")
			}
			for range 4000 {
				switch key, r := m.keys[m.rng.IntN(trees)], m.rng.IntN(100); {
				case r < 75:
					m.insert(key)
				case r < 85:
					m.get(key)
				case r < 94:
					m.rank(key)
				default:
					m.merge()
				}
			}
		})
	}
}
