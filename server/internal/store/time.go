package store

import (
	"math"
	"time"
)

// Time is a moment on the store's clock, in nanoseconds, or as an item's
// expiry one of the constants below.
type Time int64

// Expiries that are not moments.
const (
	Never  Time = 0
	Sticky Time = -1 // never expires and is never evicted

	past Time = 1 // before any reading of the clock
)

const (
	second = Time(time.Second)
	// A larger exptime is a Unix time.
	maxRelativeExptime = 30 * 24 * 60 * 60
)

func (s *Store) now() Time { return Time(s.clock()) + past + 1 }

// reached reports whether t is a moment, and no later than now.
func (t Time) reached(now Time) bool { return t > 0 && t <= now }

// Expiry converts an exptime of the protocol.
func (tx *Tx) Expiry(exptime int64) Time {
	if exptime == 0 || exptime == -1 {
		return Time(exptime)
	}
	if exptime > maxRelativeExptime {
		exptime = min(exptime-time.Now().Unix(), math.MaxInt32)
	}
	if exptime <= 0 {
		return past
	}
	return tx.now + Time(exptime)*second
}

// secondsLeft is the inverse of Expiry for a live item, rounded up.
func (t Time) secondsLeft(now Time) int64 {
	if t <= 0 {
		return int64(t)
	}
	return int64((t - now + second - 1) / second)
}
