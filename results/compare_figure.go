package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/arcusbench/arcusbench/internal/estimate"
	"github.com/arcusbench/arcusbench/internal/units"
)

const (
	// alpha is the chance that an interval misses on one side. It is also the
	// most that all figures together may raise a false alarm.
	alpha = 0.025
	// FirstRepeats is what to ask for when there is no spread to plan by.
	FirstRepeats = 5
	// MostRepeats caps RepeatsNeeded, and then means "or more".
	MostRepeats = 1000
	// bucketSpread is the standard deviation of rounding to a histogram's bucket.
	bucketSpread = 0.008 / 3.46
)

// A Figure is one metric on both sides of a comparison.
type Figure struct {
	Operation string  `json:"operation,omitempty"` // empty for all together
	Metric    Metric  `json:"metric"`
	Outcome   Outcome `json:"outcome"`
	Reason    string  `json:"reason,omitempty"` // why it is inconclusive
	// A Required figure must be decided for a pass. Any other can show a
	// regression, but while it is inconclusive it Blocks a pass only if it is
	// surely worse, and likely by more than the tolerance.
	Required      bool `json:"required"`
	Blocks        bool `json:"blocks,omitempty"`
	RepeatsNeeded int  `json:"repeats_needed,omitempty"`

	// Base and New are typical of BaseRuns and NewRuns, which hold each run's value.
	Base     *float64  `json:"base"`
	New      *float64  `json:"new"`
	BaseRuns []float64 `json:"base_runs"`
	NewRuns  []float64 `json:"new_runs"`
	// Change is new/base - 1, or new - base for a metric that is a share. Low to
	// High is its confidence interval, or nil with one run on a side.
	Change *float64 `json:"change"`
	Low    *float64 `json:"low"`
	High   *float64 `json:"high"`
	// ByTurns says that each run's value is that of its typical [Turn].
	ByTurns bool `json:"by_turns,omitempty"`

	difference estimate.Difference // of logarithms, or of shares
	asked      bool                // Gate.Require names it
	whole      *Figure             // if ByTurns, the same figure over whole runs
}

// Name names f as an SLO would: p99, timeline.read.p50.
func (f *Figure) Name() string {
	if f.Operation == "" {
		return string(f.Metric)
	}
	return f.Operation + "." + string(f.Metric)
}

// IsShare reports whether m runs from 0 to 1, so that it changes by points.
func (m Metric) IsShare() bool { return m == Errors || m == HitRatio }

// measure estimates the figures, and keeps those that apply to these runs.
func (c *Comparison) measure(figures []Figure, base, next []*Summary) {
	for _, f := range figures {
		f.Outcome, f.BaseRuns, f.NewRuns = Inconclusive, f.values(base), f.values(next)
		switch {
		case len(f.BaseRuns) == len(base) && len(f.NewRuns) == len(next):
			if f.estimate(c.Paired, slices.Concat(base, next)); c.Paired {
				if typical := f.byTurns(base, next); typical != nil {
					typical.whole = new(f)
					typical.whole.Required = false
					f = *typical
				}
			}
		case f.Metric == ServerCPU && !f.asked && base[0].IsPart():
			c.warn("Server CPU is not compared, as the nodes also served the other shards.")
			continue
		case f.Metric == ServerCPU && !f.asked && len(f.BaseRuns)+len(f.NewRuns) == 0:
			c.warn("Server CPU is not compared, as the nodes did not report it.")
			continue
		case f.Metric == HitRatio && !f.Required && len(f.BaseRuns)+len(f.NewRuns) == 0:
			continue
		case f.Metric == ServerCPU:
			f.Reason = "some runs lack it"
		case f.Reason == "":
			f.Reason = "too few samples"
		}
		c.Figures = append(c.Figures, f)
	}
}

// values returns f in each run that has enough samples for it.
func (f *Figure) values(runs []*Summary) []float64 {
	values := []float64{}
	for _, run := range runs {
		if v := f.value(run); v != nil && (*v > 0 || f.Metric.IsShare()) {
			values = append(values, *v)
		}
	}
	return values
}

