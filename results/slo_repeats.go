package results

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Outcome says whether the run passes: by its SLO, or without one unless it is a
// [Summary.Failure] or partial. The reason is empty for a pass.
func (s *Summary) Outcome() (_ Outcome, reason string) {
	switch {
	case s.SLO != nil && s.SLO.Outcome == Fail:
		return Fail, "the SLO is not met: " + s.SLO.Reason
	case s.SLO != nil && s.SLO.Outcome == Inconclusive:
		return Inconclusive, "the SLO is undecided: " + s.SLO.Reason
	case s.Status != Complete:
		return Inconclusive, s.shortfall()
	case s.Failure() != "":
		return Fail, s.Failure()
	}
	return Pass, ""
}

// Repeats are runs of one scenario. They pass if every one does.
type Repeats struct {
	FormatVersion int        `json:"format_version"`
	Outcome       Outcome    `json:"outcome"`
	Reason        string     `json:"reason,omitempty"`
	Runs          []*Summary `json:"runs"`
}

// JudgeRepeats gives runs, which were to be planned in number, their worst outcome.
func JudgeRepeats(runs []*Summary, planned int) *Repeats {
	r := &Repeats{FormatVersion: FormatVersion, Outcome: Pass, Runs: runs}
	if len(runs) < max(planned, 1) {
		r.Outcome, r.Reason = Inconclusive, fmt.Sprintf("only %d of %d runs took place", len(runs), planned)
	}
	for _, outcome := range []Outcome{Inconclusive, Fail} {
		had := func(run *Summary) bool { o, _ := run.Outcome(); return o == outcome }
		if i := slices.IndexFunc(runs, had); i >= 0 {
			_, reason := runs[i].Outcome()
			r.Outcome, r.Reason = outcome, fmt.Sprintf("in %d of %d runs, first in run %d, %s", count(runs, had), len(runs), i+1, reason)
		}
	}
	return r
}

// Warnings returns each warning of the runs once, with the numbers of those that had it.
func (r *Repeats) Warnings() (warnings []string) {
	numbers := map[string][]string{}
	for i, run := range r.Runs {
		for _, text := range run.Warnings {
			if numbers[text] = append(numbers[text], strconv.Itoa(i+1)); len(numbers[text]) == 1 {
				warnings = append(warnings, text)
			}
		}
	}
	for i, text := range warnings {
		warnings[i] = "run " + strings.Join(numbers[text], ", ") + ": " + text
	}
	return warnings
}

// WriteJSON writes r for other programs.
func (r *Repeats) WriteJSON(w io.Writer) error { return writeJSON(w, r) }
