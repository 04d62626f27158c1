package workload

import (
	"errors"
	"math/rand/v2"

	"github.com/arcusbench/arcusbench/internal/pool"
)

// Weights are the relative frequencies of a few choices.
type Weights []float64

// Check reports weights that cannot be chosen by.
func (w Weights) Check() error {
	for _, weight := range w {
		if !(weight >= 0) {
			return errors.New("a weight cannot be negative")
		}
	}
	if w.sum() == 0 {
		return errors.New("at least one weight must be above 0")
	}
	return nil
}

// Pick draws an index into w.
func (w Weights) Pick(r *rand.Rand) int { return w.at(r.Float64()) }

func (w Weights) at(unit float64) (index int) {
	left := unit * w.sum()
	for i, weight := range w {
		if weight > 0 {
			index = i
			if left -= weight; left < 0 {
				break
			}
		}
	}
	return index
}

func (w Weights) sum() (total float64) {
	for _, weight := range w {
		total += weight
	}
	return total
}

// Mix returns a workload that takes each operation from one of parts, chosen by
// the weight at the same index. The parts must name their operations differently.
func Mix(parts []Workload, weights Weights) (Workload, error) {
	if len(parts) != len(weights) {
		return nil, errors.New("a mix needs one weight for each workload")
	}
	if err := weights.Check(); err != nil {
		return nil, err
	}
	m := &mix{parts: parts, weights: weights}
	for _, part := range parts {
		m.firstKind = append(m.firstKind, len(m.names))
		m.names = append(m.names, part.Operations()...)
	}
	return m, nil
}

type mix struct {
	parts     []Workload
	weights   Weights
	names     []string
	firstKind []int
}

func (m *mix) Operations() []string { return m.names }

func (m *mix) Preload(t *Thread) Generator {
	var loaders []Generator
	for _, part := range m.parts {
		loaders = append(loaders, part.Preload(t))
	}
	return func() Op {
		for ; len(loaders) > 0; loaders = loaders[1:] {
			if op := loaders[0](); op != nil {
				return op
			}
		}
		return nil
	}
}

func (m *mix) Generator(t *Thread) Generator {
	var generators []Generator
	for _, part := range m.parts {
		generators = append(generators, part.Generator(t))
	}
	free := new(pool.Pool[mixedOp])
	return func() Op {
		i := m.weights.Pick(t.Rand)
		op := free.Get()
		*op = mixedOp{Op: generators[i](), firstKind: m.firstKind[i], free: free}
		return op
	}
}

// mixedOp renumbers a part's operation among those of the whole mix.
type mixedOp struct {
	Op
	firstKind int
	free      *pool.Pool[mixedOp]
}

func (o *mixedOp) Kind() int { return o.firstKind + o.Op.Kind() }

func (o *mixedOp) End(f Fate) {
	o.Op.End(f)
	o.free.Put(o)
}
