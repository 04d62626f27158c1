package store

import "bytes"

// BitOp is a bitwise operation on eflag bytes: '&', '|' or '^'. Zero is none.
type BitOp byte

// apply sets dst to a combined with b, over the length of b.
func (op BitOp) apply(dst, a, b []byte) {
	for i, x := range b {
		switch op {
		case '&':
			dst[i] = a[i] & x
		case '|':
			dst[i] = a[i] | x
		default:
			dst[i] = a[i] ^ x
		}
	}
}

// Comparison is the set of orderings that pass a filter.
type Comparison uint8

// The comparisons.
const (
	LT Comparison = 1 << iota
	EQ
	GT
	LE = LT | EQ
	GE = GT | EQ
	NE = LT | GT
)

// Filter tests Width bytes of an eflag, starting at Offset.
// A Filter of Width 0 passes everything.
type Filter struct {
	Offset, Width int
	Op            BitOp
	Operand       []byte // Width bytes, for Op
	Compare       Comparison
	Values        []byte // Width bytes each; several mean IN for EQ, NOT IN for NE
}

func (f *Filter) passes(e Element) bool { return f.Width == 0 || f.test(e.Eflag()) }

func (f *Filter) test(eflag []byte) bool {
	if f.Offset+f.Width > len(eflag) {
		return f.Compare == NE
	}
	subject := eflag[f.Offset:][:f.Width]
	if f.Op != 0 {
		var combined [MaxBytes]byte
		f.Op.apply(combined[:], subject, f.Operand)
		subject = combined[:f.Width]
	}
	if len(f.Values) == f.Width {
		return f.Compare&(1<<(1+bytes.Compare(subject, f.Values))) != 0
	}
	for rest := f.Values; len(rest) > 0; rest = rest[f.Width:] {
		if bytes.Equal(subject, rest[:f.Width]) {
			return f.Compare == EQ
		}
	}
	return f.Compare == NE
}

// EflagUpdate changes an eflag. Without Op, Bytes replaces it, and if empty removes it.
type EflagUpdate struct {
	Offset int
	Op     BitOp
	Bytes  []byte
}
