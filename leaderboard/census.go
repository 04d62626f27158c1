package leaderboard

import (
	"math"
	"sync/atomic"
)

// A census counts players by score, in a Fenwick tree (Fenwick, "A new data
// structure for cumulative frequency tables", 1994) whose first bucket holds the
// highest scores. A query reads one of the nodes that an add changes, so it
// counts a concurrent add once or not at all.
type census []atomic.Int32

// Buckets widen with the score, as floating-point numbers do: each doubling has
// 1<<precision of them.
const precision = 12

func magnitude(score uint64) int {
	return int(math.Float64bits(float64(score+1<<precision)) >> (52 - precision))
}

func bucket(score uint64) int { return magnitude(maxScore) - magnitude(score) + 1 }

func newCensus() census { return make(census, bucket(0)+1) }

func (c census) add(score uint64, players int32) {
	for i := bucket(score); i < len(c); i += i & -i {
		c[i].Add(players)
	}
}

// around returns how many players are in higher buckets than score, and how
// many are in those and its own.
func (c census) around(score uint64) (higher, level int) {
	i := bucket(score)
	return c.upTo(i - 1), c.upTo(i)
}

func (c census) upTo(i int) (players int) {
	for ; i > 0; i &= i - 1 {
		players += int(c[i].Load())
	}
	return players
}
