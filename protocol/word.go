package protocol

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

const (
	eachByte = 0x0101010101010101
	topBits  = 0x80 * eachByte
)

// wordLen returns how many bytes of p come before its first space or control
// byte. Every key passes through here twice, so it tests eight bytes at a time.
func wordLen(p []byte) int {
	if len(p) < 8 {
		for i, c := range p {
			if c <= ' ' || c == 0x7F {
				return i
			}
		}
		return len(p)
	}
	for i, last := 0, len(p)-8; ; i = min(i+8, last) {
		x := binary.LittleEndian.Uint64(p[i:])
		// With the top bits masked off, adding 1 wraps 0x7F round to 0, below the
		// other unwanted bytes; a second addition then carries for all the rest.
		shifted := (x&^topBits + eachByte) &^ topBits
		if found := ^(shifted + (0x80-'"')*eachByte | x) & topBits; found != 0 {
			return i + bits.TrailingZeros64(found)/8
		}
		if i == last {
			return len(p)
		}
	}
}

// excerpt quotes the start of p for an error message.
func excerpt(p []byte) string {
	const limit = 48
	if len(p) > limit {
		return strconv.QuoteToASCII(string(p[:limit])) + "..."
	}
	return strconv.QuoteToASCII(string(p))
}
