package symbolic

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// whitened is the artificial regression of GMM: −ḡ on the Jacobian QT, both whitened so that the objective is n·ḡ′Wḡ.
type whitened struct {
	weight               Triangle
	q                    [][]node
	t                    Triangle
	regressand, residual []node
	explained            []node // Q′ times the regressand
}

func (m Moments) whiten(weight Triangle) (w whitened) {
	w.weight = weight
	root := m.N.Sqrt()
	columns := m.Jacobian()
	_, _, rank := Orthogonalise(columns, 1e-6) // before a weight can make them all but parallel
	for j, d := range columns {
		columns[j] = Scaled(weight.SolveTransposed(d), root)
	}
	var weightedRank node
	w.q, w.t, weightedRank = Orthogonalise(columns, LeastShare)
	want := m.OfParams.Count()
	scale := root.Neg().Mul(Reaches(rank, want)).Mul(Reaches(weightedRank, want))
	w.regressand = Scaled(weight.SolveTransposed(m.Means()), scale)
	w.explained, w.residual = project(w.q, w.regressand)
	return w
}

// loadings returns the l for which a′Q′r = −√n·l′ḡ, with r the regressand.
func (w whitened) loadings(a []node) []node { return w.weight.Solve(Apply(Transpose(w.q), a)) }

// leverage returns each row's: the trace of (D′WD)⁻¹D′W·dₜ/n. For 2SLS that is the diagonal of the hat matrix.
func (m Moments) leverage(w whitened) node {
	root := m.N.Sqrt()
	trace := expr.Zero
	for j, unit := range Identity(len(w.q)) {
		for i, l := range w.loadings(w.t.SolveTransposed(unit)) {
			trace = trace.AddMul(l.Div(root), m.rowsOf(m.D[i][j]))
		}
	}
	return trace
}

// Step returns the step to the minimum of linear moments, in the combinations of the parameters.
func (m Moments) Step(weight Triangle) []node {
	w := m.whiten(weight)
	return w.t.Solve(w.explained)
}

// Regress runs the artificial regression with the weight W = (T′T)⁻¹.
// The variance is the sandwich, with S where the moments are, or if they are linear and afterStep is set, where
// the step ends.
func (m Moments) Regress(weight Triangle, variance *sandwich.Estimator, afterStep bool) Solution {
	w := m.whiten(weight)
	basis := m.OfParams
	step := w.t.Solve(w.explained)
	s := Solution{
		Step: Apply(basis.Inverse, step), Factor: w.t.times(basis), Deviance: true, Size: m.N,
		Objective: expr.Inner(w.regressand, w.regressand), Gain: expr.Inner(w.explained, w.explained),
		Residual: expr.Inner(w.residual, w.residual),
	}
	at := m
	if afterStep {
		at = m.Moved(step)
	}
	covariance := at.Covariance()
	root := m.N.Sqrt()
	s.Leverage = func() node { return m.leverage(w) }
	s.Variance = func(gradient []node) node {
		l := w.loadings(w.t.SolveTransposed(Apply(Transpose(basis.Inverse), gradient)))
		scores := sandwich.Scores{
			Sizes: sandwich.Sizes{Rows: m.N, Parameters: basis.Count()}, Loading: expr.Zero,
			Leverage: s.Leverage, LeastRoom: expr.Const(sandwich.LeastRoomOfMoments), Noise: expr.Zero,
			Squares: expr.Inner(l, Apply(covariance, l)).Mul(m.N.Sub(expr.One).Div(m.N)),
		}
		for i, g := range at.G {
			scores.Loading = scores.Loading.SubMul(l[i].Div(root), m.deviation(g))
		}
		if afterStep { // the sums before the step cancel in a draw that it fits perfectly
			scores.Noise = expr.Inner(l, Apply(m.Covariance(), l)).Mul(Negligible)
		}
		scores.Sensitivity = func() node { return m.Sensitivity(l) }
		scores.Functions = func() sandwich.Terms { return at.terms(Scaled(l, expr.Const(-1).Div(root))) }
		return variance.Of(scores)
	}
	s.Rows = func(direction []node) (node, node) {
		sum := expr.Zero
		for i, l := range w.loadings(Apply(s.Factor.Matrix(), direction)) {
			sum = sum.SubMul(l.Div(m.N.Sqrt()), expr.Inner(m.G[i].Coefs, m.G[i].Rows))
		}
		return expr.One, sum
	}
	s.Scale = expr.Zero
	for i, row := range covariance {
		s.Scale = s.Scale.Add(weight.Solve(weight.SolveTransposed(row))[i])
	}
	s.Scale = s.Scale.Div(m.OfMoments.Count())
	return s
}

// terms returns the moments as written, less their means, with the shares that give loadings′g.
func (m Moments) terms(loadings []node) sandwich.Terms {
	var deviations []node
	for _, g := range m.G {
		deviations = append(deviations, m.deviation(g))
	}
	written := Apply(Transpose(m.OfMoments.R), deviations)
	for j, kept := range m.OfMoments.Kept {
		written[j] = written[j].Mul(kept)
	}
	return sandwich.Terms{Columns: written, Shares: Apply(m.OfMoments.Inverse, loadings)}
}

// times returns TR, which is the factor for the columns X if T is that for their combinations.
func (t Triangle) times(c Combinations) Triangle {
	product := Triangle{rows: Product(t.rows, c.R), order: t.order}
	for j, inverse := range t.inverse {
		product.inverse = append(product.inverse, inverse.Mul(c.Inverse[j][j]))
	}
	return product
}

// StepAlong minimises the moments as if they were linear, with the weight S⁻ where they are, over some directions
// in the parameters. It returns the move, and axes with the same span that are each a standard error long.
func (m Moments) StepAlong(directions [][]node) (move []node, axes [][]node) {
	weight, _ := Semidefinite(m.Covariance())
	jacobian := Transpose(m.Jacobian())
	root := m.N.Sqrt()
	columns := make([][]node, len(directions))
	for j, direction := range directions {
		columns[j] = Scaled(weight.SolveTransposed(Apply(jacobian, Apply(m.OfParams.R, direction))), root)
	}
	q, t, _ := Orthogonalise(columns, LeastShare)
	explained, _ := project(q, Scaled(weight.SolveTransposed(m.Means()), root.Neg()))
	span := Transpose(directions)
	for _, unit := range Identity(len(directions)) {
		axes = append(axes, Apply(span, t.Solve(unit)))
	}
	return Apply(span, t.Solve(explained)), axes
}
