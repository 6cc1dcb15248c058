package model

import (
	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// A batchSeries is a series over a batch of samples. Its nodes are what the fields of a series are for one.
type batchSeries struct {
	mean, deviation, squares, rounding *expr.Node
}

// resampled is the series in bootstrap samples.
func (s *series) resampled(n *expr.Node) batchSeries {
	origin := expr.Scalar(&s.origin)
	var size *expr.Node
	if s.size != nil {
		size = expr.Column(&s.sizes).Resample()
	}
	return newBatchSeries(origin, expr.Column(&s.values).Sub(origin).Resample(), size, n)
}

// newBatchSeries takes the values less an origin, and their sizes unless they are their own.
func newBatchSeries(origin, shifted, size, n *expr.Node) (b batchSeries) {
	shift := expr.Dot(shifted, expr.One).Div(n)
	b.mean, b.deviation = origin.Add(shift), shifted.Sub(shift)
	squares := centredProducts(b.deviation, b.deviation, n)
	meanSquare := squares.Div(n).AddMul(b.mean, b.mean)
	if size != nil {
		meanSquare = expr.Dot(size, size).Div(n)
	}
	b.rounding = meanSquare.Abs().Sqrt().Mul(expr.Const(valueRounding))
	b.squares = aboveRounding(squares, b.rounding, n)
	return b
}

// centredProducts is centredProduct for a batch.
func centredProducts(a, b, n *expr.Node) *expr.Node {
	return expr.Dot(a, b).SubMul(expr.Dot(a, expr.One), expr.Dot(b, expr.One).Div(n))
}

// aboveRounding returns a sum of n squares, or zero if rounding errors of that size could make it up.
func aboveRounding(squares, rounding, n *expr.Node) *expr.Node {
	return n.Mul(rounding).Mul(rounding).Less(squares).If(squares, expr.Zero)
}

// A batchSummary is a summary over a batch of samples. A row's influence is scale·term.
type batchSummary struct {
	value, term, scale, rounding *expr.Node
	x                            batchSeries
}

func (s *summary) batch(x, y batchSeries, n *expr.Node) batchSummary {
	if s.kind == "cor" {
		return batchCorrelation(x, y, n)
	}
	spread := x.squares.Div(n).Sqrt()
	b := batchSummary{value: x.mean, term: x.deviation, scale: expr.One, x: x}
	b.rounding = x.rounding.AddMul(expr.Const(sumRounding), spread)
	if s.kind == "mean" {
		return b
	}
	less := n.Sub(expr.One)
	b.value, b.scale = x.squares.Div(less), n.Div(less)
	b.term = x.squares.Div(n).Neg().AddMul(x.deviation, x.deviation)
	if s.kind == "var" {
		b.rounding = b.rounding.Mul(spread.Add(spread))
		return b
	}
	b.value = b.value.Sqrt()
	b.scale, b.rounding = b.scale.Div(b.value.Add(b.value)), spread.If(b.rounding, expr.Zero)
	return b
}

func batchCorrelation(x, y batchSeries, n *expr.Node) batchSummary {
	cross, lengths := centredProducts(x.deviation, y.deviation, n), x.squares.Mul(y.squares).Sqrt().Above(expr.Zero)
	r := cross.Div(lengths)
	r = expr.One.Less(r.Abs()).If(r.Div(r.Abs()), r)
	half := cross.Mul(expr.Const(0.5))
	// ab − ½·cross·(a²/Σa² + b²/Σb²)
	term := x.deviation.Mul(y.deviation.SubMul(half.Div(x.squares), x.deviation))
	term = term.SubMul(y.deviation.Mul(half.Div(y.squares)), y.deviation)
	relative := x.rounding.Div(x.squares.Div(n).Sqrt()).Add(y.rounding.Div(y.squares.Div(n).Sqrt()))
	rounding := expr.Const(sumRounding).AddMul(expr.One.SubMul(r, r).Sqrt(), relative)
	return batchSummary{value: r, term: term, scale: n.Div(lengths), rounding: rounding, x: x}
}

// Solver repeats Fit and scores for a batch of bootstrap samples.
func (m *statistic) Solver(source symbolic.Source) symbolic.Solver {
	all := map[*series]batchSeries{}
	for _, s := range m.series {
		all[s] = s.resampled(source.Rows)
	}
	columns := expr.Each(m.Data, source.Column)
	solution := m.solve(all, columns, m.variance, source.Rows)
	for i, s := range m.summaries {
		if s.isQuantile() {
			solution.End[i] = s.resampledQuantile(source)
		}
	}
	return func([]*expr.Node) symbolic.Solution { return solution }
}

// resampledQuantile is interpolate for a batch.
func (s *summary) resampledQuantile(source symbolic.Source) *expr.Node {
	position := expr.Const(s.p).Mul(source.Rows.Sub(expr.One))
	rank, next := position.Apply("floor"), position.Apply("ceil")
	x := source.OrderStatistic(&s.x.values, rank)
	return position.Sub(rank).If(expr.FMA(position.Sub(rank), source.OrderStatistic(&s.x.values, next).Sub(x), x), x)
}

// sideBySide repeats them for a batch of replications.
func (m *statistic) sideBySide(samples *symbolic.Samples) symbolic.Solver {
	all := map[*series]batchSeries{}
	for _, s := range m.series {
		var size *expr.Node
		if s.size != nil {
			size = samples.Of([]*expr.Node{s.size}, m.Columns)[0]
		}
		b := newBatchSeries(expr.Zero, samples.Of([]*expr.Node{s.node}, m.Columns)[0], size, samples.Rows)
		b.squares = symbolic.Provided(b.squares, symbolic.InRange(b.squares))
		all[s] = b
	}
	columns := samples.Of(m.Columns, m.Columns)
	solution := m.solve(all, columns, samples.Variance(m.variance), samples.Rows)
	for i, s := range m.summaries {
		if s.isQuantile() { // the mean shows a value that is not finite
			x, mean := samples.Of([]*expr.Node{s.x.node}, m.Columns)[0], all[s.x].mean
			solution.End[i] = reduce.Quantile(s.p).Of(x, expr.One).Add(mean.Sub(mean))
		}
	}
	return func([]*expr.Node) symbolic.Solution { return solution }
}

// solve leaves the quantiles to its caller.
func (m *statistic) solve(
	all map[*series]batchSeries,
	columns []*expr.Node,
	e *sandwich.Estimator,
	n *expr.Node,
) symbolic.Solution {
	var summaries []batchSummary
	var values []*expr.Node
	for i, s := range m.summaries {
		if s.general != nil {
			from := append([]*expr.Node{m.language.Rows}, m.Columns...)
			summaries = append(summaries, s.general.batch(from, append([]*expr.Node{n}, columns...), n))
		} else {
			summaries = append(summaries, s.batch(all[s.x], all[s.y], n))
		}
		values = append(values, summaries[i].value)
	}
	roundingOf := func(gradient []*expr.Node) *expr.Node {
		rounding := expr.Zero
		for i, s := range summaries {
			if !gradient[i].Is(0) && !m.summaries[i].isQuantile() {
				rounding = rounding.Add(s.rounding.If(gradient[i].Abs().Mul(s.rounding), expr.Zero))
			}
		}
		return rounding
	}
	variance := func(gradient []*expr.Node) *expr.Node {
		influence, rounding := expr.Zero, roundingOf(gradient)
		var involved []int
		for i, s := range summaries {
			if gradient[i].Is(0) {
				continue
			}
			involved = append(involved, i)
			influence = influence.AddMul(s.x.squares.If(gradient[i].Mul(s.scale), expr.Zero), s.term)
		}
		squares := centredProducts(influence, influence, n)
		if len(involved) == 1 && m.summaries[involved[0]].kind == "mean" { // which needs no further pass over the rows
			g, own := gradient[involved[0]], summaries[involved[0]].x.squares
			squares = own.If(g.Mul(g).Mul(own), expr.Zero)
		}
		return e.Of(sandwich.Scores{
			Sizes:   sandwich.Sizes{Rows: n, Parameters: expr.One},
			Loading: influence.Div(n), Squares: squares.Div(n.Mul(n)), Noise: rounding.Mul(rounding).Div(n),
		})
	}
	return symbolic.Solution{End: values, Variance: variance, Rounding: roundingOf, Parameters: expr.One}
}
