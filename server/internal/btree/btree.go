// Package btree is the counted b+tree behind all four kinds of collection.
// An element is found by key or by position in O(log n); lists use positions only.
//
// Nodes are arena blocks sized to their contents, so a sparse node wastes
// nothing and nodes are never merged, only dropped when empty.
package btree

import (
	"encoding/binary"
	"unsafe"

	"github.com/arcusbench/arcusbench/server/internal/arena"
)

const maxBranches = 64

// Root is a tree's anchor. It holds no pointer, so it can live in an arena.
// The zero Root is an empty tree.
type Root struct {
	ref       arena.Ref
	count     uint32
	height    uint32 // 0: ref is a leaf
	low, high uint64 // prefixes of the first and last keys
}

// branch is an inner node's entry for one child. It keeps only the start of
// the child's first key; ties are settled by reading that key in its leaf.
type branch struct {
	prefix uint64
	ref    arena.Ref
	count  uint32
}

const branchSize = int(unsafe.Sizeof(branch{}))

func asBranches(b []byte) []branch {
	return unsafe.Slice((*branch)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/branchSize)
}

// Prefix returns a number that orders keys as their first eight bytes do.
func Prefix(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

// Tree joins a root to the heap that holds its nodes.
type Tree struct {
	Heap *arena.Heap
	Root *Root
}

// Len returns the number of elements.
func (t Tree) Len() int { return int(t.Root.count) }

// Ends returns the Prefix of the first and last keys, without reading a node.
func (t Tree) Ends() (low, high uint64) { return t.Root.low, t.Root.high }

// At returns the element at pos. It is valid until the tree or the heap changes.
func (t Tree) At(pos int) Element {
	c := t.Cursor()
	return c.At(pos)
}

// Search is Cursor.Search for a single use.
func (t Tree) Search(key []byte) (pos int, found bool) {
	c := t.Cursor()
	return c.Search(key)
}

// Insert puts a copy of e at pos. Keeping keys in order is the caller's job.
func (t Tree) Insert(pos int, e Element) {
	r := t.Root
	if pos == 0 {
		r.low = Prefix(e.Key())
	}
	if pos == t.Len() {
		r.high = Prefix(e.Key())
	}
	if r.count == 0 {
		r.ref, r.count = newLeaf(t.Heap, e), 1
		return
	}
	op := insertion{element: e, atEdge: pos == 0 || pos == t.Len()}
	for !op.done {
		left, right := t.insert(r.ref, r.height, pos, &op)
		r.ref = left
		if right != 0 {
			ref, b := t.Heap.Alloc(2 * branchSize)
			copy(asBranches(b), []branch{t.describe(left, r.height), t.describe(right, r.height)})
			r.ref = ref
			r.height++
		}
	}
	r.count++
}

// Replace puts a copy of e in place of the element at pos, which has the same key.
func (t Tree) Replace(pos int, e Element) {
	if old := t.At(pos); len(old) == len(e) {
		copy(old, e)
		return
	}
	t.Delete(pos, 1)
	t.Insert(pos, e)
}

// Delete removes n elements, starting at pos.
func (t Tree) Delete(pos, n int) {
	r := t.Root
	if n == t.Len() {
		t.Clear()
		return
	}
	for n > 0 {
		removed := t.delete(r.ref, r.height, pos, n)
		r.count -= uint32(removed)
		n -= removed
	}
	for r.height > 0 && len(t.branches(r.ref)) == 1 {
		child := t.branches(r.ref)[0].ref
		t.Heap.Free(r.ref)
		r.ref = child
		r.height--
	}
	if pos == 0 {
		r.low = Prefix(t.At(0).Key())
	}
	if pos == t.Len() {
		r.high = Prefix(t.At(pos - 1).Key())
	}
}

// Clear frees every node.
func (t Tree) Clear() {
	if t.Root.count > 0 {
		t.free(t.Root.ref, t.Root.height)
	}
	*t.Root = Root{}
}

func (t Tree) branches(ref arena.Ref) []branch { return asBranches(t.Heap.Bytes(ref)) }

// describe returns the entry that a node needs in its parent.
func (t Tree) describe(ref arena.Ref, height uint32) branch {
	if height == 0 {
		l := leaf(t.Heap.Bytes(ref))
		return branch{prefix: Prefix(l.at(0).Key()), ref: ref, count: uint32(l.len())}
	}
	bs := t.branches(ref)
	return branch{prefix: bs[0].prefix, ref: ref, count: uint32(total(bs))}
}

func total(bs []branch) (n int) {
	for i := range bs {
		n += int(bs[i].count)
	}
	return n
}

// locate returns the child that holds pos, and the position within it.
// The position one past the end belongs to the last child.
func locate(bs []branch, pos int) (child, within int) {
	for child < len(bs)-1 && pos >= int(bs[child].count) {
		pos -= int(bs[child].count)
		child++
	}
	return child, pos
}

type insertion struct {
	element Element
	atEdge  bool // at either end of the tree
	done    bool // false after a pass that only split a leaf to make room
}

// insert returns the node, or the two nodes, that take the place of ref.
func (t Tree) insert(ref arena.Ref, height uint32, pos int, op *insertion) (left, right arena.Ref) {
	if height == 0 {
		return t.insertAtLeaf(ref, pos, op)
	}
	bs := t.branches(ref)
	i, within := locate(bs, pos)
	left, right = t.insert(bs[i].ref, height-1, within, op)
	bs[i] = t.describe(left, height-1)
	if right == 0 {
		return ref, 0
	}
	bs = asBranches(t.Heap.Resize(ref, (len(bs)+1)*branchSize))
	copy(bs[i+2:], bs[i+1:])
	bs[i+1] = t.describe(right, height-1)
	if len(bs) <= maxBranches {
		return ref, 0
	}
	half := len(bs) / 2
	right, b := t.Heap.Alloc((len(bs) - half) * branchSize)
	copy(asBranches(b), bs[half:])
	t.Heap.Resize(ref, half*branchSize)
	return ref, right
}

func (t Tree) insertAtLeaf(ref arena.Ref, pos int, op *insertion) (left, right arena.Ref) {
	l := leaf(t.Heap.Bytes(ref))
	if l.fits(op.element) {
		insertInLeaf(t.Heap, ref, pos, op.element)
		op.done = true
		return ref, 0
	}
	if l.len() > 1 && !op.atEdge {
		return ref, splitLeaf(t.Heap, ref)
	}
	// Starting a new leaf at the edge keeps the leaves of a growing feed full.
	op.done = true
	if pos == 0 {
		return newLeaf(t.Heap, op.element), ref
	}
	return ref, newLeaf(t.Heap, op.element)
}

// delete removes up to n elements from one leaf or one whole subtree, and
// returns their number. It never empties the node ref itself.
func (t Tree) delete(ref arena.Ref, height uint32, pos, n int) int {
	if height == 0 {
		n = min(n, leaf(t.Heap.Bytes(ref)).len()-pos)
		cutFromLeaf(t.Heap, ref, pos, pos+n)
		return n
	}
	bs := t.branches(ref)
	i, within := locate(bs, pos)
	child := bs[i]
	if within == 0 && n >= int(child.count) {
		t.free(child.ref, height-1)
		copy(bs[i:], bs[i+1:])
		t.Heap.Resize(ref, (len(bs)-1)*branchSize)
		return int(child.count)
	}
	n = t.delete(child.ref, height-1, within, n)
	bs[i] = t.describe(child.ref, height-1)
	return n
}

func (t Tree) free(ref arena.Ref, height uint32) {
	if height > 0 {
		for _, b := range t.branches(ref) {
			t.free(b.ref, height-1)
		}
	}
	t.Heap.Free(ref)
}
