package command

import "github.com/arcusbench/arcusbench/server/internal/store"

const maxSample = 1000

func (s *Session) sop(w words) {
	var h handler
	switch string(w[1]) {
	case "create":
		h = handler{6, 9, (*Session).create}
	case "insert":
		h = handler{4, 11, (*Session).sopInsert}
	case "delete":
		h = handler{4, 6, (*Session).sopDelete}
	case "exist":
		h = handler{4, 5, (*Session).sopExist}
	case "get":
		h = handler{4, 5, (*Session).sopGet}
	}
	s.runSub(h, w)
}

func (s *Session) sopInsert(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	size := a.size()
	spec := s.w.readCreate(&a, store.Set)
	if !s.parsed(&a) {
		return
	}
	if member, ok := s.element(opSopInsert, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finish(opSopInsert, s.tx.SetInsert(member, spec))
	}
}

func (s *Session) sopDelete(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	size, drop := a.size(), a.take("drop")
	if !s.parsed(&a) {
		return
	}
	if member, ok := s.element(opSopDelete, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finishDelete(opSopDelete, s.tx.SelectMember(member), drop)
	}
}

func (s *Session) sopExist(w words) {
	a := args{words: s.piped(w)[3:]}
	size := a.size()
	a.words = nil // any other last word is ignored
	if !s.parsed(&a) {
		return
	}
	if member, ok := s.element(opSopExist, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finish(opSopExist, s.tx.SetContains(member))
	}
}

func (s *Session) sopGet(w words) {
	a := args{words: w[3:]}
	count := a.uint32()
	if !a.bad && count > maxSample {
		s.reply("CLIENT_ERROR invalid: too many count")
		return
	}
	removal := a.removal()
	if !s.parsed(&a) {
		return
	}
	s.tx.Begin(w[2])
	defer s.tx.End()
	s.finishGet(opSopGet, s.tx.SelectSample(count), asMember, removal)
}
