package capacity

import (
	"cmp"
	"context"
	"slices"
)

// MostNodes is the largest cluster that a plan considers.
const MostNodes = 1000

// Plan extrapolates to sizes around the measured one and, unless target is 0,
// to the sizes that carry target with the headroom.
func (m *Model) Plan(ctx context.Context, target, headroom float64) (*Plan, error) {
	p := &Plan{Extrapolated: true, NodeLimit: Round(m.nodeLimit()), MadeUpNames: m.NameOf == nil}
	n := len(m.Names)
	counts := []int{n, n + 1, n + 2, 2 * n, 4 * n}
	if target > 0 {
		var err error
		if p.Target, err = (sizing{m, target, 1 - headroom}).solve(ctx); err != nil {
			return nil, err
		}
		counts = append(counts, p.Target.Nodes, p.Target.WithSpare)
	}
	slices.Sort(counts)
	for _, count := range slices.Compact(counts) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if count == 0 {
			continue
		}
		size, err := m.Size(count)
		if err != nil {
			return nil, err
		}
		p.Sizes = append(p.Sizes, size)
	}
	return p, nil
}

// A sizing is the question of how many nodes a rate needs.
type sizing struct {
	*Model
	target float64
	usable float64 // the share of a node's load and memory
}

func (z sizing) carries(rate float64) bool { return rate*z.usable >= z.target }

func (z sizing) holds(bytes float64) bool {
	return z.Memory == nil || z.Memory.NodeLimit == 0 || bytes <= float64(z.Memory.NodeLimit)*z.usable
}

// solve tries sizes in turn, since a further node can make a ring worse.
func (z sizing) solve(ctx context.Context) (*Target, error) {
	t := &Target{Rate: z.target, BoundBy: ByLoad}
	if ceiling := Round(z.ceiling()); ceiling > 0 && !z.carries(ceiling) {
		t.BoundBy = ByHotKey
		return t, nil
	}
	for n := 1; n <= MostNodes && t.WithSpare == 0; n = nextCount(n) {
		// One ring rules out most sizes, at a fraction of the cost of a Size.
		s, err := z.spread(z.namesFor(n, 0))
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		rate, _ := z.rates(s)
		if !z.suffices(t, Round(rate), z.fullest(s)) {
			continue
		}
		size, err := z.Size(n)
		if err != nil {
			return nil, err
		}
		if !z.suffices(t, size.Rate, size.Bytes) {
			continue
		}
		if t.Nodes = cmp.Or(t.Nodes, n); z.carries(size.RateNodeDown) && z.holds(size.BytesNodeDown) {
			t.WithSpare = n
		}
	}
	return t, nil
}

// suffices notes in t what a size that is too small lacks.
func (z sizing) suffices(t *Target, rate, bytes float64) bool {
	switch {
	case z.carries(rate) && z.holds(bytes):
		return true
	case t.Nodes > 0:
	case z.carries(rate):
		t.BoundBy = ByMemory
	default:
		t.BoundBy = ByLoad
	}
	return false
}

// nextCount takes steps of about 3% among large clusters, which is well within the model's error.
func nextCount(n int) int { return n + max(n/32, 1) }
