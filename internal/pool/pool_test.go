package pool

import (
	"testing"
	"time"
)

func TestWhatAStallLeftIsLetGo(t *testing.T) {
	var p Pool[int]
	use := func(atOnce, times int) {
		held := make([]*int, atOnce)
		for range times {
			for i := range held {
				held[i] = p.Get()
			}
			for _, v := range held {
				p.Put(v)
			}
		}
	}
	later := func() { p.since = p.since.Add(-idleLimit - time.Second) }

	use(1000, 1)
	for range 3 {
		later()
		use(1000, 2)
	}
	if len(p.free) != 1000 {
		t.Fatalf("%d values are kept, of 1000 that are in use", len(p.free))
	}
	for range 2 {
		later()
		use(10, 100)
	}
	if len(p.free) != 10+spares {
		t.Errorf("%d values are kept for 10 in use", len(p.free))
	}
}
