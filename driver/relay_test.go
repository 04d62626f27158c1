package driver

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/internal/relay"
	"github.com/arcusbench/arcusbench/protocol"
	"github.com/arcusbench/arcusbench/results"
	"github.com/arcusbench/arcusbench/workload"
)

// scripted is an operation made of functions, and a workload of a list of them.
type scripted struct {
	at    time.Duration
	fate  workload.Fate
	steps []func(relay.Session)
	reply func(relay.Session, *protocol.Reply)
	lost  func(s relay.Session, inDoubt bool)
}

type script []*scripted

func (script) Operations() []string                        { return []string{"op"} }
func (script) Preload(*workload.Thread) workload.Generator { return func() workload.Op { return nil } }

func (ops script) Generator(t *workload.Thread) workload.Generator {
	next := t.Index - t.Count
	return func() workload.Op {
		if next += t.Count; next < len(ops) {
			return ops[next]
		}
		return nil
	}
}

func (o *scripted) Kind() int                                          { return 0 }
func (o *scripted) At() time.Duration                                  { return o.at }
func (o *scripted) End(f workload.Fate)                                { o.fate = f }
func (o *scripted) Lost(s relay.Session, _ int, inDoubt bool)          { o.lost(s, inDoubt) }
func (o *scripted) Reply(s workload.Session, _ int, r *protocol.Reply) { o.reply(s.(relay.Session), r) }

func (o *scripted) Step(s workload.Session) {
	if len(o.steps) > 0 {
		step := o.steps[0]
		o.steps = o.steps[1:]
		step(s.(relay.Session))
	}
}

var anHour = Steady(1000, time.Hour)

func TestAWrapperFailsOverPausesAndSpawns(t *testing.T) {
	broken := startMock(t, func(int64, string) (string, bool) { return "", true })
	get := &protocol.Request{Command: protocol.Get, Key: []byte("k")}
	var pausedAt time.Duration
	counted := func(name string) func(relay.Session, *protocol.Reply) {
		return func(s relay.Session, _ *protocol.Reply) { s.Count(name, 1) }
	}
	sendTo := func(node string) func(relay.Session) {
		return func(s relay.Session) { s.SendTo(node, 0, get) }
	}
	op := &scripted{
		steps: []func(relay.Session){
			sendTo("mock"),
			func(s relay.Session) { pausedAt = s.Now(); s.Pause() },
			func(s relay.Session) {
				s.Time("pause", s.Now()-pausedAt)
				s.Count(fmt.Sprint("stranger ", s.SendTo("stranger", 0, get)), 1)
				s.Spawn(&scripted{steps: []func(relay.Session){sendTo("node-1")}, reply: counted("spawned")})
				sendTo("node-1")(s)
			},
		},
		reply: counted("replies"),
		lost:  func(s relay.Session, inDoubt bool) { s.Count(fmt.Sprint("in doubt ", inDoubt), 1) },
	}
	s := run(t, connect(t, Config{Workload: script{op}, Nodes: append(startNodes(t, 1), broken.node)}), Load{Stages: anHour})
	if got := fmt.Sprint(s.Counters); got != "map[in doubt true:1 replies:1 spawned:1 stranger false:1]" || *s.Timings["pause"].Max < 200 {
		t.Errorf("counted %s, timed %+v", got, s.Timings)
	}
	if s.Totals.OK != 1 || s.Totals.Scheduled != 1 || s.Refills.Total() != 0 || s.Nodes["mock"].Error != 1 || s.Commands != 3 {
		t.Errorf("got %+v", s)
	}
}

func TestAFiniteStreamKeepsItsTimesAndItsOrder(t *testing.T) {
	for _, load := range []Load{{Stages: anHour, Timed: true}, {Stages: anHour, Closed: true}, {Stages: Steady(1e5, time.Hour)}} {
		var ops script
		counts := make([][]uint64, 2) // of two keys, each on its own thread
		for i := range 600 {
			incr := &protocol.Request{Command: protocol.Incr, Key: []byte(strconv.Itoa(i % 2)), Delta: 1, Create: true}
			at := time.Duration(i/100) * 10 * time.Millisecond
			counts[i%2] = append(counts[i%2], 0)
			ops = append(ops, &scripted{
				at: at,
				steps: []func(relay.Session){func(s relay.Session) {
					if s.Send(0, incr); load.Timed && (s.Due() != at || s.Now() < at) {
						t.Errorf("due at %v and started at %v, not %v", s.Due(), s.Now(), at)
					}
				}},
				reply: func(_ relay.Session, r *protocol.Reply) { counts[i%2][i/2] = r.Number },
			})
		}
		s := run(t, connect(t, Config{Workload: ops, Nodes: startNodes(t, 1), Threads: 2, Connections: 8, Pipeline: 2, KeyOrder: true}), load)
		if s.Totals.OK != 600 || s.Status != results.Complete || !slices.IsSorted(counts[0]) || !slices.IsSorted(counts[1]) {
			t.Errorf("%s with %+v; counts %v", s.Status, s.Totals.Counts, counts)
		}
	}
}

func TestWaitingForInputCountsAgainstTheGenerator(t *testing.T) {
	for _, late := range []bool{false, true} {
		for _, load := range []Load{{Timed: true}, {Closed: true}} {
			get := &scripted{
				steps: []func(relay.Session){func(s relay.Session) { s.Send(0, &protocol.Request{Command: protocol.Get, Key: []byte("k")}) }},
				reply: func(relay.Session, *protocol.Reply) {},
			}
			asked := 0
			load.Stages = anHour
			load.Ready = func(int, time.Duration) (bool, bool) { asked++; return asked == 1 || asked > 200, late }
			s := run(t, connect(t, Config{Workload: script{get}, Nodes: startNodes(t, 1)}), load)
			if blamed := strings.Contains(s.Generator.Reason, "waited for its input"); s.Totals.OK != 1 || blamed != late {
				t.Errorf("late is %v, and got %+v, %+v", late, s.Totals.Counts, s.Generator)
			}
		}
	}
}
