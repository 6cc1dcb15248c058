package chart

import (
	"cmp"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"mcrun/internal/display/table"
)

// The colours are Okabe and Ito's (2008), which colour-blind readers can tell apart.
var (
	colours = []color.NRGBA{
		{0, 114, 178, 255},
		{213, 94, 0, 255},
		{0, 158, 115, 255},
		{0, 0, 0, 255},
		{204, 121, 167, 255},
		{230, 159, 0, 255},
		{86, 180, 233, 255},
	}
	dashes  = [][]vg.Length{nil, {5, 2}, {1.2, 1.8}, {6, 2, 1.2, 2}, {2.5, 2.5}}
	markers = []draw.GlyphDrawer{
		draw.CircleGlyph{},
		draw.BoxGlyph{},
		draw.PyramidGlyph{},
		draw.RingGlyph{},
		draw.CrossGlyph{},
		draw.SquareGlyph{},
		draw.TriangleGlyph{},
		draw.PlusGlyph{},
	}
)

const mostMarkers = 25 // on a line

func (s *survey) pen(series Series) (draw.LineStyle, draw.GlyphStyle) {
	i := s.index(series.Name)
	line := draw.LineStyle{Color: colours[i%len(colours)], Width: 1.1}
	if series.Style == Curve {
		line.Dashes = dashes[i%len(dashes)]
	} else if series.Style == Spans { // the first is pale, and the rest dark
		line.Color = []color.Color{colours[6], color.Black}[min(i, 1)]
	}
	marker := draw.GlyphStyle{Color: line.Color, Radius: 2.3, Shape: markers[i%len(markers)]}
	if series.Style == Spans || series.Style == Curve && len(series.Points) > mostMarkers {
		marker.Shape = nil
	}
	return line, marker
}

// shadeOf runs from dark for the least value to light for the greatest.
func (s *survey) shadeOf(value float64) (fill, ink color.Color) {
	t := 1.0
	if s.shade.high > s.shade.low {
		t = (value - s.shade.low) / (s.shade.high - s.shade.low)
	}
	mix := func(a, b float64) uint8 { return uint8(a + float64(t*(b-a))) }
	fill, ink = (color.NRGBA{mix(8, 225), mix(48, 238), mix(107, 250), 255}), color.Black
	if t < 0.5 {
		ink = color.White
	}
	return fill, ink
}

// marks draws the data of a panel.
type marks struct {
	Panel
	whole *survey
}

// Plot implements plot.Plotter. What lies beyond the axes, an infinite limit too, is drawn up to their edge.
func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point {
		return vg.Point{X: toX(min(max(x, p.X.Min), p.X.Max)), Y: toY(min(max(y, p.Y.Min), p.Y.Max))}
	}
	all := slices.Clone(m.Series)
	for i, series := range all { // the bands go under every line
		undrawable := func(q Point) bool { return !finite(q.X) || !finite(q.Y) }
		all[i].Points = slices.DeleteFunc(slices.Clone(series.Points), undrawable)
		if line, _ := m.whole.pen(series); series.Style == Curve {
			slices.SortStableFunc(all[i].Points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
			band(c, line.Color, all[i].Points, at)
		}
	}
	for _, series := range all {
		m.series(c, series, at)
	}
	reference := draw.LineStyle{Color: color.Gray{Y: 70}, Width: 0.7}
	for _, y := range m.Across {
		c.StrokeLines(reference, []vg.Point{at(p.X.Min, y), at(p.X.Max, y)})
	}
	for _, x := range m.Down {
		c.StrokeLines(reference, []vg.Point{at(x, p.Y.Min), at(x, p.Y.Max)})
	}
}

func (m marks) series(c draw.Canvas, series Series, at func(x, y float64) vg.Point) {
	line, marker := m.whole.pen(series)
	if series.Style == Curve && len(series.Points) > 1 {
		var path []vg.Point
		for _, q := range series.Points {
			path = append(path, at(q.X, q.Y))
		}
		c.StrokeLines(line, path)
	}
	for _, q := range series.Points {
		switch style := series.Style; {
		case style == Tiles:
			m.tile(c, at(q.X-0.5, q.Y-0.5), at(q.X+0.5, q.Y+0.5), q.Low)
			continue
		case !(q.Low < q.High):
		case style == Ranges || style == Spans:
			c.StrokeLines(line, []vg.Point{at(q.Low, q.Y), at(q.High, q.Y)})
		case style == Dots || len(series.Points) == 1:
			c.StrokeLines(line, []vg.Point{at(q.X, q.Low), at(q.X, q.High)})
		}
		c.DrawGlyph(marker, at(q.X, q.Y))
	}
}

func band(c draw.Canvas, colour color.Color, points []Point, at func(x, y float64) vg.Point) {
	var low, high []vg.Point
	for _, q := range points {
		if q.Low <= q.High {
			low, high = append(low, at(q.X, q.Low)), append(high, at(q.X, q.High))
		}
	}
	pale := color.NRGBAModel.Convert(colour).(color.NRGBA)
	pale.A = 32
	slices.Reverse(high)
	c.FillPolygon(pale, append(low, high...))
}

func (m marks) tile(c draw.Canvas, from, to vg.Point, value float64) {
	fill, ink := m.whole.shadeOf(value)
	c.FillPolygon(fill, box(from, to))
	style, label := letters(8), table.Fixed(value, 3)
	style.Color, style.XAlign, style.YAlign = ink, draw.XCenter, draw.YCenter
	if style.Width(label)+3 < to.X-from.X && to.Y-from.Y > 10 {
		c.FillText(style, from.Add(to).Scale(0.5), label)
	}
}
