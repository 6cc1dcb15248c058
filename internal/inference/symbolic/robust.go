package symbolic

import (
	"mcrun/internal/numeric/expr"
)

// Robust are the statistics for the whole parameter vector whose size does not depend on identification.
type Robust struct {
	AR, KLM, CLR node
	Rank         node // of the moments' covariance
}

// TestShare is the share for Identify in a test. It allows for the rounding of data with large means.
const TestShare = 1e-6

// Identification is what those statistics condition on.
type Identification struct {
	Jacobian [][]node // D̃, by parameter and moment: the part of the Jacobian that is uncorrelated with ḡ
	Strength node     // the rank statistic

	covariance [][]node // of the moments in the data
	share      float64
}

// Identify gives Kleibergen's (2005) D̃ⱼ = D̄ⱼ − Cov(dⱼ, g)S⁻ḡ, and the rank statistic
// n·λmin(Φ⁻¹D̃′S⁻D̃), where Φᵢⱼ = tr(S⁻·Cov(dᵢ, dⱼ | g))/rank. That tends to Moreira's (2003)
// in homoskedastic IV with one regressor and weak instruments.
//
// A direction in which D̃ has less than a share of its length is left out. A dummy for one row gives such a one.
func (m Moments) Identify(share float64) Identification {
	covariance := m.Covariance()
	s, rank := Semidefinite(covariance)
	id := Identification{Jacobian: m.Jacobian(), covariance: covariance, share: share}
	z := s.SolveTransposed(m.Means())
	k := len(id.Jacobian)
	derivatives := make([][]Form, k)
	cross := make([][][]node, k)
	whitened := make([][]node, k)
	for j := range k {
		for _, row := range m.D {
			derivatives[j] = append(derivatives[j], row[j])
		}
		cross[j] = m.whitenedCovariance(s, derivatives[j], m.G)
		mean := s.SolveTransposed(id.Jacobian[j])
		left := Advance(mean, Scaled(Apply(cross[j], z), expr.Const(-1)), nil, nil)
		whitened[j] = Scaled(left, expr.Inner(mean, mean).Mul(expr.Const(share*share)).Less(expr.Inner(left, left)))
		id.Jacobian[j] = Apply(Transpose(s.Matrix()), whitened[j])
	}
	// The largest root of Φ against D̃′S⁻D̃ stays finite where a derivative is not random.
	_, information, identified := Orthogonalise(whitened, share)
	phi := Zeros(k, k)
	for i := range k {
		for j := range k {
			for l, row := range m.whitenedCovariance(s, derivatives[i], derivatives[j]) {
				phi[i][j] = phi[i][j].Add(row[l].Sub(expr.Inner(cross[i][l], cross[j][l])))
			}
		}
		phi[i] = information.SolveTransposed(phi[i])
	}
	phi = Transpose(phi)
	for i := range phi {
		phi[i] = information.SolveTransposed(phi[i])
	}
	id.Strength = m.N.Mul(rank).Div(largestEigenvalue(phi).Abs().Add(expr.Const(1e-30)))
	id.Strength = id.Strength.Mul(Reaches(identified, expr.One))
	return id
}

// whitenedCovariance returns T′⁻¹·Cov(a, b)·T⁻¹.
func (m Moments) whitenedCovariance(t Triangle, a, b []Form) [][]node {
	c := Zeros(len(m.G), len(m.G))
	for i := range c {
		for j := range c {
			c[i][j] = m.cov(a[j], b[i])
		}
		c[i] = t.SolveTransposed(c[i])
	}
	c = Transpose(c)
	for i := range c {
		c[i] = t.SolveTransposed(c[i])
	}
	return c
}

