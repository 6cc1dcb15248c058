package report

import (
	"iter"
	"math"
	"slices"
	"strings"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// A Measure is one number about one method in one cell.
type Measure struct {
	Cell           map[string]string // the grid's keys and their values
	Model          string            // empty unless the spec labels its models
	Target, Method string
	Level          float64
	Name           string  // such as "coverage"
	Value, MCSE    float64 // the Monte Carlo standard error is NaN where there is none
	Replications   int
	Failed         int
	// Published is NaN and Verdict empty, unless the spec gives a published
	// value. Verdict is then "agrees" or "differs".
	Published float64
	Verdict   string
	Note      string // what the spec says of a known difference

	place
	source      *plan.Published
	nullIsFalse bool
}

type measure struct {
	name string
	of   func(view) estimate
}

const jointCoverage = "joint_coverage"

// ofPaths are the measures of a path, which has no others.
var ofPaths = []string{jointCoverage, "mean_width", "relative_width"}

// shares are the measures that lie between 0 and 1.
var shares = slices.Concat(plan.Shares, []string{"coverage_lower", "coverage_upper", adjustedPower})

// onRequest are the measures that a report has only if they are asked for, or published.
var onRequest = []string{"mean_se", "mean_df", "mean_statistic", "sd_statistic"}

// measures are defined in docs/results.md. One whose value is NaN does not apply.
var measures = []measure{
	{"covered", func(v view) estimate {
		return estimate{v.count(tally.Covered), v.total() * v.share(tally.Covered).mcse}
	}},
	{"coverage", func(v view) estimate { return v.share(tally.Covered) }},
	{"coverage_lower", func(v view) estimate { return v.wilson(false) }},
	{"coverage_upper", func(v view) estimate { return v.wilson(true) }},
	{"bias_eliminated_coverage", view.biasEliminated},
	{jointCoverage, func(v view) estimate { return v.share(tally.Covered) }},
	{"mean_width", func(v view) estimate { return v.mean(tally.Bounded, tally.Length, tally.Length2) }},
	{"relative_width", func(v view) estimate {
		return v.mean(tally.RelativeWidths, tally.RelativeWidth, tally.RelativeWidth2)
	}},
	{"miss_low", func(v view) estimate { return v.miss(tally.MissLow) }},
	{"miss_high", func(v view) estimate { return v.miss(tally.MissHigh) }},
	{"rejection", view.rejection},
	{power, view.power},
	{adjustedPower, view.adjustedPower},
	{"failure_rate", func(v view) estimate { return v.share(tally.Failed) }},
	{"unbounded", func(v view) estimate {
		if v.Counts[tally.Bounded]+v.Counts[tally.Unbounded] == 0 {
			return none
		}
		return v.share(tally.Unbounded)
	}},
	{"bounded", func(v view) estimate {
		if v.Counts[tally.Bounded]+v.Counts[tally.Unbounded] == 0 {
			return none
		}
		return estimate{v.count(tally.Bounded), math.NaN()}
	}},
	{"mean_length", func(v view) estimate { return v.mean(tally.Bounded, tally.Length, tally.Length2) }},
	{"median_length", view.medianLength},
	{"bias", func(v view) estimate { return v.mean(tally.Estimates, tally.Error, tally.Error2) }},
	{"bootstrap_bias", func(v view) estimate { return v.mean(tally.Biases, tally.Bias, tally.Bias2) }},
	{"empirical_se", view.spread},
	{"model_se", func(v view) estimate { return root(v.mean(tally.StdErrs, tally.Variance, tally.Variance2)) }},
	{"mean_se", view.meanStdErr},
	{"mean_df", func(v view) estimate { return v.mean(tally.Freedoms, tally.Freedom, tally.Freedom2) }},
	{"mean_statistic", func(v view) estimate { mean, _ := v.statisticMoments(); return mean }},
	{"sd_statistic", func(v view) estimate { _, sd := v.statisticMoments(); return sd }},
	{"rmse", func(v view) estimate { return root(v.mean(tally.Estimates, tally.Error2, tally.Error4)) }},
	{"explosive_draws", func(v view) estimate { return v.mean(tally.Corrections, tally.Explosive, tally.Explosive2) }},
	{"shrunk_draws", func(v view) estimate { return v.mean(tally.Corrections, tally.Shrunk, tally.Shrunk2) }},
	{"iterations", func(v view) estimate { return v.perReplication(tally.Iterations) }},
	{"failed_draws", func(v view) estimate { return v.perReplication(tally.FailedDraws) }},
}

// Measures yields every measure that applies, by cell, target, method and level.
func (r *Results) Measures() iter.Seq[Measure] {
	places, _ := r.places(nil)
	return r.long(places, Options{})
}

func (r *Results) long(places []place, o Options) iter.Seq[Measure] {
	return func(yield func(Measure) bool) {
		for _, p := range places {
			values := r.cellValues(p.cell)
			for _, kind := range r.measuresAt(p, o) {
				m := r.measure(p.cell, p.row, kind)
				m.Cell = values
				if (m.source != nil || !math.IsNaN(m.Value)) && !yield(m) {
					return
				}
			}
		}
	}
}

func (r *Results) cellValues(cell int) map[string]string {
	values := map[string]string{}
	for i, key := range r.plan.Keys {
		values[key.Name] = r.plan.Cells[cell].Values[i]
	}
	return values
}

// measuresAt adds to the fixed measures those that are named for a failure or for another method.
func (r *Results) measuresAt(p place, o Options) []measure {
	wanted := func(name string) bool {
		usual := !slices.Contains(onRequest, name) || r.published[place{p.cell, p.row, name}] != nil
		return o.Measures == nil && usual || slices.Contains(o.Measures, name)
	}
	list := slices.DeleteFunc(slices.Clone(measures), func(m measure) bool { return !wanted(m.name) })
	for _, name := range r.quantilesAt(p, o) {
		list = append(list, measureNamed(name))
	}
	for _, e := range r.view(p.cell, p.row).Failures {
		if wanted("failure_rate") {
			rate := func(v view) estimate { return share(float64(e.Count), v.total()) }
			list = append(list, measure{"failure_rate:" + e.Reason, rate})
		}
	}
	for _, rival := range r.rivals(p.row, o.Paired) {
		paired := func(v view) estimate { return difference(v, r.view(p.cell, rival)) }
		list = append(list, measure{pairedPrefix + r.plan.Rows[rival].Name(), paired})
	}
	return list
}

func (r *Results) view(cell, row int) view {
	v := view{Tally: &r.run.Cells[cell].Rows[row], Row: r.plan.Rows[row]}
	if v.Test {
		v.falseNull, _ = r.plan.Setting(cell, plan.FalseNull(v.Row))
	}
	if r.nullCells != nil && r.run.Cells[r.nullCells[cell]].Rows != nil {
		v.underNull = &r.run.Cells[r.nullCells[cell]].Rows[row]
	}
	return v
}

func (r *Results) measure(cell, row int, kind measure) Measure {
	v, about := r.view(cell, row), r.plan.Rows[row]
	e := none
	if v.Path == slices.Contains(ofPaths, kind.name) || strings.HasPrefix(kind.name, pairedPrefix) {
		e = kind.of(v)
	}
	m := Measure{
		Model: about.Model, Target: about.Target, Method: about.Method, Level: about.Level, Name: kind.name, Value: e.value, MCSE: e.mcse,
		Replications: int(v.Counts[tally.Replications]), Failed: int(v.Counts[tally.Failed]),
		Published: math.NaN(), place: place{cell, row, kind.name}, nullIsFalse: v.falseNull != "",
	}
	r.compare(&m)
	return m
}

// named returns a measure by a name that is known to exist.
func (r *Results) named(cell, row int, name string) Measure {
	return r.measure(cell, row, measureNamed(name))
}

// measureNamed has no function if there is none of that name.
func measureNamed(name string) measure {
	if i := slices.IndexFunc(measures, func(m measure) bool { return m.name == name }); i >= 0 {
		return measures[i]
	}
	return quantileNamed(name)
}

// name tells the method from those of other models.
func (m Measure) name() string { return tally.Row{Model: m.Model, Method: m.Method}.Name() }
