package bench

import (
	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/redis"
	"github.com/arcusbench/arcusbench/results"
)

// nameServers has TLS check each of the listed servers, which nodes are the
// addresses of, against its name as it was written.
func (b *testbed) nameServers(nodes []cluster.Node) {
	for i, written := range b.sc.Cluster.Servers {
		b.sc.Dialer.Name(nodes[i].Addr, written)
	}
}

// nameRedisNodes does the same for the host names that a Redis Cluster announces.
func (b *testbed) nameRedisNodes(view *redis.Topology) {
	for addr, n := range view.Nodes {
		b.sc.Dialer.Name(addr, n.Announced())
	}
}

func (b *testbed) warnOfUnverifiedTLS() {
	if b.sc.Dialer.Unverified() {
		b.journal.warn("The servers' certificates were not verified (--tls-skip-verify), so nothing shows that these were the servers meant, or that nobody listened in.")
	}
}

// redactInterval takes the password out of the errors that servers gave.
func (j *journal) redactInterval(iv *results.Interval) {
	for _, n := range iv.Nodes {
		causes := n.Errors
		n.Errors = nil
		for cause, count := range causes {
			n.CountError(j.dialer.Redact(cause), count)
		}
	}
}

// redactPreload does the same for the outcome of a preload.
func (b *testbed) redactPreload(p *results.Preload, err error) (*results.Preload, error) {
	d := b.sc.Dialer
	if p != nil {
		p.Cause = d.Redact(p.Cause)
	}
	return p, d.RedactError(err)
}
