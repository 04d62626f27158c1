package results

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// setup returns the run's scenario, with the number of its generators as the
// setting "agents" if there were several.
func (s *Summary) setup() json.RawMessage {
	var settings map[string]json.RawMessage
	if len(s.Agents) < 2 || json.Unmarshal(s.Scenario, &settings) != nil || settings == nil {
		return s.Scenario
	}
	settings["agents"] = json.RawMessage(strconv.Itoa(len(s.Agents)))
	setup, _ := json.Marshal(settings) // it has just been read
	return setup
}

// ScenarioDifferences names the first few settings in which other's scenario
// differs from h's, or is empty.
func (h *Header) ScenarioDifferences(other *Header) string {
	return describe(differences(h.Scenario, other.Scenario), func(Difference) bool { return true })
}

// portion says how much of its scenario's load a run made.
func (h *Header) portion() string {
	if !h.IsPart() {
		return "the whole load"
	}
	return fmt.Sprintf("1/%d of the load", h.Shard.Count)
}

// checkShards keeps a part of a load from standing for the whole, or for a repeat.
func (c *Comparison) checkShards(base, next []*Summary) {
	for _, runs := range [][]*Summary{base, next} {
		for _, run := range runs {
			switch {
			case run.portion() != base[0].portion():
				c.object("One run made %s, and another %s. Add the shards up with merge, and compare the results.", base[0].portion(), run.portion())
				return
			case run.IsPart() && *run.Shard != *runs[0].Shard:
				c.object("Shards %s and %s are parts of a run, not repeats. Add them up with merge, and compare the results.", runs[0].Shard, run.Shard)
				return
			}
		}
	}
	if base[0].IsPart() {
		c.warn("Each run is one shard, which made %s. Nothing shows what the other shards did meanwhile.", base[0].portion())
	}
}

// checkAgents forbids a pass if a run lost a part of its load, as the change may be why.
func (c *Comparison) checkAgents(side string, runs []*Summary) {
	if i := slices.IndexFunc(runs, func(run *Summary) bool { return len(run.Agents) > 0 && run.Status == Incomplete }); i >= 0 {
		c.object("On the %s side, %s.", side, runs[i].shortfall())
	}
}

// machines describes the kinds of machine that made the load.
func (s *Summary) machines() string {
	kind := func(e Environment) string {
		return fmt.Sprintf("%d cores of %s, %s", e.Cores, cmp.Or(e.CPU, e.Arch), e.OS)
	}
	if len(s.Agents) == 0 {
		return kind(s.Environment)
	}
	kinds := map[string]bool{}
	for _, a := range s.Agents {
		kinds[kind(a.Environment)] = true
	}
	return strings.Join(sortedKeys(kinds), " and ")
}
