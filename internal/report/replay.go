package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/trace"
	"github.com/arcusbench/arcusbench/internal/units"
	"github.com/arcusbench/arcusbench/results"
)

// replayLines says where a replay departed from its trace.
func replayLines(s *results.Summary) (lines []string) {
	for _, topic := range []finding{{"skipped", trace.Skipped}, {"approximated", trace.Approximated}} {
		var counts []string
		for _, name := range slices.Sorted(maps.Keys(s.Counters)) {
			if reason, ok := strings.CutPrefix(name, topic.text); ok {
				counts = append(counts, units.Count(s.Counters[name])+" "+reason)
			}
		}
		if counts != nil {
			lines = append(lines, topic.topic+": "+strings.Join(counts, ", "))
		}
	}
	if n := s.Counters[trace.Mismatches]; n > 0 {
		lines = append(lines, fmt.Sprintf("mismatches: %s operations met an item of another type", units.Count(n)))
	}
	return lines
}

func replaySection(d *doc.Document, s *results.Summary) {
	for i, line := range replayLines(s) {
		if i == 0 {
			d.Section("Where the replay departed from the trace")
		}
		d.Paragraph(strings.ToUpper(line[:1]) + line[1:] + ".")
	}
}
