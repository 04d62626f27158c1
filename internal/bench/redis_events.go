package bench

import (
	"time"

	"github.com/arcusbench/arcusbench/internal/redis"
	"github.com/arcusbench/arcusbench/results"
)

// reshardGap is how long slots must stay put for a resharding to be over.
const reshardGap = 2 * time.Second

// A slotLog turns successive views of a Redis Cluster into observed events.
type slotLog struct {
	journal *journal
	cluster *redis.Cluster
	outages map[string]*event // by master, until it is replaced or back

	reshard  *event
	moved    int
	lastSign time.Time // of a slot on the move
}

func (l *slotLog) record(before, after *redis.Topology) {
	change := after.Since(before)
	for _, addr := range before.Members {
		n := after.Nodes[addr]
		switch successor := change.Promoted[addr]; {
		case successor != "":
			l.outage(addr, "failover").update(func(r *results.Event, now float64) {
				r.Action, r.Detail = "failover", "to "+successor
				r.NoticedAfter, r.Ended = new(now-r.At), &now
			})
			delete(l.outages, addr)
			l.journal.say(successor + " has taken over from " + addr)
		case n.Failed && n.Slots > 0:
			l.outage(addr, "master-down")
		case l.outages[addr] != nil:
			l.outages[addr].finish()
			delete(l.outages, addr)
		}
	}
	l.recordMoves(change.Moved)
}

// outage returns the event of a master's failure. That begins when its commands
// began to fail, which can be long before the cluster agrees.
func (l *slotLog) outage(addr, action string) *event {
	if l.outages[addr] == nil {
		l.outages[addr] = l.begin(results.Event{Action: action, Node: addr}, l.cluster.FailingSince(addr))
	}
	return l.outages[addr]
}

func (l *slotLog) begin(record results.Event, at time.Time) *event {
	record.Observed, record.Lasting = true, true
	e := l.journal.event(record)
	e.update(func(r *results.Event, now float64) { r.At = secondsBefore(now, at) })
	return e
}

// secondsBefore returns the run's time at a past moment, given what it is now.
func secondsBefore(now float64, moment time.Time) float64 {
	return float64(max(int64(now*1e3+0.5)-time.Since(moment).Milliseconds(), 0)) / 1e3
}

// recordMoves gathers slots that move one after another into one event.
func (l *slotLog) recordMoves(moved int) {
	sign := l.cluster.LastMigration()
	if moved > 0 {
		sign = time.Now()
	}
	if !sign.After(l.lastSign) || time.Since(sign) > reshardGap {
		if l.reshard != nil && time.Since(l.lastSign) > reshardGap {
			l.reshard.update(func(r *results.Event, now float64) { r.Ended = new(max(secondsBefore(now, l.lastSign), r.At)) })
			l.journal.say("the resharding moved " + plural(l.moved, "slot"))
			l.reshard, l.moved = nil, 0
		}
		return
	}
	if l.reshard == nil {
		l.reshard = l.begin(results.Event{Action: "reshard"}, sign)
	}
	l.lastSign, l.moved = sign, l.moved+moved
	l.reshard.update(func(r *results.Event, _ float64) {
		r.Detail, r.MovedPredicted = plural(l.moved, "slot"), new(min(float64(l.moved)/redis.Slots, 1))
	})
}
