package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An XY is lines and points on two numeric axes.
type XY struct {
	Title, Note    string
	X, Y           Axis
	Series         []Series
	XMarks, YMarks []Mark
	Bands          []Band
}

// Caption implements [Figure].
func (f *XY) Caption() Caption {
	c := Caption{Title: f.Title, Note: f.Note}
	for i, s := range f.Series {
		if s.Name != "" {
			c.Legend = append(c.Legend, Key{s.Name, s.Color.or(i), s.Style})
		}
	}
	return c
}

// SVG implements [Figure].
func (f *XY) SVG(width float64) string {
	var xs, ys []float64
	for _, s := range f.Series {
		for _, pt := range slices.Concat(f.unbroken(s)...) {
			xs, ys = append(xs, pt.X), append(ys, pt.Y)
			if pt.Low != pt.High {
				ys = append(ys, pt.Low, pt.High)
			}
		}
	}
	if len(xs) == 0 {
		return ""
	}
	p := newPlot()
	f.X.fit(&p.X, append(xs, positions(f.XMarks)...), max(int(width/80), 4))
	f.Y.fit(&p.Y, append(ys, positions(f.YMarks)...), 5)
	p.Add(painter(f.paint))
	height := vg.Length(190 + width/20)
	if f.X.Label != "" {
		height += lineHeight
	}
	return render(p, vg.Length(width), height, shown(f.X, f.XMarks))
}

func positions(marks []Mark) (values []float64) {
	for _, m := range marks {
		values = append(values, m.At)
	}
	return values
}

func shown(a Axis, marks []Mark) []Mark {
	return slices.DeleteFunc(slices.Clone(marks), func(m Mark) bool { return !a.shows(m.At) })
}

// unbroken splits s at its gaps.
func (f *XY) unbroken(s Series) (parts [][]Point) {
	start := 0
	for i := range len(s.Points) + 1 {
		if i < len(s.Points) && f.X.shows(s.Points[i].X) && f.Y.shows(s.Points[i].Y) {
			continue
		}
		if i > start {
			parts = append(parts, s.Points[start:i])
		}
		start = i + 1
	}
	return parts
}

func (f *XY) paint(c draw.Canvas, p *plot.Plot) {
	const shade Color = 0xF9DFCF
	for _, b := range f.Bands {
		left := c.X(place(p.X, b.From))
		box(c, shade, left, c.Min.Y, max(c.X(place(p.X, b.To)), left+3), c.Max.Y)
	}
	for _, t := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if y := c.Y(p.Y.Norm(t.Value)); t.Value > p.Y.Min {
			c.StrokeLine2(gridLine, c.Min.X, y, c.Max.X, y)
		}
	}
	for i, s := range f.Series {
		for _, part := range f.unbroken(s) {
			paintPoints(c, p, part, s.Color.or(i), s.Style)
		}
	}
	for _, m := range shown(f.Y, f.YMarks) {
		y := c.Y(p.Y.Norm(m.At))
		c.StrokeLine2(m.rule(), c.Min.X, y, c.Max.X, y)
		if y += 4; y+fontSize > c.Max.Y {
			y -= lineHeight + 4
		}
		c.FillText(m.lettering(), vg.Point{X: c.Min.X + 4, Y: y}, clip(m.Label, c.Size().X))
	}
}

func paintPoints(c draw.Canvas, p *plot.Plot, points []Point, color Color, style Style) {
	at := func(x, y float64) vg.Point { return vg.Point{X: c.X(place(p.X, x)), Y: c.Y(place(p.Y, y))} }
	var line []vg.Point
	for _, pt := range points {
		line = append(line, at(pt.X, pt.Y))
		if pt.Low < pt.High {
			errorBar(c, color, at(pt.X, pt.Low), at(pt.X, pt.High), vg.Point{X: 3})
		}
		if style != Line && style != Dashed {
			dot(c, at(pt.X, pt.Y), color, 3.5, style == Rings)
		}
	}
	switch {
	case style == Dots || style == Rings:
	case len(line) == 1: // alone between gaps
		dot(c, line[0], color, 2, false)
	case style == Dashed:
		c.StrokeLines(draw.LineStyle{Color: color, Width: 1.5, Dashes: []vg.Length{6, 4}}, line)
	default:
		c.StrokeLines(draw.LineStyle{Color: color, Width: 1.75}, line)
	}
}
