package report

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/arcusbench/arcusbench/internal/report/doc"
	"github.com/arcusbench/arcusbench/internal/units"
	"github.com/arcusbench/arcusbench/results"
)

// Live shows a run's progress: on a terminal as one line that is rewritten, and
// elsewhere as a plain line each second.
type Live struct {
	out      io.Writer
	terminal int // its descriptor, or -1
	status   string
}

// NewLive returns a display that writes to out.
func NewLive(out io.Writer) *Live {
	l := &Live{out: out, terminal: -1}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		l.terminal = int(f.Fd())
	}
	return l
}

// Say prints a line that stays.
func (l *Live) Say(text string) {
	status := l.status
	l.Clear()
	fmt.Fprintln(l.out, doc.Plain(text))
	l.show(status)
}

// Interval shows how the last second went.
func (l *Live) Interval(iv *results.Interval) {
	if iv.Drain || iv.End <= iv.Start {
		return
	}
	total := iv.Total()
	latency := total.Latency.Percentiles()
	line := fmt.Sprintf("%4.0fs %9s ops/s  p50 %7s  p99 %7s  hits %6s  failed %s",
		iv.End, units.Figure(float64(total.Succeeded())/(iv.End-iv.Start)),
		micros(latency.P50), micros(latency.P99), percent(total.HitRatio()), units.Count(total.Total()-total.Succeeded()))
	if l.terminal < 0 {
		fmt.Fprintln(l.out, line)
		return
	}
	l.Clear()
	l.show(line)
}

func (l *Live) show(status string) {
	if status == "" {
		return
	}
	// A line that wrapped could not be erased.
	if width, _, err := term.GetSize(l.terminal); err == nil && width > 0 && len([]rune(status)) >= width {
		status = string([]rune(status)[:width-1])
	}
	l.status = status
	fmt.Fprint(l.out, status)
}

// Clear erases the line that is being rewritten.
func (l *Live) Clear() {
	if l.status != "" {
		fmt.Fprint(l.out, "\r\x1b[K")
		l.status = ""
	}
}
