package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"mcrun/internal/display/table"
)

// A key is one entry of a legend: a series, or a shade.
type key struct {
	Series
	shade color.Color
	x     vg.Length
}

const sampleWidth = vg.Length(22)

// legend lays the keys out in lines. It stands below the panels, where it can hide nothing.
func (s *survey) legend(width vg.Length) (lines [][]key) {
	var keys []key
	for _, series := range s.series {
		if series.Name != "" {
			keys = append(keys, key{Series: series})
		}
	}
	for t := 0.0; t <= 3 && s.shade.seen; t++ {
		value := math.FMA(t/3, s.shade.high-s.shade.low, s.shade.low)
		fill, _ := s.shadeOf(value)
		keys = append(keys, key{Series: Series{Name: table.Fixed(value, 3)}, shade: fill})
	}
	x := width
	for _, k := range keys {
		size := sampleWidth + 4 + letters(9).Width(k.label(width))
		if x+size > width {
			lines, x = append(lines, nil), 0
		}
		k.x, x = x, x+size+12
		lines[len(lines)-1] = append(lines[len(lines)-1], k)
	}
	return lines
}

func (k key) label(width vg.Length) string {
	return strings.Join(wrap(k.Name, letters(9), width-sampleWidth-4, 1), "")
}

func (s *survey) drawLegend(c draw.Canvas, lines [][]key, start vg.Point) {
	for i, keys := range lines {
		for _, k := range keys {
			left := start.Add(vg.Point{X: k.x, Y: 4 - vg.Length(i)*lineHeight})
			right := left.Add(vg.Point{X: sampleWidth})
			c.FillText(letters(9), right.Add(vg.Point{X: 4, Y: -3}), k.label(c.Size().X-2*margin))
			if k.shade != nil {
				c.FillPolygon(k.shade, box(left.Sub(vg.Point{Y: 4}), right.Add(vg.Point{Y: 4})))
				continue
			}
			line, marker := s.pen(k.Series)
			c.DrawGlyph(marker, left.Add(right).Scale(0.5))
			if k.Style != Dots {
				c.StrokeLines(line, []vg.Point{left, right})
			}
		}
	}
}
