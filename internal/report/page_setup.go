package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/goccy/go-yaml"

	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/units"
	"github.com/arcusbench/arcusbench/results"
)

func setupSection(d *doc.Document, s *results.Summary) {
	env := s.Environment
	d.Section("Environment")
	facts := []doc.Fact{
		{Name: "Started", Value: s.StartedAt.UTC().Format(time.DateTime) + " UTC, after any warm-up"},
		{Name: "Generator's host", Value: env.Host},
		{Name: "Processor", Value: strings.TrimPrefix(env.CPU+", "+counted(env.Cores, "core", "cores"), ", ")},
		{Name: "System", Value: strings.TrimSpace(env.OS + "/" + env.Arch + " " + env.Kernel)},
		{Name: "arcusbench", Value: strings.TrimSuffix(env.Version+", "+env.Go+", "+env.Transport, ", ")},
		{Name: "Server version", Value: serverVersions(env)},
	}
	if env.Security != "" {
		facts = append(facts, doc.Fact{Name: "Connections", Value: env.Security})
	}
	if p := s.Preload; p != nil {
		facts = append(facts, doc.Fact{Name: "Preload", Value: fmt.Sprintf("%s keys in %s, %s failed", units.Count(p.Keys), seconds(p.Seconds), units.Count(p.Failed))})
	}
	d.Facts(facts...)
	d.Section("Scenario")
	d.Paragraph("These are all of the run's settings. Saved as a YAML file, they repeat it.")
	d.Pre(scenarioText(s.Scenario))
}

func serverVersions(env results.Environment) string {
	nodes := map[string]int{}
	for _, version := range env.Servers {
		nodes[version]++
	}
	var parts []string
	for _, version := range slices.Sorted(maps.Keys(nodes)) {
		parts = append(parts, version+" on "+counted(nodes[version], "node", "nodes"))
	}
	return strings.Join(parts, ", ")
}

// scenarioText writes a saved scenario as YAML with a line for each section.
// What it cannot convert stays JSON, which is YAML too.
func scenarioText(saved []byte) string {
	var sections yaml.MapSlice
	if yaml.UnmarshalWithOptions(saved, &sections, yaml.UseOrderedMap()) != nil {
		return string(saved)
	}
	var text strings.Builder
	for _, section := range sections {
		value, err := yaml.MarshalWithOptions(section.Value, yaml.Flow(true))
		if err != nil {
			return string(saved)
		}
		fmt.Fprintf(&text, "%v: %s", section.Key, value)
	}
	return text.String()
}
