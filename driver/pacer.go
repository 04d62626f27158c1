package driver

import (
	"math"
	"math/rand/v2"
	"time"
)

// A pacer yields one thread's due times, from the stages and a seed alone.
//
// It counts in operations, not time: operation u of a stage is due when the area
// under the stage's rate reaches u. So ramps, pauses and Poisson arrivals are one
// rule, and rounding never accumulates.
type pacer struct {
	stages  []Stage
	start   time.Duration // of stages[0]
	at      float64       // the next operation's place in stages[0]
	threads float64
	poisson *rand.Rand // nil for even gaps
}

func newPacer(stages []Stage, start time.Duration, thread, threads int, poisson *rand.Rand) *pacer {
	// Threads take turns, so they never fire in step.
	p := &pacer{stages: stages, start: start, at: float64(thread) + 0.5, threads: float64(threads), poisson: poisson}
	if poisson != nil {
		p.at = p.gap()
	}
	return p
}

func (p *pacer) gap() float64 {
	if p.poisson != nil {
		return p.threads * p.poisson.ExpFloat64()
	}
	return p.threads
}

// next returns the next due time, or never.
func (p *pacer) next() time.Duration {
	for len(p.stages) > 0 {
		s := &p.stages[0]
		seconds := s.Duration.Seconds()
		if total := (s.From + s.To) / 2 * seconds; p.at >= total {
			p.at, p.start, p.stages = p.at-total, p.start+s.Duration, p.stages[1:]
			continue
		}
		rate := s.From // when this operation is due
		if s.To != s.From {
			rate = math.Sqrt(max(s.From*s.From+2*(s.To-s.From)*p.at/seconds, 0))
		}
		var offset time.Duration
		if p.at > 0 {
			offset = time.Duration(2 * p.at / (s.From + rate) * 1e9)
		}
		p.at += p.gap()
		return p.start + min(offset, s.Duration-1)
	}
	return never
}

// skip passes over the operations due before until, and counts them. For Poisson
// arrivals that is the number to be expected.
func (p *pacer) skip(until time.Duration) (n int64) {
	for len(p.stages) > 0 && p.start < until {
		s := &p.stages[0]
		part, area := min(until-p.start, s.Duration), 0.0
		if part > 0 {
			area = (s.From + (s.To-s.From)/2*float64(part)/float64(s.Duration)) * part.Seconds()
		}
		passed := max(math.Ceil((area-p.at)/p.threads), 0)
		n, p.at = n+int64(passed), p.at+passed*p.threads
		if part < s.Duration {
			break
		}
		p.at, p.start, p.stages = p.at-area, p.start+s.Duration, p.stages[1:]
	}
	return n
}
