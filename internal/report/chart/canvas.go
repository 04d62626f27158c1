package chart

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	fontSize   = 12
	lineHeight = 15
	// gutter is the least room left of the data, so that stacked charts line up.
	gutter = 54
	// widerFonts leaves a label room for the font of a browser that lacks those named.
	widerFonts = 1.2
)

// Text is measured in Liberation Sans, which has the widths of Arial and Helvetica.
var lettering = text.Style{
	Color: ink, Handler: plot.DefaultTextHandler,
	Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize},
}

// A painter draws on the data area of a plot.
type painter func(c draw.Canvas, p *plot.Plot)

func (f painter) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Label.TextStyle.Color, a.Label.Padding = lettering.Font, ink, 4
		a.Tick.Label.Font, a.Tick.Label.Color = lettering.Font, ink
		a.Color, a.Tick.Color, a.Tick.Length, a.Padding = Grey, Grey, 4, 0
		a.Width, a.Tick.Width = 1, 1
	}
	p.X.Tick.Label.YAlign -= 0.25 // clear of its tick
	p.Y.Width, p.Y.Tick.Length, p.Y.Padding = 0, 0, 3
	return p
}

var (
	prelude   = regexp.MustCompile(`(?s)^.*?<svg .*?(viewBox="[^"]*").*?>`)
	textStyle = regexp.MustCompile(`\s+style="font-family:[^"]*?(fill:#\w+)?"`)
)

// render draws p with the labelled marks of its X axis above it. The data keeps
// its height however many rows their labels take.
func render(p *plot.Plot, width, height vg.Length, marks []Mark) string {
	area := draw.Crop(draw.New(vgsvg.New(width, height)), 0, -14, 5, -6)
	area.Min.X = max(gutter-p.DataCanvas(area).Min.X, 1)
	labels, rows := placeLabels(p.DataCanvas(area), p, marks, width)
	p.Add(painter(func(c draw.Canvas, _ *plot.Plot) {
		for _, l := range labels {
			l.draw(c)
		}
	}))
	svg := vgsvg.New(width, height+vg.Length(rows)*lineHeight)
	area.Canvas = svg
	p.Draw(area)

	var out strings.Builder
	_, _ = svg.WriteTo(&out) // a Builder takes all
	inline := prelude.ReplaceAllString(out.String(), `<svg $1 font-family="Arial,Helvetica,'Liberation Sans',sans-serif" font-size="12">`)
	return textStyle.ReplaceAllString(inline, ` style="$1"`)
}

// A label is a mark with its place: a row above the data, or none if there was no room.
type label struct {
	Mark
	x, left vg.Length
	row     int
}

func placeLabels(c draw.Canvas, p *plot.Plot, marks []Mark, width vg.Length) (labels []label, rows int) {
	var ends [3]vg.Length
	for _, m := range slices.SortedStableFunc(slices.Values(marks), func(a, b Mark) int { return cmp.Compare(a.At, b.At) }) {
		m.Label = clip(m.Label, width/2)
		size := lettering.Width(m.Label) * widerFonts
		l := label{Mark: m, x: c.X(p.X.Norm(m.At)), row: -1}
		l.left = max(min(l.x-size/widerFonts/2, width-size-2), 0)
		if m.Label != "" {
			l.row = slices.IndexFunc(ends[:], func(end vg.Length) bool { return end <= l.left })
		}
		if l.row >= 0 {
			ends[l.row], rows = l.left+size+8, max(rows, l.row+1)
		}
		labels = append(labels, l)
	}
	return labels, rows
}

func (l label) draw(c draw.Canvas) {
	c.StrokeLine2(l.rule(), l.x, c.Min.Y, l.x, c.Max.Y+3)
	if l.row >= 0 {
		c.FillText(l.lettering(), vg.Point{X: l.left, Y: c.Max.Y + 6 + vg.Length(l.row)*lineHeight}, l.Label)
	}
}

func (m Mark) rule() draw.LineStyle {
	return draw.LineStyle{Color: cmp.Or(m.Color, ink), Width: 1, Dashes: []vg.Length{2, 3}}
}

func (m Mark) lettering() text.Style {
	style := lettering
	style.Color = cmp.Or(m.Color, ink)
	return style
}

// clip makes s one printable line that fits width. It cuts out the middle,
// since the names of nodes differ at their ends.
func clip(s string, width vg.Length) string {
	runes := []rune(s)
	for i, r := range runes {
		if !unicode.IsGraphic(r) {
			runes[i] = utf8.RuneError
		}
	}
	s = string(runes)
	for keep := min(len(runes)/2, 60); keep > 0 && lettering.Width(s) > width; keep-- {
		s = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return s
}

var gridLine = draw.LineStyle{Color: faint, Width: 1}

func dot(c draw.Canvas, at vg.Point, color Color, radius vg.Length, hollow bool) {
	if !hollow {
		draw.CircleGlyph{}.DrawGlyph(colored(c, color), draw.GlyphStyle{Color: color, Radius: radius}, at)
		return
	}
	var ring vg.Path
	ring.Move(at.Add(vg.Point{X: radius}))
	ring.Arc(at, radius, 0, 2*math.Pi)
	c.SetLineStyle(draw.LineStyle{Color: color, Width: 1.5})
	c.Stroke(ring)
}

func colored(c draw.Canvas, color Color) *draw.Canvas {
	c.SetColor(color)
	return &c
}

func box(c draw.Canvas, color Color, x0, y0, x1, y1 vg.Length) {
	c.FillPolygon(color, []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}})
}

// errorBar joins a and b, with a cap of twice the size of half at each end.
func errorBar(c draw.Canvas, color Color, a, b, half vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: color, Width: 1.25},
		[]vg.Point{a, b}, []vg.Point{a.Sub(half), a.Add(half)}, []vg.Point{b.Sub(half), b.Add(half)})
}

// place returns where v falls on a, from 0 to 1. What is beyond an end is at that end.
func place(a plot.Axis, v float64) float64 { return a.Norm(min(max(v, a.Min), a.Max)) }
