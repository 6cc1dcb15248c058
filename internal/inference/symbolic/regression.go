package symbolic

import (
	"math"
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel/constants"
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
	// Weight, if set, stands for the regression of Y/√Weight on √Weight·Z, whose sums need no root.
	Weight node
}

// A Basis says what is known of a regression's Z.
type Basis struct {
	Orthonormal bool // Z′Z = I
	// Resampled rows may lack a dummy or an outlier. Where that costs many digits the result is NaN, and
	// the sample is refitted by itself.
	Resampled bool
	// Lagged columns of an explosive series are all but collinear, and are treated in the same way.
	Lagged bool
	// Drawn columns are those of [Samples]. A leverage near one, or a sandwich near zero, gives NaN.
	Drawn bool
	// Pins, if set, are 1 for each column that was left out, being zero or determined by
	// the others, and 0 for the others.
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

// Factor returns the Cholesky factor of Z′Z, as if a further row held the coefficient of each column that was left out.
func (b Basis) Factor(k int, zz func(i, j int) node) Triangle {
	entry := func(i, j int) node {
		if i == j && b.Pins != nil {
			squares := zz(i, i)
			return squares.AddMul(b.Pins[i], squares.If(squares, expr.One))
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
	ZZ [][]node
	ZY []node
	YY node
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
		zy = append(zy, expr.Dot(r.Y, z))
	}
	if r.Weight != nil {
		weighted := func(i, j int) node { return expr.Dot(r.Weight.Mul(r.Z[i]), r.Z[j]) }
		return weighted, zy, expr.Dot(r.Y.Div(r.Weight), r.Y)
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
func (b Basis) Gram(z []node, rows node) Triangle { return b.Factor(len(z), crossProducts(z, rows)) }

// Solve runs the regression over so many rows.
func (r Regression) Solve(variance *sandwich.Estimator, rows node) Solution {
	k := len(r.J[0])
	zz, c, total := r.sums(rows)
	if r.Weight != nil {
		root := r.Weight.Sqrt()
		r.Y, r.Z = r.Y.Div(root), Scaled(r.Z, root)
	}
	// Take both sides to an orthonormal basis of Z's span.
	u, orthonormal := Identity(len(c)), func() []node { return r.Z }
	if !r.Orthonormal {
		gram := r.Factor(len(c), zz)
		u, c = gram.Matrix(), gram.SolveTransposed(c)
		orthonormal = func() []node { return gram.SolveTransposed(r.Z) }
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
	sizes := sandwich.Sizes{Rows: rows, Parameters: expr.Const(float64(k))}
	for _, pin := range r.Pins {
		sizes.Parameters = sizes.Parameters.Sub(pin)
	}
	s.Parameters = sizes.Parameters
	switch {
	case r.Deviance != nil:
		s.Objective, s.Scale, s.Deviance, s.Convex = r.Deviance, expr.One, true, true
	case variance.Pooled():
		s.Scale = ssr.Mul(expr.One.Div(variance.Divisor(sizes)))
	default:
		s.Scale = ssr.Mul(expr.One.Div(sizes.Freedom()))
	}
	s.Rows = func(direction []node) (node, node) {
		return expr.Inner(r.Z, Apply(r.J, direction)), r.Y.Add(expr.Inner(r.Z, r.Shift))
	}
	varianceBy := func(underNull bool) func(gradient []node) node {
		return func(gradient []node) node {
			direction, bread := s.Direction(gradient)
			if variance.Pooled() {
				return s.Scale.Mul(bread)
			}
			scores := r.scores(s, direction, orthonormal, underNull)
			if !r.Drawn {
				scores.Condition = factor.condition()
			}
			scores.Sizes, scores.Bread = sizes, bread
			scores.Noise = bread.Mul(total).Mul(expr.Const(NoiseInScores).Div(rows))
			if r.Deviance != nil {
				scores.Noise = bread.Mul(expr.Const(NoiseInScores))
			}
			if underNull {
				scores = scores.Centred()
			}
			return r.guarded(variance.Of(scores), s.Scale, bread)
		}
	}
	s.SetVariances(variance, varianceBy)
	return s
}

// guarded is NaN, or zero, where a sandwich has no digits left.
func (r Regression) guarded(variance, scale, bread node) node {
	if r.Drawn {
		return variance.Above(scale.Mul(bread).Mul(expr.Const(1e-6)))
	}
	if r.Groups != nil { // whose sum of squares has lost more digits than the scores have
		return variance
	}
	return scale.If(variance, expr.Zero)
}

// scores are those of direction′R′e, with e the residuals after the step, or under a null before it.
// orthonormal builds a basis of Z's span.
func (r Regression) scores(s Solution, direction []node, orthonormal func() []node, underNull bool) sandwich.Scores {
	var scores sandwich.Scores
	left := slices.Clone(r.Shift) // the residuals are Y + Z·left
	for i, fitted := range Apply(r.J, s.Step) {
		if !underNull {
			left[i] = left[i].Sub(fitted)
		}
	}
	if r.Groups != nil {
		a := Apply(r.J, direction)
		sums := expr.Inner(a, r.Groups.ZY).Add(expr.Inner(Apply(r.Groups.ZZ, a), left))
		scores.ClusterSquares = expr.Dot(sums, sums)
		return scores
	}
	scores.Loading, _ = s.Rows(direction)
	scores.Residual = r.Y
	for i, z := range r.Z {
		scores.Residual = scores.Residual.AddMul(z, left[i])
	}
	scores.Functions = func() sandwich.Terms {
		regressors := Apply(Transpose(r.J), r.Z)
		for j := 0; len(r.Pins) == len(regressors) && j < len(regressors); j++ {
			regressors[j] = regressors[j].Mul(expr.One.Sub(r.Pins[j]))
		}
		return sandwich.Terms{Columns: Scaled(regressors, scores.Residual), Shares: direction}
	}
	scores.LeastRoom = r.floor(constants.Negligible)
	if r.Drawn {
		scores.LeastRoom = expr.Const(1e-3)
	}
	scores.Leverage = func() node {
		q := orthonormal()
		if len(r.Z) > len(direction) { // the regressors span only a part of it
			q = s.Factor.SolveTransposed(Apply(Transpose(r.J), r.Z))
		}
		return expr.Inner(q, q)
	}
	return scores
}
