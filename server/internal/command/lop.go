package command

import "github.com/arcusbench/arcusbench/server/internal/store"

func (s *Session) lop(w words) {
	var h handler
	switch string(w[1]) {
	case "create":
		h = handler{6, 9, (*Session).create}
	case "insert":
		h = handler{5, 12, (*Session).lopInsert}
	case "delete":
		h = handler{4, 6, (*Session).lopDelete}
	case "get":
		h = handler{4, 5, (*Session).lopGet}
	}
	s.runSub(h, w)
}

func (s *Session) lopInsert(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	index, size := a.int32(), a.size()
	spec := s.w.readCreate(&a, store.List)
	if !s.parsed(&a) {
		return
	}
	if value, ok := s.element(opLopInsert, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finish(opLopInsert, s.tx.ListInsert(index, value, spec))
	}
}

func (a *args) indexes() (first, last int) {
	from, to := a.span()
	return a.toInt32(from), a.toInt32(to)
}

func (s *Session) lopDelete(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	first, last := a.indexes()
	drop := a.take("drop")
	if !s.parsed(&a) || s.dropped(0) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	s.finishDelete(opLopDelete, s.tx.SelectList(first, last, store.ToRemove), drop)
}

func (s *Session) lopGet(w words) {
	a := args{words: w[3:]}
	first, last := a.indexes()
	removal := a.removal()
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	s.finishGet(opLopGet, s.tx.SelectList(first, last, store.ToRead), asListValue, removal)
}
