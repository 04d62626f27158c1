package command

import (
	"bytes"
	"regexp"
	"testing"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

var fuzzSeeds = []string{
	"set k 1 0 2|10|incr k 5|append k 0 0 1|x|get k k|mget 3 2|k j|touch k 9|delete k 0 noreply",
	"cas k 0 0 1 0|vv|set k 0 0 2000000|v",
	"lop insert l 0 1 create 0 0 2 head_trim pipe|a|lop insert l -1 1 pipe|b|lop insert l 1 1|c|lop get l -1..0 drop",
	"sop insert s 1 create 0 -1 0|a|sop exist s 1 pipe|a|sop delete s 1 drop|a|sop get s 0 delete",
	"mop upsert m f 1 create 0 0 0|a|mop update m f 0||mop get m 3 2 delete|f,g|mop delete m 0 0 drop",
	"bop insert b 1 0x01 1 create 0 0 2|a|bop insert b 2 1|b|bop upsert b 3 1 getrim|c|bop get b 9..0 0 & 0x01 NE 0x00,0x02 1 5",
	"bop create b 0 0 0 largest_trim|setattr b maxbkeyrange=0x02|bop incr b 0x05 1 7 0xFF|bop insert b 0x0100 0||getattr b",
	"bop insert b 5 0x0102 1 create 0 0 0|1|bop update b 5 1 ^ 0x03 -1|bop pwg b 5 desc 2|bop gbp b asc 0..9|bop count b 0..9|bop delete b 5 drop",
	"bop insert a 1 0 create 0 0 1||bop insert a 2 0||bop smget 3 2 9..0 1 5 unique|a b|bop smget 3 2 0..9 5|a a|bop mget 1 1 2 1|a",
	"bop insert b x 1 pipe|a|mop delete m 1 1 pipe|f|version|set p:k 0 0 0||flush_prefix p 1|flush_all|quit|version",
	"config memlimit 1|config max_element_bytes 32768|stats prefixlist item p|scan key 0 match a*\\? count 5|scan prefix 0|scrub",
}

// varies matches the commands whose replies depend on chance or the real clock.
var varies = regexp.MustCompile(`stats|scan|scrub|delay|gets|cas|sop +get|expiretime|getattr|flush|memlimit|sticky`)

// FuzzSession checks that no input panics, hangs or leaks, and that replies do
// not depend on how the input is split.
func FuzzSession(f *testing.F) {
	for i, seed := range fuzzSeeds {
		f.Add(wire(seed), uint8(i))
	}
	f.Fuzz(func(t *testing.T, input []byte, split uint8) {
		whole, pieces := replyTo(t, input, len(input)), replyTo(t, input, 1+int(split))
		// A long line is refused only if it is seen without its end.
		if len(input) <= 1024 && !varies.Match(input) && !bytes.Equal(whole, pieces) {
			t.Errorf("at once:   %q\nin pieces: %q", whole, pieces)
		}
	})
}

func replyTo(t *testing.T, input []byte, step int) (reply []byte) {
	r := newRig(t, store.Config{})
	for len(input) > 0 && r.WantsInput() {
		n := min(step, len(input))
		r.pump(input[:n], func(b []byte) { reply = append(reply, b...) })
		input = input[n:]
	}
	// Deleting every key must bring the accounts back to nothing.
	var keys [][]byte
	for cursor := uint64(0); ; {
		cursor = r.node.store.Scan(cursor, 1000, func(key []byte, _ store.Kind, _ int64) { keys = append(keys, bytes.Clone(key)) })
		if cursor == 0 {
			break
		}
	}
	for _, key := range keys {
		r.tx.Begin(key)
		r.tx.Delete()
		r.tx.End()
	}
	if st := r.node.store.Stats(); (st.Items == 0) != (st.Bytes == 0) {
		t.Errorf("%d items take %d bytes", st.Items, st.Bytes)
	}
	return reply
}
