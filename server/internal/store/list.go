package store

// ListInsert puts a value at index; a negative index counts from the tail.
func (tx *Tx) ListInsert(index int, value []byte, spec *Spec) Status {
	return tx.insert(List, spec, func() Status {
		t := tx.tree()
		pos, depth := index, index
		if index < 0 {
			pos, depth = t.Len()+1+index, -index-1
		}
		full, overflow := tx.full(), tx.collection().overflow
		switch {
		case depth > t.Len() || depth >= tx.maxCount():
			return OutOfRange
		case tx.noRoom():
			return NoMemory
		case full && overflow == OverflowError:
			return Overflowed
		}
		t.Insert(pos, tx.pack(nil, nil, value))
		// An insert at either end trims the other, whatever the action.
		if full && (index == -1 || index != 0 && overflow == HeadTrim) {
			t.Delete(0, 1)
		} else if full {
			t.Delete(t.Len()-1, 1)
		}
		return Stored
	})
}

// SelectList selects the indexes from first to last, clipped to the list.
func (tx *Tx) SelectList(first, last int, access Access) Status {
	if st := tx.open(List, access); st != OK {
		return st
	}
	if first < 0 {
		first += tx.tree().Len()
	}
	if last < 0 {
		last += tx.tree().Len()
	}
	return tx.selectClipped(first, last)
}
