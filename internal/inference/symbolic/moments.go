package symbolic

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/numeric/expr"
)

// A Form is Σ Coefs[i]·Rows[i] plus a constant, where only the Rows have rows. If they do not
// depend on the parameters, its moments at any parameters come from a few sums.
type Form struct {
	Coefs, Rows []node
	Mean        node
}

// Centred returns the form of an expression of the n fitted rows, in the source's samples.
// Its rows have lost their mean in the fitted sample, so that their products do not cancel.
func Centred(x, n node, source Source) Form {
	mean := expr.Dot(x, expr.One).Div(n)
	x = x.Sub(mean)
	if source.Resampled {
		x = x.Resample()
		mean = mean.Add(expr.Dot(x, expr.One).Div(source.Rows))
	}
	return Form{Coefs: []node{expr.One}, Rows: []node{x}, Mean: mean}
}

// Combinations are the columns Q of X = QR. Where Kept is 0 the column is dependent, and is zero in Q and in
// R's Inverse.
type Combinations struct {
	R, Inverse [][]node
	Kept       []node
}

// Count returns the number of columns kept.
func (c Combinations) Count() node {
	return expr.Inner(c.Kept, slices.Repeat([]node{expr.One}, len(c.Kept)))
}

// Moments are moment conditions g at some parameters, with their derivatives.
// Both are well-conditioned combinations: of the moments as written, and of the derivatives by each parameter.
type Moments struct {
	G                   []Form
	D                   [][]Form // by moment and parameter
	N                   node
	Offset              []node // taken from the means, to recentre them; may be nil
	OfMoments, OfParams Combinations
}

// Moved returns linear moments after a step in the combinations of the parameters.
func (m Moments) Moved(step []node) Moments {
	m.G = slices.Clone(m.G)
	for i, g := range m.G {
		for j, d := range m.D[i] {
			g.Coefs, g.Rows = slices.Concat(g.Coefs, Scaled(d.Coefs, step[j])), slices.Concat(g.Rows, d.Rows)
			g.Mean = g.Mean.AddMul(step[j], d.Mean)
		}
		m.G[i] = g
	}
	return m
}

// cov is centred, with the divisor n − 1.
func (m Moments) cov(f, g Form) node {
	sum, scale := expr.Zero, expr.One.Div(m.N)
	for i, x := range f.Rows {
		inner := expr.Zero
		for j, y := range g.Rows {
			sums := expr.Dot(x, expr.One).Mul(expr.Dot(y, expr.One))
			inner = inner.AddMul(g.Coefs[j], expr.Dot(x, y).SubMul(sums, scale))
		}
		sum = sum.AddMul(f.Coefs[i], inner)
	}
	return sum.Mul(expr.One.Div(m.N.Sub(expr.One)))
}

// deviation returns a form's rows less their mean.
func (m Moments) deviation(f Form) node {
	sum := expr.Zero
	for i, x := range f.Rows {
		sum = sum.AddMul(f.Coefs[i], x.Sub(expr.Dot(x, expr.One).Div(m.N)))
	}
	return sum
}

// rowsOf returns a form's rows.
func (m Moments) rowsOf(f Form) node { return m.deviation(f).Add(f.Mean) }

// Sensitivity returns, for each row, the sum over the parameters of the squared derivative of loadings′g.
func (m Moments) Sensitivity(loadings []node) node {
	slopes := Zeros(1, len(m.D[0]))[0]
	for i, row := range m.D {
		for j, d := range row {
			slopes[j] = slopes[j].AddMul(loadings[i], m.rowsOf(d))
		}
	}
	return expr.Inner(slopes, slopes)
}

// Means returns ḡ.
func (m Moments) Means() []node {
	means := make([]node, len(m.G))
	for i, g := range m.G {
		means[i] = g.Mean
		if m.Offset != nil {
			means[i] = g.Mean.Sub(m.Offset[i])
		}
	}
	return means
}

// Jacobian returns the mean derivatives, by parameter and moment.
func (m Moments) Jacobian() [][]node {
	d := Zeros(len(m.D[0]), len(m.D))
	for i, row := range m.D {
		for j, f := range row {
			d[j][i] = f.Mean
		}
	}
	return d
}

// Covariance returns S, that of the moments.
func (m Moments) Covariance() [][]node {
	s := Zeros(len(m.G), len(m.G))
	for i := range s {
		for j := i; j < len(s); j++ {
			s[i][j] = m.cov(m.G[i], m.G[j])
			s[j][i] = s[i][j]
		}
	}
	return s
}

// Weight returns T with T′T = a, for the moments that are kept. It is NaN where a is so near singular that few
// digits are left.
func (m Moments) Weight(a [][]node) Triangle {
	trace := expr.Zero
	for i, row := range a {
		trace = trace.Add(row[i])
	}
	entry := func(i, j int) node {
		if i == j {
			return m.OfMoments.Kept[i].If(a[i][i], trace)
		}
		return a[i][j]
	}
	return cholesky(len(a), entry, func(pivot, _ node) (node, node) {
		root := pivot.Above(trace.Mul(expr.Const(1e-8))).Sqrt()
		return root, expr.One.Div(root)
	})
}

// whitened is the artificial regression of GMM: −ḡ on the Jacobian QT, both whitened so that the objective is n·ḡ′Wḡ.
type whitened struct {
	q                    [][]node
	t                    Triangle
	regressand, residual []node
	explained            []node // Q′ times the regressand
}

func (m Moments) whiten(weight Triangle) (w whitened) {
	root, columns := m.N.Sqrt(), m.Jacobian()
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

// Step returns the step to the minimum of linear moments, in the combinations of the parameters.
func (m Moments) Step(weight Triangle) []node {
	w := m.whiten(weight)
	return w.t.Solve(w.explained)
}

// Regress runs the artificial regression with the weight W = (T′T)⁻¹.
// The variance is the sandwich, with S where the moments are, or if they are linear and afterStep is set, where
// the step ends.
func (m Moments) Regress(weight Triangle, variance *sandwich.Estimator, afterStep bool) Solution {
	w, basis := m.whiten(weight), m.OfParams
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
	covariance, root := at.Covariance(), m.N.Sqrt()
	// With these loadings, a′Q′r = −√n·loadings′ḡ.
	loadings := func(a []node) []node { return weight.Solve(Apply(Transpose(w.q), a)) }
	// A row's leverage is the trace of (D′WD)⁻¹D′W·dₜ/n. For 2SLS that is the diagonal of the hat matrix.
	s.Leverage = func() node {
		trace := expr.Zero
		for j, unit := range Identity(len(step)) {
			for i, l := range loadings(w.t.SolveTransposed(unit)) {
				trace = trace.AddMul(l.Div(root), m.rowsOf(m.D[i][j]))
			}
		}
		return trace
	}
	s.Variance = func(gradient []node) node {
		l := loadings(w.t.SolveTransposed(Apply(Transpose(basis.Inverse), gradient)))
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
		return variance.Of(scores)
	}
	s.Rows = func(direction []node) (node, node) {
		sum := expr.Zero
		for i, l := range loadings(Apply(s.Factor.Matrix(), direction)) {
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
	jacobian, root := Transpose(m.Jacobian()), m.N.Sqrt()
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
