package bench

import (
	"runtime"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/driver"
	"github.com/arcusbench/arcusbench/internal/scenario"
	"github.com/arcusbench/arcusbench/results"
)

// steadyLoads are presets cut down to their reads, kv apart.
var steadyLoads = map[string]string{
	"kv":               "{preset: kv, kv: {keys: 1000, multi_get_ratio: 0.1}}",
	"strategies":       "{preset: kv, kv: {keys: 1000, multi_get_ratio: 0.1}, placement: {backups: 1}, strategy: {ack: one, gzip: true, count_nodes: true}}",
	"timeline.read":    "{preset: timeline, timeline: {users: 100, mix: {read: 1, page: 0, post: 0, permit: 0, delete: 0}}}",
	"leaderboard.rank": "{preset: leaderboard, leaderboard: {players: 5000, mix: {rank: 1, submit: 0, neighbours: 0, pwg: 0, top: 0, range: 0}}}",
	"feed.pull":        "{preset: feed-pull, graph: {users: 200}, feed: {write_ratio: 0}}",
}

type silent struct{}

func (silent) Say(string)                 {}
func (silent) Interval(*results.Interval) {}

// BenchmarkOperation measures an operation's whole path, from the pacer to the
// histogram. The nodes are other processes, so the allocations are the generator's.
func BenchmarkOperation(b *testing.B) {
	for name, text := range steadyLoads {
		sc, err := scenario.Parse(name, []byte(text), scenario.Options{})
		if err != nil {
			b.Fatal(err)
		}
		sc.Timeout = time.Minute
		bed, err := open(b.Context(), sc, &journal{progress: silent{}}, Options{})
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			load := driver.Load{Stages: driver.Steady(0, 2*time.Second), Closed: true}
			_, _ = bed.driver.Run(b.Context(), load) // to grow the buffers
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			s, err := bed.driver.Run(b.Context(), load)
			runtime.ReadMemStats(&after)
			if err != nil || s.Totals.Succeeded() != s.Totals.Scheduled {
				b.Fatalf("%+v, %v", s, err)
			}
			ops := float64(s.Totals.Scheduled)
			b.ReportMetric(s.Elapsed*1e9/ops, "ns/op")
			b.ReportMetric(s.Generator.CPUSeconds*1e9/ops, "cpu-ns/op")
			b.ReportMetric(float64((after.Mallocs-before.Mallocs)/uint64(ops)), "allocs/op")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/ops, "B/op")
			b.ReportMetric(float64(after.Mallocs-before.Mallocs)*1e3/ops, "allocs/1000ops")
		})
		if err := bed.close(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
}

// A run allocates to start and to end, but a longer one allocates no more.
func TestOperationsAllocateNothing(t *testing.T) {
	for name, text := range steadyLoads {
		sc, err := scenario.Parse(name, []byte(text), scenario.Options{})
		if err != nil {
			t.Fatal(err)
		}
		sc.Timeout, sc.Spin, sc.Cluster.Nodes, sc.Connections, sc.Pipeline = time.Minute, 0, 2, 1, 8
		bed, err := open(t.Context(), sc, &journal{progress: silent{}}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var ops int64
		var mallocs uint64
		// On a busy machine it takes a longer run to dwarf the fixed cost.
		for d := 200 * time.Millisecond; ops < 10_000; d *= 2 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			s, _ := bed.driver.Run(t.Context(), driver.Load{Stages: driver.Steady(0, d), Closed: true})
			runtime.ReadMemStats(&after)
			ops, mallocs = s.Totals.Scheduled, after.Mallocs-before.Mallocs
		}
		if mallocs*4 > uint64(ops) {
			t.Errorf("%s: %d allocations for %d operations", name, mallocs, ops)
		}
		if err := bed.close(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}
