package results

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"iter"
	"math"
	"math/bits"
	"sync"
	"time"

	hdr "github.com/HdrHistogram/hdrhistogram-go"
)

// Every histogram has one geometry, in nanoseconds, so merging loses nothing.
// Two digits keep values within 0.8% in 18 KB; three would take eight times
// that for each thread, operation and node, and as much again on disk.
const (
	lowest  = 1
	highest = int64(time.Hour)
	digits  = 2
)

// bucketCount covers the range. Two digits are 128 buckets to a doubling.
const bucketCount = (42 - 6) << 7

func bucketOf(value int64) int {
	shift := max(bits.Len64(uint64(value))-8, 0)
	return shift<<7 + int(value>>shift)
}

func lowestIn(bucket int) int64 {
	shift := max(bucket>>7-1, 0)
	return int64(bucket-shift<<7) << shift
}

// A Recorder takes durations on the hot path, to be moved into a [Histogram]
// off it, before it has 4 billion. Only its first Record allocates. The zero
// Recorder is ready.
type Recorder struct {
	counts  *[bucketCount]uint32
	used    bool
	max     time.Duration
	clamped int64
}

// Record adds one duration.
func (r *Recorder) Record(d time.Duration) {
	if r.counts == nil {
		r.counts = new([bucketCount]uint32)
	}
	r.used, r.max = true, max(r.max, d)
	if uint64(d) > uint64(highest) {
		r.clamped++
		d = min(max(d, 0), time.Duration(highest))
	}
	r.counts[bucketOf(int64(d))]++
}

// IsEmpty reports whether nothing was recorded since the last MoveTo.
func (r *Recorder) IsEmpty() bool { return !r.used }

// MoveTo adds what was recorded to h, and empties r.
func (r *Recorder) MoveTo(h *Histogram) {
	if r.IsEmpty() {
		return
	}
	buckets, counts := h.buckets(), r.counts[:bucketOf(min(int64(r.max), highest))+1]
	for i, n := range counts {
		if n > 0 {
			_ = buckets.RecordValues(lowestIn(i), int64(n)) // in range, so it cannot fail
		}
	}
	h.max, h.clamped = max(h.max, r.max), h.clamped+r.clamped
	clear(counts)
	*r = Recorder{counts: r.counts}
}

// A Histogram is a sparse HdrHistogram of durations, with their exact maximum.
// The zero Histogram is empty. Copies share their buckets: use Add to clone.
type Histogram struct {
	sparse  *hdr.PackedHistogram
	max     time.Duration
	clamped int64
}

func (h *Histogram) buckets() *hdr.PackedHistogram {
	if h.sparse == nil {
		h.sparse = hdr.NewPacked(lowest, highest, digits)
	}
	return h.sparse
}

// Add adds the samples of other.
func (h *Histogram) Add(other *Histogram) {
	if other.Count() > 0 {
		h.buckets().Merge(other.sparse)
		h.max, h.clamped = max(h.max, other.max), h.clamped+other.clamped
	}
}

// Count returns the number of samples.
func (h *Histogram) Count() int64 {
	if h.sparse == nil {
		return 0
	}
	return h.sparse.TotalCount()
}

// Percentile returns the smallest duration that p percent of the samples do not
// exceed, rounded up by at most 0.8%. It returns false if there are no samples.
func (h *Histogram) Percentile(p float64) (time.Duration, bool) {
	n := float64(h.Count())
	if n == 0 {
		return 0, false
	}
	// The library rounds the rank to nearest, which can leave out a slow sample.
	rank := max(math.Ceil(p/100*n*(1-1e-12)), 1)
	if rank >= n {
		return h.max, true
	}
	return min(time.Duration(h.sparse.ValueAtPercentile(100*rank/n)), h.max), true
}

// Buckets yields the lowest duration and the count of each occupied bucket, in order.
func (h *Histogram) Buckets() iter.Seq2[time.Duration, int64] {
	return func(yield func(time.Duration, int64) bool) {
		if h.sparse != nil {
			h.sparse.ForEachBucket(func(v, n int64) bool { return yield(time.Duration(v), n) })
		}
	}
}

