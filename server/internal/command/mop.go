package command

import "github.com/arcusbench/arcusbench/server/internal/store"

func (s *Session) mop(w words) {
	var h handler
	switch string(w[1]) {
	case "create":
		h = handler{6, 9, (*Session).create}
	case "insert", "upsert":
		h = handler{5, 12, (*Session).mopInsert}
	case "update":
		h = handler{5, 6, (*Session).mopUpdate}
	case "delete":
		h = handler{5, 7, (*Session).mopDelete}
	case "get":
		h = handler{5, 6, (*Session).mopGet}
	}
	s.runSub(h, w)
}

func (s *Session) field(a *args) ([]byte, bool) {
	field := a.next()
	if len(field) > store.MaxField {
		s.reply("CLIENT_ERROR too long field name")
		return nil, false
	}
	return field, true
}

func (s *Session) mopInsert(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	field, ok := s.field(&a)
	size := a.size()
	spec := s.w.readCreate(&a, store.Map)
	if !ok || !s.parsed(&a) {
		return
	}
	if value, ok := s.element(opMopInsert, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finish(opMopInsert, s.tx.MapInsert(field, value, string(w[1]) == "upsert", spec))
	}
}

func (s *Session) mopUpdate(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	field, ok := s.field(&a)
	size := a.size()
	a.words = nil // any other last word is ignored
	if !ok || !s.parsed(&a) {
		return
	}
	if value, ok := s.element(opMopUpdate, size); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finish(opMopUpdate, s.tx.MapUpdate(field, value))
	}
}

// fieldList reads the size and count of a list of fields; "0 0" means all fields.
func (s *Session) fieldList(a *args) (nameList, bool) {
	list := a.nameList(store.MaxField, true)
	switch {
	case a.bad || (list.size == 0) != (list.count == 0):
		s.reply(errBadFormat)
	case list.count == 0 || list.possible(s.w.node.store.MaxCount(store.Map)):
		return list, true
	case s.quiet && s.pipe.state != pipeOpen:
		s.reply(errBadValue) // ARCUS skips the list only if it sends the error
	default:
		s.refuse(errBadValue, list.size)
	}
	return list, false
}

func (s *Session) fields(op op, list nameList) ([][]byte, bool) {
	if list.count == 0 {
		return nil, true
	}
	return s.names(op, list)
}

func (s *Session) mopDelete(w words) {
	a := args{words: s.noreplyOrPiped(w)[3:]}
	list, ok := s.fieldList(&a)
	drop := a.take("drop")
	if drop {
		a.words = nil // a word after it is ignored
	}
	// In a failed pipe ARCUS skips the fields, but not their line's end.
	if !ok || !s.parsed(&a) || s.dropped(list.size) {
		return
	}
	if fields, ok := s.fields(opMopDelete, list); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finishDelete(opMopDelete, s.tx.SelectFields(fields, store.ToRemove, true), drop)
	}
}

func (s *Session) mopGet(w words) {
	a := args{words: w[3:]}
	list, ok := s.fieldList(&a)
	removal := a.removal()
	if !ok || !s.parsed(&a) {
		return
	}
	if fields, ok := s.fields(opMopGet, list); ok {
		s.tx.Begin(w[2])
		defer s.tx.End()
		s.finishGet(opMopGet, s.tx.SelectFields(fields, store.ToRead, removal != keep), asField, removal)
	}
}
