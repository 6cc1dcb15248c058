package reduce

import (
	"math"
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// This file has the functions of whole columns. Each takes so many samples side by side.

func rowNumber() node { return cumsum.Of(expr.One, expr.One) }

var cumsum = expr.Along(func(dst, x, exists []float64, width int) {
	var sums [kernel.Lanes]float64
	for row := 0; row < len(x); row += width {
		for l := range width {
			if exists == nil || exists[row+l] != 0 {
				sums[l] += x[row+l]
			}
			dst[row+l] = sums[l]
		}
	}
})

// Shift gives each row the value of the one so many before it, among those that exist, or else zero.
func Shift(by int) expr.OverRows {
	var s lane
	return expr.Along(func(dst, x, exists []float64, width int) {
		if exists == nil {
			gap := min(by*width, len(x))
			clear(dst[:gap])
			copy(dst[gap:len(x)], x)
			return
		}
		clear(dst)
		for l := range width {
			s.take(x, exists, l, width)
			for i := by; i < len(s.places); i++ {
				dst[s.places[i]] = s.values[i-by]
			}
		}
	})
}

// A lane is the rows that exist in one sample.
type lane struct {
	values []float64
	places []int
}

// take reports whether all the values are numbers.
func (s *lane) take(x, exists []float64, l, width int) (numbers bool) {
	s.values, s.places, numbers = s.values[:0], s.places[:0], true
	for at := l; at < len(x); at += width {
		if exists == nil || exists[at] != 0 {
			s.values, s.places = append(s.values, x[at]), append(s.places, at)
			numbers = numbers && !math.IsNaN(x[at])
		}
	}
	return numbers
}

// inOrder returns a function of each sample's sorted values, and of the i-th that exists. A NaN spoils them all.
func inOrder(of func(sorted []float64, i int, x float64) float64) expr.OverRows {
	var s lane
	var sorted []float64
	return expr.Along(func(dst, x, exists []float64, width int) {
		clear(dst)
		for l := range width {
			numbers := s.take(x, exists, l, width)
			sorted = append(sorted[:0], s.values...)
			slices.Sort(sorted)
			for i, at := range s.places {
				dst[at] = math.NaN()
				if numbers {
					dst[at] = of(sorted, i, x[at])
				}
			}
		}
	})
}

func newSort() expr.OverRows {
	return inOrder(func(sorted []float64, i int, _ float64) float64 { return sorted[i] })
}

// newRank gives ties the mean of their ranks.
func newRank() expr.OverRows {
	return inOrder(func(sorted []float64, _ int, x float64) float64 {
		below, _ := slices.BinarySearch(sorted, x)
		through := below + 1
		if through < len(sorted) && sorted[through] == x {
			through, _ = slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		}
		if math.IsInf(x, 1) {
			through = len(sorted)
		}
		return float64(below+1+through) / 2
	})
}

// Quantile returns the function that gives the p quantile.
func Quantile(p float64) expr.OverRows {
	var s lane
	var selector kernel.Selector
	nth := func(rank int) float64 {
		switch {
		case rank == 0:
			return slices.Min(s.values)
		case rank == len(s.values)-1:
			return slices.Max(s.values)
		case !kernel.Finite(s.values):
			slices.Sort(s.values)
			return s.values[rank]
		}
		return selector.Nth(s.values, rank)
	}
	return expr.Reducing(func(dst, x, exists []float64, width int) {
		for l := range width {
			dst[l] = math.NaN()
			if s.take(x, exists, l, width) && len(s.values) > 0 {
				dst[l] = Interpolate(p, len(s.values), nth)
			}
		}
	})
}

// Interpolate returns the p quantile of n values by R's default rule, type 7.
func Interpolate(p float64, n int, nth func(rank int) float64) float64 {
	rank, part := math.Modf(float64(p * float64(n-1)))
	x := nth(int(rank))
	if part > 0 && !math.IsInf(x, 0) {
		x = math.FMA(part, nth(int(rank)+1)-x, x)
	}
	return x
}
