package protocol

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"strconv"
)

const (
	maxHexBytes = 31
	numeric     = 0xFF // in Bkey.size
)

// A Bkey orders the elements of a b+tree: a number, or 1 to 31 bytes. Bkeys can
// be compared with ==. The zero Bkey is no bkey at all.
type Bkey struct {
	data [maxHexBytes]byte
	size uint8
}

// UintBkey returns the numeric bkey n.
func UintBkey(n uint64) Bkey {
	b := Bkey{size: numeric}
	binary.BigEndian.PutUint64(b.data[:], n)
	return b
}

// BytesBkey returns a bkey of the given bytes. It panics on more than 31.
func BytesBkey(p []byte) Bkey { return Bkey(NewEflag(p)) }

// Uint returns the number in b, and whether b is a number.
func (b *Bkey) Uint() (uint64, bool) {
	if b.size != numeric {
		return 0, false
	}
	return binary.BigEndian.Uint64(b.data[:]), true
}

// Bytes returns the bytes of b, or nil if it is a number.
func (b *Bkey) Bytes() []byte {
	if b.size == numeric {
		return nil
	}
	return b.data[:b.size]
}

// Compare orders two bkeys of one kind, as [cmp.Compare] does.
func (b *Bkey) Compare(other *Bkey) int {
	if m, ok := b.Uint(); ok {
		n, _ := other.Uint()
		return cmp.Compare(m, n)
	}
	return bytes.Compare(b.Bytes(), other.Bytes())
}

// String returns b as it is written on the wire.
func (b Bkey) String() string { return string(b.appendTo(nil)) }

func (b *Bkey) appendTo(dst []byte) []byte {
	if n, ok := b.Uint(); ok {
		return strconv.AppendUint(dst, n, 10)
	}
	return appendHex(dst, b.Bytes())
}

// An Eflag is up to 31 bytes beside a b+tree element, for filters to test.
// Eflags can be compared with ==. The zero Eflag is no eflag at all.
type Eflag struct {
	data [maxHexBytes]byte
	size uint8
}

// NewEflag returns an eflag of the given bytes. It panics on more than 31.
func NewEflag(p []byte) Eflag {
	if len(p) > maxHexBytes {
		panic("protocol: a bkey or eflag holds at most 31 bytes")
	}
	var e Eflag
	e.size = uint8(copy(e.data[:], p))
	return e
}

// Bytes returns the bytes of e.
func (e *Eflag) Bytes() []byte { return e.data[:e.size] }

// String returns e as it is written on the wire.
func (e Eflag) String() string { return string(appendHex(nil, e.Bytes())) }

func appendHex(dst, p []byte) []byte {
	const digits = "0123456789ABCDEF"
	dst = append(dst, '0', 'x')
	for _, c := range p {
		dst = append(dst, digits[c>>4], digits[c&15])
	}
	return dst
}
