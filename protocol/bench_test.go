package protocol

import (
	"fmt"
	"strings"
	"testing"
)

var benchKey = []byte("arcusbench:kv:123456")

// twenty repeats a line for the elements of a feed, newest first.
func twenty(format string, newest uint64) string {
	var b strings.Builder
	for i := range uint64(20) {
		fmt.Fprintf(&b, format+"\n", newest-7*i)
	}
	return b.String()
}

func feedPage(newest uint64) string {
	return "ELEMENTS 20\n" + twenty("arcusbench:outbox:1234 0 %d 8 12345678", newest) +
		"MISSED_KEYS 1\narcusbench:outbox:9 NOT_FOUND\nTRIMMED_KEYS 1\narcusbench:outbox:1234 5\nEND"
}

const postID = 1_700_000_000_000_000

var hotExchanges = []struct {
	name     string
	request  Request
	received string
}{
	{"get-hit", Request{Command: Get, Key: benchKey}, "VALUE arcusbench:kv:123456 0 100\n" + strings.Repeat("v", 100) + "\nEND"},
	{"get-miss", Request{Command: Get, Key: benchKey}, "END"},
	{"set", Request{Command: Set, Key: benchKey, Value: make([]byte, 100)}, "STORED"},
	{"position", Request{Command: BopPosition, Key: benchKey, Bkey: UintBkey(postID)}, "POSITION=12345"},
	{
		"bop-get-20", Request{Command: BopGet, Key: benchKey, Bkey: UintBkey(postID), To: n0, Filter: visible, Count: 20},
		"VALUE 0 20\n" + twenty("%d 0x00000004 8 12345678", postID) + "END",
	},
	{
		"smget-20", Request{Command: BopSMGet, Keys: words(twenty("arcusbench:outbox:%d", 999)), Bkey: UintBkey(postID), To: n0, Count: 20},
		feedPage(postID),
	},
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	var (
		out   []byte
		d     Decoder
		reply Reply
		m     Merger
	)
	check := func(r *Request, in []byte) {
		run := func() {
			out, _ = ARCUS.Append(out[:0], r)
			_, _ = d.Decode(in[:len(in)/2], r.Expect(), &reply)
			_, _ = d.Decode(in, r.Expect(), &reply)
			reply.Desynced()
			m.Reset(r)
			m.Add(&reply)
			m.Add(&reply)
			m.Result()
		}
		run()
		if n := testing.AllocsPerRun(5, run); n != 0 {
			t.Errorf("%.60q: %v allocations", out, n)
		}
	}
	for _, x := range exchanges() {
		check(&x.request, wire(x.received))
	}
	for _, x := range hotExchanges {
		check(&x.request, wire(x.received))
	}
}

func BenchmarkAppend(b *testing.B) {
	for _, x := range hotExchanges {
		b.Run(x.name, func(b *testing.B) {
			b.ReportAllocs()
			var out []byte
			var err error
			for b.Loop() {
				if out, err = ARCUS.Append(out[:0], &x.request); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, x := range hotExchanges {
		b.Run(x.name, func(b *testing.B) {
			b.ReportAllocs()
			var d Decoder
			var reply Reply
			in, e := wire(x.received), x.request.Expect()
			for b.Loop() {
				if n, err := d.Decode(in, e, &reply); n != len(in) {
					b.Fatal(n, err)
				}
			}
		})
	}
}

// The chunks interleave, so every one of them changes the result.
func BenchmarkMerge3Chunks(b *testing.B) {
	r := Request{Command: BopSMGet, Bkey: UintBkey(postID), To: n0, Count: 20}
	chunks := make([]Reply, 3)
	for i := range chunks {
		if n, err := new(Decoder).Decode(wire(feedPage(postID-uint64(i))), r.Expect(), &chunks[i]); n == 0 {
			b.Fatal(err)
		}
	}
	b.ReportAllocs()
	var m Merger
	for b.Loop() {
		m.Reset(&r)
		for i := range chunks {
			m.Add(&chunks[i])
		}
		m.Result()
	}
}
