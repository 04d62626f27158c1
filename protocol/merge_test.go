package protocol

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// merge decodes each chunk, and wipes its bytes as soon as it has been added.
func merge(t *testing.T, m *Merger, r *Request, chunks ...string) string {
	t.Helper()
	m.Reset(r)
	var d Decoder
	var reply Reply
	for _, chunk := range chunks {
		buf := wire(chunk)
		if n, err := d.Decode(buf, r.Expect(), &reply); n != len(buf) {
			t.Fatalf("%q: %d bytes, error %v", chunk, n, err)
		}
		m.Add(&reply)
		clear(buf)
	}
	return describe(m.Result())
}

func TestMerger(t *testing.T) {
	newest := Request{Command: BopSMGet, Bkey: n99, To: n0, Count: 2}
	const (
		none     = "\nMISSED_KEYS 0\nTRIMMED_KEYS 0\nEND"
		oneChunk = "ELEMENTS 1\na 0 5 1 x\nMISSED_KEYS 1\nm NOT_FOUND\nTRIMMED_KEYS 1\na 5\nEND"
	)
	tests := []struct {
		name    string
		request Request
		chunks  []string
		want    string
	}{
		{"no chunks", Request{Command: MGet}, nil, "END"},
		{
			"values", Request{Command: MGets},
			[]string{"VALUE b 1 1 7\nx\nEND", "END", "VALUE a 0 2 8\nyz\nEND"},
			`END [key=b flags=1 cas=7 "x"] [key=a cas=8 "yz"]`,
		},
		{
			"an error among values", Request{Command: MGet},
			[]string{"VALUE a 0 1\nx\nEND", "SERVER_ERROR busy", "VALUE b 0 1\nx\nEND", "ERROR"},
			`SERVER_ERROR text="SERVER_ERROR busy"`,
		},
		{
			"trees", Request{Command: BopMGet},
			[]string{"VALUE a OK 0 1\nELEMENT 1 1 x\nVALUE b NOT_FOUND\nEND", "VALUE c TRIMMED 4 1\nELEMENT 0 1 y\nEND"},
			`END [key=a bkey=1 "x"] [key=c bkey=0 flags=4 "y"] tree[a OK 1] tree[b NOT_FOUND] tree[c TRIMMED 1]`,
		},
		{
			"a descending tie puts the larger key first", newest,
			[]string{"ELEMENTS 2\na 0 7 0 \na 0 6 0 " + none, "ELEMENTS 1\nb 0 7 0 " + none},
			`DUPLICATED [key=b bkey=7 ""] [key=a bkey=7 ""]`,
		},
		{
			"bytes sort bytewise", Request{Command: BopSMGet, Bkey: hexBkey(0), To: hexBkey(9), Count: 2},
			[]string{"ELEMENTS 1\na 0 0x02 0 " + none, "ELEMENTS 2\nb 0 0x0100 0 \nb 0 0x0200 0 " + none},
			`END [key=b bkey=0x0100 ""] [key=a bkey=0x02 ""]`,
		},
		{
			"others continue past a trim", newest, []string{oneChunk, "ELEMENTS 1\nb 0 4 0 " + none},
			`END [key=a bkey=5 "x"] [key=b bkey=4 ""] missed[m NOT_FOUND] trim[a TRIMMED 5]`,
		},
		{
			"a trim at the last bkey of a full result", newest, []string{oneChunk, "ELEMENTS 1\nb 0 6 0 " + none},
			`END [key=b bkey=6 ""] [key=a bkey=5 "x"] missed[m NOT_FOUND]`,
		},
		{"a refused chunk", newest, []string{oneChunk, "TYPE_MISMATCH", oneChunk, "BKEY_MISMATCH"}, "TYPE_MISMATCH"},
		{"an error outranks a refusal", newest, []string{"TYPE_MISMATCH", "ERROR"}, `ERROR text="ERROR"`},
	}
	var m Merger // shared, to show that Reset leaves nothing behind
	for _, tt := range tests {
		if got := merge(t, &m, &tt.request, tt.chunks...); got != tt.want {
			t.Errorf("%s:\n got %s\nwant %s", tt.name, got, tt.want)
		}
	}
}

func randomSMGet(random *rand.Rand) Request {
	r := Request{
		Command: BopSMGet, Bkey: UintBkey(random.Uint64N(32)), To: UintBkey(random.Uint64N(32)),
		Count: 1 + random.IntN(15), Merge: MergeMode(random.IntN(3)),
	}
	if r.Merge == MergeOld {
		r.Offset = random.IntN(4)
	}
	return r
}

