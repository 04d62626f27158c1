package workload

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFloorFollowsAcknowledgements(t *testing.T) {
	v := make(versions, 1)
	expect := func(floor uint32, when string) {
		t.Helper()
		if got := v.floor(0); got != floor {
			t.Errorf("%s: the floor is %d, want %d", when, got, floor)
		}
	}
	v.begin(0, true)
	expect(0, "while 1 is under way")
	v.end(0, true)
	expect(1, "once 1 is stored")
	v.begin(0, true)
	v.begin(0, true)
	v.end(0, true)
	v.end(0, true)
	expect(2, "after 2 and 3 overlapped")
	v.begin(0, true)
	v.end(0, false)
	expect(2, "after 4 was never sent")
	v.begin(0, false)
	v.end(0, true)
	expect(4, "after a refill")
	v.begin(0, true) // 5 is in doubt for ever
	for range 2 * maxLag {
		v.begin(0, true)
		if v.end(0, true); v.floor(0) > 5 {
			t.Fatalf("the floor is %d, though 5 may yet land", v.floor(0))
		}
	}
}

// Writes land and are acknowledged in any order; a correct cache is never below the floor.
func TestFloorNeverAccusesACorrectCache(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		v := make(versions, 1)
		var sent []uint32
		var cached uint32
		landed, raised := 0, false
		for range 300 {
			switch choice := r.IntN(8); {
			case choice < 2:
				sent = append(sent, v.begin(0, true))
			case choice < 5 && len(sent) > 0:
				i := r.IntN(len(sent))
				if r.IntN(10) == 0 {
					v.end(0, false)
				} else {
					cached, landed = sent[i], landed+1
				}
				sent = slices.Delete(sent, i, i+1)
			case landed > 0:
				v.end(0, true)
				landed--
			}
			if raised = raised || v.floor(0) > 0; cached < v.floor(0) {
				t.Fatalf("seed %d: the cache holds %d, and the floor is %d", seed, cached, v.floor(0))
			}
		}
		if !raised {
			t.Fatalf("seed %d: the floor never rose", seed)
		}
	}
}
