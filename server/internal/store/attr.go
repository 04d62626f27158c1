package store

// Attrs are an item's attributes.
type Attrs struct {
	Kind        Kind
	Flags       uint32
	SecondsLeft int64 // 0: never expires; -1: sticky

	// For collections.
	Count, MaxCount int
	Overflow        Overflow
	Readable        bool

	// For b+trees. The zero Bkey means none.
	MaxRange, MinBkey, MaxBkey Bkey
	Trimmed                    bool
}

// Attrs returns the item's attributes.
func (tx *Tx) Attrs() (Attrs, Status) {
	if tx.entry == nil {
		return Attrs{}, NotFound
	}
	it := tx.entry.item()
	a := Attrs{Kind: it.kind, Flags: it.flags, SecondsLeft: it.expires.secondsLeft(tx.now)}
	if it.kind == KV {
		return a, OK
	}
	t, c := tx.tree(), tx.collection()
	a.Count, a.MaxCount, a.Overflow, a.Readable = t.Len(), tx.maxCount(), c.overflow, c.readable
	a.MaxRange, a.Trimmed = c.maxRange, c.trimmed
	if it.kind == BTree && t.Len() > 0 {
		a.MinBkey = makeBkey(c.bkeyType, t.At(0).Key())
		a.MaxBkey = makeBkey(c.bkeyType, t.At(t.Len()-1).Key())
	}
	return a, OK
}

// AttrChange lists new attributes. The zero AttrChange changes nothing.
type AttrChange struct {
	SetExpires, SetMaxCount, SetMaxRange bool

	Expires  Time
	MaxCount int
	MaxRange Bkey // zero: no limit
	Overflow Overflow
	Readable bool
}

// SetAttrs makes all the changes or none. Those that mean nothing for the
// item's kind are ignored.
func (tx *Tx) SetAttrs(ch *AttrChange) Status {
	if tx.entry == nil {
		return NotFound
	}
	it := tx.entry.item()
	if ch.SetExpires && (ch.Expires == Sticky) != (it.expires == Sticky) {
		return BadAttrValue
	}
	if it.kind != KV {
		if !tx.allows(ch, it.kind) {
			return BadAttrValue
		}
		tx.changeCollection(ch, it.kind)
	}
	if ch.SetExpires {
		it.expires = ch.Expires
	}
	return OK
}

func (tx *Tx) allows(ch *AttrChange, kind Kind) bool {
	t := tx.tree()
	if n := int(tx.store.clampMaxCount(kind, ch.MaxCount)); ch.SetMaxCount && n > 0 && n < t.Len() {
		return false
	}
	if !ch.Overflow.Suits(kind) {
		return false
	}
	c := tx.collection()
	if kind != BTree || ch.MaxRange.typ == anyBkey || t.Len() == 0 || ch.MaxRange == c.maxRange {
		return true
	}
	return ch.MaxRange.typ == c.bkeyType && !ch.MaxRange.exceededBy(t.At(0).Key(), t.At(t.Len()-1).Key())
}

func (tx *Tx) changeCollection(ch *AttrChange, kind Kind) {
	c := tx.collection()
	if ch.SetMaxCount {
		c.maxCount = tx.store.clampMaxCount(kind, ch.MaxCount)
	}
	if ch.Overflow != DefaultOverflow && ch.Overflow != c.overflow {
		c.overflow, c.trimmed = ch.Overflow, false
	}
	c.readable = c.readable || ch.Readable
	if kind == BTree && ch.SetMaxRange && ch.MaxRange != c.maxRange {
		c.maxRange = ch.MaxRange
		if tx.tree().Len() == 0 {
			c.bkeyType = ch.MaxRange.typ
		}
	}
}
