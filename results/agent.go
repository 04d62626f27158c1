package results

import (
	"fmt"
	"time"
)

// A Shard is one of Count equal parts of a load, numbered from 0. Its scenario
// is that of the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// String writes s as --shard takes it.
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// IsPart reports whether the run made only a part of its scenario's load.
func (h *Header) IsPart() bool { return h.Shard != nil && h.Shard.Count > 1 }

// An Agent is one of the generators of a combined result, over the whole run.
type Agent struct {
	Shard       int         `json:"shard"`
	Name        string      `json:"name"`
	Environment Environment `json:"environment"` // its own machine, without Servers
	// StartedAt is when its warm-up ended, by its own clock.
	StartedAt time.Time `json:"started_at,omitzero"`
	// ClockOffset is its clock minus the coordinator's, give or take ClockError.
	// Both are nil if there was no coordinator.
	ClockOffset *float64 `json:"clock_offset_ms"`
	ClockError  *float64 `json:"clock_error_ms"`
	// StartSkew is how long after the result's StartedAt it began, with
	// ClockOffset allowed for.
	StartSkew float64 `json:"start_skew_ms"`
	// StartLag is how long after its own StartedAt it woke. Its schedule does not
	// move for that, so it is in the latencies too. It is nil without a coordinator.
	StartLag *float64 `json:"start_lag_ms"`

	Status Status `json:"status"`          // empty until it has ended
	Cause  string `json:"cause,omitempty"` // why it is not complete
	// Duration is how much of its load is in the result.
	Duration  float64          `json:"duration_s"`
	Totals    OperationSummary `json:"totals"`
	Commands  int64            `json:"commands"`
	Generator Generator        `json:"generator"`
}

// Label names a in a sentence.
func (a Agent) Label() string {
	if a.Name == "" {
		return fmt.Sprintf("shard %d", a.Shard)
	}
	return fmt.Sprintf("shard %d (%s)", a.Shard, a.Name)
}

// A Tally adds up one generator's intervals into its row. Unlike a [Run] it
// keeps nothing for each node or second. The zero Tally is ready.
type Tally struct {
	effort
	total     Series
	successes Span
	commands  int64
}

// Add takes in one interval.
func (t *Tally) Add(iv *Interval) {
	t.addEffort(iv)
	for _, s := range iv.Operations {
		t.total.Add(s)
	}
	for _, n := range iv.Nodes {
		t.commands += n.Commands
	}
	t.successes.Add(iv.Successes)
}

// Agent returns a row with its Duration, Totals, Commands and Generator.
func (t *Tally) Agent() Agent {
	totals := t.total.summary(max(t.duration, t.successes.Last-t.successes.First))
	return Agent{Duration: t.duration, Totals: totals, Commands: t.commands, Generator: t.generator(totals.Latency)}
}
