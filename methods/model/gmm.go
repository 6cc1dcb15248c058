package model

import (
	"errors"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

func init() {
	Register("gmm", "the generalised method of moments; targets are expressions of the parameters", newGMM)
}

// gmm minimises n·ḡ(θ)′Wḡ(θ). W is the identity; (Z′Z/n)⁻ for "2sls"; or for "two-step" S⁻,
// with S the moments' centred covariance at a first estimate, which is 2SLS if there are instruments.
type gmm struct {
	*frame
	parameters  []string
	start, at   []float64
	params      []*expr.Node // read from at
	g           []*expr.Node
	d           [][]*expr.Node
	instruments []*expr.Node
	weight      string

	program *expr.Program // the rows of g; then ḡ, its Jacobian, S and Z′Z/n
	n       float64
	solver  gaussNewton

	factor            []float64 // the lower triangular C, with W = (CC′)⁻
	rank, objective   float64
	reduced           bool      // some weight lacked full rank
	means, offset     []float64 // ḡ at the estimates; and what a bootstrap sample takes from its own
	loadings, scratch []float64
}

func newGMM(k dgp.Keys, d Design) Model {
	m := &gmm{frame: newFrame(d)}
	m.parameters, m.start = k.Named("start")
	m.readMoments(k)
	if m.weight = k.Choice("weight", "two-step", "two-step", "identity", "2sls"); m.weight == "2sls" && m.instruments == nil {
		k.Fail("weight", `"2sls" needs a residual and instruments`)
	}
	if k.Failed() { // a stand-in, so that the rest can be checked
		if len(m.parameters) == 0 {
			m.parameters, m.start = []string{"b1"}, []float64{0}
		}
		m.at = make([]float64, len(m.parameters))
		m.params = expr.Each(m.at, expr.Variable)
		m.g, m.instruments = m.params, nil
	}
	size := len(m.g)
	m.d, m.solver = expr.Jacobian(m.g, m.params), newGaussNewton(regression("classical", len(m.params), nil))
	m.factor, m.means, m.offset, m.loadings = make([]float64, size*size), make([]float64, size), make([]float64, size), make([]float64, size)
	all := m.Moments(symbolic.Source{Rows: expr.Scalar(&m.n)}, m.params, false)
	m.program = expr.Compile(slices.Concat(m.g, all.Means(), slices.Concat(all.Jacobian()...), slices.Concat(all.Covariance()...),
		slices.Concat(crossMeans(m.instruments, all.N)...))...)
	return m
}

// crossMeans returns Z′Z/n.
func crossMeans(z []*expr.Node, n *expr.Node) [][]*expr.Node {
	c := symbolic.Zeros(len(z), len(z))
	for at := range len(z) * len(z) {
		i, j := at/len(z), at%len(z)
		c[i][j] = expr.Dot(z[min(i, j)], z[max(i, j)]).Div(n)
	}
	return c
}

func (m *gmm) Parameters() []string { return m.parameters }
func (m *gmm) Regressors() int      { return len(m.params) }
func (m *gmm) LeastRows() int       { return len(m.g) + 1 }

// Efficient says that the weight is the inverse of the moments' covariance, so the objective is χ².
func (m *gmm) Efficient() bool { return m.weight == "two-step" }

// Conditions returns the number of moments.
func (m *gmm) Conditions() int { return len(m.g) }

// Overidentification returns Hansen's J, and its degrees of freedom.
func (m *gmm) Overidentification() (j, df float64) {
	return m.objective, m.rank - float64(len(m.params))
}

// Follow makes m the estimator of a bootstrap of another's sample, whose moments it recentres.
func (m *gmm) Follow(parent Model) { copy(m.offset, parent.(*gmm).means) }

// The positions of the program's outputs.
func (m *gmm) jacobianAt() int   { return 2 * len(m.g) }
func (m *gmm) covarianceAt() int { return (2 + len(m.params)) * len(m.g) }

var errMoments = errors.New("a moment is not finite at the starting values")

func (m *gmm) Fit(params []float64, s *dgp.Sample) error {
	m.n, m.reduced = float64(s.Rows()), false
	m.load(s, m.program)
	size := len(m.g)
	copy(m.solver.theta, m.start)
	if clear(m.factor); m.weight != "identity" && m.instruments != nil {
		m.program.Scalars(m.factor, m.covarianceAt()+size*size)
	} else {
		for i := range size {
			m.factor[i*size+i] = 1
		}
	}
	err := m.minimise()
	if err == nil && m.Efficient() {
		m.program.Scalars(m.factor, m.covarianceAt())
		err = m.minimise()
	}
	if copy(params, m.solver.theta); err == errStart {
		return errMoments
	}
	m.program.Scalars(m.means, size)
	return err
}

// minimise ends with the program at the estimates. With linear moments its first step is the closed form.
func (m *gmm) minimise() error {
	size := len(m.g)
	linalg.Cholesky(m.factor, size)
	m.rank = 0
	for i := range size {
		if m.factor[i*size+i] > 0 {
			m.rank++
		}
	}
	m.reduced = m.reduced || int(m.rank) < size
	err := m.solver.minimise(m, size)
	m.objective = linalg.Dot(m.solver.residuals[0], m.solver.residuals[0])
	return err
}

// whiten overwrites x with scale·C⁻x. A moment that the others determine drops out.
func (m *gmm) whiten(x []float64, scale float64) {
	for i := range x {
		row := m.factor[i*len(x):]
		if x[i] = math.FMA(scale, x[i], -linalg.Dot(x[:i], row)) / row[i]; row[i] == 0 {
			x[i] = 0
		}
	}
}

func (m *gmm) regression(y []float64, x [][]float64, theta []float64) float64 {
	copy(m.at, theta)
	m.program.Update()
	for i := range y { // the moments' whitened spreads set the scale of rounding
		y[i] = math.Sqrt(math.Abs(m.program.Scalar(m.covarianceAt() + i*len(y) + i)))
	}
	m.whiten(y, 1)
	m.solver.noise = max(1e-11*linalg.MaxAbs(y), m.cancellation(y, theta))
	m.program.Scalars(y, len(y))
	linalg.AddScaled(y, -1, m.offset)
	m.whiten(y, -math.Sqrt(m.n))
	for j, column := range x {
		m.program.Scalars(column, m.jacobianAt()+j*len(y))
		if m.whiten(column, math.Sqrt(m.n)); !kernel.Finite(column) {
			return math.NaN()
		}
	}
	return linalg.Dot(y, y)
}

// cancellation bounds the rounding in the whitened moments where the terms Dθ are large against their sum. It overwrites e.
func (m *gmm) cancellation(e, theta []float64) float64 {
	for i := range e {
		row, sum := m.factor[i*len(e):], 0.0
		for j, x := range theta {
			sum = math.FMA(math.Abs(x), math.Abs(m.program.Scalar(m.jacobianAt()+j*len(e)+i)), sum)
		}
		for j, x := range e[:i] {
			sum = math.FMA(math.Abs(row[j]), x, sum)
		}
		if e[i] = 0; row[i] > 0 {
			e[i] = sum / row[i]
		}
	}
	return 1e-15 * math.Sqrt(m.n) * linalg.MaxAbs(e)
}

// Doubt says if either step left moments out.
func (m *gmm) Doubt() string {
	if m.reduced {
		return "a moment that the others determine, or nearly do, was left out of the estimate; centring the instruments may keep it"
	}
	return ""
}

// Influence sets dst to each row's part in weights′θ̂: −weights′(D′WD)⁻¹D′W(gₜ − ḡ)/n.
func (m *gmm) Influence(dst, weights []float64) {
	size, qr, a := len(m.g), m.solver.qr, m.solver.weights
	copy(a, weights)
	qr.SolveTransposed(a)
	clear(m.loadings)
	for j, q := range qr.Q {
		linalg.AddScaled(m.loadings, -a[j]/math.Sqrt(m.n), q)
	}
	for i := size - 1; i >= 0; i-- {
		if m.loadings[i] /= m.factor[i*size+i]; m.factor[i*size+i] == 0 {
			m.loadings[i] = 0
		}
		linalg.AddScaled(m.loadings[:i], -m.loadings[i], m.factor[i*size:])
	}
	linalg.Fill(dst, -linalg.Dot(m.loadings, m.means))
	m.scratch = linalg.Resize(m.scratch, 2*m.rows)
	for i, c := range m.loadings {
		m.program.Column(m.scratch[m.rows:], i)
		linalg.AddScaled(dst, c, m.scratch[m.rows:])
	}
}

// Variance is the sandwich (D′WD)⁻¹D′WSWD(D′WD)⁻¹/n, with S at the estimates.
func (m *gmm) Variance(weights []float64) float64 {
	m.scratch = linalg.Resize(m.scratch, 2*m.rows)
	influence := m.scratch[:m.rows]
	m.Influence(influence, weights)
	return linalg.Dot(influence, influence) * m.n / (m.n - 1)
}
