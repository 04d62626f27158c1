package scenario

import "errors"

// CheckSharing says why s cannot be split over several generators, or is nil.
func (s *Scenario) CheckSharing() error {
	switch {
	case s.Placement.Backups > 0:
		return errors.New("placement.backups: backups are repaired by a generator that sees every write, so they cannot be split over several; use one generator, or set it to 0")
	case s.Strategy.Handover == Warm:
		return errors.New("strategy.handover: a warm handover is run by a generator that sees every write, so it cannot be split over several; use one generator, or set it to cold")
	case s.Strategy.FrontCache > 0:
		return errors.New("strategy.front_cache: its hits and stale reads would be miscounted, as each of several generators knows only its own writes; use one generator, or set it to 0")
	}
	return nil
}