// A modelTree holds the elements that a request matches, in its direction.
type modelTree struct {
	key             []byte
	bkeys           []uint64
	missed, trimmed bool
}

func direction(r *Request) int {
	if r.Bkey.Compare(&r.To) > 0 {
		return -1
	}
	return 1
}

func randomTrees(random *rand.Rand, r *Request) []modelTree {
	trees := make([]modelTree, 1+random.IntN(20))
	for i, id := range random.Perm(len(trees)) {
		tree := &trees[i]
		tree.key, tree.missed = fmt.Appendf(nil, "k%d", id), random.IntN(8) == 0
		for _, bkey := range random.Perm(25)[:random.IntN(5)] {
			tree.bkeys = append(tree.bkeys, uint64(bkey))
		}
		slices.SortFunc(tree.bkeys, func(a, b uint64) int { return direction(r) * cmp.Compare(a, b) })
		tree.trimmed = len(tree.bkeys) > 0 && random.IntN(6) == 0
	}
	return trees
}

// naiveSMGet answers r as one server holding all the trees would, by sorting.
func naiveSMGet(r *Request, trees []modelTree) *Reply {
	reply := &Reply{}
	for _, tree := range trees {
		if tree.missed {
			reply.Missed = append(reply.Missed, KeyStatus{Key: tree.key, Status: NotFound})
			continue
		}
		for _, bkey := range tree.bkeys {
			reply.Items = append(reply.Items, Item{Key: tree.key, Bkey: UintBkey(bkey), Value: fmt.Append(nil, bkey)})
		}
		if tree.trimmed {
			reply.Trims = append(reply.Trims, KeyStatus{Key: tree.key, Status: Trimmed, Bkey: reply.Items[len(reply.Items)-1].Bkey})
		}
	}
	order := func(a, b Bkey) int { return direction(r) * a.Compare(&b) }
	slices.SortFunc(reply.Items, func(a, b Item) int { return cmp.Or(order(a.Bkey, b.Bkey), direction(r)*bytes.Compare(a.Key, b.Key)) })
	slices.SortFunc(reply.Trims, func(a, b KeyStatus) int { return cmp.Or(order(a.Bkey, b.Bkey), bytes.Compare(a.Key, b.Key)) })
	sameBkey := func(a, b Item) bool { return a.Bkey == b.Bkey }
	cut := r.Merge == MergeOld && len(reply.Trims) > 0
	if cut {
		reply.Items = slices.DeleteFunc(reply.Items, func(i Item) bool { return order(i.Bkey, reply.Trims[0].Bkey) > 0 })
		reply.Trims = nil
	}
	if r.Merge == MergeUnique {
		reply.Items = slices.CompactFunc(reply.Items, sameBkey)
	}
	if limit := r.Offset + r.Count; len(reply.Items) >= limit {
		reply.Items, cut = reply.Items[:limit], false
		reply.Trims = slices.DeleteFunc(reply.Trims, func(k KeyStatus) bool { return order(k.Bkey, reply.Items[limit-1].Bkey) >= 0 })
	}
	reply.Items = reply.Items[min(r.Offset, len(reply.Items)):]
	duplicated := len(slices.CompactFunc(slices.Clone(reply.Items), sameBkey)) < len(reply.Items)
	reply.Status = map[[2]bool]Status{{}: End, {true}: Duplicated, {false, true}: Trimmed, {true, true}: DuplicatedTrimmed}[[2]bool{duplicated, cut}]
	return reply
}

func TestMergerEqualsANaiveSort(t *testing.T) {
	var m Merger
	for seed := range uint64(5000) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := randomSMGet(random)
		trees := randomTrees(random, &r)
		part := r
		part.Offset, part.Count = 0, r.Offset+r.Count
		m.Reset(&r)
		for chunk := range slices.Chunk(trees, 1+random.IntN(len(trees))) {
			m.Add(naiveSMGet(&part, chunk))
			if len(m.kept.items) > part.Count {
				t.Fatalf("seed %d: %d elements kept for a count of %d", seed, len(m.kept.items), part.Count)
			}
		}
		if got, want := describe(m.Result()), describe(naiveSMGet(&r, trees)); got != want {
			t.Fatalf("seed %d:\n got %s\nwant %s", seed, got, want)
		}
	}
}
