package command

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/arcusbench/arcusbench/server/internal/store"
)

// hotPath is a command that workloads send all the time.
type hotPath struct {
	name    string
	load    func(r *rig, keys int)
	request func(rng *rand.Rand, keys int) string
	reply   string // how it starts
}

var payload = strings.Repeat("v", 32)

func loadValues(r *rig, keys int) {
	for i := range 20 * keys {
		r.set(fmt.Sprint("k:", i), 0, 100)
	}
}

func loadFeeds(r *rig, keys int) {
	rng := rand.New(rand.NewPCG(1, 0))
	for post := range 50 {
		for i := range keys {
			r.ask("bop insert t:%d %d 0x%08X 32 create 0 0 0|%s", i, post<<40+rng.IntN(1<<40), 1<<rng.IntN(4), payload)
		}
	}
}

func player(i int) string { return fmt.Sprintf("0x%016X%08X", i*7919%100000, i) }

func loadBoard(r *rig, keys int) {
	for i := range 10 * keys {
		r.ask("bop insert board %s 32 create 0 0 -1|%s", player(i), payload)
	}
}

var hotPaths = []hotPath{
	{"get", loadValues, func(rng *rand.Rand, keys int) string { return fmt.Sprint("get k:", rng.IntN(20*keys)) }, "VALUE k:"},
	{"set", loadValues, func(rng *rand.Rand, keys int) string {
		return fmt.Sprintf("set k:%d 0 0 100|%0100d", rng.IntN(20*keys), 0)
	}, "STORED"},
	{"filtered get of 20", loadFeeds, func(rng *rand.Rand, keys int) string {
		return fmt.Sprintf("bop get t:%d 18446744073709551615..0 0 & 0x00000007 NE 0x00000000 20", rng.IntN(keys))
	}, "VALUE 0 20"},
	{"smget of 20 from 100", loadFeeds, func(rng *rand.Rand, keys int) string {
		var names []string
		for _, i := range rng.Perm(keys)[:100] {
			names = append(names, fmt.Sprint("t:", i))
		}
		list := strings.Join(names, " ")
		return fmt.Sprintf("bop smget %d 100 18446744073709551615..0 20 unique|%s", len(list), list)
	}, "ELEMENTS 20"},
	{"position", loadBoard, func(rng *rand.Rand, keys int) string {
		return "bop position board " + player(rng.IntN(10*keys)) + " desc"
	}, "POSITION="},
	{"pwg of 11", loadBoard, func(rng *rand.Rand, keys int) string {
		return "bop pwg board " + player(rng.IntN(10*keys)) + " desc 5"
	}, "VALUE "},
	{"delete and insert", loadBoard, func(rng *rand.Rand, keys int) string {
		return fmt.Sprintf("bop delete board %s pipe|bop insert board %[1]s 32|%s", player(rng.IntN(10*keys)), payload)
	}, "RESPONSE 2|DELETED|STORED"},
}

// prepare loads the data and returns a function that runs one request.
func (p hotPath) prepare(t testing.TB, keys int) func() {
	r, rng := newRig(t, store.Config{}), rand.New(rand.NewPCG(2, 0))
	p.load(r, keys)
	if got := r.ask("%s", p.request(rng, keys)); !strings.HasPrefix(got, p.reply) {
		t.Fatalf("got %.80q, want %q...", got, p.reply)
	}
	requests := make([][]byte, keys)
	for i := range requests {
		requests[i] = wire(p.request(rng, keys))
	}
	next := 0
	return func() {
		r.Feed(requests[next%keys])
		r.Sent(len(r.Output()))
		next++
	}
}

func TestHotPathsAllocateNothing(t *testing.T) {
	for _, p := range hotPaths {
		if n := testing.AllocsPerRun(200, p.prepare(t, 100)); n > 0 {
			t.Errorf("%s allocates %v times", p.name, n)
		}
	}
}

// BenchmarkCommand measures all of a command but the network.
func BenchmarkCommand(b *testing.B) {
	for _, p := range hotPaths {
		b.Run(p.name, func(b *testing.B) {
			run := p.prepare(b, 5000)
			b.ReportAllocs()
			for b.Loop() {
				run()
			}
		})
	}
}
