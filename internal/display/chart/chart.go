// Package chart draws figures with gonum/plot. A series differs from the others
// in its dashes and its marker as well as its colour, so that it can be told in grey.
// Packages report and analysis, and "mcrun replay", say what to draw.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"mcrun/internal/display/table"
)

// Formats are those in which a figure can be written.
var Formats = []string{"svg", "pdf", "png"}

// A Figure is panels of one kind. They share their axes' names and a legend.
type Figure struct {
	Title, X, Y string
	Panels      []Panel
	// Free panels have each their own range of y.
	Free bool
}

// Room returns how many of so many panels the figure shows. If that is not all, its title
// says so, and what picks others.
func (f *Figure) Room(panels int, picker string) int {
	const most = 12
	if panels > most {
		f.Title += fmt.Sprintf(" (the first %d of %s panels; %s picks others)", most, table.Count(panels), picker)
	}
	return min(panels, most)
}

// A Panel is one pair of axes.
type Panel struct {
	Title  string
	Series []Series
	// Across and Down are reference lines, at these values of y and of x.
	Across, Down []float64
	// XNames and YNames, if any, stand at 0, 1, … in place of numbers.
	XNames, YNames []string
}

// A Series is points drawn in one style.
type Series struct {
	Name   string
	Style  Style
	Points []Point
}

// A Point has a value, and may have a range around it.
type Point struct{ X, Y, Low, High float64 }

// A Style says how the points of a series are drawn.
type Style int

// The styles.
const (
	Curve  Style = iota // a line, in a band from Low to High
	Dots                // markers, with a bar from Low to High
	Ranges              // markers, with a level bar from Low to High
	Spans               // a thin level line from Low to High
	Tiles               // a square at X and Y, shaded by Low
)

const (
	panelWidth, panelHeight = vg.Length(270), vg.Length(210)
	lineHeight, margin      = vg.Length(13), vg.Length(6)
)

func letters(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}

// wrap breaks text into at most so many lines of a width, and marks what is cut.
func wrap(s string, style text.Style, width vg.Length, most int) (lines []string) {
	rest := []rune(strings.TrimSpace(table.Plain(s)))
	for len(rest) > 0 && len(lines) < most {
		n := 1
		for n < len(rest) && style.Width(string(rest[:n+1])+"…") <= width {
			n++
		}
		if n < len(rest) && len(lines) == most-1 {
			return append(lines, string(rest[:n])+"…")
		} else if space := strings.LastIndex(string(rest[:n]), " "); n < len(rest) && space > 0 {
			n = len([]rune(string(rest[:n])[:space+1]))
		}
		lines, rest = append(lines, strings.TrimSpace(string(rest[:n]))), rest[n:]
	}
	return lines
}

// Write draws the whole figure in one of the [Formats].
func (f *Figure) Write(w io.Writer, format string) error {
	return f.write(w, format, f.Title, f.Panels, f.survey())
}

// Inline returns each panel as an SVG element of its own, so that a page can fit them to its width.
func (f *Figure) Inline() (table.Figure, error) {
	out, whole := table.Figure{Caption: f.Title}, f.survey()
	for i := range f.Panels {
		var b bytes.Buffer
		if err := f.write(&b, "svg", "", f.Panels[i:i+1], whole); err != nil {
			return out, err
		}
		out.Panels = append(out.Panels, b.String()[strings.Index(b.String(), "<svg"):])
	}
	return out, nil
}

func (f *Figure) write(w io.Writer, format, title string, panels []Panel, whole *survey) error {
	columns := min(len(panels), 3)
	if len(panels) == 4 {
		columns = 2
	}
	rows, width, height := (len(panels)+columns-1)/columns, vg.Length(columns)*panelWidth, panelHeight
	if len(panels) == 1 && title != "" {
		width, height = 420, 280
	}
	for _, p := range panels {
		if p.Series[0].Style == Ranges {
			height = max(height, vg.Length(70+14*len(p.YNames)))
		}
	}
	heading, legend := wrap(title, letters(11), width-2*margin, 3), whole.legend(width-2*margin)
	top, bottom := vg.Length(len(heading))*lineHeight+margin, vg.Length(len(legend))*lineHeight+margin
	canvas := newCanvas(format, width, vg.Length(rows)*height+top+bottom)
	c := draw.New(canvas)
	c.FillPolygon(color.White, box(c.Min, c.Max))
	for i, line := range heading {
		c.FillText(letters(11), vg.Point{X: margin, Y: c.Max.Y - vg.Length(i+1)*lineHeight - 2}, line)
	}
	whole.drawLegend(c, legend, vg.Point{X: margin, Y: bottom - lineHeight})
	tiles := draw.Tiles{
		Rows:      rows,
		Cols:      columns,
		PadX:      2 * margin,
		PadY:      2 * margin,
		PadLeft:   margin,
		PadRight:  2 * margin,
		PadBottom: margin,
	}
	for i, p := range panels {
		tile := tiles.At(draw.Crop(c, 0, 0, bottom, -top), i%columns, i/columns)
		f.axes(p, whole, tile.Size()).Draw(tile)
	}
	var b bytes.Buffer
	if _, err := canvas.WriteTo(&b); err != nil {
		return fmt.Errorf("drawing the plot: %w", err)
	}
	data := b.Bytes()
	if format == "svg" { // Arial has the same widths
		const family = "font-family:Liberation Sans"
		data = bytes.ReplaceAll(data, []byte(family), []byte(family+",Arial,Helvetica,sans-serif"))
	}
	_, err := w.Write(data)
	return err
}

func newCanvas(format string, width, height vg.Length) vg.CanvasWriterTo {
	switch format {
	case "pdf":
		return vgpdf.New(width, height)
	case "png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(200))}
	}
	return vgsvg.New(width, height)
}

func box(a, b vg.Point) []vg.Point { return []vg.Point{a, {X: b.X, Y: a.Y}, b, {X: a.X, Y: b.Y}} }

// Add puts a point in the series with this name, which it makes if need be.
func (p *Panel) Add(name string, style Style, point Point) {
	i := slices.IndexFunc(p.Series, func(s Series) bool { return s.Name == name })
	if i < 0 {
		i, p.Series = len(p.Series), append(p.Series, Series{Name: name, Style: style})
	}
	p.Series[i].Points = append(p.Series[i].Points, point)
}

// AddRange puts a named value and its range below those that the panel has.
func (p *Panel) AddRange(name string, value, low, high float64) {
	p.Add("", Ranges, Point{X: value, Y: -1, Low: low, High: high})
	p.YNames = slices.Insert(p.YNames, 0, name)
	for i := range p.Series[0].Points {
		p.Series[0].Points[i].Y++
	}
}
