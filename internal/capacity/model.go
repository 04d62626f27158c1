package capacity

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	hotKeys = 10
	// likelyLosses is how many of the busiest nodes are tried as the one to lose.
	likelyLosses = 8
	// namings is how many sets of made-up names are tried. The worst ring stands.
	namings = 3
)

// A Model extrapolates from one cluster to others. It holds that a cluster is
// full when its busiest node gets as many commands a second as the busiest did
// at the measured rate, and finds that node by laying the traffic on the real ring.
type Model struct {
	Traffic *Traffic // not empty
	Names   []string // of the measured nodes, in the order that they would be added
	Rate    float64  // that they sustained
	Place   func(names []string) (Locator, error)
	// NameOf gives the name that a further node would have, counting from 1. If
	// it is nil, names are made up.
	NameOf func(number int) string
	Memory *Memory // nil if not known

	base  spread
	sizes map[int]Size
}

// Prepare must be called first.
func (m *Model) Prepare() (err error) {
	m.sizes = map[int]Size{}
	m.base, err = m.spread(m.Names)
	return err
}

func (m *Model) spread(names []string) (spread, error) {
	ring, err := m.Place(names)
	if err != nil {
		return spread{}, err
	}
	return m.Traffic.spreadOn(ring, len(names)), nil
}

func (m *Model) perOperation(n int) float64 { return float64(n) / float64(m.Traffic.Operations) }

// rates returns what s carries if a node's work goes by commands, or by keys:
// the lower first. A real server is between the two.
func (m *Model) rates(s spread) (low, high float64) {
	byCommands := m.Rate * float64(slices.Max(m.base.commands)) / float64(slices.Max(s.commands))
	byKeys := m.Rate * float64(slices.Max(m.base.mentions)) / float64(slices.Max(s.mentions))
	return min(byCommands, byKeys), max(byCommands, byKeys)
}

func (m *Model) fullest(s spread) float64 {
	if m.Memory == nil {
		return 0
	}
	return float64(m.Memory.Bytes+m.Memory.Growth) * share(slices.Max(s.distinct), s.distinct)
}

// Hot returns the hottest keys.
func (m *Model) Hot() (*Hot, error) {
	ring, err := m.Place(m.Names)
	if err != nil {
		return nil, err
	}
	hot := &Hot{Operations: m.Traffic.Operations, Keys: []Key{}}
	for _, key := range m.Traffic.hottest(hotKeys, m.keyPart()) {
		owner := ring.Locate(key.text)
		hot.Keys = append(hot.Keys, Key{
			Key: string(key.text), Node: m.Names[owner], PerOperation: m.perOperation(key.commands()),
			OfNode: min(float64(key.commands())/float64(m.base.commands[owner]), 1),
		})
	}
	hot.Ceiling = Round(m.ceiling())
	return hot, nil
}

func (m *Model) nodeLimit() float64 { return m.Rate * m.perOperation(slices.Max(m.base.commands)) }

// ceiling is the rate at which one key fills a node, or 0 if no key is hot.
func (m *Model) ceiling() float64 {
	hottest := m.Traffic.hottest(1, m.keyPart())
	if len(hottest) == 0 {
		return 0
	}
	return m.nodeLimit() * float64(m.Traffic.Operations) / hottest[0].cost(m.keyPart())
}

// keyPart is the least share of a command that one of its several keys costs.
func (m *Model) keyPart() float64 {
	return float64(slices.Max(m.base.commands)) / float64(slices.Max(m.base.mentions))
}

// A loss is the worst that losing one node does.
type loss struct {
	node        int
	rate, bytes float64
}

// worstLoss tries losing each of the busiest nodes. Of losses that leave the
// same rate, the busier node's is worse, as more keys go with it.
func (m *Model) worstLoss(names []string, whole spread, tries int) (worst loss, err error) {
	order := make([]int, len(names))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return whole.mentions[b] - whole.mentions[a] })
	for _, node := range order[:min(tries, len(order))] {
		s, err := m.spread(slices.Delete(slices.Clone(names), node, node+1))
		if err != nil {
			return worst, err
		}
		if rate, _ := m.rates(s); worst.rate == 0 || rate < worst.rate {
			worst.node, worst.rate = node, rate
		}
		worst.bytes = max(worst.bytes, m.fullest(s))
	}
	return worst, nil
}

// NodeDown names the measured node whose loss is worst. There must be two at least.
func (m *Model) NodeDown() (*NodeDown, error) {
	worst, err := m.worstLoss(m.Names, m.base, len(m.Names))
	return &NodeDown{
		Node: m.Names[worst.node], Share: share(m.base.mentions[worst.node], m.base.mentions),
		ExtrapolatedRate: Round(worst.rate),
	}, err
}

// Size returns what n nodes would carry.
func (m *Model) Size(n int) (Size, error) {
	if size, known := m.sizes[n]; known {
		return size, nil
	}
	var worst Size
	for naming := range namings {
		size, err := m.sizeOf(m.namesFor(n, naming))
		if err != nil {
			return size, err
		}
		nodeDown := min(cmp.Or(worst.RateNodeDown, size.RateNodeDown), size.RateNodeDown)
		if naming == 0 || size.Rate < worst.Rate {
			worst = size
		}
		if worst.RateNodeDown = nodeDown; m.NameOf != nil || n <= len(m.Names) {
			break
		}
	}
	m.sizes[n] = worst
	return worst, nil
}

func (m *Model) namesFor(n, naming int) []string {
	names := slices.Clone(m.Names[:min(n, len(m.Names))])
	for number := len(names) + 1; number <= n; number++ {
		if m.NameOf != nil {
			names = append(names, m.NameOf(number))
		} else {
			names = append(names, fmt.Sprintf("new-%d-%d:11211", naming, number))
		}
	}
	return names
}

func (m *Model) sizeOf(names []string) (Size, error) {
	s, err := m.spread(names)
	if err != nil {
		return Size{}, err
	}
	low, high := m.rates(s)
	size := Size{
		Nodes: len(names), Rate: Round(low), RateAtBest: Round(high), Commands: m.perOperation(sum(s.commands)),
		Imbalance: share(slices.Max(s.commands), s.commands) * float64(len(names)), Bytes: m.fullest(s),
	}
	if len(names) == 1 {
		return size, nil
	}
	tries := likelyLosses
	if len(names) == len(m.Names) {
		tries = len(names) // to agree with NodeDown
	}
	worst, err := m.worstLoss(names, s, tries)
	size.RateNodeDown, size.BytesNodeDown = Round(min(worst.rate, low)), worst.bytes
	return size, err
}
