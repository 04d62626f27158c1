package results

import (
	"slices"
	"time"
)

// lookBack is how many seconds are kept until there is an event. It is far beyond a session time-out.
const lookBack = 120

// A second is what the analysis of events needs to keep of an interval. A long
// run has many, so it is small.
type second struct {
	start, end float64
	drain      bool
	due        int64
	losses     Span
	failing    map[string]float64 // see failingNodes

	Series         // without its histograms
	latency []byte // see Histogram.counts
	slowest time.Duration
	p99     *float64
}

func secondOf(iv *Interval) second {
	s := second{start: iv.Start, end: iv.End, drain: iv.Drain, due: iv.Due, failing: failingNodes(iv), Series: *iv.Total()}
	for _, loss := range iv.Losses {
		s.losses.Add(loss)
	}
	s.latency, s.slowest, s.p99 = slices.Clone(s.Latency.counts()), s.Latency.max, s.Latency.micros(99)
	s.Latency, s.Service = Histogram{}, Histogram{}
	return s
}

// A stretch is consecutive seconds.
type stretch []second

func (st stretch) total() *Series {
	total := new(Series)
	for i := range st {
		total.Add(&st[i].Series)
		total.Latency.addCounts(st[i].latency, st[i].slowest)
	}
	return total
}

// forget lets go of what no later event can need, while there has been none: all
// but the last seconds, unless they end in a pause, or in an outage that one may be dated back through.
func (r *Run) forget() {
	old := len(r.seconds) - lookBack
	unusual := func(s second) bool { return s.due == 0 || s.hasOutage() }
	if old <= 0 || len(r.events) > 0 || slices.ContainsFunc(r.seconds[len(r.seconds)-compared:], unusual) {
		return
	}
	r.seconds = slices.Delete(r.seconds, 0, old)
	r.losses = slices.DeleteFunc(r.losses, func(s Span) bool { return s.Last < r.seconds[0].start })
}
