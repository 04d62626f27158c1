package bench

import (
	"cmp"
	"context"
	"runtime"
	"time"

	"github.com/arcusbench/arcusbench/driver"
	"github.com/arcusbench/arcusbench/internal/scenario"
	"github.com/arcusbench/arcusbench/results"
)

// A turn is as short as it can be and still have a median worth the name. On a
// busy 2-core VM, identical servers differed in CPU time by 16% (standard
// deviation) over turns of 1 s, and by 3% to 6% over twenty of 50 ms.
const (
	shortestTurn      = 50 * time.Millisecond
	operationsPerTurn = 100
	// mostRounds keeps the turns of a long run from swelling its summary.
	mostRounds = 400
)

// rounds returns how many turns each side gets.
func rounds(sc *scenario.Scenario) int {
	turn := max(shortestTurn, 20*sc.DatabaseDelay).Seconds()
	return int(min(max(sc.Duration.Seconds()/max(turn, operationsPerTurn/float64(sc.Rate))+1e-9, 1), mostRounds))
}

// takeTurns measures two clusters that are both up, in short turns in the order
// ABBA ABBA, so that what befalls the machine befalls both alike.
func takeTurns(ctx context.Context, a, b *testbed) (err error) {
	sides := [2]*turnTaker{newTurnTaker(a), newTurnTaker(b)}
	defer sides[0].stats.follow(nil)
	defer sides[1].stats.follow(nil)
	if err := cmp.Or(sides[0].warmUp(ctx), sides[1].warmUp(ctx), ctx.Err()); err != nil {
		return err
	}
	runtime.GC() // now, rather than in the first turn
	for _, s := range sides {
		s.stats.poll(ctx, false)
		s.bed.journal.begin(s.bed.header(time.Now()))
	}
	status, n := results.Complete, time.Duration(rounds(a.sc))
	for turn := range 2 * n {
		round := turn / 2
		length := a.sc.Duration*(round+1)/n - a.sc.Duration*round/n
		if err = sides[(turn+1)/2%2].take(ctx, length); err != nil || ctx.Err() != nil {
			status = results.Interrupted
			break
		}
	}
	for _, s := range sides {
		s.log()
		s.bed.journal.turns(s.turns)
		s.bed.journal.end(status)
	}
	return err
}

func (j *journal) turns(turns []results.Turn) {
	j.lock.Lock()
	defer j.lock.Unlock()
	j.record(results.Record{Turns: turns})
}

// A turnTaker joins the turns of one side into an ordinary run, on a clock that
// stands still while the other side has its turn.
type turnTaker struct {
	bed   *testbed
	stats *statsPoller
	load  driver.Load
	turns []results.Turn

	pending *results.Interval // its Busy is in seconds until it is logged
	planned time.Duration     // of the turns in pending
}

func newTurnTaker(bed *testbed) *turnTaker {
	t := &turnTaker{bed: bed, stats: newStatsPoller(bed.members), load: loadOf(bed.sc), pending: new(results.Interval)}
	t.load.Warmup, t.load.Resume = 0, true
	return t
}

func (t *turnTaker) drive(ctx context.Context, length time.Duration, each func(*results.Interval)) (*results.Summary, error) {
	t.load.Stages[0].Duration, t.load.OnInterval = length, each
	return t.bed.driver.Run(ctx, t.load)
}

func (t *turnTaker) warmUp(ctx context.Context) error {
	if t.bed.sc.Warmup == 0 {
		return nil
	}
	s, err := t.drive(ctx, t.bed.sc.Warmup, nil)
	if s != nil {
		t.pending.WarmupCommands = s.Commands
	}
	return err
}

// take drives one turn. It lasts until its backlog has cleared, and its CPU time
// includes whatever the nodes did since the last.
func (t *turnTaker) take(ctx context.Context, length time.Duration) error {
	s, err := t.drive(ctx, length, func(iv *results.Interval) { absorb(t.pending, iv) })
	if s == nil {
		return err
	}
	turn := results.Turn{Seconds: s.Elapsed, Succeeded: s.Totals.Succeeded(), P50: s.Totals.Latency.P50}
	t.stats.poll(ctx, true)
	for name, reading := range t.stats.take() {
		if reading.Seconds > 0 {
			reading.Seconds = s.Elapsed
		}
		turn.ServerCPUSeconds += reading.CPUSeconds
		sum := t.pending.Servers[name]
		sum.Add(reading)
		put(&t.pending.Servers, name, sum)
	}
	t.turns = append(t.turns, turn)
	t.pending.End += s.Elapsed
	if t.planned += length; t.planned >= time.Second {
		t.log()
	}
	return err
}

// log records the turns since it was last called as one interval.
func (t *turnTaker) log() {
	if iv := t.pending; iv.End > iv.Start {
		iv.Busy /= iv.End - iv.Start
		t.bed.journal.interval(iv)
		t.pending, t.planned = &results.Interval{Start: iv.End, End: iv.End}, 0
	}
}

// absorb adds part of a turn that began at sum.End.
func absorb(sum, part *results.Interval) {
	shift := func(s results.Span) results.Span {
		return results.Span{First: s.First + sum.End, Last: s.Last + sum.End, Count: s.Count}
	}
	for name, s := range part.Operations {
		put(&sum.Operations, name, cmp.Or(sum.Operations[name], new(results.Series))).Add(s)
	}
	for name, s := range part.Nodes {
		put(&sum.Nodes, name, cmp.Or(sum.Nodes[name], new(results.NodeSeries))).Add(s)
	}
	for name, n := range part.Counters {
		put(&sum.Counters, name, sum.Counters[name]+n)
	}
	for name, h := range part.Timings {
		timing := sum.Timings[name]
		timing.Add(&h)
		put(&sum.Timings, name, timing)
	}
	for _, loss := range part.Losses {
		sum.Losses = append(sum.Losses, shift(loss))
	}
	for _, e := range part.Examples {
		e.At += sum.End
		sum.Examples = append(sum.Examples, e)
	}
	sum.Due += part.Due
	sum.Refills.Add(part.Refills)
	sum.Successes.Add(shift(part.Successes))
	sum.Moves = append(sum.Moves, part.Moves...)
	sum.SendLag.Add(&part.SendLag)
	sum.CPUSeconds += part.CPUSeconds
	if !part.Drain {
		sum.Busy += part.Busy * (part.End - part.Start)
	}
}

// put sets a value in a map that may not exist yet, and returns it.
func put[V any](m *map[string]V, key string, value V) V {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[key] = value
	return value
}