func (f *Figure) value(run *Summary) *float64 {
	op := run.operation(f.Operation)
	switch {
	case f.Metric == ServerCPU && run.IsPart(): // it was spent on every shard's operations
		return nil
	case f.Metric == ServerCPU:
		return run.serverCPU()
	case f.Metric.isLatency() && op.Latency.Samples < samplesFor(f.Metric):
		return nil
	}
	return op.measure(f.Metric)
}

// serverCPU returns the microseconds that the nodes spent for each success.
func (s *Summary) serverCPU() *float64 {
	var cpu, watched float64
	for _, n := range s.Nodes {
		if n.Server == nil || n.Server.Seconds == 0 {
			return nil // the rest would pass for the whole
		}
		cpu, watched = cpu+n.Server.CPUSeconds, max(watched, n.Server.Seconds)
	}
	if watched == 0 || s.Totals.Throughput == 0 {
		return nil
	}
	return new(cpu / watched / s.Totals.Throughput * 1e6)
}

func (f *Figure) estimate(paired bool, runs []*Summary) {
	method := estimate.Method{Robust: true}
	to, from, change := math.Log, math.Exp, math.Expm1
	switch {
	case f.Metric.IsShare():
		// Errors in one run of ten are no outlier to set aside.
		method = estimate.Method{Floor: f.countingSpread(runs)}
		to = func(x float64) float64 { return x }
		from, change = to, to
	case f.Metric.isLatency():
		method.Floor = bucketSpread
	}
	base, next := apply(to, f.BaseRuns), apply(to, f.NewRuns)
	a, b := method.Center(base), method.Center(next)
	if f.difference = method.Separate(base, next); paired {
		// The typical pair's change is not the change between typical runs, so
		// these are moved to show it.
		f.difference = method.Paired(base, next)
		if method.Robust {
			a, b = (a+b-f.difference.Value)/2, (a+b+f.difference.Value)/2
		}
	}
	f.Base, f.New = new(from(a)), new(from(b))
	value, margin := f.difference.Value, f.difference.Margin(alpha)
	if f.Change = new(change(value)); !math.IsInf(change(value+margin), 0) {
		f.Low, f.High = new(change(value-margin)), new(change(value+margin))
	}
}

// countingSpread is how far chance alone moves a run's share. It allows for one
// event that was not seen, so that a few operations with no error prove little.
func (f *Figure) countingSpread(runs []*Summary) float64 {
	var operations, share float64
	for _, run := range runs {
		operations += float64(run.operation(f.Operation).Scheduled)
		share += *f.value(run) / float64(len(runs))
	}
	return math.Sqrt((share*(1-share) + 2/operations) / (operations / float64(len(runs))))
}

func apply(f func(float64) float64, xs []float64) []float64 {
	ys := make([]float64, len(xs))
	for i, x := range xs {
		ys[i] = f(x)
	}
	return ys
}

// limit returns the harm that g tolerates, on the scale of f.difference.
func (f *Figure) limit(g Gate) float64 {
	switch {
	case f.Metric.IsShare():
		return max(g.Tolerance**f.Base, g.ErrorFloor)
	case f.Metric.moreIsBetter():
		return -math.Log1p(-g.Tolerance)
	}
	return math.Log1p(g.Tolerance)
}

func (f *Figure) judge(risk float64, g Gate, base, next []*Summary) {
	if f.Change == nil {
		f.Blocks = f.Required
		return
	}
	f.decide(risk, g)
	f.allowForGenerator(base, next)
}

