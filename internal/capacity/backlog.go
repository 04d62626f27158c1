package capacity

import (
	"math"
	"slices"

	"github.com/arcusbench/arcusbench/results"
)

const (
	// A queue is growing if it gains this much in all, in seconds, and this much each second.
	minQueueGain   = 0.010
	minQueueGrowth = 0.005
)

// queueGrowth estimates by how many seconds the busiest node's queue grew each
// second. That is also the share by which it was overloaded. The latency must
// have risen, and the operations must still be there at the end: a stall that
// has cleared does only the first.
func (r Reading) queueGrowth() (growth float64, growing bool) {
	var times, waits []float64
	for _, iv := range r.wholeIntervals() {
		if latency := &iv.Total().Latency; latency.Count() > 0 {
			times, waits = append(times, (iv.Start+iv.End)/2), append(waits, meanSeconds(latency))
		}
	}
	if len(times) == 0 {
		return 0, false
	}
	length, end := r.Summary.Duration, r.waitAtEnd()
	growth = 2 * (end - waits[0]) / length // in one interval, a queue that grows ends above its mean
	span := length
	if len(times) > 1 {
		growth, span = medianSlope(times, waits), times[len(times)-1]-times[0]
	}
	growth = max(min(growth, 2*end/length), 0) / r.reach()
	return growth, growth > minQueueGrowth && growth*span > minQueueGain
}

// wholeIntervals leaves out the drain, and a sliver at the end.
func (r Reading) wholeIntervals() []*results.Interval {
	return slices.DeleteFunc(slices.Clone(r.Intervals), func(iv *results.Interval) bool {
		return iv.Drain || iv.Start > 0 && iv.End-iv.Start < 0.2
	})
}

// waitAtEnd is the mean wait when the load stopped, by Little's law.
func (r Reading) waitAtEnd() float64 {
	s, last := r.Summary, r.Intervals[len(r.Intervals)-1]
	if !last.Drain {
		return 0
	}
	left := float64(last.Total().Total())
	left -= 2 * math.Sqrt(left) // so many may be chance
	return left * s.Duration / float64(s.Totals.Scheduled)
}

// reach is the share of operations that wait for the busiest node.
func (r Reading) reach() float64 {
	var most int64
	for _, n := range r.Summary.Nodes {
		most = max(most, n.Commands)
	}
	if most == 0 {
		return 1
	}
	return min(float64(most)/float64(r.Summary.Totals.Scheduled), 1)
}

func meanSeconds(h *results.Histogram) (mean float64) {
	for value, count := range h.Buckets() {
		mean += value.Seconds() * float64(count)
	}
	return mean / float64(h.Count())
}

// medianSlope is the Theil-Sen estimator, which one stalled second does not tilt.
func medianSlope(x, y []float64) float64 {
	var slopes []float64
	for i := range x {
		for j := range i {
			slopes = append(slopes, (y[i]-y[j])/(x[i]-x[j]))
		}
	}
	slices.Sort(slopes)
	return slopes[(len(slopes)-1)/2]
}
