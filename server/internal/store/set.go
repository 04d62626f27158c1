package store

import "math/rand/v2"

// SetInsert adds a member.
func (tx *Tx) SetInsert(member []byte, spec *Spec) Status {
	return tx.insert(Set, spec, func() Status {
		pos, found := tx.tree().Search(member)
		switch {
		case tx.noRoom():
			return NoMemory
		case tx.full():
			return Overflowed
		case found:
			return ElementExists
		}
		tx.tree().Insert(pos, tx.pack(member, nil, nil))
		return Stored
	})
}

// SetContains returns Member or NotMember, unless it fails.
func (tx *Tx) SetContains(member []byte) Status {
	if st := tx.open(Set, ToRead); st != OK {
		return st
	}
	if _, found := tx.tree().Search(member); found {
		return Member
	}
	return NotMember
}

// SelectMember selects one member, for removal.
func (tx *Tx) SelectMember(member []byte) Status {
	if st := tx.open(Set, ToRemove); st != OK {
		return st
	}
	pos, found := tx.tree().Search(member)
	if !found {
		return NoElement
	}
	return tx.selectSpan(pos, pos)
}

// SelectSample selects count members at random, or all if count is 0.
func (tx *Tx) SelectSample(count int) Status {
	if st := tx.open(Set, ToRead); st != OK {
		return st
	}
	c := tx.tree().Cursor()
	n := c.Len()
	if count == 0 || count >= n {
		return tx.selectClipped(0, n-1)
	}
	// Floyd's algorithm draws distinct positions in count steps.
	tx.clearSelection()
	seen := tx.marks(n)
	for top := n - count; top < n; top++ {
		pos := rand.IntN(top + 1)
		if seen[pos] {
			pos = top
		}
		seen[pos] = true
		tx.choose(pos, c.At(pos))
	}
	tx.unmark()
	return OK
}

// marks returns n false values. The caller may set those at selected
// positions, and then calls unmark.
func (tx *Tx) marks(n int) []bool {
	if len(tx.seen) < n {
		tx.seen = make([]bool, 2*n)
	}
	return tx.seen
}

func (tx *Tx) unmark() {
	for _, pos := range tx.positions {
		tx.seen[pos] = false
	}
}
