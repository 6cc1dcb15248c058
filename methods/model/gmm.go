package model

import (
	"errors"
	"fmt"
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

func (m *gmm) readMoments(k dgp.Keys) {
	key, instruments := "moments", k.Texts("instruments")
	switch has := k.Has("moments"); {
	case k.Has("residual") == has:
		k.Fail("residual", `expected either a "residual" with "instruments", or a list of "moments"`)
	case has && instruments != nil:
		k.Fail("instruments", `these go with a "residual", not with "moments"`)
	case !has:
		key = "residual"
		k.Require("instruments", `a list of columns, with "1" for a constant`)
	}
	texts := k.Texts(key)
	if !k.Has("start") {
		m.inferParameters(k, texts)
	}
	m.at = make([]float64, len(m.start))
	m.params = expr.Each(m.at, expr.Variable)
	m.g, m.instruments = buildAll(k, key, texts, m.scope(k, m.parameters, m.params)), buildAll(k, "instruments", instruments, m.scope(k, nil, nil))
	if key == "residual" && len(m.g) > 1 {
		k.Fail(key, `expected one expression; write several as "moments"`)
	} else if key == "residual" && !k.Failed() {
		m.g = symbolic.Scaled(m.instruments, m.g[0])
	}
	switch {
	case k.Failed():
	case len(m.params) == 0 || len(m.g) < len(m.params):
		k.Fail(key, fmt.Sprintf("%d moment(s) cannot identify the parameters %q", len(m.g), m.parameters))
	case !k.Has("start") && expr.Depends(slices.Concat(expr.Jacobian(m.g, m.params)...), m.params):
		k.Require("start", "the parameters' starting values, since the moments are not linear")
	default:
		m.checkParameters(k, m.parameters, m.params, m.g)
	}
}

// inferParameters takes every name that is not a column as a parameter.
func (m *gmm) inferParameters(k dgp.Keys, texts []string) {
	buildAll(silent{k}, "", texts, expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		if name, ok := atom.Name(); ok && name != "pi" && !slices.Contains(m.names, name) && !slices.Contains(m.parameters, name) {
			m.parameters, m.start = append(m.parameters, name), append(m.start, 0)
		}
		return expr.Scalar(new(float64)), nil
	}})
}

// silent drops the mistakes of a first reading, which the second reports.
type silent struct{ dgp.Keys }

func (silent) FailItem(string, int, string) {}

func buildAll(k dgp.Keys, key string, texts []string, scope expr.Scope) (nodes []*expr.Node) {
	for i, text := range texts {
		var node *expr.Node
		f, err := expr.Parse(text)
		if err == nil {
			node, err = f.Build(scope)
		}
		if nodes = append(nodes, node); err != nil {
			k.FailItem(key, i, err.Error())
		}
	}
	return nodes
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
	m.n = float64(s.Rows())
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
	m.solver.noise = 1e-11 * linalg.MaxAbs(y)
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
