package protocol

import (
	"bytes"
	"errors"
	"math"
)

// arguments are the words of a line that have yet to be read. After the first
// error there are none, and every method returns a zero.
type arguments struct {
	words [][]byte
	err   error
}

func (a *arguments) fail(wanted string, got []byte) {
	if a.words = nil; a.err == nil {
		a.err = errors.New("expected " + wanted + ", not " + excerpt(got))
	}
}

func (a *arguments) next(what string) []byte {
	if len(a.words) == 0 {
		if a.err == nil {
			a.err = errors.New("the line ends where " + what + " should be")
		}
		return nil
	}
	word := a.words[0]
	a.words = a.words[1:]
	return word
}

func spells(word []byte, name string) bool {
	if len(word) != len(name) {
		return false
	}
	for i, c := range word {
		if lower(c) != lower(name[i]) {
			return false
		}
	}
	return true
}

// take passes over name, if that comes next.
func (a *arguments) take(name string) bool {
	found := len(a.words) > 0 && spells(a.words[0], name)
	if found {
		a.words = a.words[1:]
	}
	return found
}

func (a *arguments) takeLast(name string) bool {
	last := len(a.words) - 1
	found := last >= 0 && spells(a.words[last], name)
	if found {
		a.words = a.words[:last]
	}
	return found
}

// indexIn returns word's place in one of the encoder's tables, or -1.
func indexIn(table []string, word []byte) int {
	for i, name := range table {
		if name != "" && spells(word, name[1:]) {
			return i
		}
	}
	return -1
}

func (a *arguments) choose(what string, table []string) int {
	word := a.next(what)
	i := indexIn(table, word)
	if i < 0 {
		a.fail(what, word)
	}
	return max(i, 0)
}

func (a *arguments) descending() bool {
	return a.choose("asc or desc", []string{" asc", " desc"}) == 1
}

func wholeNumber(word []byte) (n uint64, ok bool) {
	p := parser{buf: word}
	ok = p.number(&n) && p.pos == len(word)
	return n, ok
}

func (a *arguments) unsigned(what string, most uint64) uint64 {
	word := a.next(what)
	n, ok := wholeNumber(word)
	if !ok || n > most {
		a.fail(what, word)
		return 0
	}
	return n
}

func (a *arguments) count(what string) int { return int(a.unsigned(what, math.MaxInt32)) }

func (a *arguments) hasDigit() bool { return len(a.words) > 0 && a.words[0][0]-'0' <= 9 }

func (a *arguments) optionalCount() int {
	if !a.hasDigit() {
		return 0
	}
	return a.count("a count")
}

func (a *arguments) signed(what string) int64 { return a.integer(what, a.next(what)) }

func (a *arguments) integer(what string, word []byte) int64 {
	digits, negative := bytes.CutPrefix(word, []byte("-"))
	n, ok := wholeNumber(digits)
	switch {
	case !ok || n > math.MaxInt64:
		a.fail(what, word)
		return 0
	case negative:
		return -int64(n)
	}
	return int64(n)
}

func (a *arguments) indexes() (first, last int) {
	from, to, isRange := bytes.Cut(a.next("an index or a range"), []byte(".."))
	if !isRange {
		to = from
	}
	return int(a.integer("an index", from)), int(a.integer("an index", to))
}

func (a *arguments) flagsExpire(attrs *Attrs) {
	attrs.Flags = uint32(a.unsigned("flags", math.MaxUint32))
	attrs.Expire = a.signed("an expiry time")
}

func (a *arguments) attrs(attrs *Attrs) {
	a.flagsExpire(attrs)
	attrs.MaxCount = int(a.signed("a maximum count"))
	if len(a.words) > 0 && indexIn(overflowWords[:], a.words[0]) >= 0 {
		attrs.Overflow = Overflow(a.choose("an overflow action", overflowWords[:]))
	}
	attrs.Unreadable = a.take("unreadable")
}

func isHex(word []byte) bool { return len(word) > 1 && word[0] == '0' && lower(word[1]) == 'x' }

func (a *arguments) eflag(word []byte) (e Eflag) {
	p := parser{buf: word, pos: 2}
	if !isHex(word) || !p.hex(&e) || p.pos != len(word) {
		a.fail("0x and 1 to 31 pairs of hex digits", word)
	}
	return e
}

func (a *arguments) optionalEflag() Eflag {
	if len(a.words) == 0 || !isHex(a.words[0]) {
		return Eflag{}
	}
	return a.eflag(a.next("an eflag"))
}

func (a *arguments) bkey(word []byte) Bkey {
	if isHex(word) {
		return Bkey(a.eflag(word))
	}
	n, ok := wholeNumber(word)
	if !ok {
		a.fail("a bkey", word)
	}
	return UintBkey(n)
}

func (a *arguments) bkeyRange() (from, to Bkey) {
	first, second, isRange := bytes.Cut(a.next("a bkey or a range"), []byte(".."))
	if from = a.bkey(first); isRange {
		to = a.bkey(second)
	}
	return from, to
}

// filter fills f if a filter comes next, which its second word gives away.
func (a *arguments) filter(f *Filter) bool {
	if len(a.words) < 2 {
		return false
	}
	op := indexIn(bitOpWords[:], a.words[1])
	if op < 0 && indexIn(comparisonWords[:], a.words[1]) < 0 {
		return false
	}
	*f = Filter{Offset: a.count("an eflag offset"), Values: f.Values[:0]}
	if op >= 0 {
		f.BitOp = BitOp(a.choose("&, | or ^", bitOpWords[:]))
		f.Operand = a.eflag(a.next("an operand"))
	}
	f.Compare = Comparison(a.choose("EQ, NE, LT, LE, GT or GE", comparisonWords[:]))
	for list, more := a.next("a value to compare with"), true; more && len(f.Values) <= maxFilterValues; {
		var value []byte
		value, list, more = bytes.Cut(list, []byte(","))
		f.Values = append(f.Values, a.eflag(value))
	}
	return true
}
