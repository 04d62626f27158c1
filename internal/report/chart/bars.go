package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bars is named values, a row for each, on one horizontal axis.
type Bars struct {
	Title, Note string
	Axis        Axis
	Rows        []Bar
	Marks       []Mark
	// Dots draws each value as a dot, as suits estimates and log axes.
	Dots bool
	// Legend explains the rows' colours, if they differ.
	Legend []Key
}

// A Bar is one value, with an error bar from Low to High unless those are equal.
type Bar struct {
	Name             string
	Value, Low, High float64
	Color            Color // blue if zero
}

// Caption implements [Figure].
func (f *Bars) Caption() Caption { return Caption{f.Title, f.Note, f.Legend} }

// SVG implements [Figure].
func (f *Bars) SVG(width float64) string {
	if len(f.Rows) == 0 {
		return ""
	}
	values := positions(f.Marks)
	var names plot.ConstantTicks
	for i, row := range f.Rows {
		values = append(values, row.Value)
		if row.Low != row.High {
			values = append(values, row.Low, row.High)
		}
		names = append(names, plot.Tick{Value: -float64(i), Label: clip(row.Name, vg.Length(width*0.45))})
	}
	p := newPlot()
	f.Axis.fit(&p.X, values, max(int(width/120), 3))
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker = 0.4-float64(len(f.Rows)), 0.6, names
	p.Add(painter(f.paint))
	height := vg.Length(32 + 22*len(f.Rows))
	if f.Axis.Label != "" {
		height += lineHeight
	}
	return render(p, vg.Length(width), height, shown(f.Axis, f.Marks))
}

func (f *Bars) paint(c draw.Canvas, p *plot.Plot) {
	x := func(v float64) vg.Length { return c.X(place(p.X, v)) }
	for _, t := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		c.StrokeLine2(gridLine, x(t.Value), c.Min.Y, x(t.Value), c.Max.Y)
	}
	for i, row := range f.Rows {
		if !f.Axis.shows(row.Value) {
			continue
		}
		y, color := c.Y(p.Y.Norm(-float64(i))), row.Color.or(0)
		if f.Dots {
			dot(c, vg.Point{X: x(row.Value), Y: y}, color, 4, false)
		} else {
			box(c, color, x(0), y-7, x(row.Value), y+7)
			color = Black
		}
		if row.Low < row.High {
			errorBar(c, color, vg.Point{X: x(row.Low), Y: y}, vg.Point{X: x(row.High), Y: y}, vg.Point{Y: 4})
		}
	}
}
