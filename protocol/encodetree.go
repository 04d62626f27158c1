package protocol

var (
	bitOpWords      = [...]string{And: " &", Or: " |", Xor: " ^"}
	comparisonWords = [...]string{EQ: " EQ", NE: " NE", LT: " LT", LE: " LE", GT: " GT", GE: " GE"}
	mergeWords      = [...]string{MergeDuplicate: " duplicate", MergeUnique: " unique", MergeOld: ""}
)

// appendTreeArguments appends what follows the key in a b+tree command.
func appendTreeArguments(dst []byte, r *Request) []byte {
	if r.Command.is(hasBkey) {
		dst = r.Bkey.appendTo(append(dst, ' '))
	}
	if r.Command.is(hasRange) {
		dst = appendFilter(appendRangeEnd(dst, &r.To), r.Filter)
	}
	switch r.Command {
	case BopInsert, BopUpsert:
		dst = appendInsert(appendEflag(dst, &r.Eflag), r)
		if r.GetTrim {
			dst = append(dst, " getrim"...)
		}
	case BopUpdate:
		dst = appendUpdate(dst, r)
	case BopDelete:
		dst = appendDrop(appendUnlessZero(dst, r.Count), r)
	case BopGet:
		if r.Offset != 0 || r.Count != 0 {
			dst = appendWindow(dst, r)
		}
		dst = appendRemoval(dst, r)
	case BopIncr, BopDecr:
		dst = appendUint(dst, r.Delta)
		if r.Create {
			dst = appendEflag(appendUint(dst, r.Initial), &r.Eflag)
		}
	case BopPosition:
		dst = appendOrder(dst, r)
	case BopGbp:
		dst = appendIndexes(appendOrder(dst, r), r)
	case BopPwg:
		dst = appendUnlessZero(appendOrder(dst, r), r.Count)
	case BopMGet:
		dst = appendWindow(dst, r)
	case BopSMGet:
		dst = append(appendWindow(dst, r), mergeWords[r.Merge]...)
	}
	return dst
}

func appendRangeEnd(dst []byte, to *Bkey) []byte {
	if to.size == 0 {
		return dst
	}
	return to.appendTo(append(dst, ".."...))
}

func appendFilter(dst []byte, f *Filter) []byte {
	if f == nil {
		return dst
	}
	dst = appendInt(dst, f.Offset)
	if f.BitOp != 0 {
		dst = appendEflag(append(dst, bitOpWords[f.BitOp]...), &f.Operand)
	}
	dst = append(dst, comparisonWords[f.Compare]...)
	separator := byte(' ')
	for i := range f.Values {
		dst = appendHex(append(dst, separator), f.Values[i].Bytes())
		separator = ','
	}
	return dst
}

func appendUpdate(dst []byte, r *Request) []byte {
	switch u := r.Update; {
	case u == nil:
	case u.BitOp != 0:
		dst = appendEflag(append(appendInt(dst, u.Offset), bitOpWords[u.BitOp]...), &u.Value)
	case u.Value.size == 0:
		dst = append(dst, " 0"...)
	default:
		dst = appendEflag(dst, &u.Value)
	}
	if r.KeepValue {
		return append(dst, " -1"...)
	}
	return appendInt(dst, len(r.Value))
}

func appendEflag(dst []byte, e *Eflag) []byte {
	if e.size == 0 {
		return dst
	}
	return appendHex(append(dst, ' '), e.Bytes())
}

func appendWindow(dst []byte, r *Request) []byte {
	return appendInt(appendUnlessZero(dst, r.Offset), r.Count)
}

func appendUnlessZero(dst []byte, n int) []byte {
	if n == 0 {
		return dst
	}
	return appendInt(dst, n)
}

func appendOrder(dst []byte, r *Request) []byte {
	if r.Descending {
		return append(dst, " desc"...)
	}
	return append(dst, " asc"...)
}
