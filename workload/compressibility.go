package workload

import (
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/arcusbench/arcusbench/internal/hash64"
	"github.com/arcusbench/arcusbench/internal/units"
)

// Compressibility says what payloads are padded with. The zero value is the
// letters of [AppendPayload].
type Compressibility struct {
	set   bool
	share float64
}

// compressible returns padding of which gzip can remove about this share, from 0 to 1.
func compressible(share float64) Compressibility {
	return Compressibility{set: true, share: min(max(share, 0), 1)}
}

// noise is longer than a compressor looks back, so that going round it saves nothing.
var noise = sync.OnceValue(func() (text []byte) {
	for i := range uint64(1 << 17) {
		text = binary.LittleEndian.AppendUint64(text, hash64.Of(1, i))
	}
	return text
})

// appendPayload is [AppendPayload] with this padding: noise, and then zeros.
func (c Compressibility) appendPayload(dst []byte, id uint64, version uint32, size int) []byte {
	if !c.set {
		return AppendPayload(dst, id, version, size)
	}
	start, padding := len(dst), max(size-MinPayload, 0)
	zeros := min(int(math.Round(c.share*float64(size))), padding)
	dst = appendCycle(appendHeader(dst, version), noise(), hash64.Of(id, uint64(version)), padding-zeros)
	return seal(append(dst, make([]byte, zeros)...), start, id)
}

// UnmarshalText reads letters, or a share such as 0.6 or 60%.
func (c *Compressibility) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "letters") {
		*c = Compressibility{}
		return nil
	}
	share, err := units.ParseNumber(string(text))
	if err != nil || !(share >= 0 && share <= 1) {
		return errors.New("must be the share of a value that gzip can remove, from 0 to 1 as in 0.6 or 60%, or letters")
	}
	*c = compressible(share)
	return nil
}

// MarshalText writes c as UnmarshalText reads it.
func (c Compressibility) MarshalText() ([]byte, error) {
	if !c.set {
		return []byte("letters"), nil
	}
	return strconv.AppendFloat(nil, c.share, 'f', -1, 64), nil
}
