package capacity

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/arcusbench/arcusbench/ketama"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/results"
)

func nodeName(number int) string { return fmt.Sprint("node-", number) }

// modulo places the key "7" on node 7 mod n.
type modulo int

func (n modulo) Locate(key []byte) int {
	number, _ := strconv.Atoi(string(key))
	return number % int(n)
}

func keyOf(i int) []byte { return strconv.AppendInt(nil, int64(i), 10) }

// modelOf has three nodes that sustained 3,000 of the given operations a second.
func modelOf(t *testing.T, operations int, request func(i int) *protocol.Request) *Model {
	t.Helper()
	m := &Model{
		Traffic: &Traffic{Operations: int64(operations)}, Rate: 3000, NameOf: nodeName, Names: []string{"node-1", "node-2", "node-3"},
		Place: func(names []string) (Locator, error) { return modulo(len(names)), nil },
	}
	for i := range operations {
		m.Traffic.Add(request(i))
	}
	return prepared(t, m)
}

func prepared(t *testing.T, m *Model) *Model {
	t.Helper()
	if err := m.Prepare(); err != nil {
		t.Fatal(err)
	}
	return m
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func single(i int) *protocol.Request { return &protocol.Request{Command: protocol.Get, Key: keyOf(i)} }

func TestNodesNeeded(t *testing.T) {
	m := modelOf(t, 2520, single) // every size up to 10 divides it
	for _, c := range []struct {
		memory         *Memory
		rate, headroom float64
		want           Target
	}{
		{nil, 500, 0, Target{Nodes: 1, WithSpare: 2, BoundBy: ByLoad}},
		{nil, 5000, 0, Target{Nodes: 5, WithSpare: 6, BoundBy: ByLoad}},
		{nil, 5000, 0.3, Target{Nodes: 8, WithSpare: 9, BoundBy: ByLoad}},
		{nil, 5e6, 0.3, Target{BoundBy: ByLoad}},
		{&Memory{Bytes: 300, Growth: 40, NodeLimit: 100}, 500, 0.5, Target{Nodes: 7, WithSpare: 8, BoundBy: ByMemory}},
		{&Memory{Bytes: 1e6, NodeLimit: 100}, 500, 0.5, Target{BoundBy: ByMemory}},
	} {
		m.Memory, c.want.Rate = c.memory, c.rate
		if got := must(prepared(t, m).Plan(t.Context(), c.rate, c.headroom)).Target; *got != c.want {
			t.Errorf("%+v, with headroom %v: got %+v", c.want, c.headroom, *got)
		}
	}
	if hot := must(m.Hot()); len(hot.Keys) != 0 || hot.Ceiling != 0 {
		t.Errorf("keys that were all asked for once are hot: %+v", hot)
	}
}

func TestOneKeyDoesNotSpread(t *testing.T) {
	m := modelOf(t, 1000, func(int) *protocol.Request { return single(7) })
	plan := must(m.Plan(t.Context(), 2500, 0.3))
	for _, size := range plan.Sizes {
		if size.Rate != 3000 || size.RateAtBest != 3000 {
			t.Errorf("%d nodes carry %v", size.Nodes, size.Rate)
		}
	}
	if *plan.Target != (Target{Rate: 2500, BoundBy: ByHotKey}) {
		t.Errorf("got %+v", plan.Target)
	}
	if hot := must(m.Hot()); hot.Ceiling != 3000 || !slices.Equal(hot.Keys, []Key{{"7", "node-2", 1, 1}}) {
		t.Errorf("got %+v", hot)
	}
	if down := must(m.NodeDown()); down.Node != "node-2" || down.Share != 1 || down.ExtrapolatedRate != 3000 {
		t.Errorf("got %+v", down)
	}
}

func TestRequestsForSeveralKeysTakeMoreCommandsOnMoreNodes(t *testing.T) {
	m := modelOf(t, 120, func(i int) *protocol.Request {
		r := &protocol.Request{Command: protocol.Get}
		for k := range 6 {
			r.Keys = append(r.Keys, keyOf(6*i+k))
		}
		return r
	})
	for n, want := range map[int]Size{
		3: {Rate: 3000, RateAtBest: 3000, Commands: 3}, 6: {Rate: 3000, RateAtBest: 6000, Commands: 6}, 12: {Rate: 6000, RateAtBest: 12000, Commands: 6},
	} {
		if got := must(m.Size(n)); got.Rate != want.Rate || got.RateAtBest != want.RateAtBest || got.Commands != want.Commands {
			t.Errorf("%d nodes: got %+v, want %+v", n, got, want)
		}
	}
}

func TestAKeyAmongSeveralCostsPartOfACommand(t *testing.T) {
	m := modelOf(t, 100, func(i int) *protocol.Request { // all three keys are on one node
		return &protocol.Request{Command: protocol.Get, Keys: [][]byte{keyOf(0), keyOf(6*i + 3), keyOf(6*i + 6)}}
	})
	if hot := must(m.Hot()); hot.Ceiling != 9000 {
		t.Errorf("got %+v", hot)
	}
}

func TestCommandsAreCountedAsTheDriverSendsThem(t *testing.T) {
	var traffic Traffic
	keys := slices.Repeat([][]byte{keyOf(0)}, 401)
	traffic.Add(&protocol.Request{Command: protocol.Get, Keys: keys})
	traffic.Add(&protocol.Request{Command: protocol.BopSMGet, Keys: keys})
	traffic.Add(&protocol.Request{Command: protocol.Pipe, Batch: []protocol.Request{*single(1), *single(0)}})
	if got := traffic.spreadOn(modulo(2), 2).commands; !slices.Equal(got, []int{3 + 1, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestExtrapolationFollowsTheRealRing(t *testing.T) {
	const keys = 5000
	busiest := func(names ...string) float64 {
		ring, owned := must(ketama.New(names, ketama.Options{})), make([]float64, len(names))
		for i := range keys {
			owned[ring.Locate(keyOf(i))] += 1.0 / keys
		}
		return slices.Max(owned)
	}
	random := rand.New(rand.NewPCG(1, 2))
	m := modelOf(t, 100_000, func(int) *protocol.Request { return single(random.IntN(keys)) })
	m.Place = func(names []string) (Locator, error) { return ketama.New(names, ketama.Options{}) }
	want := 3000 * busiest(m.Names...) / busiest("node-1", "node-2", "node-3", "node-4", "node-5")
	if got := must(prepared(t, m).Size(5)).Rate; math.Abs(got/want-1) > 0.015 || math.Abs(want/5000-1) < 0.03 {
		t.Errorf("5 nodes carry %v, want %v, which an even spread would put at 5000", got, want)
	}
	down := must(m.NodeDown())
	left := func(lost string) float64 {
		return busiest(slices.DeleteFunc(slices.Clone(m.Names), func(name string) bool { return name == lost })...)
	}
	for _, name := range m.Names {
		if left(name) > left(down.Node)*1.01 {
			t.Errorf("losing %s is worse than losing %s", name, down.Node)
		}
	}
}

func TestMemoryAllowsForWhatWasThere(t *testing.T) {
	for _, c := range []struct {
		name          string
		before, after Usage
		keys, bytes   int64
		why           string
	}{
		{"empty", Usage{}, Usage{Bytes: 2000, Items: 10}, 10, 2000, ""},
		{"shared", Usage{Bytes: 9000, Items: 3, Evictions: 5}, Usage{Bytes: 11000, Items: 13, Evictions: 5}, 10, 2000, ""},
		{"loaded before", Usage{Bytes: 2000, Items: 10}, Usage{Bytes: 2000, Items: 10}, 10, 2000, "replaced"},
		{"too small", Usage{}, Usage{Bytes: 1000, Items: 5, Evictions: 5}, 10, 2000, "evicted"},
		{"no preload", Usage{Bytes: 2000, Items: 10}, Usage{Bytes: 2000, Items: 10}, 0, 2000, "skipped"},
	} {
		m := MemoryOf(c.before, c.after, c.keys)
		if m.Bytes != c.bytes || m.BytesPerItem != 200 || !strings.Contains(m.Extrapolated, c.why) || c.why == "" && m.Extrapolated != "" {
			t.Errorf("%s: got %+v", c.name, m)
		}
	}
	if m := MemoryOf(Usage{}, Usage{}, 10); m != nil {
		t.Errorf("nodes with no stats gave %+v", m)
	}
}

func TestDatabaseLoad(t *testing.T) {
	db := Foresee(results.OperationSummary{Scheduled: 100, KeyHits: 180, KeyMisses: 20, HitRatio: new(0.9)}, 1000, 0.25)
	if !db.Extrapolated || db.Before != 200 || db.Peak != 650 {
		t.Errorf("foresaw %+v", db)
	}
	for i, misses := range []int64{600, 300, 210, 900} {
		iv := &results.Interval{Start: float64(i), End: float64(i + 1), Operations: map[string]*results.Series{"get": {KeyHits: 2000 - misses, KeyMisses: misses}}}
		if db.Observe(iv) != (i >= 2) {
			t.Errorf("second %d: %+v", i, db)
		}
	}
	if db.Extrapolated || db.Peak != 600 || *db.RecoveredAfter != 3 {
		t.Errorf("measured %+v", db)
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	for text, want := range map[string]string{
		``: "is empty", `{"format_version":1,"sustainable_ra`: "cut short", `{"format_version":1}`: "is not the result",
		`{"format_version":2,"steps":7}`: "use a newer one", `{"format_version":1,"sustainable_rate":"x"}`: "damaged",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, File), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
