package cluster

import (
	"slices"
	"time"

	"github.com/arcusbench/arcusbench/ketama"
)

// scrubbable is the part of a server that a scrubber works on.
type scrubbable interface {
	SetOwnership(owns func(key []byte) bool)
	ScrubStale()
}

// membership is a ring, as one of its nodes needs to know it.
type membership struct {
	Self    string
	Names   []string
	Options ketama.Options
}

// scrubber tells a server which keys it owns and, as ARCUS does, has it drop
// the others some time after the latest join. One goroutine uses it.
type scrubber struct {
	server scrubbable
	delay  time.Duration // negative: never
	last   membership
	timer  *time.Timer
}

func (s *scrubber) update(m membership) error {
	unchanged := slices.Equal(m.Names, s.last.Names) && m.Options == s.last.Options
	if unchanged || len(m.Names) == 0 {
		return nil
	}
	ring, err := ketama.New(m.Names, m.Options)
	if err != nil {
		return err
	}
	self := slices.Index(m.Names, m.Self)
	s.server.SetOwnership(func(key []byte) bool { return ring.Locate(key) == self })
	isNew := func(name string) bool { return !slices.Contains(s.last.Names, name) }
	if s.delay >= 0 && s.last.Names != nil && slices.ContainsFunc(m.Names, isNew) {
		s.stop()
		s.timer = time.AfterFunc(s.delay, s.server.ScrubStale)
	}
	s.last = m
	return nil
}

func (s *scrubber) stop() {
	if s.timer != nil {
		s.timer.Stop()
	}
}
