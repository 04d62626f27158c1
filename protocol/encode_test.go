package protocol

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestMemcachedDialect(t *testing.T) {
	tests := []struct {
		request Request
		want    string
	}{
		{Request{Command: MGet, Keys: words("a b")}, "get a b"},
		{Request{Command: MGets, Keys: words("a")}, "gets a"},
		{Request{Command: Gets, Key: kv}, "gets t:kv"},
		{Request{Command: Set, Key: kv, Value: one}, "set t:kv 0 0 3\none"},
		{Request{Command: Stats, Names: words("items")}, "stats items"},
	}
	for _, tt := range tests {
		if got, err := Memcached.Append(nil, &tt.request); err != nil || !bytes.Equal(got, wire(tt.want)) {
			t.Errorf("got %q, error %v; want %q", got, err, tt.want)
		}
	}
}

// Callers reuse a Request, setting only the fields that its command names.
func TestFieldsOfOtherCommandsAreIgnored(t *testing.T) {
	r := Request{
		Key: kv, Keys: words("a b"), Value: one, Field: two, Names: words("x"), Bkey: n10, To: n20, Eflag: eflag(1),
		Filter: &Filter{}, Update: &EflagUpdate{BitOp: 9}, Offset: -1, Count: -1, GetTrim: true, KeepValue: true, Drop: true,
	}
	for command, want := range map[Command]string{
		Delete: "delete t:kv", Set: "set t:kv 0 0 3\none", SopInsert: "sop insert t:kv 3\none",
		BopPosition: "bop position t:kv 10 asc", Version: "version",
	} {
		r.Command = command
		if got, err := ARCUS.Append(nil, &r); err != nil || !bytes.Equal(got, wire(want)) {
			t.Errorf("got %q, error %v; want %q", got, err, want)
		}
	}
}

