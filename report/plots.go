package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/internal/stored/tally"
)

// A plotKind draws some places. Keys are those that the user wants on its axes.
type plotKind struct {
	name string
	draw func(r *Results, places []place, keys []string) (*chart.Figure, error)
}

var plotKinds = []plotKind{
	{"coverage", (*Results).coveragePlot}, {"power", (*Results).powerPlot}, {"length", (*Results).lengthPlot},
	{"pvalue", (*Results).pValuePlot}, {"heat", (*Results).heatPlot}, {"zip", (*Results).zipPlot},
}

// unsuited is the error of a plot that these results cannot have.
type unsuited string

func (u unsuited) Error() string { return "the plot needs " + string(u) }

// plotDimensions are those that vary, with the target of a response split into its horizon and the rest.
func (r *Results) plotDimensions(places []place) []dimension {
	dims := without(r.dimensions(), "measure")
	response, horizon := make([]string, len(r.plan.Rows)), make([]string, len(r.plan.Rows))
	for i, row := range r.plan.Rows {
		name, h := row.Horizon()
		response[i], horizon[i] = name, strconv.Itoa(h)
	}
	if !slices.ContainsFunc(places, func(p place) bool { return horizon[p.row] == "-1" }) {
		dims[slices.Index(names(dims), "target")].of = func(p place) string { return response[p.row] }
		dims = append(dims, dimension{"horizon", func(p place) string { return horizon[p.row] }, true})
	}
	return varying(dims, places)
}

// axisKeys returns so many dimensions: those named, and then the numeric keys with the most values.
func axisKeys(dims []dimension, places []place, named []string, count int) ([]dimension, error) {
	found, err := find(without(dims, "method", "model"), named...)
	if err != nil {
		return nil, fmt.Errorf("axes: %w", err)
	} else if len(found) > count {
		return nil, fmt.Errorf("axes: this plot takes at most %d", count)
	}
	rest := slices.DeleteFunc(without(dims, named...), func(d dimension) bool { return !d.key })
	merit := func(d dimension) int {
		if values := d.values(places); numeric(values) {
			return len(values)
		}
		return 0
	}
	slices.SortStableFunc(rest, func(a, b dimension) int { return merit(b) - merit(a) })
	return append(found, rest[:min(len(rest), count-len(found))]...), nil
}

func numeric(values []string) bool {
	return !slices.ContainsFunc(values, func(v string) bool { _, err := strconv.ParseFloat(v, 64); return err != nil })
}

// panels fills a figure with a panel for each combination of some dimensions, as far as it has room.
func panels(f *chart.Figure, places []place, dims []dimension, fill func(*chart.Panel, []place)) *chart.Figure {
	groups := groupBy(places, dims...)
	for _, g := range groups[:f.Room(len(groups), "--at")] {
		p := chart.Panel{Title: labels(dims, g[0])}
		fill(&p, g)
		if p.Series != nil {
			f.Panels = append(f.Panels, p)
		}
	}
	return f
}

func (r *Results) coveragePlot(places []place, keys []string) (*chart.Figure, error) {
	intervals, _ := r.splitTests(places)
	places = r.having(intervals, "coverage")
	if places == nil {
		return nil, unsuited("intervals")
	}
	return r.sharePlot("Coverage", places, keys)
}

func (r *Results) powerPlot(places []place, keys []string) (*chart.Figure, error) {
	_, places = r.splitTests(places)
	if places == nil {
		return nil, unsuited("tests")
	}
	if adjusted := r.having(places, adjustedPower); adjusted != nil {
		return r.sharePlot("Power adjusted for size", adjusted, keys)
	}
	return r.sharePlot("Rejection", r.having(places, "rejection"), keys)
}

// sharePlot draws a share against a key, or by method if no key varies.
func (r *Results) sharePlot(title string, places []place, keys []string) (*chart.Figure, error) {
	dims := r.plotDimensions(places)
	axes, err := axisKeys(dims, places, keys, 1)
	if err != nil {
		return nil, err
	}
	f := &chart.Figure{Title: title + ", with 95% Wilson intervals and the nominal line", X: places[0].measure}
	var values []string
	if axes != nil {
		f.X, f.Y, values = axes[0].name, f.X, axes[0].values(places)
	}
	isNumber := numeric(values)
	return panels(
		f,
		places,
		without(dims, append(names(axes), "method", "model")...),
		func(p *chart.Panel, places []place) {
			for _, at := range places {
				m := r.at(at)
				low, high := m.wilson()
				if axes == nil {
					p.Down = []float64{nominal(m)}
					p.AddRange(m.name(), m.Value, low, high)
					continue
				}
				x, _ := strconv.ParseFloat(axes[0].of(at), 64)
				if !isNumber {
					x, p.XNames = float64(slices.Index(values, axes[0].of(at))), values
				}
				p.Add(m.name(), chart.Curve, chart.Point{X: x, Y: m.Value, Low: low, High: high})
				if axes[0].name != "level" {
					p.Across = []float64{nominal(m)}
				}
			}
		},
	), nil
}

