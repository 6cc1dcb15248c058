package chart

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

// An extent is the least and the greatest of some finite numbers.
type extent struct {
	low, high float64
	seen      bool
}

func finite(x float64) bool { return x-x == 0 }

func (e *extent) add(values ...float64) {
	for _, x := range values {
		if finite(x) && e.seen {
			e.low, e.high = min(e.low, x), max(e.high, x)
		} else if finite(x) {
			*e = extent{x, x, true}
		}
	}
}

// A survey is what the panels of a figure share.
type survey struct {
	x, y, shade extent
	series      []Series // one of each name
}

func (f *Figure) survey() *survey {
	s := &survey{}
	for _, p := range f.Panels {
		s.x.add(p.Down...)
		s.y.add(p.Across...)
		for _, series := range p.Series {
			if s.index(series.Name) < 0 {
				s.series = append(s.series, series)
			}
			for _, point := range series.Points {
				s.x.add(point.X)
				s.y.add(point.Y)
				switch series.Style {
				case Curve, Dots:
					s.y.add(point.Low, point.High)
				case Ranges:
					s.x.add(point.Low, point.High)
				case Tiles:
					s.shade.add(point.Low)
				}
			}
		}
	}
	return s
}

func (s *survey) index(name string) int {
	return slices.IndexFunc(s.series, func(series Series) bool { return series.Name == name })
}

func (f *Figure) axes(panel Panel, whole *survey, size vg.Point) *plot.Plot {
	p, ranges := plot.New(), whole
	if f.Free {
		ranges = (&Figure{Panels: []Panel{panel}}).survey()
	}
	p.Title.Text = strings.Join(wrap(panel.Title, letters(9.5), size.X, 2), "\n")
	p.Title.TextStyle.Font = letters(9.5).Font
	p.Title.Padding = 3
	if panel.Series[0].Style != Tiles {
		grid := plotter.NewGrid()
		grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
		p.Add(grid)
	}
	p.Add(marks{panel, whole})
	setAxis(&p.X, f.X, ranges.x, panel.XNames, size.X-50, true)
	setAxis(&p.Y, f.Y, ranges.y, panel.YNames, size.Y-50, false)
	return p
}

func setAxis(a *plot.Axis, name string, e extent, names []string, length vg.Length, level bool) {
	a.Label.Text = strings.Join(wrap(name, letters(9.5), length, 1), "")
	a.Label.TextStyle.Font = letters(9.5).Font
	a.Tick.Label.Font = letters(8.5).Font
	a.Padding, a.Label.Padding, a.Tick.Length = 0, 3, 4
	pad := (e.high - e.low) / 25
	if pad <= 1e-12*math.Abs(e.high) {
		pad = max(math.Abs(e.high)/20, 0.01)
	}
	a.Min, a.Max, a.Tick.Marker = e.low-pad, e.high+pad, plot.TickerFunc(roundTicks)
	if names == nil {
		return
	}
	var ticks plot.ConstantTicks
	room := vg.Length(12)
	for i, name := range names {
		label := strings.Join(wrap(name, letters(8.5), 120, 1), "")
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
		if level {
			room = max(room, letters(8.5).Width(label)+6)
		}
	}
	every := int(math.Ceil(float64(room) * float64(len(names)) / float64(length)))
	a.Min, a.Max = -0.5, float64(len(names))-0.5
	a.Tick.Marker = slices.DeleteFunc(ticks, func(t plot.Tick) bool { return int(t.Value)%every != 0 })
}

// roundTicks steps by 1, 2 or 5 times a power of ten, which gonum's own ticks often do not.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	unit := math.Pow10(int(math.Floor(math.Log10((high - low) / 7))))
	step := unit
	for _, factor := range []float64{2, 5, 10} {
		if (high-low)/step > 7 {
			step = unit * factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 10; k++ {
		x := float64(k*step) + 0 // not −0
		label := strconv.FormatFloat(x, 'f', max(0, -int(math.Floor(math.Log10(step*1.001)))), 64)
		if len(label) > 7 {
			label = strconv.FormatFloat(x, 'g', 6, 64)
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: label})
	}
	return ticks
}