// decide gives f the outcome of its numbers. A change counts if its interval is
// all beyond the tolerance, and it also differs from none at f's part of the risk.
func (f *Figure) decide(risk float64, g Gate) {
	harm, limit := f.difference.Value, f.limit(g)
	if f.Metric.moreIsBetter() {
		harm = -harm
	}
	margin, evident := f.difference.Margin(alpha), math.Abs(harm) > f.difference.Margin(risk)
	switch {
	case evident && harm-margin > limit:
		f.Outcome = Regression
	case evident && harm+margin < -limit:
		f.Outcome = Better
	case harm+margin < limit:
		f.Outcome = Same
	case min(len(f.BaseRuns), len(f.NewRuns)) < 2:
		f.Reason, f.Blocks, f.RepeatsNeeded = "one run shows no spread", f.Required, FirstRepeats
	default:
		f.Reason, f.Blocks = "too noisy", f.Required || evident && harm > limit
		if evident && harm > 0 {
			f.Reason = "worse, maybe tolerably"
		}
		if f.Blocks {
			// A change that is about the tolerance itself could take any number.
			f.RepeatsNeeded = f.difference.Samples(max(math.Abs(harm-limit), limit/2), alpha, MostRepeats)
		}
		if f.Blocks && harm > limit {
			f.RepeatsNeeded = max(f.RepeatsNeeded, f.difference.Samples(harm, risk, MostRepeats))
		}
	}
}

// allowForGenerator takes back an outcome that the generator could have made.
// Its limits only ever make a side look worse.
func (f *Figure) allowForGenerator(base, next []*Summary) {
	inBase, inNew := shaped(base, f.shapedIn), shaped(next, f.shapedIn)
	if !inBase && !inNew || f.Outcome == Regression && !inNew || f.Outcome == Better && !inBase {
		return
	}
	f.Blocks = f.Blocks || f.Required || f.Outcome == Regression
	f.Outcome, f.Reason, f.RepeatsNeeded = Inconclusive, "generator saturated", 0
}

// shaped reports whether more of the runs are spoilt than are set aside as outliers.
func shaped(runs []*Summary, spoilt func(*Summary) bool) bool {
	return count(runs, spoilt) > estimate.Outliers(len(runs))
}

func count(runs []*Summary, such func(*Summary) bool) (n int) {
	for _, run := range runs {
		if such(run) {
			n++
		}
	}
	return n
}

// shapedIn reports whether a saturated generator could have shaped f in this run.
func (f *Figure) shapedIn(run *Summary) bool {
	if overloaded(run) {
		return true
	}
	if !run.Generator.Saturated || !f.Metric.isLatency() || f.Metric == P50 {
		return false
	}
	latency := f.value(run)
	late := func(g Generator) bool {
		lag := g.SendLag.at(f.Metric)
		return lag != nil && latency != nil && *lag > *latency*maxLagShare
	}
	return late(run.Generator) || slices.ContainsFunc(run.Agents, func(a Agent) bool { return a.Generator.Saturated && late(a.Generator) })
}

// overloaded reports a generator that could not keep up with the load. One that
// was saturated only by rare pauses, as on any shared machine, spoils only tails.
func overloaded(run *Summary) bool {
	if run.saturatedAgents() == "" {
		return run.Generator.overloaded(run.Totals.Latency)
	}
	return run.Generator.Busy > maxBusy || slices.ContainsFunc(run.Agents, func(a Agent) bool { return a.Generator.overloaded(a.Totals.Latency) })
}

func (g *Generator) overloaded(latency Percentiles) bool {
	again := Generator{Busy: g.Busy, SendLag: g.SendLag}
	again.judge(latency)
	explained := again.Saturated
	again.SendLag.P99, again.Reason = nil, ""
	again.judge(latency)
	return g.Saturated && (again.Saturated || !explained)
}

// FormatChange writes a change of m: +4.2%, or +0.1 pt for a share.
func (m Metric) FormatChange(change float64) string {
	switch {
	case m.IsShare() && change == 0:
		return "0 pt"
	case m.IsShare():
		return fmt.Sprintf("%+.*f pt", min(max(1-int(math.Floor(math.Log10(math.Abs(change*100)))), 1), 4), change*100)
	case math.Abs(change) < 0.0005:
		return "0.0%"
	case change >= 9.995:
		return "×" + units.Figure(1+change)
	case change >= 0.9995:
		return fmt.Sprintf("%+.0f%%", change*100)
	}
	return fmt.Sprintf("%+.1f%%", change*100)
}
