package survey

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/arcusbench/arcusbench/internal/placement"
)

// FormatVersion is the version of a Report's JSON.
const FormatVersion = 1

// maxFlows bounds the flows of one plan in JSON. Modulo has one for every pair of nodes.
const maxFlows = 10_000

// A Report is what a study found. A share is of all the keys, from 0 to 1, unless
// it says otherwise. A node's fair share is its part of the total weight.
type Report struct {
	FormatVersion int    `json:"format_version"`
	Nodes         []Node `json:"nodes"`
	Add           []Node `json:"add,omitempty"`
	Remove        []Node `json:"remove,omitempty"`

	Keys         int    `json:"keys"`
	KeysSource   string `json:"keys_source,omitempty"` // empty if they were generated
	KeysRepeated int    `json:"keys_repeated,omitempty"`
	// ByChance is about the Balance.Largest of keys dealt at random. It is nil for unequal weights.
	ByChance *float64 `json:"largest_by_chance"`

	Placements []Result  `json:"placements"`
	Skipped    []Skipped `json:"skipped,omitempty"`
}

// A Node is a member, present or planned.
type Node struct {
	Name     string `json:"name"`
	RingName string `json:"ring_name"`
	Weight   int    `json:"weight"`
	Rack     string `json:"rack,omitempty"`
	Host     string `json:"host"`
}

// Skipped is a placement that could not be used.
type Skipped struct {
	Name string `json:"name"`
	Why  string `json:"why"`
}

// A Result is how one placement did. It has a Plan, or else the parts after that.
type Result struct {
	Name    string         `json:"name"`
	Options placement.Spec `json:"options"`
	Balance Balance        `json:"balance"`
	Plan    *Plan          `json:"plan,omitempty"`

	Join   *Movement `json:"join,omitempty"`  // the mean of some made-up newcomers
	Leave  *Movement `json:"leave,omitempty"` // the mean of the deaths; nil for one node
	Deaths []Death   `json:"deaths,omitempty"`
	Loss   []Loss    `json:"loss,omitempty"`
	Cost   *Cost     `json:"cost,omitempty"`
}

// Balance is how evenly the primaries are spread.
type Balance struct {
	// Largest and Smallest are nodes' shares over their fair shares: with equal weights, over the mean.
	Largest  float64 `json:"largest"`
	Smallest float64 `json:"smallest"`
	Busiest  string  `json:"busiest"`
	Keys     []int   `json:"keys"` // of each node, in order
}

// Movement is the shares of keys whose primary changes.
type Movement struct {
	Moved    float64 `json:"moved"`
	Ideal    float64 `json:"ideal"`    // the least that takes fair shares to fair shares
	Needless float64 `json:"needless"` // from one node that stays to another
	Trials   int     `json:"trials"`   // how many changes these are the mean of
}

// A Death is what becomes of a node's keys once it has been dropped.
type Death struct {
	Node         string  `json:"node"`
	Keys         int     `json:"keys"`
	Heirs        int     `json:"heirs"`         // how many nodes take some
	Largest      []Heir  `json:"largest_heirs"` // up to 10
	LargestAfter float64 `json:"largest_after"` // Balance.Largest of those left
}

// An Heir takes a share of a dead node's keys.
type Heir struct {
	Node  string  `json:"node"`
	Share float64 `json:"share"`
}

// Loss is the share of keys that have every copy on one node, host or rack.
type Loss struct {
	Of    string  `json:"of"` // node, host or rack
	Count int     `json:"count"`
	Mean  float64 `json:"mean"`
	Worst float64 `json:"worst"`
	Where string  `json:"where,omitempty"` // the worst, if it loses any
}

// Cost is what it takes to find a key's primary. Times are of this machine.
type Cost struct {
	LookupNanos float64 `json:"lookup_ns"`
	BuildMicros float64 `json:"build_us"`
	Bytes       int     `json:"memory_bytes"`
}

// A Plan is what one change of members would do.
type Plan struct {
	Movement
	MovedKeys int `json:"moved_keys"`
	// Copies counts the copies, backups included, due on a node that had none of that key.
	Copies int `json:"copies"`
	// Orphans counts the keys whose every copy is on a removed node.
	Orphans      int        `json:"orphaned_keys"`
	LargestAfter float64    `json:"largest_after"`
	Nodes        []Turnover `json:"nodes"`
	Flows        []Flow     `json:"flows"` // the largest first
	FlowsOmitted int        `json:"flows_omitted,omitempty"`
}

// Turnover is the keys of one node across a change.
type Turnover struct {
	Node   string `json:"node"`
	Change string `json:"change,omitempty"` // added or removed
	Before int    `json:"before"`
	After  int    `json:"after"`
	In     int    `json:"in"`
	Out    int    `json:"out"`
}

// A Flow is the keys that move from one node to another.
type Flow struct {
	From string `json:"from"`
	To   string `json:"to"`
	Keys int    `json:"keys"`
}

// WriteJSON writes r, with the largest flows of each plan.
func (r Report) WriteJSON(w io.Writer) error {
	r.Placements = slices.Clone(r.Placements)
	for i, result := range r.Placements {
		if result.Plan != nil && len(result.Plan.Flows) > maxFlows {
			plan := *result.Plan
			plan.Flows, plan.FlowsOmitted = plan.Flows[:maxFlows], len(plan.Flows)-maxFlows
			r.Placements[i].Plan = &plan
		}
	}
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(r)
}
