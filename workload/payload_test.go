package workload

import (
	"slices"
	"testing"
)

func TestPayloadRoundTrip(t *testing.T) {
	for _, size := range []int{MinPayload, 100, 3*len(filler) + 1} {
		value := AppendPayload([]byte("head"), 7, 42, size)[4:]
		if version, ok := CheckPayload(value, 7); len(value) != size || version != 42 || !ok {
			t.Errorf("size %d: got %d bytes, version %d, ok %v", size, len(value), version, ok)
		}
	}
}

func TestPayloadShowsAnyDamage(t *testing.T) {
	id := KeyID([]byte("a:1"))
	value := AppendPayload(nil, id, 3, 64)
	for i := range value {
		flipped := slices.Clone(value)
		flipped[i] ^= 1
		_, flippedOK := CheckPayload(flipped, id)
		if _, cutOK := CheckPayload(value[:i], id); flippedOK || cutOK {
			t.Errorf("byte %d: passed when flipped %v, when cut there %v", i, flippedOK, cutOK)
		}
	}
	for _, other := range []uint64{KeyID([]byte("a:2")), ElementID(id, 0)} {
		if _, ok := CheckPayload(value, other); ok {
			t.Error("passed as another item's value")
		}
	}
}
