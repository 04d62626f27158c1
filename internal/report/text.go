package report

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/units"
	"github.com/arcusbench/arcusbench/results"
)

// To fit one screen, the summary lists only so many of these.
const (
	shownCauses   = 3
	shownExamples = 2
)

// Text writes the summary of a run for a terminal.
func Text(w io.Writer, s *results.Summary) error {
	sections := []string{headline(s), operationTable(s).Text()}
	if len(s.Events) > 0 {
		sections = append(sections, eventTable(s).Text())
	}
	var notes strings.Builder
	for _, line := range slices.Concat([]string{generatorLine(s)}, causeLines(s), exampleLines(s)) {
		notes.WriteString(doc.Plain(line) + "\n")
	}
	for _, warning := range s.Warnings {
		notes.WriteString("warning: " + doc.Plain(warning) + "\n")
	}
	_, err := io.WriteString(w, strings.Join(append(sections, notes.String()), "\n"))
	return err
}

func headline(s *results.Summary) string {
	loop := ""
	if s.ClosedLoop {
		loop = " (closed loop)"
	}
	return fmt.Sprintf("%s: %s operations in %s s%s: %s\n",
		doc.Plain(s.Name), units.Count(s.Totals.Scheduled), units.Figure(s.Duration), loop, outcomes(s.Totals.Counts))
}

// outcomes lists the outcomes that occurred.
func outcomes(c results.Counts) string {
	parts := []string{units.Count(c.OK) + " ok"}
	for _, o := range []struct {
		name  string
		count int64
	}{{"miss", c.Miss}, {"wrong", c.Wrong}, {"stale", c.Stale}, {"error", c.Error}, {"timeout", c.Timeout}, {"dropped", c.Dropped}} {
		if o.count > 0 {
			parts = append(parts, units.Count(o.count)+" "+o.name)
		}
	}
	return strings.Join(parts, ", ")
}

func operationTable(s *results.Summary) *doc.Table {
	t := doc.NewTable(1, "operation", "ops/s", "hits", "failed", "p50", "p99", "p99.9", "max")
	row := func(name string, o results.OperationSummary) {
		t.Add(name, units.Figure(o.Throughput), percent(o.HitRatio), units.Count(o.Scheduled-o.Succeeded()),
			micros(o.Latency.P50), micros(o.Latency.P99), micros(o.Latency.P999), micros(o.Latency.Max))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Operations)) {
		row(name, s.Operations[name])
	}
	row("total", s.Totals)
	return t
}

func eventTable(s *results.Summary) *doc.Table {
	t := doc.NewTable(1, "event", "noticed", "moved", "lost", "over", "p99", "hits: low", "last", "recovered")
	for _, e := range s.Events {
		window := none
		if e.Lost > 0 {
			window = seconds(e.ErrorWindow)
		}
		t.Add(eventName(e), optional(e.NoticedAfter, seconds), percent(e.MovedObserved), units.Count(e.Lost), window,
			micros(e.P99During), percent(e.LowestHitRatio), percent(e.LastHitRatio), recovery(e))
	}
	return t
}

func eventName(e results.Event) string {
	name := strings.TrimSpace(fmt.Sprintf("%.1fs %s %s", e.At, e.Action, e.Node))
	if e.Observed {
		name += " (observed)"
	}
	return name
}

func recovery(e results.Event) string {
	if !e.Recovered {
		return "not in " + seconds(e.Watched)
	}
	return "in " + optional(e.RecoveredAfter, seconds)
}

func generatorLine(s *results.Summary) string {
	g := s.Generator
	line := fmt.Sprintf("generator: %s busy", units.Percent(g.Busy))
	if g.SendLag.Samples > 0 {
		line += fmt.Sprintf(", send lag p50 %s, p99 %s", micros(g.SendLag.P50), micros(g.SendLag.P99))
	}
	return line + fmt.Sprintf("; %s commands, %s database reads", units.Count(s.Commands), units.Count(s.Totals.KeyMisses))
}

// causeLines names the commonest causes of failed commands.
func causeLines(s *results.Summary) (lines []string) {
	type cause struct {
		node, text string
		count      int64
	}
	var causes []cause
	for name, n := range s.Nodes {
		for text, count := range n.Errors {
			causes = append(causes, cause{name, text, count})
		}
		if n.Timeout > 0 {
			causes = append(causes, cause{name, "timed out", n.Timeout})
		}
	}
	slices.SortFunc(causes, func(a, b cause) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.node, b.node), cmp.Compare(a.text, b.text))
	})
	for _, c := range causes[:min(len(causes), shownCauses)] {
		lines = append(lines, fmt.Sprintf("failed commands: %s on %s: %s", units.Count(c.count), c.node, c.text))
	}
	return lines
}

func exampleLines(s *results.Summary) (lines []string) {
	shown := map[string]int{}
	for _, e := range s.Examples {
		if shown[e.Outcome]++; shown[e.Outcome] <= shownExamples {
			lines = append(lines, fmt.Sprintf("%s at %.1fs: %s on %s: expected %s, got %s", e.Outcome, e.At, e.Key, e.Node, e.Expected, e.Got))
		}
	}
	return lines
}
