package analysis

import (
	"cmp"
	"slices"

	"mcrun/internal/display/chart"
	"mcrun/internal/display/table"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// figure has a panel for each method and response, with its band along the
// horizons. Where there are no responses, it has a panel of intervals for each target.
func figure(a *plan.Analysis) *chart.Figure {
	isResponse := func(row tally.Row) bool { _, h := row.Horizon(); return h >= 0 && !row.Test }
	bands := slices.ContainsFunc(a.Rows, isResponse)
	f := &chart.Figure{Title: cmp.Or(a.Title, a.File) + ": estimates and intervals", Free: true}
	if bands {
		f.X, f.Y = "horizon", "response"
	}
	panel := func(title string) *chart.Panel {
		i := slices.IndexFunc(f.Panels, func(p chart.Panel) bool { return p.Title == title })
		if i < 0 {
			i, f.Panels = len(f.Panels), append(f.Panels, chart.Panel{Title: title})
		}
		return &f.Panels[i]
	}
	for i, row := range a.Rows {
		o, level := a.Outcomes[i], "level "+table.Exact(row.Level)
		if response, h := row.Horizon(); isResponse(row) {
			p := panel(response + ": " + row.Name())
			p.Across = []float64{0}
			p.Add(level, chart.Curve, chart.Point{X: float64(h), Y: o.Estimate, Low: o.Lower, High: o.Upper})
		} else if !bands && !row.Test {
			p := panel(row.Target + ", " + level)
			p.AddRange(row.Name(), o.Estimate, o.Lower, o.Upper)
		}
	}
	return f
}
