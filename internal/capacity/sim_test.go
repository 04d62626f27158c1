package capacity

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/results"
)

// A system is nodes that each serve one command at a time, and a generator, on a
// simulated clock. It records what the driver would.
type system struct {
	shares  []float64 // of the operations, by node
	perNode float64   // commands a second
	sends   float64   // operations a second that the generator can send; 0 for any number
	stallAt float64   // when the generator stops for stall seconds
	stall   float64
	rand    *rand.Rand
}

const (
	simTimeout = 0.7
	simNetwork = 50e-6
)

func newSystem(seed uint64, perNode float64, shares ...float64) *system {
	return &system{shares: shares, perNode: perNode, rand: rand.New(rand.NewPCG(seed, 0))}
}

func (s *system) pickNode() int {
	left := s.rand.Float64()
	for node, share := range s.shares {
		if left -= share; left < 0 {
			return node
		}
	}
	return 0
}

type simSheet struct {
	results.Interval
	counts   results.Counts
	latency  results.Recorder
	lag      results.Recorder
	services map[string]*results.Recorder
	commands map[string]int64
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * 1e9) }

func (s *system) run(rate float64, d time.Duration) Reading {
	length := d.Seconds()
	sheets := make([]simSheet, int(math.Ceil(length))+1)
	for i := range sheets {
		sheets[i] = simSheet{services: map[string]*results.Recorder{}, commands: map[string]int64{}}
		sheets[i].Start, sheets[i].End = min(float64(i), length), min(float64(i+1), length)
	}
	drain := &sheets[len(sheets)-1]
	drain.Drain = true
	free, sent := make([]float64, len(s.shares)), 0.0
	for due := 0.5 / rate; due < length; due += 1 / rate {
		if sent = max(sent+1/cmp.Or(s.sends, math.Inf(1)), due+2e-6); sent >= s.stallAt {
			sent = max(sent, s.stallAt+s.stall)
		}
		node := s.pickNode()
		free[node] = max(free[node], sent) + 1/s.perNode
		done := min(free[node]+simNetwork, due+simTimeout)
		sheet := drain
		if done < length {
			sheet = &sheets[int(done)]
		}
		sheet.record(fmt.Sprint("node-", node+1), due, min(sent, done), done)
	}
	run := new(results.Run)
	var r Reading
	for i := range sheets {
		iv := sheets[i].interval()
		iv.Busy = min(rate/cmp.Or(s.sends, math.Inf(1)), 1)
		r.Intervals = append(r.Intervals, iv)
		run.Add(results.Record{Interval: iv})
	}
	run.Add(results.Record{End: results.Complete})
	r.Summary = run.Summary()
	return r
}

func (s *simSheet) record(node string, due, sent, done float64) {
	if done < due+simTimeout {
		s.counts.OK++
	} else {
		s.counts.Timeout++
	}
	if s.services[node] == nil {
		s.services[node] = new(results.Recorder)
	}
	s.commands[node]++
	s.services[node].Record(duration(done - sent))
	s.latency.Record(duration(done - due))
	s.lag.Record(duration(sent - due))
}

func (s *simSheet) interval() *results.Interval {
	series := &results.Series{Counts: s.counts}
	s.Operations, s.Nodes = map[string]*results.Series{"get": series}, map[string]*results.NodeSeries{}
	s.latency.MoveTo(&series.Latency)
	s.lag.MoveTo(&s.SendLag)
	for name, service := range s.services {
		s.Nodes[name] = &results.NodeSeries{Commands: s.commands[name]}
		service.MoveTo(&s.Nodes[name].Service)
		series.Service.Add(&s.Nodes[name].Service)
	}
	return &s.Interval
}

func parseSLO(t *testing.T, text string) results.SLO {
	t.Helper()
	slo, err := results.ParseSLO(text)
	if err != nil {
		t.Fatal(err)
	}
	return slo
}
