package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/display/chart"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/tally"
)

const samplingReplications = 20_000

// distributionFigure draws one replication's bootstrap distributions over the true sampling distribution.
func distributionFigure(cell *study.Cell, replication int) (*chart.Figure, error) {
	f := &chart.Figure{
		Title: fmt.Sprintf("The bootstrap of replication %d, over the sampling distribution", replication),
		X:     "error of the estimate",
		Y:     "density",
		Free:  true,
	}
	spreads := cell.Spreads(replication)
	errorsOf := cell.Errors(samplingReplications)
	for _, s := range spreads {
		truth := errorsOf[[2]string{s.Model, s.Target}]
		slices.Sort(truth)
		if len(truth) < 2 || !(s.StdErr > 0) {
			continue
		}
		slices.Sort(s.Errors)
		low := min(truth[len(truth)/200], s.Errors[len(s.Errors)/200])
		high := max(truth[len(truth)-1-len(truth)/200], s.Errors[len(s.Errors)-1-len(s.Errors)/200])
		series := []chart.Series{
			{Name: "estimate less truth", Points: density(truth, low, high, true)},
			{Name: "bootstrap draw less its centre", Points: density(s.Errors, low, high, false)},
		}
		title := s.Target + ": " + tally.Row{Model: s.Model, Method: s.Method}.Name()
		f.Panels = append(f.Panels, chart.Panel{Title: title, Down: []float64{0}, Series: series})
	}
	if f.Panels == nil {
		return nil, errors.New("the plot needs a method that bootstraps the estimate")
	}
	f.Panels = f.Panels[:f.Room(len(f.Panels), "--set model.target")]
	return f, nil
}

// density is the outline of a histogram of sorted values.
func density(sorted []float64, low, high float64, filled bool) (points []chart.Point) {
	const bins = 30
	width := (high - low) / bins
	for i := range bins {
		left, right := math.FMA(float64(i), width, low), math.FMA(float64(i+1), width, low)
		from, _ := slices.BinarySearch(sorted, left)
		to, _ := slices.BinarySearch(sorted, right)
		p := chart.Point{X: left, Y: float64(to-from) / float64(len(sorted)) / width}
		if filled {
			p.High = p.Y
		}
		points = append(points, p, chart.Point{X: right, Y: p.Y, High: p.High})
	}
	return points
}
