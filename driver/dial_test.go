package driver

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/results"
	"github.com/arcusbench/arcusbench/server"
)

func TestANodeAtItsConnectionLimitIsWarnedOf(t *testing.T) {
	onBothTransports(t, func(t *testing.T, portable bool) {
		node, err := server.Start(server.Config{Threads: 1, MaxConns: 2})
		if err != nil {
			t.Fatal(err)
		}
		defer node.Close()
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		d := connect(t, Config{Workload: kvWorkload(t, readOnly), Nodes: []Node{{"full", node.Addr()}}, Connections: 20, Portable: portable})
		s, err := d.Run(ctx, Load{Stages: Steady(20, time.Minute), OnInterval: func(iv *results.Interval) {
			if n := iv.Nodes["full"]; n != nil && n.TurnedAway > 0 {
				stop()
			}
		}})
		if err != nil {
			t.Fatal(err)
		}
		if s.Nodes["full"].TurnedAway == 0 || !strings.Contains(strings.Join(s.Warnings, "\n"), "kept closing new connections") {
			t.Errorf("turned away %d, and warned of %q", s.Nodes["full"].TurnedAway, s.Warnings)
		}
	})
}

func TestADeadNodeIsNotTakenForAFullOne(t *testing.T) {
	node, err := server.Start(server.Config{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	d := connect(t, Config{Workload: kvWorkload(t, readOnly), Nodes: []Node{{"dead", node.Addr()}}, Connections: 20})
	node.Close()
	if s := run(t, d, Load{Stages: Steady(20, redialEvery*3/2)}); s.Totals.Error == 0 || s.Nodes["dead"].TurnedAway > 0 {
		t.Errorf("want errors, and no connection turned away: %+v", s.Nodes["dead"])
	}
}
