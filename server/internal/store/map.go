package store

// MaxField is the length of the longest field name.
const MaxField = 250

// MapInsert adds a field, or with upsert replaces one that exists.
func (tx *Tx) MapInsert(field, value []byte, upsert bool, spec *Spec) Status {
	return tx.insert(Map, spec, func() Status {
		pos, found := tx.tree().Search(field)
		switch {
		case found && upsert:
			return tx.replace(pos, tx.pack(field, nil, value), Replaced)
		case found:
			return ElementExists
		case tx.noRoom():
			return NoMemory
		case tx.full():
			return Overflowed
		}
		tx.tree().Insert(pos, tx.pack(field, nil, value))
		return Stored
	})
}

// MapUpdate changes the value of a field that exists.
func (tx *Tx) MapUpdate(field, value []byte) Status {
	if st := tx.expect(Map); st != OK {
		return st
	}
	pos, found := tx.tree().Search(field)
	if !found {
		return NoElement
	}
	return tx.replace(pos, tx.pack(field, nil, value), Updated)
}

// SelectFields selects the named fields in the order given, or all if none is
// named. With once, which removal needs, a repeated name is selected only once.
func (tx *Tx) SelectFields(fields [][]byte, access Access, once bool) Status {
	if st := tx.open(Map, access); st != OK {
		return st
	}
	c := tx.tree().Cursor()
	if len(fields) == 0 {
		return tx.selectClipped(0, c.Len()-1)
	}
	tx.clearSelection()
	seen := tx.marks(c.Len())
	for _, field := range fields {
		if pos, found := c.Search(field); found && !seen[pos] {
			seen[pos] = once
			tx.choose(pos, c.At(pos))
		}
	}
	tx.unmark()
	if len(tx.selected) == 0 {
		return NoElement
	}
	return OK
}
