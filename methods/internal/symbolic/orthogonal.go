package symbolic

import "mcrun/internal/expr"

// LeastShare is the share of a vector's length below which what is left of it after a projection counts as rounding error.
const LeastShare = 1e-12

// Orthogonalise factors the columns as QR, by the modified method of Gram and Schmidt. A column that the earlier ones
// determine gives NaN. If kept is set, a column for which it is 0 is zero, and is skipped by the solves.
func Orthogonalise(columns [][]node, kept []node) (q [][]node, r Triangle) {
	k := len(columns)
	r = Triangle{rows: Zeros(k, k), order: indices(k), inverse: make([]node, k)}
	for j, x := range columns {
		floor := expr.Inner(x, x).Mul(expr.Const(LeastShare * LeastShare))
		for i, earlier := range q {
			r.rows[i][j] = expr.Inner(earlier, x)
			x = Advance(x, Scaled(earlier, r.rows[i][j].Neg()), nil, nil)
		}
		r.rows[j][j] = expr.Inner(x, x).Above(floor).Sqrt()
		r.inverse[j] = expr.One.Div(r.rows[j][j])
		if kept != nil {
			r.rows[j][j], r.inverse[j] = kept[j].If(r.rows[j][j], expr.Zero), kept[j].If(r.inverse[j], expr.Zero)
		}
		q = append(q, Scaled(x, r.inverse[j]))
	}
	return q, r
}

// Distance returns √(d′V⁻¹d), where V is the covariance of functions with these gradients.
// It makes the functions uncorrelated one by one, and never forms V, which may be nearly singular.
func (s Solution) Distance(d []node, gradients [][]node) node {
	var basis [][]node // gradients with variance one, each followed by its distance
	sum := expr.Zero
	for i, g := range gradients {
		k := len(g)
		whole := s.Variance(g).Sqrt()
		w, se := append(g[:k:k], d[i]), whole
		for _, other := range basis {
			// Where b has variance one, Var(a/se + b) = 2 + 2·Cov(a, b)/se.
			both := s.Variance(Advance(other, Scaled(w, expr.One.Div(se)), nil, nil)[:k])
			covariance := expr.Const(-1).AddMul(expr.Const(0.5), both).Mul(se)
			w = Advance(w, Scaled(other, covariance.Neg()), nil, nil)
			se = s.Variance(w[:k]).Sqrt().Above(whole.Mul(expr.Const(LeastShare)))
		}
		w = Scaled(w, expr.One.Div(se))
		basis, sum = append(basis, w), sum.AddMul(w[k], w[k])
	}
	return sum.Sqrt()
}
