// Package report shows results to people and to other programs.
package report

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/arcusbench/arcusbench/internal/units"
)

// none stands for a figure that there was nothing to measure for.
const none = "-"

// A table is rows of text under a heading row. Its first labels columns are
// words, and the rest figures.
type table struct {
	labels int
	rows   [][]string
}

func newTable(labels int, headings ...string) *table { return &table{labels, [][]string{headings}} }

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

// text lays the table out in columns, words to the left and figures to the right.
func (t *table) text() string {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(Plain(cell)))
		}
	}
	var out strings.Builder
	for _, row := range t.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cell = Plain(cell)
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if cells[i] = padding + cell; i < t.labels {
				cells[i] = cell + padding
			}
		}
		out.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return out.String()
}

// Plain makes text from a server or a file safe to print on one line of a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsGraphic(r):
			return utf8.RuneError
		}
		return r
	}, text)
}

func optional(x *float64, format func(float64) string) string {
	if x == nil {
		return none
	}
	return format(*x)
}

func micros(x *float64) string { return optional(x, units.Micros) }

func percent(x *float64) string { return optional(x, units.Percent) }

// seconds writes a time that is known to about a millisecond.
func seconds(s float64) string {
	if s < 0.9995 {
		return units.Count(int64(s*1e3+0.5)) + " ms"
	}
	return units.Figure(s) + " s"
}
