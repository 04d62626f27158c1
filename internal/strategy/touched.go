package strategy

import (
	"slices"

	"github.com/arcusbench/arcusbench/internal/pool"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/workload"
)

// CountNodes counts the distinct primaries of the keys that each operation
// sends, which is what colocation is meant to bring down. Refills are left out.
func CountNodes(w workload.Workload) workload.Workload {
	return Wrap(w, func(preload bool) Layer {
		if preload {
			return nil
		}
		c := new(nodeCounter)
		for _, name := range w.Operations() {
			c.nodes, c.operations = append(c.nodes, TouchedNodes+name), append(c.operations, TouchedBy+name)
		}
		return func(inner workload.Op) workload.Op {
			o := c.ops.Get()
			*o = countedOp{Between{Inner: inner}, c, o.touched[:0]}
			return o
		}
	})
}

type nodeCounter struct {
	nodes, operations []string // the counters' names, by kind
	ops               pool.Pool[countedOp]
}

type countedOp struct {
	Between
	counter *nodeCounter
	touched []string
}

func (o *countedOp) Step(s workload.Session) {
	o.Enter(s)
	before := len(o.touched)
	o.Inner.Step(o)
	if added := len(o.touched) - before; added > 0 {
		o.Count(o.counter.nodes[o.Kind()], int64(added))
		if before == 0 {
			o.Count(o.counter.operations[o.Kind()], 1)
		}
	}
}

func (o *countedOp) Send(tag int, r *protocol.Request) {
	if len(r.Keys) == 0 {
		o.touch(KeyOf(r))
	}
	for _, key := range r.Keys {
		o.touch(key)
	}
	o.Session.Send(tag, r)
}

func (o *countedOp) touch(key []byte) {
	if node := o.Owner(key); node != "" && !slices.Contains(o.touched, node) {
		o.touched = append(o.touched, node)
	}
}

func (o *countedOp) Reply(s workload.Session, tag int, r *protocol.Reply) { o.Inner.Reply(s, tag, r) }

func (o *countedOp) End(f workload.Fate) {
	o.Inner.End(f)
	o.counter.ops.Put(o)
}
