package symbolic

import "mcrun/internal/expr"

// A Rule is a way to estimate a regression's variance, by its name in a spec.
type Rule string

// The rules.
const (
	Classical Rule = "classical" // SSR/(n − k)
	ML        Rule = "ml"        // SSR/n
	HC0       Rule = "hc0"       // White's
	HC1       Rule = "hc1"       // HC0·n/(n − k)
	HC2       Rule = "hc2"       // squared residuals over 1 − h
	HC3       Rule = "hc3"       // over (1 − h)²
	Cluster   Rule = "cluster"   // sums over clusters, times G/(G − 1)·(n − 1)/(n − k)
)

// A Regression is an artificial regression in factored form: the regressand is
// Y + Z·Shift and the regressors are Z·J. Only Y and Z have rows. Where they do
// not depend on the parameters, a sample enters through a few sums that every
// step and every trial value shares.
type Regression struct {
	Y           node
	Z           []node
	Orthonormal bool // Z′Z = I
	Shift       []node
	J           [][]node
	Deviance    node // nil for least squares
	Groups      *Groups
}

// Groups stand in for Y and Z where each row of the program is a cluster: they are its cross products.
type Groups struct {
	ZZ        [][]node
	ZY        []node
	YY, Count node
}

// sums returns Z′Z by entries, Z′Y and Y′Y.
func (r Regression) sums(rows node) (zz func(i, j int) node, zy []node, yy node) {
	if g := r.Groups; g != nil {
		for _, x := range g.ZY {
			zy = append(zy, expr.Dot(x, expr.One))
		}
		return func(i, j int) node { return expr.Dot(g.ZZ[i][j], expr.One) }, zy, expr.Dot(g.YY, expr.One)
	}
	for _, z := range r.Z {
		zy = append(zy, expr.Dot(z, r.Y))
	}
	return crossProducts(r.Z, rows), zy, expr.Dot(r.Y, r.Y)
}

func crossProducts(z []node, rows node) func(i, j int) node {
	return func(i, j int) node {
		if z[i].Is(1) && z[j].Is(1) {
			return rows
		}
		return expr.Dot(z[i], z[j])
	}
}

// Gram returns the Cholesky factor of Z′Z.
func Gram(z []node, rows node) Triangle { return Cholesky(len(z), crossProducts(z, rows)) }

// Solve runs the regression over so many rows.
func (r Regression) Solve(rule Rule, rows node) Solution {
	k := len(r.J[0])
	zz, c, total := r.sums(rows)
	// Take both sides to an orthonormal basis of Z's span.
	u := Identity(len(c))
	if !r.Orthonormal {
		gram := Cholesky(len(c), zz)
		u, c = gram.Matrix(), gram.SolveTransposed(c)
	}
	ssr := total.Sub(expr.Inner(c, c))
	for i, shift := range Apply(u, r.Shift) {
		c[i] = c[i].Add(shift)
	}
	factor, c := Rotate(Product(u, r.J), c)
	ssr = ssr.Add(expr.Inner(c[k:], c[k:]))

	s := Solution{Step: factor.Solve(c), Factor: factor, Size: rows, Gain: expr.Inner(c[:k], c[:k])}
	s.Objective = ssr.Add(s.Gain)
	ssr = ssr.Above(total.Mul(expr.Const(1e-14))) // a perfect fit has no standard error
	freedom := rows.Sub(expr.Const(float64(k)))
	switch s.Scale = ssr.Mul(expr.One.Div(freedom)); {
	case r.Deviance != nil:
		s.Objective, s.Scale, s.Deviance, s.Convex = r.Deviance, expr.One, true, true
	case rule == ML:
		s.Scale = ssr.Mul(expr.One.Div(rows))
	}
	s.Rows = func(direction []node) (node, node) {
		return expr.Inner(r.Z, Apply(r.J, direction)), r.Y.Add(expr.Inner(r.Z, r.Shift))
	}
	s.Variance = func(gradient []node) node {
		direction, v := s.Direction(gradient)
		if rule == Classical || rule == ML {
			return s.Scale.Mul(v)
		}
		if rule == Cluster {
			factor := r.Groups.Count.Div(r.Groups.Count.Sub(expr.One)).Mul(rows.Sub(expr.One).Div(freedom))
			return r.clustered(s, direction).Above(v.Mul(total).Mul(Negligible.Mul(Negligible))).Mul(factor)
		}
		v = r.sandwich(rule, s, direction)
		if rule == HC1 {
			v = v.Mul(rows.Div(freedom))
		}
		return ssr.If(v, expr.Zero)
	}
	return s
}

// sandwich returns Σ (Rₜ·direction)²·eₜ², with the rule's correction for leverage.
func (r Regression) sandwich(rule Rule, s Solution, direction []node) node {
	e := r.Y
	for i, fitted := range Apply(r.J, s.Step) {
		e = e.AddMul(r.Z[i], r.Shift[i].Sub(fitted))
	}
	influence, _ := s.Rows(direction)
	if rule == HC0 || rule == HC1 {
		return expr.Dot(influence.Mul(e), influence.Mul(e))
	}
	q := s.Factor.SolveTransposed(Apply(Transpose(r.J), r.Z))
	room := expr.One.Sub(expr.Inner(q, q)).Above(Negligible)
	scaled := influence.Div(room).Mul(e)
	if rule == HC2 {
		return expr.Dot(scaled, influence.Mul(e))
	}
	return expr.Dot(scaled, scaled)
}

// clustered returns the sum over clusters of (direction′R′e)².
func (r Regression) clustered(s Solution, direction []node) node {
	a, left := Apply(r.J, direction), Advance(r.Shift, Zeros(1, len(r.J))[0], expr.Const(-1), Apply(r.J, s.Step))
	score := expr.Inner(a, r.Groups.ZY).Add(expr.Inner(Apply(r.Groups.ZZ, a), left))
	return expr.Dot(score, score)
}
