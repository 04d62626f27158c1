package command

import "github.com/arcusbench/arcusbench/server/internal/store"

const maxNeighbours = 100

// page reads [<offset>] <count>.
func (a *args) page(q *store.Query) {
	if len(a.words) > 1 {
		q.Offset = a.uint32()
	}
	q.Count = a.uint32()
}

func (s *Session) bopGet(w words) {
	a := args{words: w[3:]}
	q := s.w.readQuery(&a, 0)
	removal := a.removal()
	if a.more() {
		a.page(q)
	}
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	s.finishGet(opBopGet, s.tx.SelectRange(q, store.ToRead), bkeyLayout(q.From.Hex()), removal)
}

func (s *Session) bopCount(w words) {
	a := args{words: w[3:]}
	q := s.w.readQuery(&a, 0)
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	n, st := s.tx.CountRange(q)
	s.finishNumber(opBopCount, st, "COUNT=", uint64(n))
}

func (s *Session) bopPosition(w words) {
	a := args{words: w[3:]}
	bkey, descending := a.bkey(), a.descending()
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	pos, st := s.tx.Position(&bkey, descending)
	s.finishNumber(opBopPosition, st, "POSITION=", uint64(pos))
}

func (s *Session) bopGetByPosition(w words) {
	a := args{words: w[3:]}
	descending := a.descending()
	from, to := a.span()
	first, last := a.toUint32(from), a.toUint32(to)
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	st := s.tx.SelectPositions(first, last, descending)
	s.finishGet(opBopGbp, st, bkeyLayout(st == store.OK && s.tx.HexBkeys()), keep)
}

func (s *Session) bopPositionWithGet(w words) {
	a := args{words: w[3:]}
	bkey, descending, count := a.bkey(), a.descending(), 0
	if a.more() {
		count = a.uint32()
	}
	if !s.parsed(&a) {
		return
	}
	if count > maxNeighbours {
		s.reply("CLIENT_ERROR too large count value")
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	pos, st := s.tx.Position(&bkey, descending)
	if st == store.OK {
		st = s.tx.SelectPositions(pos-count, pos+count, descending)
	}
	if !s.sendable(opBopPwg, st) {
		return
	}
	out := appendField(appendField(append(s.out, "VALUE"...), pos), s.tx.Flags())
	s.out = appendCount(appendField(out, len(s.tx.Selected())), " ", min(pos, count))
	s.appendSelected("", bkeyLayout(bkey.Hex()))
	s.out = appendLine(s.out, "END")
}
