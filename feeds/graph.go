package feeds

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/arcusbench/arcusbench/workload"
)

// A Graph says who follows whom. It depends on the seed and its settings alone
// and never changes, so workloads and threads can share it.
type Graph struct {
	users              int
	follows, followers adjacency
}

// An adjacency holds a sorted list of users for each user.
type adjacency struct {
	starts []int32
	lists  []int32
}

func (a *adjacency) of(user int) []int32 { return a.lists[a.starts[user]:a.starts[user+1]] }

// NewGraph returns a graph with a power law in both directions. Everyone
// follows someone and has a follower, so no read or post is free of commands.
func NewGraph(env workload.Env, c GraphConfig) (*Graph, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	follows := c.drawFollows(env.Seed)
	return &Graph{users: c.Users, follows: follows, followers: follows.reverse()}, nil
}

// followsAt returns how many authors a user follows, given the share of users
// who follow more. Taking every quantile in turn, rather than drawing them,
// gives each seed the same amount of work.
func (c *GraphConfig) followsAt(share float64) int {
	least := float64(c.MinFollows)
	tail := math.Pow(least/float64(c.MaxFollows), c.FollowsShape)
	return min(int(math.Round(least/math.Pow(tail+share*(1-tail), 1/c.FollowsShape))), c.Users-1)
}

// meanFollows is an estimate that errs upwards.
func (c *GraphConfig) meanFollows() int {
	samples, total := min(c.Users, 10_000), 0
	for i := range samples {
		total += c.followsAt(float64(i) / float64(samples))
	}
	return (total + samples - 1) / samples
}

func (c *GraphConfig) drawFollows(seed uint64) adjacency {
	const stream = 0x6772617068 // keeps these draws apart from a thread's
	r := rand.New(rand.NewPCG(seed, stream))
	popular := c.Popularity.Picker(c.Users, &workload.Thread{Count: 1, Rand: r})
	a := adjacency{starts: make([]int32, 1, c.Users+1), lists: make([]int32, 0, c.meanFollows()*c.Users)}
	takenBy := slices.Repeat([]int{-1}, c.Users)
	for user, rank := range r.Perm(c.Users) {
		takenBy[user] = user
		author := (user + 1) % c.Users
		for range c.followsAt(float64(rank) / float64(c.Users)) {
			// Redrawing alone may never end for a user who follows nearly everyone.
			for tries := 0; takenBy[author] == user; tries++ {
				if tries < 8 {
					author = popular.Pick()
				} else {
					author = r.IntN(c.Users)
				}
			}
			takenBy[author] = user
			a.lists = append(a.lists, int32(author))
		}
		a.starts = append(a.starts, int32(len(a.lists)))
		slices.Sort(a.of(user))
	}
	return a
}

func (a *adjacency) reverse() adjacency {
	users := len(a.starts) - 1
	b := adjacency{starts: make([]int32, users+1), lists: make([]int32, len(a.lists))}
	for _, other := range a.lists {
		b.starts[other+1]++
	}
	for user := range users {
		b.starts[user+1] += b.starts[user]
	}
	next := slices.Clone(b.starts)
	for user := range users {
		for _, other := range a.of(user) {
			b.lists[next[other]] = int32(user)
			next[other]++
		}
	}
	return b
}
