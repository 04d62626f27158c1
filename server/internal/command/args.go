package command

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

// args reads a command's arguments in order. After any mistake, such as a
// missing word, bad stays set; so a command parses all and checks once.
type args struct {
	words
	bad bool
}

func (a *args) require(ok bool) { a.bad = a.bad || !ok }

// done reports whether all the words were read, and all were good.
func (a *args) done() bool { return !a.bad && len(a.words) == 0 }

func (a *args) more() bool { return len(a.words) > 0 }

func (a *args) next() []byte {
	if len(a.words) == 0 {
		a.bad = true
		return nil
	}
	word := a.words[0]
	a.words = a.words[1:]
	return word
}

// take reads the next word only if it is this one.
func (a *args) take(word string) bool {
	if !a.more() || string(a.words[0]) != word {
		return false
	}
	a.next()
	return true
}

// takeLast is take for the last word.
func (a *args) takeLast(word string) (found bool) {
	a.words, found = a.cutLast(word)
	return found
}

func (a *args) key() []byte {
	key := a.next()
	a.require(len(key) <= store.MaxKey)
	return key
}

func (a *args) uint64() uint64 {
	n, ok := store.ParseUint(a.next())
	a.require(ok)
	return n
}

func (a *args) int64() int64 {
	n, ok := store.ParseInt(a.next())
	a.require(ok)
	return n
}

func (a *args) uint32() int { return a.toUint32(a.next()) }
func (a *args) int32() int  { return a.toInt32(a.next()) }

func (a *args) toUint32(word []byte) int {
	n, ok := store.ParseUint(word)
	a.require(ok && n <= math.MaxUint32)
	return int(n)
}

func (a *args) toInt32(word []byte) int {
	n, ok := store.ParseInt(word)
	a.require(ok && n == int64(int32(n)))
	return int(n)
}

// maxSize is the largest size that is not a syntax error.
const maxSize = math.MaxInt32 - 2

// size reads the length of the data that follows the line.
func (a *args) size() int {
	n := a.int32()
	a.require(n >= 0 && n <= maxSize)
	return n
}

// span reads "first..last", or one word that is both.
func (a *args) span() (first, last []byte) {
	first, last, found := bytes.Cut(a.next(), []byte(".."))
	if !found {
		last = first
	}
	return first, last
}

func isHex(word []byte) bool { return len(word) >= 2 && word[0] == '0' && word[1] == 'x' }

// hexAt reports whether the word i places ahead starts as a hex string does.
func (a *args) hexAt(i int) bool { return i < len(a.words) && isHex(a.words[i]) }

// appendBytes decodes a hex string onto dst.
func (a *args) appendBytes(dst, word []byte) []byte {
	if !isHex(word) || len(word) == 2 || len(word) > 2+2*store.MaxBytes {
		a.bad = true
		return dst
	}
	dst, err := hex.AppendDecode(dst, word[2:])
	a.require(err == nil)
	return dst
}

func (a *args) bkey() store.Bkey { return a.toBkey(a.next()) }

func (a *args) toBkey(word []byte) store.Bkey {
	if isHex(word) {
		var buf [store.MaxBytes]byte
		return store.HexBkey(a.appendBytes(buf[:0], word))
	}
	n, ok := store.ParseUint(word)
	a.require(ok)
	return store.NumberBkey(n)
}

func (a *args) descending() bool {
	if a.take("desc") {
		return true
	}
	a.require(a.take("asc"))
	return false
}

func (a *args) bitOp() store.BitOp {
	word := a.next()
	if len(word) != 1 || word[0] != '&' && word[0] != '|' && word[0] != '^' {
		a.bad = true
		return 0
	}
	return store.BitOp(word[0])
}

func (a *args) eflagOffset() int {
	n := a.uint32()
	a.require(n < store.MaxBytes)
	return n
}

// removal is what a get does with the elements that it returns.
type removal uint8

const (
	keep removal = iota
	remove
	removeAndDrop
)

// removal reads a last word "delete" or "drop".
func (a *args) removal() removal {
	switch {
	case a.takeLast("delete"):
		return remove
	case a.takeLast("drop"):
		return removeAndDrop
	}
	return keep
}

var overflowNames = []string{
	store.OverflowError:      "error",
	store.HeadTrim:           "head_trim",
	store.TailTrim:           "tail_trim",
	store.SmallestTrim:       "smallest_trim",
	store.LargestTrim:        "largest_trim",
	store.SmallestSilentTrim: "smallest_silent_trim",
	store.LargestSilentTrim:  "largest_silent_trim",
}

// overflowNamed returns DefaultOverflow for an unknown name.
func overflowNamed(word []byte) store.Overflow {
	i := slices.IndexFunc(overflowNames, func(name string) bool { return name == string(word) })
	return store.Overflow(max(i, 0))
}

// readSpec reads <flags> [<exptime> [<maxcount> [<overflowaction>] [unreadable]]].
func (w *Worker) readSpec(a *args, kind store.Kind) *store.Spec {
	spec := &w.spec
	*spec = store.Spec{Flags: uint32(a.uint32())}
	if a.more() {
		spec.Expires = w.tx.Expiry(a.int64())
	}
	if a.more() {
		spec.MaxCount = a.int32()
	}
	spec.Unreadable = a.takeLast("unreadable")
	if a.more() {
		spec.Overflow = overflowNamed(a.next())
		a.require(spec.Overflow != store.DefaultOverflow && spec.Overflow.Suits(kind))
	}
	return spec
}

// readCreate reads an insert's "create" clause, and returns nil if it has none.
func (w *Worker) readCreate(a *args, kind store.Kind) *store.Spec {
	if !a.take("create") {
		return nil
	}
	return w.readSpec(a, kind)
}

// readQuery reads <range> [<filter>]. A filter must leave reserved words after it.
func (w *Worker) readQuery(a *args, reserved int) *store.Query {
	q := &w.query
	from, to := a.span()
	*q = store.Query{Range: store.Range{From: a.toBkey(from), To: a.toBkey(to)}}
	a.require(q.From.Hex() == q.To.Hex())
	if len(a.words) >= 3+reserved && a.hexAt(2) {
		w.readFilter(a, &q.Filter)
	}
	return q
}

const maxFilterValues = 100

var comparisons = map[string]store.Comparison{
	"EQ": store.EQ, "NE": store.NE, "LT": store.LT, "LE": store.LE, "GT": store.GT, "GE": store.GE,
}

// readFilter reads <offset> [<bitop> <hex>] <comparison> <hex>[,<hex>...].
func (w *Worker) readFilter(a *args, f *store.Filter) {
	f.Offset = a.eflagOffset()
	if a.hexAt(3) {
		f.Op = a.bitOp()
		f.Operand = a.appendBytes(w.eflag[:0], a.next())
	}
	f.Compare = comparisons[string(a.next())]
	list := a.next()
	a.require(f.Compare == store.EQ || f.Compare == store.NE || f.Compare != 0 && bytes.IndexByte(list, ',') < 0)
	w.values = w.values[:0]
	for n := 0; len(list) > 0 && !a.bad; {
		var value []byte
		if value, list, _ = bytes.Cut(list, []byte(",")); len(value) == 0 {
			continue
		}
		w.values = a.appendBytes(w.values, value)
		if n++; n == 1 {
			f.Width = len(w.values)
		}
		a.require(len(w.values) == n*f.Width && n <= maxFilterValues)
	}
	f.Values = w.values
	a.require(f.Offset+f.Width <= store.MaxBytes && (f.Op == 0 || len(f.Operand) == f.Width))
}
