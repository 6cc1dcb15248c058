package symbolic

import (
	"math"
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel/constants"
)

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
	Y node
	Z []node
	Basis
	Shift    []node
	J        [][]node
	Deviance node // nil for least squares
	Groups   *Groups
}

// A Basis says what is known of a regression's Z.
type Basis struct {
	Orthonormal bool // Z′Z = I
	// Resampled rows may lack a dummy or an outlier. Where that costs many digits the result is NaN, and the sample is refitted by itself.
	Resampled bool
	// Lagged columns of an explosive series are all but collinear, and are treated in the same way.
	Lagged bool
	// Pins, if set, are 1 for each column that is zero because it was left out, and 0 for the others.
	Pins []node
}

// NoiseInScores is the share of the classical variance below which a sandwich is rounding error.
const NoiseInScores = 1e-20

// floor is the share of a sum of squares that must be left after a subtraction.
func (b Basis) floor(usual float64) node {
	if b.Resampled {
		return expr.Const(1e-8)
	}
	return expr.Const(usual)
}

// gram returns the Cholesky factor of Z′Z, with a one for each column that was left out.
func (b Basis) gram(k int, zz func(i, j int) node) Triangle {
	entry := func(i, j int) node {
		if i == j && b.Pins != nil {
			return zz(i, j).Add(b.Pins[i])
		}
		return zz(i, j)
	}
	t := cholesky(k, entry, func(pivot, floor node) (node, node) {
		if b.Resampled { // in the fitted sample Z′Z is I, so this also catches a column of rounding errors
			floor = floor.Add(Negligible).Mul(b.floor(0).Div(Negligible))
		}
		root := pivot.Above(floor).Sqrt()
		return root, expr.One.Div(root)
	})
	if b.Lagged { // with many lags every pivot can be fair, so one solve estimates the condition number
		condition := expr.Zero
		for j, x := range t.Solve(slices.Repeat([]node{expr.One}, k)) {
			condition = condition.AddMul(x.Mul(x), zz(j, j))
		}
		t.inverse[k-1] = condition.Less(expr.Const(1e8)).If(t.inverse[k-1], expr.Const(math.NaN()))
	}
	return t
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
func (b Basis) Gram(z []node, rows node) Triangle { return b.gram(len(z), crossProducts(z, rows)) }

// Solve runs the regression over so many rows.
func (r Regression) Solve(rule Rule, rows node) Solution {
	k := len(r.J[0])
	zz, c, total := r.sums(rows)
	// Take both sides to an orthonormal basis of Z's span.
	u := Identity(len(c))
	if !r.Orthonormal {
		gram := r.gram(len(c), zz)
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
	if r.Groups == nil && !slices.ContainsFunc(r.Shift, func(x node) bool { return !x.Is(0) }) {
		s.Objective = total // which is known even where the regression is singular
	}
	ssr = ssr.Above(total.Mul(r.floor(1e-14))) // a perfect fit has no standard error
	freedom := rows.Sub(expr.Const(float64(k)))
	for _, pin := range r.Pins {
		freedom = freedom.Add(pin)
	}
	s.Scale = ssr.Mul(expr.One.Div(freedom))
	switch {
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
		noise := v.Mul(total).Mul(expr.Const(NoiseInScores).Div(rows))
		if r.Deviance != nil {
			noise = v.Mul(expr.Const(NoiseInScores))
		}
		if rule == Cluster {
			factor := r.Groups.Count.Div(r.Groups.Count.Sub(expr.One)).Mul(rows.Sub(expr.One).Div(freedom))
			return r.clustered(s, direction).Above(noise).Mul(factor)
		}
		v = r.sandwich(rule, s, direction, v).Above(noise)
		if rule == HC1 {
			v = v.Mul(rows.Div(freedom))
		}
		return s.Scale.If(v, expr.Zero)
	}
	return s
}

// sandwich returns Σ (Rₜ·direction)²·eₜ², with the rule's correction for leverage. v is Σ (Rₜ·direction)².
func (r Regression) sandwich(rule Rule, s Solution, direction []node, v node) node {
	e := r.Y
	for i, fitted := range Apply(r.J, s.Step) {
		e = e.AddMul(r.Z[i], r.Shift[i].Sub(fitted))
	}
	influence, _ := s.Rows(direction)
	if rule == HC0 || rule == HC1 {
		return expr.Dot(influence.Mul(e), influence.Mul(e))
	}
	q := s.Factor.SolveTransposed(Apply(Transpose(r.J), r.Z))
	room := expr.One.Sub(expr.Inner(q, q))
	// A row with leverage one adds nothing, unless the target depends on it.
	alone := influence.Mul(influence).Less(v.Mul(Negligible)).If(expr.Zero, expr.Const(math.NaN()))
	scaled := r.floor(constants.Negligible).Less(room).If(influence.Div(room), alone).Mul(e)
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
