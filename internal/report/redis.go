package report

import (
	"strings"

	"github.com/arcusbench/arcusbench/internal/redis"
	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/units"
	"github.com/arcusbench/arcusbench/results"
)

var redisCounters = []struct{ name, label, meaning string }{
	{redis.CountMoved, "MOVED", "sent again, to the slot's owner"},
	{redis.CountAsk, "ASK", "sent again, to where the slot was moving"},
	{redis.CountTryAgain, "TRYAGAIN", "sent again key by key, as the slot was on two nodes"},
	{redis.CountClusterDown, "CLUSTERDOWN", "failed"},
	{redis.CountNoScript, "NOSCRIPT", "sent again, with the script"},
	{redis.CountExtraPages, "extra pages", "read because the filter left too few elements"},
}

// redisLines is for the terminal.
func redisLines(s *results.Summary) []string {
	var parts []string
	for _, c := range redisCounters {
		if n := s.Counters[c.name]; n > 0 {
			parts = append(parts, units.Count(n)+" "+c.label)
		}
	}
	if len(parts) == 0 {
		return nil
	}
	return []string{"redis: " + strings.Join(parts, ", ")}
}

func redisSection(d *doc.Document, s *results.Summary) {
	if redisLines(s) == nil {
		return
	}
	t := doc.NewTable(2, "what", "the command was", "count", "of all commands")
	for _, c := range redisCounters {
		if n := s.Counters[c.name]; n > 0 {
			t.AddToned(doc.Neutral, c.label, c.meaning, units.Count(n), units.Percent(float64(n)/float64(max(s.Commands, n))))
		}
	}
	d.Section("Redirects and extra round trips")
	d.Paragraph("Each is part of its operation's latency. Only CLUSTERDOWN is an error.")
	d.Table(t)
}
