package bench

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/results"
)

// statsLead is how long before an interval's end the nodes are asked, so that
// their answers are there when it is written.
const statsLead = 50 * time.Millisecond

// A statsPoller asks every member for its stats once in each interval, on
// connections of its own. A node that does not answer has none for that interval.
type statsPoller struct {
	members *membership
	polling sync.Mutex // a replay that ends polls out of turn
	nodes   map[cluster.Node]*statsReader

	lock   sync.Mutex
	unread []nodeReading // agents' intervals can be seconds late
}

type nodeReading struct {
	results.ServerStats
	node string
	at   float64 // the end of the interval that it is for
}

type statsReader struct {
	client *cluster.StatsClient
	last   cluster.Stats
	lastAt time.Time
}

func newStatsPoller(m *membership) *statsPoller {
	return &statsPoller{members: m, nodes: map[cluster.Node]*statsReader{}}
}

func (p *statsPoller) run(ctx context.Context, zero time.Time, duration time.Duration) {
	defer func() {
		p.polling.Lock()
		defer p.polling.Unlock()
		p.follow(nil)
	}()
	for at := time.Duration(0); sleep(ctx, time.Until(zero.Add(at-statsLead))); at = min(at+time.Second, duration) {
		p.poll(ctx, at.Seconds())
		if at == duration {
			return
		}
	}
}

// follow keeps a reader for each of nodes, and for no others.
func (p *statsPoller) follow(nodes []cluster.Node) {
	gone := p.nodes
	p.nodes = map[cluster.Node]*statsReader{}
	for _, n := range nodes {
		if p.nodes[n] = gone[n]; p.nodes[n] == nil {
			p.nodes[n] = &statsReader{client: p.members.statsClient(n.Addr)}
		}
		delete(gone, n)
	}
	for _, r := range gone {
		r.client.Close()
	}
}

// poll reads every node, for the interval that ends at that time. The reading at
// 0 is not kept: it is what the next one's differences are taken from.
func (p *statsPoller) poll(ctx context.Context, at float64) {
	p.polling.Lock()
	defer p.polling.Unlock()
	ctx, cancel := context.WithTimeout(ctx, 900*time.Millisecond)
	defer cancel()
	nodes := p.members.polled()
	p.follow(nodes)
	_ = forEach(nodes, func(_ int, n cluster.Node) error {
		reading, err := p.nodes[n].read(ctx)
		if err == nil && at > 0 {
			p.put(nodeReading{reading, n.Name, at})
		}
		return err
	})
}

func (r *statsReader) read(ctx context.Context) (results.ServerStats, error) {
	s, err := r.client.Poll(ctx)
	if err != nil {
		return results.ServerStats{}, err
	}
	now := time.Now()
	reading := results.ServerStats{Bytes: s.Bytes, LimitBytes: s.Limit, Items: s.Items, Connections: s.Connections}
	// A restarted node counts from zero again, so it starts a new series.
	if !r.lastAt.IsZero() && s.PID == r.last.PID && s.CPUSeconds >= r.last.CPUSeconds {
		reading.Seconds = now.Sub(r.lastAt).Seconds()
		reading.CPUSeconds = s.CPUSeconds - r.last.CPUSeconds
		reading.Evictions = max(s.Evictions-r.last.Evictions, 0)
	}
	r.last, r.lastAt = s, now
	return reading, nil
}

func (p *statsPoller) put(r nodeReading) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.unread = append(p.unread, r)
}

// take returns the readings for the interval with that end, and any that came too late for their own.
func (p *statsPoller) take(end float64) (stats map[string]results.ServerStats) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.unread = slices.DeleteFunc(p.unread, func(r nodeReading) bool {
		due := r.at <= end+statsLead.Seconds()
		if due {
			sum := stats[r.node]
			sum.Add(r.ServerStats)
			put(&stats, r.node, sum)
		}
		return due
	})
	return stats
}
