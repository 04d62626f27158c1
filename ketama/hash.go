package ketama

import (
	"crypto/md5"
	"encoding/binary"
	"math"
	"math/bits"
)

// maxShortKey is the most that fits one MD5 block beside its padding.
const maxShortKey = md5.BlockSize - 1 - 8

// sines is the table T of RFC 1321, section 3.4.
var sines = func() (t [64]uint32) {
	for i := range t {
		t[i] = uint32(math.Abs(math.Sin(float64(i+1))) * (1 << 32))
	}
	return t
}()

// hashKey returns the first four bytes of key's MD5 digest, little-endian.
func hashKey(key []byte) uint32 {
	if len(key) > maxShortKey {
		digest := md5.Sum(key)
		return binary.LittleEndian.Uint32(digest[:])
	}
	var block [md5.BlockSize]byte
	copy(block[:], key)
	block[len(key)] = 0x80
	binary.LittleEndian.PutUint64(block[maxShortKey+1:], uint64(len(key))*8)
	return firstWord(&block)
}

// firstWord is MD5 (RFC 1321) of one padded block, without the buffering of
// crypto/md5 or the last three steps, which do not reach the first word. Each
// step adds last what depends on the step before, as that chain sets the pace.
func firstWord(block *[md5.BlockSize]byte) uint32 {
	const a0 = 0x67452301
	a, b, c, d := uint32(a0), uint32(0xefcdab89), uint32(0x98badcfe), uint32(0x10325476)
	in := func(step, word int) uint32 {
		return sines[step&63] + binary.LittleEndian.Uint32(block[word&15*4:])
	}
	for i := 0; i < 16; i += 4 {
		a = b + bits.RotateLeft32(a+in(i, i)+(d^b&(c^d)), 7)
		d = a + bits.RotateLeft32(d+in(i+1, i+1)+(c^a&(b^c)), 12)
		c = d + bits.RotateLeft32(c+in(i+2, i+2)+(b^d&(a^b)), 17)
		b = c + bits.RotateLeft32(b+in(i+3, i+3)+(a^c&(d^a)), 22)
	}
	for i := 16; i < 32; i += 4 {
		a = b + bits.RotateLeft32(a+in(i, 5*i+1)+c&^d+b&d, 5)
		d = a + bits.RotateLeft32(d+in(i+1, 5*i+6)+b&^c+a&c, 9)
		c = d + bits.RotateLeft32(c+in(i+2, 5*i+11)+a&^b+d&b, 14)
		b = c + bits.RotateLeft32(b+in(i+3, 5*i)+d&^a+c&a, 20)
	}
	for i := 32; i < 48; i += 4 {
		a = b + bits.RotateLeft32(a+in(i, 3*i+5)+(c^d^b), 4)
		d = a + bits.RotateLeft32(d+in(i+1, 3*i+8)+(b^c^a), 11)
		c = d + bits.RotateLeft32(c+in(i+2, 3*i+11)+(a^b^d), 16)
		b = c + bits.RotateLeft32(b+in(i+3, 3*i+14)+(d^a^c), 23)
	}
	for i := 48; ; i += 4 {
		a = b + bits.RotateLeft32(a+in(i, 7*i)+(c^(b|^d)), 6)
		if i == 60 {
			return a0 + a
		}
		d = a + bits.RotateLeft32(d+in(i+1, 7*i+7)+(b^(a|^c)), 10)
		c = d + bits.RotateLeft32(c+in(i+2, 7*i+14)+(a^(d|^b)), 15)
		b = c + bits.RotateLeft32(b+in(i+3, 7*i+5)+(d^(c|^a)), 21)
	}
}
