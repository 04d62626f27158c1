package bench

import (
	"fmt"
	"math"
	"testing"

	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/placement"
)

func TestAFifthNodeMovesWhatWasPredicted(t *testing.T) {
	t.Parallel()
	for name, about := range map[string]float64{"modulo": 0.8, "ketama": 0.2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Keys in sequence, and few enough that all are seen after a slow join too.
			s := mustRun(t, load(t, "kv", "placement.name="+name, "cluster.nodes=4", "events=0s:join",
				"kv.keys=4000", "kv.distribution=sequential", "rate=2500", "duration=6s"))
			expectActions(t, s, "join")
			predicted, observed := *s.Events[0].MovedPredicted, *s.Events[0].MovedObserved
			t.Logf("predicted %.4f, observed %.4f", predicted, observed)
			if math.Abs(predicted-observed) > 0.02 || math.Abs(predicted-about) > 0.03 || s.Totals.Miss == 0 || s.Totals.Wrong > 0 {
				t.Errorf("predicted %.4f and observed %.4f, with %+v", predicted, observed, s.Totals.Counts)
			}
		})
	}
}

func TestClientVariantsHashServersAsWritten(t *testing.T) {
	written, resolved := []string{"cache-a.example:11211", "cache-b.example:11211"}, []string{"10.0.0.1:11211", "10.0.0.2:11211"}
	sc := load(t, "kv", "placement.name=libmemcached", "cluster.servers="+written[0]+","+written[1], "placement.nodes=[{name: '"+resolved[1]+"', weight: 3}]")
	p, err := newPlacer(sc, []cluster.Node{{Name: resolved[0]}, {Name: resolved[1]}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	got, _ := p.place(resolved)
	want, _ := placement.New(placement.Spec{Name: "libmemcached", Nodes: []placement.Node{{Name: written[1], Weight: 3}}}, written)
	for i := range 100 {
		if key := fmt.Append(nil, i); got.Locate(key) != want.Locate(key) {
			t.Fatalf("%s is on node %d", key, got.Locate(key))
		}
	}
}
