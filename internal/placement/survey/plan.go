package survey

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/arcusbench/arcusbench/internal/placement"
)

func (s Study) plan(spec placement.Spec, r *Result) error {
	t, err := s.newTrial(spec, s.Add)
	if err != nil {
		return err
	}
	after, err := t.change(func(id int) bool { return !slices.Contains(s.Remove, t.nodes[id]) })
	if err != nil {
		return err
	}
	r.Balance = t.balance(t.now)
	r.Plan = &Plan{Movement: t.movement(after), LargestAfter: t.balance(after).Largest}
	t.traceFlows(after, r.Plan)
	r.Plan.Copies, r.Plan.Orphans = t.countCopies(after, spec)
	return nil
}

func (t *trial) traceFlows(after layout, p *Plan) {
	for id, n := range t.nodes {
		turnover := Turnover{Node: n.Name, Before: t.now.keys[id], After: after.keys[id]}
		if id >= t.members {
			turnover.Change = "added"
		} else if after.fair[id] == 0 {
			turnover.Change = "removed"
		}
		p.Nodes = append(p.Nodes, turnover)
	}
	type route struct{ from, to int32 }
	counts := map[route]int{}
	for i, to := range after.primaries {
		if from := t.now.primaries[i]; from != to {
			counts[route{from, to}]++
		}
	}
	type flow struct {
		route
		keys int
	}
	flows := make([]flow, 0, len(counts))
	for r, keys := range counts {
		flows = append(flows, flow{r, keys})
	}
	slices.SortFunc(flows, func(a, b flow) int { return cmp.Or(b.keys-a.keys, int(a.from-b.from), int(a.to-b.to)) })
	p.Flows = make([]Flow, len(flows))
	for i, f := range flows {
		p.Flows[i] = Flow{t.nodes[f.from].Name, t.nodes[f.to].Name, f.keys}
		p.Nodes[f.from].Out += f.keys
		p.Nodes[f.to].In += f.keys
		p.MovedKeys += f.keys
	}
}

func (t *trial) countCopies(after layout, spec placement.Spec) (copies, orphans int) {
	var allCopies, allOrphans atomic.Int64
	t.keys.split(func(from, to int) {
		var copies, orphans int64
		oldOwners, newOwners := t.ownersUnder(t.now, spec), t.ownersUnder(after, spec)
		lastHeld := slices.Repeat([]int{-1}, len(t.nodes))
		for key := from; key < to; key++ {
			survives := false
			for _, id := range oldOwners(key) {
				lastHeld[id], survives = key, survives || after.fair[id] > 0
			}
			for _, id := range newOwners(key) {
				if lastHeld[id] != key {
					copies++
				}
			}
			if !survives {
				orphans++
			}
		}
		allCopies.Add(copies)
		allOrphans.Add(orphans)
	})
	return int(allCopies.Load()), int(allOrphans.Load())
}
