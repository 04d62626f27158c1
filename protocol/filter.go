package protocol

import "bytes"

// Match reports whether a server would select an element with the eflag e. A
// nil filter, or one with no values, selects everything.
func (f *Filter) Match(e *Eflag) bool {
	if f == nil || len(f.Values) == 0 {
		return true
	}
	size := int(f.Values[0].size)
	if f.Offset < 0 || f.Offset > int(e.size)-size {
		return f.Compare == NE
	}
	var tested Eflag
	tested.size = uint8(size)
	for i := range size {
		tested.data[i] = f.BitOp.apply(e.data[f.Offset+i], f.Operand.data[i])
	}
	if f.Compare == EQ || f.Compare == NE {
		for i := range f.Values {
			if f.Values[i] == tested {
				return f.Compare == EQ
			}
		}
		return f.Compare == NE
	}
	return f.Compare.admits(bytes.Compare(tested.Bytes(), f.Values[0].Bytes()))
}

func (op BitOp) apply(b, operand byte) byte {
	switch op {
	case And:
		return b & operand
	case Or:
		return b | operand
	case Xor:
		return b ^ operand
	}
	return b
}

func (c Comparison) admits(order int) bool {
	switch c {
	case LT:
		return order < 0
	case LE:
		return order <= 0
	case GT:
		return order > 0
	}
	return order >= 0
}
