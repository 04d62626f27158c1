package store

import (
	"bytes"
	"encoding/binary"
)

// MaxBytes is the length of the longest hex bkey or eflag.
const MaxBytes = 31

type bkeyType uint8

const (
	anyBkey bkeyType = iota
	numberBkey
	hexBkey
)

// Bkey is the key of a b+tree element: a number or a byte string. A number is
// kept big-endian, so that both kinds compare as bytes. The zero Bkey is none.
type Bkey struct {
	typ   bkeyType
	len   uint8
	bytes [MaxBytes]byte
}

// NumberBkey returns the bkey for n.
func NumberBkey(n uint64) Bkey {
	k := Bkey{typ: numberBkey, len: 8}
	binary.BigEndian.PutUint64(k.bytes[:], n)
	return k
}

// HexBkey returns the bkey for 1 to MaxBytes bytes.
func HexBkey(b []byte) Bkey { return makeBkey(hexBkey, b) }

func makeBkey(typ bkeyType, b []byte) Bkey {
	k := Bkey{typ: typ, len: uint8(len(b))}
	copy(k.bytes[:], b)
	return k
}

// Bytes returns the bkey as it is stored; it is empty for the zero Bkey.
func (k *Bkey) Bytes() []byte { return k.bytes[:k.len] }

// Hex reports whether the bkey is a byte string.
func (k *Bkey) Hex() bool { return k.typ == hexBkey }

// The arithmetic for maxbkeyrange works at the range's own length: longer
// operands are cut, shorter ones padded with zeros, and results wrap.

// sum returns a + sign*b + carry, with the type and length of k.
func (k *Bkey) sum(a, b []byte, sign, carry int) Bkey {
	x, y := makeBkey(k.typ, a), makeBkey(k.typ, b)
	result := Bkey{typ: k.typ, len: k.len}
	for i := int(k.len) - 1; i >= 0; i-- {
		carry += int(x.bytes[i]) + sign*int(y.bytes[i])
		result.bytes[i] = byte(carry)
		carry >>= 8
	}
	return result
}

// exceededBy reports whether high - low is more than the range k.
func (k *Bkey) exceededBy(low, high []byte) bool {
	span := k.sum(high, low, -1, 0)
	return bytes.Compare(span.Bytes(), k.Bytes()) > 0
}

// Range is an inclusive range of bkeys of one kind. It descends if From is above To.
type Range struct{ From, To Bkey }

// direction returns 1 for ascending, -1 for descending and 0 for a single bkey.
func (r *Range) direction() int { return bytes.Compare(r.To.Bytes(), r.From.Bytes()) }