func TestAppendRefuses(t *testing.T) {
	long := func(n int) []byte { return bytes.Repeat([]byte("k"), n) }
	keys := func(n int) [][]byte { return slices.Repeat([][]byte{kv}, n) }
	filtered := func(f Filter) Request { return Request{Command: BopGet, Key: tree, Bkey: n0, Filter: &f} }
	updated := func(u EflagUpdate) Request { return Request{Command: BopUpdate, Key: tree, Bkey: n0, Update: &u} }
	exist := Request{Command: SopExist, Key: set}
	byte1, byte2 := []Eflag{eflag(1)}, []Eflag{eflag(1, 2)}
	tests := []struct {
		dialect Dialect
		request Request
		want    string
	}{
		{ARCUS, Request{}, "protocol: Command(0): no such command"},
		{ARCUS, Request{Command: 200}, "no such command"},
		{ARCUS, Request{Command: Get}, "protocol: get: empty key"},
		{ARCUS, Request{Command: Get, Key: []byte("a\r\nversion")}, `key "a\r\nversion" holds a space or control byte`},
		{ARCUS, Request{Command: Gets, Keys: [][]byte{kv, []byte("a b")}}, "holds a space"},
		{ARCUS, Request{Command: Set, Key: long(16001)}, `kkk"... is over 16000 bytes`},
		{ARCUS, Request{Command: MGet, Key: kv}, "0 keys"},
		{ARCUS, Request{Command: MGet, Keys: keys(10001)}, "10001 keys; there must be from 1 to 10000"},
		{ARCUS, Request{Command: BopMGet, Keys: keys(201), Bkey: n0}, "from 1 to 200"},
		{ARCUS, Request{Command: MopInsert, Key: kv}, "empty field"},
		{ARCUS, Request{Command: MopUpdate, Key: kv, Field: long(251)}, "over 250 bytes"},
		{ARCUS, Request{Command: MopGet, Key: kv, Names: [][]byte{one, nil}}, "empty field"},
		{ARCUS, Request{Command: Stats, Names: [][]byte{[]byte("a\n")}}, "control byte"},
		{ARCUS, Request{Command: FlushPrefix}, "needs an argument"},
		{ARCUS, Request{Command: SASLAuth, Names: words("a b")}, "more than one mechanism"},
		{ARCUS, Request{Command: Get, Key: kv, NoReply: true}, "without a reply"},
		{ARCUS, Request{Command: BopInsert, Key: kv, Bkey: n0, GetTrim: true, NoReply: true}, "without a reply"},
		{ARCUS, Request{Command: BopInsert, Key: kv}, "no bkey"},
		{ARCUS, Request{Command: BopCount, Key: kv, Bkey: n0, To: hexBkey(1)}, "mixes"},
		{ARCUS, Request{Command: SopInsert, Key: kv, Create: true, Attrs: Attrs{Overflow: HeadTrim}}, "overflow action"},
		{ARCUS, Request{Command: LopCreate, Key: kv, Attrs: Attrs{Overflow: SmallestTrim}}, "overflow action"},
		{ARCUS, Request{Command: BopCreate, Key: kv, Attrs: Attrs{Overflow: 99}}, "overflow action"},
		{ARCUS, Request{Command: BopGbp, Key: kv, First: -1}, "out of range"},
		{ARCUS, Request{Command: BopGet, Key: kv, Bkey: n0, Count: -1}, "out of range"},
		{ARCUS, Request{Command: BopIncr, Key: kv, Bkey: n0}, "out of range"},
		{ARCUS, Request{Command: BopSMGet, Keys: keys(1), Bkey: n0, Offset: 1}, "only MergeOld"},
		{ARCUS, Request{Command: BopSMGet, Keys: keys(1), Bkey: n0, Merge: 9}, "merge mode"},
		{ARCUS, filtered(Filter{}), "0 filter values"},
		{ARCUS, filtered(Filter{Values: slices.Repeat(byte1, 101)}), "from 1 to 100"},
		{ARCUS, filtered(Filter{Compare: LT, Values: slices.Repeat(byte1, 2)}), "from 1 to 1"},
		{ARCUS, filtered(Filter{Compare: 9, Values: byte1}), "unknown operator"},
		{ARCUS, filtered(Filter{Offset: 30, Values: byte2}), "within the 31"},
		{ARCUS, filtered(Filter{BitOp: And, Values: byte1}), "differ in length"},
		{ARCUS, filtered(Filter{Values: slices.Concat(byte1, byte2)}), "differ in length"},
		{ARCUS, updated(EflagUpdate{BitOp: 9}), "unknown operator"},
		{ARCUS, updated(EflagUpdate{BitOp: Or}), "within the 31"},
		{ARCUS, pipeOf(), "0 commands"},
		{ARCUS, pipeOf(slices.Repeat([]Request{exist}, MaxBatch+1)...), "501 commands"},
		{ARCUS, pipeOf(exist, Request{Command: Set, Key: kv}), "pipe: set cannot be piped"},
		{ARCUS, pipeOf(exist, pipeOf(exist)), "pipe cannot be piped"},
		{ARCUS, pipeOf(exist, Request{Command: BopUpsert, Key: kv, Bkey: n0, GetTrim: true}), "GetTrim"},
		{ARCUS, pipeOf(exist, Request{Command: LopDelete}), "pipe: lop delete: empty key"},
		{Memcached, Request{Command: BopGet, Key: kv, Bkey: n0}, "bop get: stock memcached has no such command"},
		{Memcached, pipeOf(exist), "no such command"},
		{Memcached, Request{Command: MGet, Keys: [][]byte{long(251)}}, "over 250 bytes"},
		{Memcached, Request{Command: Incr, Key: kv, Create: true}, "cannot create"},
		{Memcached, Request{Command: Set, Key: kv, Attrs: Attrs{Expire: -1}}, "sticky"},
	}
	for _, tt := range tests {
		got, err := tt.dialect.Append([]byte("before"), &tt.request)
		if err == nil || !strings.Contains(err.Error(), tt.want) || string(got) != "before" {
			t.Errorf("got %.60q, error %v; want the error %q", got, err, tt.want)
		}
	}
}

func TestAppendAcceptsTheLimits(t *testing.T) {
	for _, r := range []Request{
		{Command: Get, Key: bytes.Repeat([]byte("é"), 8000)},
		{Command: BopSMGet, Keys: slices.Repeat([][]byte{kv}, 10000), Bkey: n0, Count: 1},
		{Command: BopCount, Key: kv, Bkey: n0, Filter: &Filter{Offset: 30, Values: slices.Repeat([]Eflag{eflag(1)}, 100)}},
		pipeOf(slices.Repeat([]Request{{Command: SopExist, Key: set}}, MaxBatch)...),
	} {
		if _, err := ARCUS.Append(nil, &r); err != nil {
			t.Error(err)
		}
	}
}

func TestWordLenTriesEveryByteEverywhere(t *testing.T) {
	for size := 1; size <= 25; size++ {
		for at := range size {
			for c := range 256 {
				word := bytes.Repeat([]byte{"!~\x80\xff"[size%4]}, size)
				word[at] = byte(c)
				want := size
				if c <= ' ' || c == 0x7F {
					want = at
				}
				if got := wordLen(word); got != want {
					t.Fatalf("wordLen(%q) = %d, want %d", word, got, want)
				}
			}
		}
	}
}
