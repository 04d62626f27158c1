package btree

import (
	"bytes"
	"encoding/binary"

	"github.com/arcusbench/arcusbench/server/internal/arena"
)

// maxLeaf bounds what an insert has to move. Only a leaf of one element is larger.
const maxLeaf = 2048 - arena.Overhead

const elementHeader = 3 // two bytes of key length, one of eflag length

// Element is a key, an eflag and a value, packed as they are stored.
type Element []byte

// AppendElement packs an element onto dst.
func AppendElement(dst, key, eflag, value []byte) Element {
	dst = append(dst, byte(len(key)), byte(len(key)>>8), byte(len(eflag)))
	return append(append(append(dst, key...), eflag...), value...)
}

func (e Element) keyEnd() int { return elementHeader + int(binary.LittleEndian.Uint16(e)) }

// Key returns the part by which elements are ordered.
func (e Element) Key() []byte { return e[elementHeader:e.keyEnd()] }

// Eflag returns the element's flag bytes, if any.
func (e Element) Eflag() []byte { return e[e.keyEnd():][:e[2]] }

// Value returns the element's data.
func (e Element) Value() []byte { return e[e.keyEnd()+int(e[2]):] }

// leaf is a run of elements in one block: a count n, then n+1 offsets that
// bound the elements, then the elements. Numbers take two bytes, and offsets
// count from the first element.
type leaf []byte

const emptyLeaf = 4

func (l leaf) len() int             { return int(binary.LittleEndian.Uint16(l)) }
func (l leaf) setLen(n int)         { binary.LittleEndian.PutUint16(l, uint16(n)) }
func (l leaf) offset(i int) int     { return int(binary.LittleEndian.Uint16(l[2+2*i:])) }
func (l leaf) setOffset(i, off int) { binary.LittleEndian.PutUint16(l[2+2*i:], uint16(off)) }
func (l leaf) elements() []byte     { return l[emptyLeaf+2*l.len():] }
func (l leaf) at(i int) Element     { return l.elements()[l.offset(i):l.offset(i+1)] }
func (l leaf) fits(e Element) bool  { return len(l)+2+len(e) <= maxLeaf }

// search returns how many elements are below key, and whether the next equals it.
func (l leaf) search(key []byte) (int, bool) {
	// The last element is tried first: feeds are written and read at their newest end.
	lo, hi := 0, l.len()
	for mid := hi - 1; lo < hi; mid = (lo + hi) / 2 {
		switch c := bytes.Compare(l.at(mid).Key(), key); {
		case c == 0:
			return mid, true
		case c < 0:
			lo = mid + 1
		default:
			hi = mid
		}
	}
	return lo, false
}

func newLeaf(h *arena.Heap, e Element) arena.Ref {
	ref, b := h.Alloc(emptyLeaf + 2 + len(e))
	l := leaf(b)
	l.setLen(1)
	l.setOffset(0, 0)
	l.setOffset(1, len(e))
	copy(l.elements(), e)
	return ref
}

func insertInLeaf(h *arena.Heap, ref arena.Ref, i int, e Element) {
	size := len(h.Bytes(ref))
	l := leaf(h.Resize(ref, size+2+len(e)))
	n := l.len()
	start := emptyLeaf + 2*n
	at := start + l.offset(i)
	copy(l[at+2+len(e):], l[at:size])
	copy(l[start+2:], l[start:at])
	copy(l[at+2:], e)
	for j := n; j >= i; j-- {
		l.setOffset(j+1, l.offset(j)+len(e))
	}
	l.setLen(n + 1)
}

// cutFromLeaf removes elements i to j-1, which must not be all of them.
func cutFromLeaf(h *arena.Heap, ref arena.Ref, i, j int) {
	l := leaf(h.Bytes(ref))
	n, old := l.len(), l.elements()
	from, to := l.offset(i), l.offset(j)
	for k := j; k <= n; k++ {
		l.setOffset(i+k-j, l.offset(k)-(to-from))
	}
	l.setLen(n - (j - i))
	copy(l.elements(), old[:from])
	copy(l.elements()[from:], old[to:])
	h.Resize(ref, len(l)-2*(j-i)-(to-from))
}

// splitLeaf moves the upper half of a leaf to a new one.
func splitLeaf(h *arena.Heap, ref arena.Ref) arena.Ref {
	l := leaf(h.Bytes(ref))
	n := l.len()
	upper, b := h.Alloc(len(l))
	copy(b, l)
	cutFromLeaf(h, upper, 0, n/2)
	cutFromLeaf(h, ref, n/2, n)
	return upper
}