func (r *Results) lengthPlot(places []place, keys []string) (*chart.Figure, error) {
	unbounded := func(p place) bool { return math.IsInf(r.at(p).Value, 0) }
	places = slices.DeleteFunc(r.having(places, "median_length"), unbounded)
	if len(places) == 0 {
		return nil, unsuited("bounded intervals")
	}
	dims := r.plotDimensions(places)
	axes, err := axisKeys(dims, places, keys, 1)
	f := &chart.Figure{Title: "Coverage against median length", X: "median length", Y: "coverage", Free: true}
	if axes != nil {
		f.Title += ", with a point for each " + axes[0].name
	}
	return panels(
		f,
		places,
		without(dims, append(names(axes), "method", "model")...),
		func(p *chart.Panel, places []place) {
			for _, at := range places {
				m := r.named(at.cell, at.row, "coverage")
				low, high := m.wilson()
				p.Across = []float64{m.Level}
				p.Add(m.name(), chart.Dots, chart.Point{X: r.at(at).Value, Y: m.Value, Low: low, High: high})
			}
		},
	), err
}

// pValuePlot is the discrepancy plot of Davidson and MacKinnon (1998): the share of P values below α, less α.
func (r *Results) pValuePlot(places []place, _ []string) (*chart.Figure, error) {
	noPValues := func(p place) bool { return len(r.view(p.cell, p.row).Histograms[tally.PValues].Bytes()) == 0 }
	places = slices.DeleteFunc(slices.Clone(places), noPValues)
	if len(places) == 0 {
		return nil, unsuited("tests")
	}
	byLevel, _ := find(r.dimensions(), "level")
	places = groupBy(places, byLevel...)[0] // every level has the same P values
	f := &chart.Figure{
		Title: "P value discrepancy, with 95% Wilson intervals",
		X:     "nominal size",
		Y:     "rejection less nominal size",
		Free:  true,
	}
	return panels(
		f,
		places,
		without(r.plotDimensions(places), "method", "model"),
		func(p *chart.Panel, places []place) {
			p.Across = []float64{0}
			for _, at := range places {
				v := r.view(at.cell, at.row)
				for i := range 51 {
					size := float64(i) / 200
					below, _ := v.Histograms[tally.PValues].Below(size, tally.Fine)
					low, high := wilson(below/v.total(), v.total())
					point := chart.Point{X: size, Y: below/v.total() - size, Low: low - size, High: high - size}
					p.Add(v.Name(), chart.Curve, point)
				}
			}
		},
	), nil
}

func (r *Results) heatPlot(places []place, keys []string) (*chart.Figure, error) {
	intervals, tests := r.splitTests(places)
	places = r.having(intervals, "coverage")
	if places == nil {
		places = r.having(tests, "rejection")
	}
	dims := r.plotDimensions(places)
	axes, err := axisKeys(dims, places, keys, 2)
	if err != nil {
		return nil, err
	} else if len(axes) < 2 {
		return nil, unsuited("two keys that vary")
	}
	x, y, name := axes[0].values(places), axes[1].values(places), places[0].measure
	f := &chart.Figure{
		Title: strings.ToUpper(name[:1]) + name[1:] + " by " + axes[0].name + " and " + axes[1].name,
		X:     axes[0].name,
		Y:     axes[1].name,
	}
	return panels(f, places, without(dims, names(axes)...), func(p *chart.Panel, places []place) {
		p.XNames, p.YNames = x, y
		for _, at := range places {
			p.Add("", chart.Tiles, chart.Point{
				X:   float64(slices.Index(x, axes[0].of(at))),
				Y:   float64(slices.Index(y, axes[1].of(at))),
				Low: r.at(at).Value,
			})
		}
	}), nil
}

// figures are the plots that suit the results.
func (r *Results) figures(places []place) (figures []table.Figure, err error) {
	for _, kind := range plotKinds {
		f, err := kind.draw(r, places, nil)
		if _, skip := errors.AsType[unsuited](err); skip {
			continue
		} else if err != nil {
			return nil, err
		}
		inline, err := f.Inline()
		if err != nil {
			return nil, err
		}
		figures = append(figures, inline)
	}
	return figures, nil
}
