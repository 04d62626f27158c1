package driver

import (
	"testing"
	"time"
)

// Were a wake-up or an alarm lost, the waits would never end.
func TestEveryWakeUpAndAlarmEndsAWait(t *testing.T) {
	e, err := newEpoll()
	if err != nil {
		t.Fatal(err)
	}
	defer e.close()
	epoch := time.Now()
	for range 3 {
		until := time.Since(epoch) + 2*time.Millisecond
		e.wake()
		woken := 0
		for woken == 0 || time.Since(epoch) < until {
			_, byWake, err := e.wait(time.Since(epoch), until)
			if err != nil {
				t.Fatal(err)
			} else if byWake {
				woken++
			}
		}
		if woken != 1 {
			t.Errorf("one wake-up was seen %d times", woken)
		}
	}
}
