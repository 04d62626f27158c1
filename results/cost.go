package results

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

const (
	// compared is how many seconds before an event, and after recovery, stand for normal.
	compared = 5
	// together is how close events must be to share one cost, in seconds.
	together = 0.25
	// A second is back to normal within these margins.
	hitRatioMargin = 0.01
	maxUnanswered  = 0.05
	p99Factor      = 2
	p99Margin      = 1000.0 // µs
)

// latestLoad adds up the last few seconds before any pause, or returns nil if all is pause.
func (st stretch) latestLoad() *Series {
	for ; len(st) > 0; st = st[:len(st)-1] {
		if st[len(st)-1].due > 0 {
			return st[max(len(st)-compared, 0):].total()
		}
	}
	return nil
}

// recovery returns the index of the first second that is like normal, or -1.
// One that is mostly over by settled shows little, so the next must bear it out.
func (st stretch) recovery(settled float64, normal *Series) int {
	for i := range st {
		s := &st[i]
		if s.end <= settled || !s.isLike(normal) {
			continue
		}
		if settled <= (s.start+s.end)/2 || i+1 < len(st) && st[i+1].isLike(normal) {
			return i
		}
	}
	return -1
}

// search returns the index of the first second that ends after t.
func (st stretch) search(t float64) int {
	i, _ := slices.BinarySearchFunc(st, t, func(s second, t float64) int {
		if s.end <= t {
			return -1
		}
		return 1
	})
	return i
}

// costedEvents returns the events in order of time, each with what it cost.
func (r *Run) costedEvents() []Event {
	events := slices.AppendSeq([]Event{}, maps.Values(r.events))
	all := stretch(r.seconds)
	for i := range events {
		all.backdate(&events[i], events)
	}
	slices.SortFunc(events, func(a, b Event) int { return cmp.Or(cmp.Compare(a.At, b.At), a.ID-b.ID) })
	var normal *Series
	normalFrom := 0 // the first second after the last recovery
	for rest := events; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].At-rest[0].At < together {
			n++
		}
		w := window{from: rest[0].At, to: math.Inf(1)}
		if n < len(rest) {
			w.to = rest[n].At
		}
		// After an event with no recovery, normal stays what it was before that one.
		if first := all.search(w.from); normalFrom < first {
			normal = cmp.Or(all[normalFrom:first].latestLoad(), normal)
		}
		cost, recoveredAt := r.cost(w, rest[:n], normal)
		normalFrom = recoveredAt
		for i := range rest[:n] {
			rest[i].Cost = cost
			if m := r.moves[rest[i].Ring]; m != nil {
				rest[i].MovedObserved = ratio(m.Moved, m.Keys)
			}
		}
		rest = rest[n:]
	}
	return events
}

// A window runs from one event to the next.
type window struct{ from, to float64 }

// cost works out what the events at the start of w cost, and the index of the
// first second that was normal again, or one past any if there was none.
func (r *Run) cost(w window, events []Event, normal *Series) (Cost, int) {
	all := stretch(r.seconds)
	first := all.search(w.from)
	// The second in which the next event falls is that event's, unless it is ours too.
	seconds := all[first:min(max(all.search(w.to), first+1), len(all))]
	lost := r.lostIn(w)
	c := Cost{Lost: lost.Count, ErrorWindow: lost.Last - lost.First, Stale: seconds.total().Stale}
	if len(all) == 0 {
		return c, math.MaxInt
	}
	c.Watched = max(min(w.to, r.lastDue())-w.from, 0)
	c.measureHits(seconds, normal)
	if normal != nil {
		c.P99Before, c.HitRatioBefore = normal.Latency.micros(99), normal.HitRatio()
	}
	settled := settledAt(events)
	if normal == nil || normal.Lost() == 0 { // else losses are usual, and judged by their share
		settled = max(settled, lost.Last)
	}
	back := seconds.recovery(settled, normal)
	if back < 0 {
		c.P99During = seconds.total().Latency.micros(99)
		return c, math.MaxInt
	}
	c.Recovered, c.RecoveredAfter = true, new(max(seconds[back].start, settled)-w.from)
	during := back
	if back == 0 || seconds[back].start < settled {
		during++
	}
	c.P99During = seconds[:during].total().Latency.micros(99)
	c.P99After = seconds[during:min(during+compared, len(seconds))].total().Latency.micros(99)
	return c, first + during
}

// lastDue returns when operations stopped coming due.
func (r *Run) lastDue() float64 {
	last := r.seconds[len(r.seconds)-1]
	if last.drain {
		return last.start
	}
	return last.end
}

// settledAt returns when the events stopped acting on the cluster, if ever.
func settledAt(events []Event) (t float64) {
	for _, e := range events {
		t = max(t, e.At)
		if e.NoticedAfter != nil {
			t = max(t, e.At+*e.NoticedAfter)
		}
		if e.Ended != nil {
			t = max(t, *e.Ended)
		} else if e.Lasting {
			return math.Inf(1)
		}
	}
	return t
}

// lostIn spans the lost operations that came due in w. The window is taken a
// little early, for those that were already under way when the event struck.
func (r *Run) lostIn(w window) (lost Span) {
	const underWay = 0.02
	for _, s := range r.losses {
		if s.Last >= w.from-underWay && s.Last < w.to-underWay {
			lost.Add(s)
		}
	}
	return lost
}

func (c *Cost) measureHits(seconds stretch, normal *Series) {
	usualMisses := 0.0
	if normal != nil && normal.HitRatio() != nil {
		usualMisses = 1 - *normal.HitRatio()
	}
	for _, s := range seconds {
		hit := s.HitRatio()
		if hit == nil || s.isSliver() {
			continue
		}
		c.LastHitRatio = hit
		if c.LowestHitRatio == nil || *hit < *c.LowestHitRatio {
			c.LowestHitRatio = hit
		}
		// Going by shares keeps a change of rate from passing as extra load.
		extra := max(float64(s.KeyMisses)-usualMisses*float64(s.KeyHits+s.KeyMisses), 0) / (s.end - s.start)
		if c.PeakExtraReads == nil || extra > *c.PeakExtraReads {
			c.PeakExtraReads = &extra
		}
	}
}

// isSliver reports a second too short to judge by: the drain, or a run's odd end.
func (s *second) isSliver() bool { return s.drain || s.end-s.start < 0.2 }

// isLike reports whether s is as good as normal. With no normal to go by, it
// has to be free of losses and misses.
func (s *second) isLike(normal *Series) bool {
	if s.isSliver() || s.Succeeded() == 0 {
		return false
	}
	// Operations that hang on a silent node are in no figure until they end.
	if float64(s.due-s.Total()) > maxUnanswered*float64(s.due)+1 {
		return false
	}
	if normal == nil {
		normal = &Series{KeyHits: 1}
	}
	harm := func(s *Series) float64 { return float64(s.Total()-s.Succeeded()) / float64(max(s.Total(), 1)) }
	if harm(&s.Series) > 2*harm(normal) {
		return false
	}
	if hit, usual := s.HitRatio(), normal.HitRatio(); hit != nil && usual != nil && *hit < *usual-hitRatioMargin {
		return false
	}
	p99, usual := s.p99, normal.Latency.micros(99)
	return p99 == nil || usual == nil || *p99 <= *usual*p99Factor+p99Margin
}
