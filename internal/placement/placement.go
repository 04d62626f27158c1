// Package placement holds the ways to assign keys, and their backups, to nodes.
package placement

import (
	"errors"
	"fmt"
	"slices"
)

// A Placement maps keys to the nodes of one membership. A node is an index into
// the names that it was made from. It never changes and is safe for concurrent use.
type Placement interface {
	// Locate returns the key's primary. It allocates nothing.
	Locate(key []byte) int
	// Owners returns the key's distinct owners, the primary first: backups + 1 of
	// them, or all nodes if there are fewer. They obey the rack or host rule as far
	// as the nodes allow. It overwrites dst, and allocates only if dst is too small.
	Owners(key []byte, dst []int) []int
	// Next returns the placement after a change of members, and leaves this one as
	// it is. Unlike [New] it remembers the past: whatever the order of names, a
	// newcomer joins last and a node that returns takes its old place.
	Next(names []string) (Placement, error)
}

// New returns the placement of the named nodes, taken to have joined in that
// order. It accepts a membership too small for s, as a cluster may shrink at any
// time; [Spec.Check] says whether one is fit to start with.
func New(s Spec, names []string) (Placement, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return (&placed{spec: s.WithDefaults()}).Next(names)
}

// An order ranks the nodes for each key.
type order interface {
	first(key []byte) int
	// extend appends the most preferred nodes that g admits, until there are want.
	// There are always enough.
	extend(key []byte, owners []int, want int, g groups) []int
}

// A roster is one membership, with its past.
type roster struct {
	nodes []Node
	// seats has an entry for every node there has been, oldest first: its index
	// in nodes, or absent.
	seats []int
	rule  rule
}

const absent = -1

type placed struct {
	spec    Spec
	history []string // the names of the seats
	order   order
	rule    rule
}

func (p *placed) Next(names []string) (Placement, error) {
	index, err := indexNames(names)
	if err != nil {
		return nil, err
	}
	next := &placed{spec: p.spec, history: slices.Clone(p.history)}
	r := roster{nodes: p.spec.Describe(names)}
	for _, name := range p.history {
		seat, ok := index[name]
		if !ok {
			seat = absent
		}
		r.seats = append(r.seats, seat)
		delete(index, name)
	}
	for i, name := range names {
		if _, isNew := index[name]; isNew {
			next.history, r.seats = append(next.history, name), append(r.seats, i)
		}
	}
	r.rule = newRule(p.spec, r.nodes)
	next.rule = r.rule
	if next.order, err = kindOf(p.spec.Name).build(p.spec, r); err != nil {
		return nil, err
	}
	return next, nil
}

func indexNames(names []string) (map[string]int, error) {
	if len(names) == 0 {
		return nil, errors.New("there are no nodes")
	}
	index := make(map[string]int, len(names))
	for i, name := range names {
		if name == "" {
			return nil, errors.New("a node has an empty name")
		}
		if _, seen := index[name]; seen {
			return nil, fmt.Errorf("node %q is listed twice; remove one", name)
		}
		index[name] = i
	}
	return index, nil
}

func (p *placed) Locate(key []byte) int { return p.order.first(p.spec.hashedPart(key)) }

func (p *placed) Owners(key []byte, dst []int) []int {
	if p.rule.copies == 1 {
		return append(dst[:0], p.Locate(key))
	}
	return p.rule.complete(p.order, p.spec.hashedPart(key), dst[:0])
}

// groups gives each node a number that it shares with those it must be kept from.
type groups []int32

func (g groups) admits(owners []int, node int) bool {
	for _, owner := range owners {
		if g[owner] == g[node] {
			return false
		}
	}
	return true
}

// A rule says how many owners a key has, and how they are kept apart.
type rule struct {
	copies, spread int // spread of the copies can be in different domains
	domains, alone groups
}

func newRule(s Spec, nodes []Node) rule {
	r := rule{copies: s.Copies(len(nodes)), domains: make(groups, len(nodes)), alone: make(groups, len(nodes))}
	numbers := map[string]int32{}
	for i, n := range nodes {
		domain := n.domain(s.Apart)
		if _, ok := numbers[domain]; !ok {
			numbers[domain] = int32(len(numbers))
		}
		r.domains[i], r.alone[i] = numbers[domain], int32(i)
	}
	r.spread = min(r.copies, len(numbers))
	return r
}

// complete takes one owner from each domain, and then the best of the rest.
func (r *rule) complete(o order, key []byte, owners []int) []int {
	owners = o.extend(key, owners, r.spread, r.domains)
	if len(owners) < r.copies {
		owners = o.extend(key, owners, r.copies, r.alone)
	}
	return owners
}

// A cycle is a sequence of nodes whose end leads back to its start.
type cycle []int32

// walk is [order.extend] for the nodes from one position on.
func (c cycle) walk(at int, owners []int, want int, g groups) []int {
	for ; len(owners) < want; at++ {
		if at == len(c) {
			at = 0
		}
		if node := int(c[at]); g.admits(owners, node) {
			owners = append(owners, node)
		}
	}
	return owners
}
