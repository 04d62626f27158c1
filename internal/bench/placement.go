package bench

import (
	"fmt"
	"slices"
	"sync"

	"github.com/arcusbench/arcusbench/driver"
	"github.com/arcusbench/arcusbench/internal/cluster"
	"github.com/arcusbench/arcusbench/internal/placement"
	"github.com/arcusbench/arcusbench/internal/scenario"
	"github.com/arcusbench/arcusbench/ketama"
)

// A placer makes the placement of each membership from that of the one before,
// since some depend on the order in which nodes came and went.
type placer struct {
	lock sync.Mutex
	last placement.Placement
}

// newPlacer checks the scenario's placement against the nodes that were found.
func newPlacer(sc *scenario.Scenario, nodes []cluster.Node, j *journal) (*placer, error) {
	spec := sc.Placement
	spec.Written = map[string]string{}
	for i, server := range sc.Cluster.Servers {
		spec.Written[nodes[i].Name] = server
	}
	if !sc.Local() { // the loader has seen to local nodes, and those that will join them
		later := absentNodes(sc, nodes)
		if err := spec.Check(names(nodes), later...); err != nil {
			return nil, InputError{fmt.Errorf("placement: %w", err)}
		}
		for _, name := range later {
			j.warn(fmt.Sprintf("placement.nodes describes %s, which is not in the cluster; that counts only if it joins.", name))
		}
	}
	if conflict := sc.ScrubConflict(); conflict != "" && sc.Cluster.ZK != "" && (!sc.Local() || sc.Cluster.ServerCmd != "") {
		j.warn("After a join, ARCUS nodes drop the items that the ARCUS ring does not give them. That would include items in use, as " + conflict + ".")
	}
	first, err := placement.New(spec, names(nodes))
	return &placer{last: first}, err
}

// absentNodes lists the described nodes that ZooKeeper may yet bring.
func absentNodes(sc *scenario.Scenario, nodes []cluster.Node) (absent []string) {
	present := names(nodes)
	for _, n := range sc.Placement.Nodes {
		if sc.Cluster.ZK != "" && !slices.Contains(present, n.Name) {
			absent = append(absent, n.Name)
		}
	}
	return absent
}

// place is for [driver.Config]. Its locator is a [placement.Placement].
func (p *placer) place(names []string) (driver.Locator, error) {
	p.lock.Lock()
	defer p.lock.Unlock()
	next, err := p.last.Next(names)
	if err != nil {
		return nil, err
	}
	p.last = next
	return next, nil
}

// ringOptions is what reference nodes are told, to scrub by.
func ringOptions(sc *scenario.Scenario) ketama.Options {
	if sc.ScrubConflict() != "" {
		return ketama.Options{} // they never scrub, and the points may be no ARCUS ring's
	}
	return ketama.Options{Points: sc.Placement.Points, ShardKeys: sc.Placement.ShardKeys}
}
