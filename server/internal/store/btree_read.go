package store

import (
	"bytes"

	"github.com/arcusbench/arcusbench/server/internal/btree"
)

// Query asks for the elements in a range that pass a filter.
type Query struct {
	Range
	Filter Filter
	Offset int // matches to skip
	Count  int // 0: all
}

// scan walks one tree through a range, and notes where the walk meets the
// part of the tree that was trimmed away.
type scan struct {
	cursor  btree.Cursor
	query   *Query
	element Element // the current one; nil at the end
	pos     int
	step    int  // 1 or -1
	trimmed int  // the side that is trimmed: -1 low, 1 high, 0 neither
	atBound bool // the current element is known to be the last in the range

	startsInTrim, endsInTrim bool
}

func (s *scan) init(t btree.Tree, c *collection, q *Query, step int) {
	*s = scan{cursor: t.Cursor(), query: q, step: step}
	if c.trimmed {
		s.trimmed = 1
		if c.overflow.trimsLow() {
			s.trimmed = -1
		}
	}
}

// seek moves to the first element in the range, whether or not it passes the filter.
func (s *scan) seek() {
	pos, found := s.cursor.Search(s.query.From.Bytes())
	s.startsInTrim = !found && (s.trimmed < 0 && pos == 0 || s.trimmed > 0 && pos == s.cursor.Len())
	if s.step < 0 && !found {
		pos--
	}
	s.pos = pos
	if pos >= 0 && pos < s.cursor.Len() {
		s.load()
		// ARCUS looks past the first element even if it is the range's last.
		s.atBound = false
	}
}

func (s *scan) load() {
	s.element = s.cursor.At(s.pos)
	beyond := bytes.Compare(s.element.Key(), s.query.To.Bytes()) * s.step
	s.atBound = beyond == 0
	if beyond > 0 {
		s.element = nil
	}
}

// advance moves to the next element in the range.
func (s *scan) advance() {
	switch next := s.pos + s.step; {
	case s.atBound:
		s.element = nil
	case next < 0 || next >= s.cursor.Len():
		s.element, s.endsInTrim = nil, s.step == s.trimmed
	default:
		s.pos = next
		s.load()
	}
}

// match stays on or moves to an element that passes the filter, if there is one.
func (s *scan) match() bool {
	for s.element != nil && !s.query.Filter.passes(s.element) {
		s.advance()
	}
	return s.element != nil
}

// openTree checks that the tree has more than skip elements, with bkeys of this type.
func (tx *Tx) openTree(typ bkeyType, access Access, skip int) Status {
	st := tx.open(BTree, access)
	switch {
	case st != OK:
		return st
	case tx.tree().Len() <= skip:
		return NoElement
	case tx.collection().bkeyType != typ:
		return BkeyMismatch
	}
	return OK
}

// HexBkeys reports whether the open tree's bkeys are byte strings.
func (tx *Tx) HexBkeys() bool { return tx.collection().bkeyType == hexBkey }

// SelectRange selects a query's matches. A read that touches the trimmed part
// is Trimmed, or OutOfRange if it found nothing.
func (tx *Tx) SelectRange(q *Query, access Access) Status {
	if st := tx.openTree(q.From.typ, access, q.Offset); st != OK {
		return st
	}
	touchesTrim := tx.selectMatches(q) && access == ToRead
	switch found := len(tx.selected) > 0; {
	case found && touchesTrim:
		return Trimmed
	case found:
		return OK
	case touchesTrim:
		return OutOfRange
	}
	return NoElement
}

func (tx *Tx) selectMatches(q *Query) (touchesTrim bool) {
	tx.clearSelection()
	direction := q.direction()
	var s scan
	s.init(tx.tree(), tx.collection(), q, direction|1)
	s.seek()
	s.atBound = direction == 0
	for skip := q.Offset; s.match(); s.advance() {
		if skip > 0 {
			skip--
			continue
		}
		tx.choose(s.pos, s.element)
		if len(tx.selected) == q.Count {
			break
		}
	}
	return s.startsInTrim || s.endsInTrim
}

// CountRange counts a query's matches; without a filter, in O(log n).
func (tx *Tx) CountRange(q *Query) (int, Status) {
	if st := tx.open(BTree, ToRead); st != OK {
		return 0, st
	}
	if typ := tx.collection().bkeyType; typ != anyBkey && typ != q.From.typ {
		return 0, BkeyMismatch
	}
	low, high := q.From.Bytes(), q.To.Bytes()
	if q.direction() < 0 {
		low, high = high, low
	}
	c := tx.tree().Cursor()
	end, found := c.Search(high)
	if found {
		end++
	}
	first, _ := c.Search(low)
	n := end - first
	if q.Filter.Width > 0 {
		for pos := first; pos < end; pos++ {
			if !q.Filter.passes(c.At(pos)) {
				n--
			}
		}
	}
	return n, OK
}

func (tx *Tx) findBkey(bkey *Bkey, access Access) (int, Status) {
	if st := tx.openTree(bkey.typ, access, 0); st != OK {
		return 0, st
	}
	pos, found := tx.tree().Search(bkey.Bytes())
	if !found {
		return 0, NoElement
	}
	return pos, OK
}

// mirror converts between ascending positions and those in the given order.
func (tx *Tx) mirror(pos int, descending bool) int {
	if descending {
		return tx.tree().Len() - 1 - pos
	}
	return pos
}

// Position returns a bkey's rank.
func (tx *Tx) Position(bkey *Bkey, descending bool) (int, Status) {
	pos, st := tx.findBkey(bkey, ToRead)
	if st != OK {
		return 0, st
	}
	return tx.mirror(pos, descending), OK
}

// SelectPositions selects the ranks from first to last, clipped to the tree.
func (tx *Tx) SelectPositions(first, last int, descending bool) Status {
	if st := tx.open(BTree, ToRead); st != OK {
		return st
	}
	return tx.selectClipped(tx.mirror(first, descending), tx.mirror(last, descending))
}
