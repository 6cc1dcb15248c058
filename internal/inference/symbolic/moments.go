package symbolic

import (
	"slices"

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
			g.Coefs = slices.Concat(g.Coefs, Scaled(d.Coefs, step[j]))
			g.Rows = slices.Concat(g.Rows, d.Rows)
			g.Mean = g.Mean.AddMul(step[j], d.Mean)
		}
		m.G[i] = g
	}
	return m
}

// cov is centred, with the divisor n − 1.
func (m Moments) cov(f, g Form) node {
	sum := expr.Zero
	scale := expr.One.Div(m.N)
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
