package suite

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
)

// This file is the slow, obvious version that the tests hold the engine to. It
// shares only the random numbers with it.

// A slowFit is least squares by the textbook's matrices.
type slowFit struct {
	beta, residuals, leverage []float64
	inverse, cov              *mat.Dense
	ssr                       float64
}

func regress(y []float64, rows [][]float64, variance string) slowFit {
	n, k := len(y), len(rows[0])
	x := mat.NewDense(n, k, slices.Concat(rows...))
	var xx, inverse, meat, cov mat.Dense
	var beta mat.VecDense
	xx.Mul(x.T(), x)
	if inverse.Inverse(&xx) != nil || beta.SolveVec(x, mat.NewVecDense(n, y)) != nil {
		panic("singular")
	}
	f := slowFit{beta: beta.RawVector().Data, inverse: &inverse, cov: &cov}
	for t := range y {
		e := y[t] - mat.Dot(x.RowView(t), &beta)
		f.residuals, f.leverage, f.ssr = append(f.residuals, e), append(f.leverage, mat.Inner(x.RowView(t), &inverse, x.RowView(t))), f.ssr+e*e
	}
	omega := make([]float64, n)
	for t, e := range f.residuals {
		h := f.leverage[t]
		omega[t] = map[string]float64{
			"classical": f.ssr / float64(n-k), "ml": f.ssr / float64(n),
			"hc0": e * e, "hc1": e * e * float64(n) / float64(n-k), "hc2": e * e / (1 - h), "hc3": e * e / (1 - h) / (1 - h),
		}[variance]
	}
	var weighted mat.Dense
	weighted.Apply(func(t, _ int, v float64) float64 { return omega[t] * v }, x)
	meat.Mul(x.T(), &weighted)
	cov.Product(&inverse, &meat, &inverse)
	return f
}

// delta returns a function of the coefficients, and its standard error from a numerical gradient.
func (f slowFit) delta(g func(beta []float64) float64) (estimate, se float64) {
	gradient := mat.NewVecDense(len(f.beta), nil)
	for j := range f.beta {
		at := func(h float64) float64 {
			beta := slices.Clone(f.beta)
			beta[j] += h
			return g(beta)
		}
		gradient.SetVec(j, (8*(at(1e-3)-at(-1e-3))-at(2e-3)+at(-2e-3))/12e-3)
	}
	return g(f.beta), math.Sqrt(mat.Inner(gradient, f.cov, gradient))
}

// slowIndex returns the rows that bootstrap sample j draws, by the layout in docs/streams.md.
func slowIndex(replication, j, count, n int) []int {
	return slowIndexOf(purpose.Bootstrap, replication, j, count, n)
}

func slowIndexOf(p purpose.Purpose, replication, j, count, n int) []int {
	c, slab := p.Counter(testSeed, replication), make([]uint64, kernel.RoundUp(count, 4)*kernel.Lanes)
	c.Lane = uint32(j)
	kernel.Indices(slab, c, uint32(n))
	index := make([]int, count)
	for t := range index {
		index[t] = int(slab[t*kernel.Lanes])
	}
	return index
}

// slowErrors returns the errors of bootstrap sample j, from residuals that used up k degrees of freedom.
func slowErrors(scheme string, replication, j int, residuals []float64, k int) []float64 {
	n := len(residuals)
	u, scale := make([]float64, n), math.Sqrt(float64(n)/float64(n-k))
	if scheme == "residual" {
		mean := stat.Mean(residuals, nil)
		for t, row := range slowIndex(replication, j, n, n) {
			u[t] = scale * (residuals[row] - mean)
		}
		return u
	}
	c, slab := purpose.Bootstrap.Counter(testSeed, replication), make([]float64, kernel.RoundUp(n, 2)*kernel.Lanes)
	c.Lane = uint32(j)
	kernel.Normals(slab, c, scale*math.Sqrt(stat.MomentAbout(2, residuals, 0, nil)))
	for t := range u {
		u[t] = slab[t*kernel.Lanes]
	}
	return u
}

// slowPValue is the share of draws at least as extreme as the statistic.
func slowPValue(statistic float64, draws []float64, t interval.Tails) float64 {
	var high, low, far float64
	for _, d := range draws {
		if d >= statistic {
			high++
		}
		if d <= statistic {
			low++
		}
		if math.Abs(d) >= math.Abs(statistic) {
			far++
		}
	}
	return map[interval.Tails]float64{interval.Equal: 2 * min(high, low), interval.Symmetric: far, interval.LowerOnly: high, interval.UpperOnly: low}[t] / float64(len(draws))
}

// slowRange returns the quantiles of 199 draws that bound a 90% interval.
func slowRange(draws []float64, t interval.Tails) (low, high float64) {
	sorted, sizes := slices.Sorted(slices.Values(draws)), make([]float64, len(draws))
	for i, d := range draws {
		sizes[i] = math.Abs(d)
	}
	slices.Sort(sizes)
	r := map[interval.Tails][2]float64{
		interval.Equal: {sorted[9], sorted[189]}, interval.Symmetric: {-sizes[179], sizes[179]},
		interval.LowerOnly: {math.Inf(-1), sorted[179]}, interval.UpperOnly: {sorted[19], math.Inf(1)},
	}[t]
	return r[0], r[1]
}

// A slowAR is an autoregression, with the constant first among its coefficients.
type slowAR struct {
	lags      int
	intercept bool
	variance  string
}

func (m slowAR) row(y []float64, t int) (x []float64) {
	if m.intercept {
		x = append(x, 1)
	}
	for l := 1; l <= m.lags; l++ {
		x = append(x, y[t-l])
	}
	return x
}

func (m slowAR) fit(y []float64) slowFit {
	var rows [][]float64
	for t := m.lags; t < len(y); t++ {
		rows = append(rows, m.row(y, t))
	}
	return regress(y[m.lags:], rows, m.variance)
}

func (m slowAR) rebuild(y, beta, u []float64) []float64 {
	y = slices.Clone(y)
	for t := m.lags; t < len(y); t++ {
		y[t] = u[t-m.lags]
		for j, x := range m.row(y, t) {
			y[t] += beta[j] * x
		}
	}
	return y
}

// restrict returns the least squares estimates with coefficient j held at a value.
func (f slowFit) restrict(j int, value float64) []float64 {
	beta := slices.Clone(f.beta)
	for i := range beta {
		beta[i] -= f.inverse.At(i, j) / f.inverse.At(j, j) * (f.beta[j] - value)
	}
	return beta
}
