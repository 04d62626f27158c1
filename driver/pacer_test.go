package driver

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func dueTimes(stages []Stage, threads int, poisson bool) (all []time.Duration) {
	for i := range threads {
		var r *rand.Rand
		if poisson {
			r = rand.New(rand.NewPCG(1, uint64(i)))
		}
		for p := newPacer(stages, 0, i, threads, r); ; {
			due := p.next()
			if due == never {
				break
			}
			all = append(all, due)
		}
	}
	slices.Sort(all)
	return all
}

func TestThreadsTakeEvenTurns(t *testing.T) {
	for _, threads := range []int{1, 3, 7} {
		all := dueTimes(Steady(10_000, 10*time.Second), threads, false)
		if len(all) != 100_000 {
			t.Fatalf("%d threads: %d operations", threads, len(all))
		}
		for i, due := range all {
			if off := due - time.Duration(i*100+50)*time.Microsecond; off.Abs() > 1 {
				t.Fatalf("%d threads: operation %d is %v off", threads, i, off)
			}
		}
	}
}

func TestShapes(t *testing.T) {
	s := time.Second
	stages := []Stage{{2 * s, 0, 400}, {s, 0, 0}, {0, 9, 9}, {s, 1000, 1000}, {2 * s, 400, 0}}
	perSecond := make([]int, 6)
	for _, due := range dueTimes(stages, 2, false) {
		perSecond[due/s]++
	}
	if want := []int{100, 300, 0, 1000, 300, 100}; !slices.Equal(perSecond, want) {
		t.Errorf("got %v, want %v", perSecond, want)
	}
}

func TestPoissonGapsAreExponential(t *testing.T) {
	all := dueTimes(Steady(1000, 100*time.Second), 3, true)
	longer := 0
	for i := 1; i < len(all); i++ {
		if all[i]-all[i-1] > time.Millisecond {
			longer++
		}
	}
	n := float64(len(all))
	if math.Abs(n-100_000) > 1000 || math.Abs(float64(longer)/n-1/math.E) > 0.005 {
		t.Errorf("%d of %.0f gaps exceed the mean; want 1/e of 100000", longer, n)
	}
}

func TestSkippingCountsWhatNextWouldYield(t *testing.T) {
	s := time.Second
	stages := []Stage{{2 * s, 0, 400}, {s, 0, 0}, {0, 9, 9}, {s, 1000, 1000}, {2 * s, 400, 0}}
	perSecond := make([]int64, 6)
	for thread := range 3 {
		p := newPacer(stages, 0, thread, 3, nil)
		for i := range perSecond {
			perSecond[i] += p.skip(time.Duration(i+1) * s)
		}
	}
	if want := []int64{100, 300, 0, 1000, 300, 100}; !slices.Equal(perSecond, want) {
		t.Errorf("got %v, want %v", perSecond, want)
	}
}
