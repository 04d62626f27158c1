package merge

import (
	"cmp"

	"github.com/arcusbench/arcusbench/results"
)

// readings chooses each second's server stats. Every shard asked the same nodes,
// so one speaks for all, and for as long as it lasts: a reading counts from that
// shard's last, and to mix them would count some seconds twice.
type readings struct {
	seconds map[int]reading
	drains  map[*part]map[string]results.ServerStats
	speaker *part
}

type reading struct {
	from    *part
	end     float64
	servers map[string]results.ServerStats
}

func (r *readings) offer(p *part, iv *results.Interval) {
	if iv.Drain {
		made(&r.drains)[p] = iv.Servers
		return
	}
	best, found := r.seconds[secondOf(iv)]
	if !found || cmp.Or(cmp.Compare(best.end, iv.End), cmp.Compare(p.skew, best.from.skew), p.Shard.Index-best.from.Shard.Index) < 0 {
		made(&r.seconds)[secondOf(iv)] = reading{p, iv.End, iv.Servers}
	}
}

// take returns the stats for a merged interval.
func (r *readings) take(iv *results.Interval) map[string]results.ServerStats {
	if iv.Drain {
		return r.drains[r.speaker]
	}
	best := r.seconds[secondOf(iv)]
	delete(r.seconds, secondOf(iv))
	r.speaker = best.from
	return best.servers
}
