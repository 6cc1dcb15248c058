package model

import (
	"math"
	"slices"

	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

// A series is a column, or an expression of columns, that a statistic summarises.
type series struct {
	text   string
	node   *expr.Node
	values []float64

	ready         bool // the next four are up to date
	mean, squares float64
	deviations    []float64
	origin        float64 // a middle value: sums from it do not cancel, and are exact for whole numbers

	sorted   []float64
	selector kernel.Selector
}

func (s *series) centre() {
	if s.ready {
		return
	}
	s.ready, s.origin, s.mean, s.deviations = true, s.nth(len(s.values)/2), linalg.Mean(s.values), linalg.Resize(s.deviations, len(s.values))
	for t, x := range s.values {
		s.deviations[t] = x - s.mean
	}
	s.squares = linalg.Dot(s.deviations, s.deviations)
}

func (s *series) nth(rank int) float64 { return s.selector.Nth(s.values, rank) }

func (s *series) nthWithout(rank, row int) float64 {
	if len(s.sorted) == 0 {
		s.sorted = append(s.sorted, s.values...)
		slices.Sort(s.sorted)
	}
	if s.sorted[rank] >= s.values[row] {
		rank++
	}
	return s.sorted[rank]
}

// interpolate returns the p quantile of n values by R's default rule, type 7.
func interpolate(p float64, n int, nth func(rank int) float64) float64 {
	rank, part := math.Modf(float64(p * float64(n-1)))
	x := nth(int(rank))
	if part > 0 {
		x = math.FMA(part, nth(int(rank)+1)-x, x)
	}
	return x
}

// batchMoments are a series' moments over a batch of samples.
type batchMoments struct {
	shifted, deviation *expr.Node // from the origin, and from the mean
	sum, mean, squares *expr.Node
	spread             *expr.Node // squares, or NaN where all values are equal
}

func (s *series) batch(source symbolic.Source) (m batchMoments) {
	origin := expr.Scalar(&s.origin)
	m.shifted = expr.Column(&s.values).Sub(origin).Resample()
	m.sum = expr.Dot(m.shifted, expr.One)
	shift, raw := m.sum.Div(source.Rows), expr.Dot(m.shifted, m.shifted)
	m.mean, m.deviation = origin.Add(shift), m.shifted.Sub(shift)
	left, floor := raw.SubMul(m.sum, shift), raw.Mul(symbolic.Negligible)
	m.squares, m.spread = floor.Less(left).If(left, expr.Zero), left.Above(floor)
	return m
}