// Test gives AR = n·ḡ′S⁻ḡ; KLM, the part of it in the span of D̃; and Kleibergen's
// CLR = ½(AR − r + √((AR − r)² + 4·KLM·r)), for the rank statistic r.
func (m Moments) Test(id Identification) Robust {
	covariance := m.Covariance()
	s, rank := semidefiniteBeside(covariance, id.covariance)
	within := func(x []node) []node { return x }
	if m.Offset != nil {
		// A draw may lack a dummy. What that moment explains in the data must then be taken from the others.
		data, _ := Semidefinite(id.covariance)
		lost, _, _ := Orthogonalise(Product(s.nullSpace(), Transpose(data.rows)), LeastShare)
		within = func(x []node) []node {
			_, left := project(lost, data.SolveTransposed(x))
			return Apply(Transpose(data.rows), left)
		}
	}
	means := within(Scaled(m.Means(), m.N.Sqrt()))
	z := s.SolveTransposed(means)
	whitened := make([][]node, len(id.Jacobian))
	for j, d := range id.Jacobian {
		whitened[j] = s.SolveTransposed(within(d))
	}
	unexplained := Advance(means, Scaled(Apply(Transpose(s.rows), z), expr.Const(-1)), nil, nil)
	q, _, _ := Orthogonalise(whitened, id.share)
	explained, _ := project(q, z)
	t := Robust{AR: expr.Inner(z, z), KLM: expr.Inner(explained, explained), Rank: rank}
	for i := 0; m.Offset == nil && i < len(z); i++ {
		// Far from the estimate a moment's own variance is lost in rounding. Its mean still counts, against a
		// bound on it.
		bound := covariance[i][i].Mul(Negligible)
		squared := unexplained[i].Mul(unexplained[i])
		counts := expr.Zero.Less(bound).Mul(bound.Mul(expr.Const(100)).Less(squared))
		t.AR = t.AR.Add(s.inverse[i].If(expr.Zero, counts.If(squared.Div(bound), expr.Zero)))
	}
	gap := t.AR.Sub(id.Strength)
	product := t.KLM.Mul(id.Strength).Mul(expr.Const(4))
	root := product.AddMul(gap, gap).Sqrt()
	t.CLR = gap.Less(expr.Zero).If(product.Div(root.Sub(gap)), gap.Add(root)).Mul(expr.Const(0.5))
	return t
}

// semidefiniteBeside is Semidefinite for a draw, in which a moment also drops out if its variance is negligible
// beside the data's.
func semidefiniteBeside(a, data [][]node) (t Triangle, rank node) {
	row := 0
	rank = expr.Zero
	t = cholesky(len(a), func(i, j int) node { return a[i][j] }, func(pivot, floor node) (node, node) {
		least := data[row][row].Mul(Negligible)
		counts := floor.Less(pivot).Mul(least.Less(pivot))
		row++
		rank = rank.Add(counts)
		return counts.If(pivot.Sqrt(), expr.Zero), counts.If(expr.One.Div(pivot.Sqrt()), expr.Zero)
	})
	return t, rank
}

// nullSpace returns a vector for each row of a semidefinite factor: zero, or if the row was dropped, a v with Tv = 0.
func (t Triangle) nullSpace() (vectors [][]node) {
	for j, column := range Transpose(t.rows) {
		column[j] = expr.Zero
		v := t.Solve(column)
		v[j] = expr.Const(-1)
		vectors = append(vectors, Scaled(v, t.inverse[j].If(expr.Zero, expr.One)))
	}
	return vectors
}

// largestEigenvalue is that of a symmetric matrix, by sweeps of Jacobi's rotations.
func largestEigenvalue(a [][]node) node {
	sweeps := 6
	if len(a) <= 2 {
		sweeps = 1
	}
	for at := range sweeps * len(a) * len(a) {
		p, q := at/len(a)%len(a), at%len(a)
		if p >= q {
			continue
		}
		half := a[q][q].Sub(a[p][p]).Mul(expr.Const(0.5))
		length := half.Mul(half).AddMul(a[p][q], a[p][q]).Sqrt().Add(expr.Const(1e-300))
		tan := a[p][q].Div(half.Add(half.Less(expr.Zero).If(length.Neg(), length)))
		cos := expr.One.Div(expr.One.AddMul(tan, tan).Sqrt())
		for range 2 { // the rows, and then the columns
			a[p], a[q] = Scaled(Advance(a[p], Scaled(a[q], tan.Neg()), nil, nil), cos),
				Scaled(Advance(a[q], Scaled(a[p], tan), nil, nil), cos)
			a = Transpose(a)
		}
	}
	largest := a[0][0]
	for i, row := range a {
		largest = largest.Less(row[i]).If(row[i], largest)
	}
	return largest
}
