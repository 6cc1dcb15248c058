package fit

import (
	"math"
	"slices"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// CorrelationFactor returns an L for which LL′ is the correlation matrix of some targets' estimates. It has a column for
// each direction in which they vary, and no row for a target whose standard error is zero.
//
// For a and b of variance one, the correlation is (V₊ − V₋)/(V₊ + V₋), with V± the variance of a ± b. That also serves
// a variance that is fitted to each target by itself.
func (f *Fit) CorrelationFactor(targets []int) (kernel.Matrix, error) {
	var units [][]float64
	for _, target := range targets {
		if err := f.Check(target); err != nil {
			return kernel.Matrix{}, err
		}
		se, err := f.StdErr(target)
		if err != nil {
			return kernel.Matrix{}, err
		}
		if se > 0 {
			units = append(units, slices.Clone(f.Gradient(target)))
			linalg.Scale(units[len(units)-1], 1/se)
		}
	}
	sum := make([]float64, len(f.Params))
	varianceOf := func(i, j int, sign float64) float64 {
		copy(sum, units[i])
		linalg.AddScaled(sum, sign, units[j])
		return f.Variance.Of(sum)
	}
	factor := pivotedCholesky(len(units), func(i, j int) float64 {
		plus, minus := varianceOf(i, j, 1), varianceOf(i, j, -1)
		return (plus - minus) / (plus + minus)
	})
	switch {
	case len(units) == 0:
		return factor, ErrDegenerate
	case !kernel.Finite(factor.Data):
		return factor, errStdErr
	}
	return factor, nil
}

// pivotedCholesky factors a matrix with a unit diagonal, taking first the row of which most is left. If the matrix is
// not semidefinite, the entries are cut so that no row's length passes one.
func pivotedCholesky(size int, entry func(i, j int) float64) kernel.Matrix {
	l := kernel.ByRows(make([]float64, size*size), size, 0, size)
	left := slices.Repeat([]float64{1}, size)
	for ; l.Columns < size && slices.Max(left) > 1e-8; l.Columns++ {
		pivot := slices.Index(left, slices.Max(left))
		root := math.Sqrt(left[pivot])
		for i := range size {
			x := root
			if i != pivot && left[i] == 0 {
				continue
			}
			if i != pivot {
				bound := math.Sqrt(left[i])
				x = max(-bound, min((entry(i, pivot)-linalg.DotInOrder(l.Row(i), l.Row(pivot)))/root, bound))
			}
			l.Data[i*size+l.Columns], left[i] = x, max(math.FMA(-x, x, left[i]), 0)
		}
		left[pivot] = 0
	}
	return l
}
