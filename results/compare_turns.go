package results

import (
	"math"
	"slices"

	"github.com/arcusbench/arcusbench/internal/estimate"
)

// A Turn is a short stretch of a run that alternated with its [Header.Pair]. The
// two runs' turns of the same index were next to each other in time.
type Turn struct {
	Seconds          float64  `json:"seconds"`
	Succeeded        int64    `json:"succeeded"`
	P50              *float64 `json:"p50_us"`
	ServerCPUSeconds float64  `json:"server_cpu_seconds"`
}

// leastTurns is how many turns it takes for their median to be worth having.
const leastTurns = 4

// value returns m in this turn, or 0 if it has none.
func (t Turn) value(m Metric) float64 {
	switch {
	case t.Succeeded == 0 || t.Seconds <= 0:
	case m == Throughput:
		return float64(t.Succeeded) / t.Seconds
	case m == ServerCPU:
		return t.ServerCPUSeconds / float64(t.Succeeded) * 1e6
	case m == P50 && t.P50 != nil:
		return *t.P50
	}
	return 0
}

// byTurns returns a copy of f in which each pair of runs is summed up by its
// typical turn, or nil if they have too few. A pair is still one sample, but no
// longer spoilt when a neighbour takes the machine for some of its turns.
func (f Figure) byTurns(base, next []*Summary) *Figure {
	if f.Operation != "" || !slices.Contains([]Metric{Throughput, P50, ServerCPU}, f.Metric) {
		return nil
	}
	f.BaseRuns, f.NewRuns, f.ByTurns = nil, nil, true
	for i := range base {
		var levels, changes []float64
		turns := min(len(base[i].Turns), len(next[i].Turns))
		for j := range turns {
			if a, b := base[i].Turns[j].value(f.Metric), next[i].Turns[j].value(f.Metric); a > 0 && b > 0 {
				levels, changes = append(levels, math.Log(a*b)/2), append(changes, math.Log(b/a))
			}
		}
		if len(changes) < max(leastTurns, turns*4/5) {
			return nil
		}
		level, change := estimate.Middle(levels), estimate.Middle(changes)
		f.BaseRuns, f.NewRuns = append(f.BaseRuns, math.Exp(level-change/2)), append(f.NewRuns, math.Exp(level+change/2))
	}
	f.estimate(true, slices.Concat(base, next))
	return &f
}
