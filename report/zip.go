package report

import (
	"cmp"
	"math"
	"slices"

	"mcrun/internal/display/chart"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

const zipReplications = 500

// zipPlot follows Morris, White and Crowther (2019). An interval is ranked by how much of its
// reach towards the truth the error takes, which for a Wald interval is their |z|.
func (r *Results) zipPlot(places []place, _ []string) (*chart.Figure, error) {
	places = r.having(places, "mean_length")
	if places == nil || !store.HasKept(r.dir) {
		return nil, unsuited("intervals from a run with --keep-replications")
	}
	kept, err := store.IndexKept(r.plan, r.dir)
	if err != nil {
		return nil, err
	}
	f := &chart.Figure{
		Title: "The intervals of the first replications",
		X:     "interval less the truth",
		Y:     "centile of the error",
	}
	panels(f, places, r.plotDimensions(places), func(p *chart.Panel, places []place) {
		var outcomes []tally.Outcome
		wanted := map[int]tally.Ranges{places[0].cell: {{First: 1, Last: zipReplications}}}
		wantedOf := func(cell int) tally.Ranges { return wanted[cell] }
		err = cmp.Or(err, kept.Each(wantedOf, func(_, _ int, all []tally.Outcome) error {
			if o := all[places[0].row]; o.Lower <= o.Upper {
				outcomes = append(outcomes, o)
			}
			return nil
		}))
		zip(p, outcomes, r.plan.Rows[places[0].row].Level)
	})
	if err == nil && f.Panels == nil {
		err = unsuited("kept replications with limits")
	}
	return f, err
}

func zip(p *chart.Panel, outcomes []tally.Outcome, level float64) {
	taken := func(o tally.Outcome) float64 {
		reach := o.Upper - o.Estimate
		if o.Truth < o.Estimate {
			reach = o.Estimate - o.Lower
		}
		if share := math.Abs(o.Truth-o.Estimate) / math.Abs(reach); o.Verdict != tally.Covers {
			return 1 + share
		} else if share < 1 {
			return share
		}
		return 1
	}
	slices.SortStableFunc(outcomes, func(a, b tally.Outcome) int { return cmp.Compare(taken(a), taken(b)) })
	var limits []float64
	for _, o := range outcomes {
		limits = append(limits, o.Lower-o.Truth, o.Upper-o.Truth)
	}
	limits = slices.DeleteFunc(limits, func(x float64) bool { return math.IsInf(x, 0) })
	if len(limits) == 0 {
		return
	}
	slices.Sort(limits)
	// X sets the axis, which leaves out the farthest 1% of limits on each side.
	ends := [2]float64{limits[len(limits)/100], limits[len(limits)-1-len(limits)/100]}
	p.Across, p.Down = []float64{100 * level}, []float64{0}
	p.Series = []chart.Series{{Name: "covers", Style: chart.Spans}}
	for i, o := range outcomes {
		name := map[bool]string{true: "covers", false: "misses"}[o.Verdict == tally.Covers]
		p.Add(name, chart.Spans, chart.Point{
			X:    ends[i%2],
			Y:    100 * float64(i+1) / float64(len(outcomes)),
			Low:  o.Lower - o.Truth,
			High: o.Upper - o.Truth,
		})
	}
}
