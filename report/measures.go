package report

import (
	"iter"
	"math"
	"slices"

	"mcrun/internal/plan"
	"mcrun/internal/tally"
)

// A Measure is one number about one method in one cell.
type Measure struct {
	Cell           map[string]string // the grid's keys and their values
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
	source *plan.Published
}

// An estimate is a value and its Monte Carlo standard error.
type estimate struct{ value, mcse float64 }

var none = estimate{math.NaN(), math.NaN()}

// A view is a tally with the arithmetic that measures share.
type view struct {
	*tally.Tally
	tally.Row
}

func (v view) count(i int) float64 { return float64(v.Counts[i]) }
func (v view) total() float64      { return v.count(tally.Replications) }

// share is binomial. At 0 or 1 its standard error is the reach of Wilson's interval at z = 1, not zero.
func share(k, n float64) estimate {
	p := k / n
	if k == 0 || k == n {
		return estimate{p, 1 / (n + 1)}
	}
	return estimate{p, math.Sqrt(p * (1 - p) / n)}
}

func (v view) share(i int) estimate { return share(v.count(i), v.total()) }

func (v view) miss(i int) estimate {
	if v.Test {
		return none
	}
	return v.share(i)
}

// mean is that of a quantity whose sum, and the sum of whose square, the tally has.
func (v view) mean(count, sum, squares int) estimate {
	n := v.count(count)
	m := v.Sums[sum].Float64() / n
	return estimate{m, math.Sqrt(max(v.Sums[squares].Float64()/n-float64(m*m), 0) / (n - 1))}
}

// root applies the delta method to a square root.
func root(e estimate) estimate {
	if e.value == 0 {
		return e
	}
	return estimate{math.Sqrt(e.value), e.mcse / (2 * math.Sqrt(e.value))}
}

// medianLength counts an unbounded interval as infinite. Its standard error is
// half the distance between the ranks one binomial standard deviation to each side.
func (v view) medianLength() estimate {
	n, h := v.count(tally.Bounded)+v.count(tally.Unbounded), &v.Histograms[tally.Lengths]
	if n == 0 {
		return none
	} else if v.count(tally.Bounded) <= n/2 {
		return estimate{math.Inf(1), math.NaN()}
	}
	return estimate{h.At(n / 2), (h.At((n+math.Sqrt(n))/2) - h.At((n-math.Sqrt(n))/2)) / 2}
}

// spread is the standard deviation of the estimates. Its standard error uses
// their fourth moment, so it does not assume that they are normal.
func (v view) spread() estimate {
	n := v.count(tally.Estimates)
	moment := func(i int) float64 { return v.Sums[i].Float64() / n }
	m := moment(tally.Error)
	mm := float64(m * m)
	second := max(moment(tally.Error2)-mm, 0)
	fourth := math.FMA(mm, math.FMA(6, moment(tally.Error2), -3*mm), math.FMA(-4*m, moment(tally.Error3), moment(tally.Error4)))
	return root(estimate{second * n / (n - 1), math.Sqrt(max(fourth-second*second*(n-3)/(n-1), 0) / n)})
}

// perReplication is a mean of counts that is absent when they are all zero.
func (v view) perReplication(i int) estimate {
	if v.Counts[i] == 0 {
		return none
	}
	return estimate{v.count(i) / v.total(), math.NaN()}
}

type measure struct {
	name string
	of   func(view) estimate
}

// jointCoverage is the one measure of a path.
const jointCoverage = "joint_coverage"

// measures are defined in docs/results.md. One whose value is NaN does not apply.
var measures = []measure{
	{"covered", func(v view) estimate {
		return estimate{v.count(tally.Covered), v.total() * v.share(tally.Covered).mcse}
	}},
	{"coverage", func(v view) estimate { return v.share(tally.Covered) }},
	{jointCoverage, func(v view) estimate { return v.share(tally.Covered) }},
	{"miss_low", func(v view) estimate { return v.miss(tally.MissLow) }},
	{"miss_high", func(v view) estimate { return v.miss(tally.MissHigh) }},
	{"rejection", func(v view) estimate {
		return share(v.count(tally.MissLow)+v.count(tally.MissHigh)+v.count(tally.Excluded), v.total())
	}},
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
	{"rmse", func(v view) estimate { return root(v.mean(tally.Estimates, tally.Error2, tally.Error4)) }},
	{"explosive_draws", func(v view) estimate { return v.mean(tally.Corrections, tally.Explosive, tally.Explosive2) }},
	{"shrunk_draws", func(v view) estimate { return v.mean(tally.Corrections, tally.Shrunk, tally.Shrunk2) }},
	{"iterations", func(v view) estimate { return v.perReplication(tally.Iterations) }},
	{"failed_draws", func(v view) estimate { return v.perReplication(tally.FailedDraws) }},
}

// Measures yields every measure that applies, by cell, target, method and level.
func (r *Results) Measures() iter.Seq[Measure] {
	return func(yield func(Measure) bool) {
		for cell := range r.run.Cells {
			values := map[string]string{}
			for i, key := range r.plan.Keys {
				values[key.Name] = r.plan.Cells[cell].Values[i]
			}
			for row := range r.run.Cells[cell].Rows {
				for _, kind := range measures {
					m := r.measure(cell, row, kind)
					if m.Cell = values; (m.source != nil || !math.IsNaN(m.Value)) && !yield(m) {
						return
					}
				}
			}
		}
	}
}

func (r *Results) view(cell, row int) view {
	return view{&r.run.Cells[cell].Rows[row], r.plan.Rows[row]}
}

func (r *Results) measure(cell, row int, kind measure) Measure {
	v, about := r.view(cell, row), r.plan.Rows[row]
	e := none
	if v.Path == (kind.name == jointCoverage) {
		e = kind.of(v)
	}
	m := Measure{
		Target: about.Target, Method: about.Method, Level: about.Level, Name: kind.name, Value: e.value, MCSE: e.mcse,
		Replications: int(v.Counts[tally.Replications]), Failed: int(v.Counts[tally.Failed]),
		Published: math.NaN(), place: place{cell, row, kind.name},
	}
	r.compare(&m)
	return m
}

// named returns a measure by a name that is known to exist.
func (r *Results) named(cell, row int, name string) Measure {
	return r.measure(cell, row, measures[slices.IndexFunc(measures, func(m measure) bool { return m.name == name })])
}
