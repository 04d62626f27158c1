package btree

import "bytes"

// Cursor reads a tree. It remembers its leaf, so that neighbouring positions
// cost no descent. It is valid until the tree or the heap changes.
type Cursor struct {
	tree       Tree
	leaf       leaf
	first, end int // the positions that leaf holds
}

// Cursor returns a new cursor on t.
func (t Tree) Cursor() Cursor { return Cursor{tree: t} }

// Tree returns the tree that c reads.
func (c *Cursor) Tree() Tree { return c.tree }

// Len returns the number of elements in the tree.
func (c *Cursor) Len() int { return c.tree.Len() }

// At returns the element at pos.
func (c *Cursor) At(pos int) Element {
	if pos < c.first || pos >= c.end {
		c.descend(pos)
	}
	return c.leaf.at(pos - c.first)
}

func (c *Cursor) descend(pos int) {
	ref, within := c.tree.Root.ref, pos
	for range c.tree.Root.height {
		bs := c.tree.branches(ref)
		var i int
		i, within = locate(bs, within)
		ref = bs[i].ref
	}
	c.enter(c.tree.Heap.Bytes(ref), pos-within)
}

func (c *Cursor) enter(l leaf, first int) {
	c.leaf, c.first, c.end = l, first, first+l.len()
}

// Search returns the number of elements below key, and whether the element
// at that position has that key.
func (c *Cursor) Search(key []byte) (pos int, found bool) {
	t := c.tree
	if t.Len() == 0 {
		return 0, false
	}
	ref, prefix := t.Root.ref, Prefix(key)
	for height := t.Root.height; height > 0; height-- {
		bs := t.branches(ref)
		i := t.childFor(bs, height-1, key, prefix)
		pos += total(bs[:i])
		ref = bs[i].ref
	}
	c.enter(t.Heap.Bytes(ref), pos)
	i, found := c.leaf.search(key)
	return pos + i, found
}

// childFor returns the last child that starts at or below key, or else the first.
func (t Tree) childFor(bs []branch, height uint32, key []byte, prefix uint64) int {
	lo, hi := 1, len(bs)
	for lo < hi {
		mid := (lo + hi) / 2
		b := bs[mid]
		if b.prefix < prefix || b.prefix == prefix && bytes.Compare(t.firstKey(b, height), key) <= 0 {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo - 1
}

func (t Tree) firstKey(b branch, height uint32) []byte {
	for range height {
		b = t.branches(b.ref)[0]
	}
	return leaf(t.Heap.Bytes(b.ref)).at(0).Key()
}
