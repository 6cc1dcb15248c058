package report

import (
	"math"

	"mcrun/internal/stored/tally"
)

// An estimate is a value and its Monte Carlo standard error.
type estimate struct{ value, mcse float64 }

var none = estimate{math.NaN(), math.NaN()}

// A view is a tally with the arithmetic that measures share.
type view struct {
	*tally.Tally
	tally.Row
	falseNull string       // of a test, unless that is the truth
	underNull *tally.Tally // the same row in the cell that power is adjusted by, if there is one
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

// wilson is the 95% interval of Wilson (1927) for a share p of n.
func wilson(p, n float64) (low, high float64) {
	const z = 1.959963984540054
	reach := float64(z * math.Sqrt(p*(1-p)/n+z*z/(4*n*n)))
	centre, scale := p+z*z/(2*n), 1+z*z/n
	return max((centre-reach)/scale, 0), min((centre+reach)/scale, 1)
}

func (v view) wilson(upper bool) estimate {
	limit, high := wilson(v.share(tally.Covered).value, v.total())
	if upper {
		limit = high
	}
	return estimate{limit, math.NaN()}
}

// biasEliminated is the share of intervals that hold the truth plus the bias (Morris, White and Crowther, 2019).
func (v view) biasEliminated() estimate {
	bias := v.mean(tally.Estimates, tally.Error, tally.Error2).value
	lowers, all := v.Histograms[tally.Lowers].Below(math.Nextafter(bias, math.Inf(1)), tally.Coarse)
	uppers, _ := v.Histograms[tally.Uppers].Below(bias, tally.Coarse)
	if all == 0 || v.Test || math.IsNaN(bias) {
		return none
	}
	return share(lowers-uppers, v.total())
}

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

// medianLength counts an unbounded interval as infinite.
func (v view) medianLength() estimate {
	n, h := v.count(tally.Bounded)+v.count(tally.Unbounded), &v.Histograms[tally.Lengths]
	if n == 0 {
		return none
	} else if v.count(tally.Bounded) <= n/2 {
		return estimate{math.Inf(1), math.NaN()}
	}
	return quantileOf(h, tally.Fine, n, 0.5)
}

// quantileOf is that of n values. Its standard error is half the distance between the ranks one binomial
// standard deviation to each side.
func quantileOf(h *tally.Histogram, grain tally.Grain, n, p float64) estimate {
	rank, reach := float64(n*p), math.Sqrt(n*p*(1-p))
	return estimate{h.At(rank, grain), (h.At(min(rank+reach, n), grain) - h.At(rank-reach, grain)) / 2}
}

// spread is the standard deviation of the estimates. Its standard error uses
// their fourth moment, so it does not assume that they are normal.
func (v view) spread() estimate {
	n := v.count(tally.Estimates)
	moment := func(i int) float64 { return v.Sums[i].Float64() / n }
	m := moment(tally.Error)
	mm := float64(m * m)
	second := max(moment(tally.Error2)-mm, 0)
	higher := math.FMA(-4*m, moment(tally.Error3), moment(tally.Error4))
	fourth := math.FMA(mm, math.FMA(6, moment(tally.Error2), -3*mm), higher)
	return root(estimate{second * n / (n - 1), math.Sqrt(max(fourth-second*second*(n-3)/(n-1), 0) / n)})
}

// perReplication is a mean of counts that is absent when they are all zero.
func (v view) perReplication(i int) estimate {
	if v.Counts[i] == 0 {
		return none
	}
	return estimate{v.count(i) / v.total(), math.NaN()}
}

// meanStdErr takes its spread from all the standard errors, of which a folder in format 1 has summed only the squares.
func (v view) meanStdErr() estimate {
	n := v.count(tally.SummedStdErrs)
	mean, square := v.Sums[tally.StdErr].Float64()/n, v.mean(tally.StdErrs, tally.Variance, tally.Variance2).value
	return estimate{mean, math.Sqrt(max(square-float64(mean*mean), 0) / (n - 1))}
}
