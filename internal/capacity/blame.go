package capacity

import (
	"cmp"
	"fmt"

	"github.com/arcusbench/arcusbench/internal/units"
)

const (
	// A generator thread is the limit beyond spentThread, and may be beyond busyThread.
	spentThread = 0.97
	busyThread  = 0.9
	// heldFactor is how far a node's service time must exceed the send lag for the wait to be the node's.
	heldFactor = 10
	// Shares of a machine's cores. Latency suffers well before a backlog grows.
	crowdedCores = 0.7
	spentCores   = 0.85
)

// otherCulprit returns a cause of a failure that is not the cluster, if there is one.
func (r Reading) otherCulprit(backlog, cleared bool) (Cause, string) {
	g := r.Summary.Generator
	// An overloaded node makes the generator work harder too, so it is asked first.
	held := r.nodeHeldCommands()
	if g.Busy > spentThread || g.Busy > busyThread && !held {
		return Generator, "the generator's busiest thread worked " + units.Percent(g.Busy) + " of the time"
	}
	if used, crowded := r.crowded(backlog); crowded {
		return SharedCores, fmt.Sprintf("the generator and the nodes used %.1f of the %d cores that they share", used, r.SharedCores)
	}
	if backlog && held || cleared || !g.Saturated && !r.late() {
		return "", ""
	}
	return Generator, "the generator was late (" + cmp.Or(g.Reason, "it stalled") + ")"
}

// late reports a stall too rare for the percentiles, yet as long as the longest wait.
func (r Reading) late() bool {
	lag, latency := r.Summary.Generator.SendLag.Max, r.Summary.Totals.Latency.Max
	return lag != nil && latency != nil && *lag > *latency*0.9
}

// nodeHeldCommands reports whether some node kept its commands for much longer
// than the generator took to get round to anything.
func (r Reading) nodeHeldCommands() bool {
	lag := r.Summary.Generator.SendLag.P50
	for _, n := range r.Summary.Nodes {
		if lag != nil && n.Service.P50 != nil && *n.Service.P50 > heldFactor*max(*lag, 100) {
			return true
		}
	}
	return false
}

// crowded reports whether the machine ran out of cores before any node ran out of threads.
func (r Reading) crowded(backlog bool) (used float64, crowded bool) {
	if r.SharedCores == 0 {
		return 0, false
	}
	for _, cores := range r.NodeCores {
		if r.NodeThreads > 0 && cores > busyThread*float64(r.NodeThreads) {
			return 0, false
		}
		used += cores
	}
	used += r.Summary.Generator.CPUSeconds / r.Summary.Elapsed
	limit := crowdedCores
	if backlog {
		limit = spentCores
	}
	return used, used > limit*float64(r.SharedCores)
}