// IsZero reports whether h is empty.
func (h Histogram) IsZero() bool { return h.Count() == 0 }

type histogramJSON struct {
	HDR     string `json:"hdr"`
	Max     int64  `json:"max_ns"`
	Clamped int64  `json:"clamped,omitempty"`
}

// MarshalJSON writes the buckets in HdrHistogram's compressed V2 encoding.
func (h Histogram) MarshalJSON() ([]byte, error) {
	return json.Marshal(histogramJSON{h.encode(), int64(h.max), h.clamped})
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (h *Histogram) UnmarshalJSON(data []byte) error {
	var saved histogramJSON
	if err := json.Unmarshal(data, &saved); err != nil {
		return err
	}
	sparse, err := hdr.DecodePacked([]byte(saved.HDR))
	if err != nil {
		return err
	}
	if sparse.LowestTrackableValue() != lowest || sparse.HighestTrackableValue() != highest || sparse.SignificantFigures() != digits {
		return errors.New("a histogram has another range or precision than this format's")
	}
	*h = Histogram{sparse, time.Duration(saved.Max), saved.Clamped}
	return nil
}

var compressors = sync.Pool{New: func() any {
	w, _ := zlib.NewWriterLevel(nil, zlib.HuffmanOnly) // the level is valid
	return w
}}

// counts returns the buckets as HdrHistogram's V2 encoding has them before it is compressed.
func (h *Histogram) counts() (counts []byte) {
	next := 0
	for value, n := range h.Buckets() {
		index := bucketOf(int64(value))
		if index > next {
			counts = binary.AppendVarint(counts, int64(next-index)) // negative: a run of zeros
		}
		counts, next = binary.AppendVarint(counts, n), index+1
	}
	return counts
}

// addCounts adds what counts returned for a histogram with that maximum.
func (h *Histogram) addCounts(counts []byte, slowest time.Duration) {
	h.max = max(h.max, slowest)
	for index := 0; len(counts) > 0; {
		n, size := binary.Varint(counts)
		if counts = counts[size:]; n < 0 {
			index -= int(n)
			continue
		}
		_ = h.buckets().RecordValues(lowestIn(index), n) // it came from the same range
		index++
	}
}

// encode does what the library's Encode does, without its megabyte of garbage
// for each histogram, which would run the collector during every interval.
func (h *Histogram) encode() string {
	counts := h.counts()
	header := struct {
		Cookie, Length, Offset, Digits int32
		Lowest, Highest                int64
		Ratio                          float64
	}{hdr.V2EncodingCookieBase | 0x10, int32(len(counts)), 0, digits, lowest, highest, 1}

	out := bytes.NewBuffer(make([]byte, 8, 64+len(counts)))
	w := compressors.Get().(*zlib.Writer)
	defer compressors.Put(w)
	w.Reset(out) // writes to a bytes.Buffer cannot fail
	_ = binary.Write(w, binary.BigEndian, header)
	_, _ = w.Write(counts)
	_ = w.Close()
	binary.BigEndian.PutUint32(out.Bytes(), uint32(hdr.V2CompressedEncodingCookieBase|0x10))
	binary.BigEndian.PutUint32(out.Bytes()[4:], uint32(out.Len()-8))
	return base64.StdEncoding.EncodeToString(out.Bytes())
}

// Percentiles sums up a histogram in microseconds. With no samples, all are nil.
type Percentiles struct {
	Samples int64    `json:"samples"`
	P50     *float64 `json:"p50"`
	P90     *float64 `json:"p90"`
	P95     *float64 `json:"p95"`
	P99     *float64 `json:"p99"`
	P999    *float64 `json:"p999"`
	Max     *float64 `json:"max"`
}

// Percentiles returns the usual percentiles of h.
func (h *Histogram) Percentiles() Percentiles {
	return Percentiles{h.Count(), h.micros(50), h.micros(90), h.micros(95), h.micros(99), h.micros(99.9), h.micros(100)}
}

func (h *Histogram) micros(p float64) *float64 {
	d, ok := h.Percentile(p)
	if !ok {
		return nil
	}
	return new(float64(d) / 1e3)
}
