package protocol

import (
	"slices"
	"testing"
)

func TestFilterMatch(t *testing.T) {
	values := func(e ...Eflag) []Eflag { return e }
	// The first lacks an eflag, and the second is too short for some filters.
	eflags := values(eflag(), eflag(2), eflag(1, 0), eflag(2, 5), eflag(4, 0xF0, 9))
	tests := []struct {
		filter *Filter
		want   []int
	}{
		{nil, []int{0, 1, 2, 3, 4}},
		{&Filter{Values: values(eflag(2))}, []int{1, 3}},
		{&Filter{Values: values(eflag(1, 0), eflag(2, 0), eflag(4, 0xF0))}, []int{2, 4}},
		{&Filter{Compare: NE, Values: values(eflag(1, 0), eflag(2, 0), eflag(2, 5))}, []int{0, 1, 4}},
		{&Filter{Compare: LT, Values: values(eflag(2, 5))}, []int{2}},
		{&Filter{Compare: LE, Values: values(eflag(2, 5))}, []int{2, 3}},
		{&Filter{Offset: 1, Compare: GT, Values: values(eflag(5))}, []int{4}},
		{&Filter{Offset: 1, Compare: GE, Values: values(eflag(5))}, []int{3, 4}},
		{visible, []int{0, 1, 3, 4}},
		{&Filter{BitOp: Or, Operand: eflag(3), Values: values(eflag(3))}, []int{1, 2, 3}},
		{&Filter{Offset: 1, BitOp: Xor, Operand: eflag(0xFF, 1), Values: values(eflag(0x0F, 8))}, []int{4}},
		{&Filter{Offset: 31, Values: values(eflag(0))}, nil},
	}
	for _, tt := range tests {
		var got []int
		for i := range eflags {
			if tt.filter.Match(&eflags[i]) {
				got = append(got, i)
			}
		}
		if !slices.Equal(got, tt.want) {
			t.Errorf("%+v selects %v, want %v", tt.filter, got, tt.want)
		}
	}
}
