package store

import (
	"bytes"
	"math"
)

// ARCUS reads numbers with C's strtol family, in commands and in counters
// alike. So white space and a sign may come first, and anything may follow
// white space. strconv accepts none of that.

// ParseUint reads an unsigned decimal number as ARCUS does.
func ParseUint(text []byte) (uint64, bool) {
	n, negative, ok := scanNumber(text)
	if negative {
		n = -n
	}
	return n, ok && (n <= math.MaxInt64 || bytes.IndexByte(text, '-') < 0)
}

// ParseInt reads a signed decimal number as ARCUS does.
func ParseInt(text []byte) (int64, bool) {
	n, negative, ok := scanNumber(text)
	if negative {
		return -int64(n), ok && n <= 1<<63
	}
	return int64(n), ok && n <= math.MaxInt64
}

func scanNumber(text []byte) (n uint64, negative, ok bool) {
	i := 0
	for i < len(text) && isSpace(text[i]) {
		i++
	}
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		negative = text[i] == '-'
		i++
	}
	start := i
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		digit := uint64(text[i] - '0')
		if n >= math.MaxUint64/10 && n > (math.MaxUint64-digit)/10 {
			return 0, false, false
		}
		n = n*10 + digit
	}
	if i == start {
		return 0, false, len(text) > 0 && isSpace(text[0])
	}
	return n, negative, i == len(text) || isSpace(text[i])
}

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }
