package symbolic

import "mcrun/internal/expr"

// A Form is Σ Coefs[i]·Rows[i], where only the Rows have rows. If they do not
// depend on the parameters, its moments at any parameters come from a few sums.
type Form struct{ Coefs, Rows []node }

// Single returns the form of one expression.
func Single(x node) Form { return Form{[]node{expr.One}, []node{x}} }

// Moments are moment conditions g at some parameters, with their derivatives.
type Moments struct {
	G      []Form
	D      [][]Form // by moment and parameter
	N      node
	Offset []node // taken from the means, to recentre them; may be nil
}

func (m Moments) mean(f Form) node {
	sum := expr.Zero
	for i, x := range f.Rows {
		sum = sum.AddMul(f.Coefs[i], expr.Dot(x, expr.One))
	}
	return sum.Div(m.N)
}

// Cov is centred, with the divisor n − 1.
func (m Moments) Cov(f, g Form) node {
	sum, scale := expr.Zero, expr.One.Div(m.N)
	for i, x := range f.Rows {
		inner := expr.Zero
		for j, y := range g.Rows {
			inner = inner.AddMul(g.Coefs[j], expr.Dot(x, y).SubMul(expr.Dot(x, expr.One).Mul(expr.Dot(y, expr.One)), scale))
		}
		sum = sum.AddMul(f.Coefs[i], inner)
	}
	return sum.Mul(expr.One.Div(m.N.Sub(expr.One)))
}

// Means returns ḡ.
func (m Moments) Means() []node {
	means := make([]node, len(m.G))
	for i, g := range m.G {
		if means[i] = m.mean(g); m.Offset != nil {
			means[i] = means[i].Sub(m.Offset[i])
		}
	}
	return means
}

// Jacobian returns the mean derivatives, by parameter and moment.
func (m Moments) Jacobian() [][]node {
	d := Zeros(len(m.D[0]), len(m.D))
	for i, row := range m.D {
		for j, f := range row {
			d[j][i] = m.mean(f)
		}
	}
	return d
}

// Covariance returns S, that of the moments.
func (m Moments) Covariance() [][]node {
	s := Zeros(len(m.G), len(m.G))
	for i := range s {
		for j := i; j < len(s); j++ {
			s[i][j] = m.Cov(m.G[i], m.G[j])
			s[j][i] = s[i][j]
		}
	}
	return s
}

// Regress runs the artificial regression of GMM: −ḡ on the Jacobian, both whitened so that the objective is n·ḡ′Wḡ.
// The weight is W = (T′T)⁻¹. The variance is the sandwich, with S from the moments that at gives for the step.
func (m Moments) Regress(weight Triangle, at func(step []node) Moments) Solution {
	root, whitened := m.N.Sqrt(), m.Jacobian()
	whiten := func(x []node, scale node) []node { return Scaled(weight.SolveTransposed(x), scale) }
	for j := range whitened {
		whitened[j] = whiten(whitened[j], root)
	}
	k, r := len(whitened), whiten(m.Means(), root.Neg())
	factor, c := Rotate(Transpose(whitened), r)
	s := Solution{Step: factor.Solve(c), Factor: factor, Objective: expr.Inner(r, r), Gain: expr.Inner(c[:k], c[:k]), Deviance: true, Size: m.N}
	s.Residual = expr.Inner(c[k:], c[k:])
	covariance := at(s.Step).Covariance()
	// With these loadings, direction′R′r = −√n·loadings′ḡ.
	loadings := func(direction []node) []node { return weight.Solve(Apply(Transpose(whitened), direction)) }
	s.Variance = func(gradient []node) node {
		direction, _ := s.Direction(gradient)
		return expr.Inner(loadings(direction), Apply(covariance, loadings(direction)))
	}
	s.Rows = func(direction []node) (node, node) {
		sum := expr.Zero
		for i, a := range Scaled(loadings(direction), expr.Const(-1).Div(root)) {
			sum = sum.AddMul(a, expr.Inner(m.G[i].Coefs, m.G[i].Rows))
		}
		return expr.One, sum
	}
	s.Scale = expr.Zero
	for i, row := range covariance {
		s.Scale = s.Scale.Add(weight.Solve(weight.SolveTransposed(row))[i].Div(expr.Const(float64(len(covariance)))))
	}
	return s
}
