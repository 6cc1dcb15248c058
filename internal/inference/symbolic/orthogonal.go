package symbolic

import (
	"math"
	"slices"

	"mcrun/internal/numeric/expr"
)

// LeastShare is the share of a vector's length below which what is left of it after a projection counts as
// rounding error.
const LeastShare = 1e-12

// Orthogonalise factors the columns as QR, by the modified method of Gram and Schmidt. A column
// of which the earlier ones leave less than a share is zero in Q, and the solves skip it.
func Orthogonalise(columns [][]node, share float64) (q [][]node, r Triangle, rank node) {
	k := len(columns)
	r, rank = Triangle{rows: Zeros(k, k), order: indices(k), inverse: make([]node, k)}, expr.Zero
	for j, x := range columns {
		explained, left := project(q, x)
		for i, c := range explained {
			r.rows[i][j] = c
		}
		squares := expr.Inner(left, left)
		counts := expr.Inner(x, x).Mul(expr.Const(share * share)).Less(squares)
		r.rows[j][j] = counts.If(squares.Sqrt(), expr.Zero)
		r.inverse[j] = counts.If(expr.One.Div(r.rows[j][j]), expr.Zero)
		q, rank = append(q, Scaled(left, r.inverse[j])), rank.Add(counts)
	}
	return q, r, rank
}

// project returns Q′x, and what is left of x.
func project(q [][]node, x []node) (explained, left []node) {
	left = slices.Clone(x)
	for _, column := range q {
		c := expr.Inner(column, left)
		for i := range left {
			left[i] = left[i].SubMul(c, column[i])
		}
		explained = append(explained, c)
	}
	return explained, left
}

// Reaches returns 1 if a rank is at least the one wanted, else NaN.
func Reaches(rank, want node) node { return rank.Less(want).If(expr.Const(math.NaN()), expr.One) }

// Distance returns √(d′V⁻¹d), where V is the covariance of functions with these gradients.
// It makes the functions uncorrelated one by one, and never forms V, which may be nearly singular.
func (s Solution) Distance(d []node, gradients [][]node) node {
	return s.DistanceAbove(LeastShare, d, gradients)
}

// DistanceAbove is Distance, or NaN if the earlier functions leave one with less than a share of its standard error.
func (s Solution) DistanceAbove(share float64, d []node, gradients [][]node) node {
	var basis [][]node // gradients with variance one, each followed by its distance
	sum := expr.Zero
	for i, g := range gradients {
		k := len(g)
		whole := s.Variance(g).Sqrt()
		w, se := append(g[:k:k], d[i]), whole
		for pass := 0; pass < 2 && i > 0; pass++ { // the second takes out the first's rounding error
			unit := Scaled(w, expr.One.Div(se))
			for _, other := range basis {
				// Where a and b have variance one, Var(a + b) = 2 + 2·Cov(a, b).
				both := s.Variance(Advance(unit[:k], other, nil, nil))
				covariance := expr.Const(-1).AddMul(expr.Const(0.5), both).Mul(se)
				w = Advance(w, Scaled(other, covariance.Neg()), nil, nil)
			}
			se = s.Variance(w[:k]).Sqrt().Above(whole.Mul(expr.Const(share)))
		}
		w = Scaled(w, expr.One.Div(se))
		basis, sum = append(basis, w), sum.AddMul(w[k], w[k])
	}
	return sum.Sqrt()
}
