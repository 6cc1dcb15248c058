package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	Register("var", "vector autoregression; targets irf(variable, shock, h), oirf, cirf and coirf", newVAR)
}

// vector is y[t] = c + A₁y[t−1] + … + Aₚy[t−p] + u[t], by least squares. After
// the coefficients, its parameters are the lower triangle of Σ, the errors' covariance.
type vector struct {
	dynamics
	columns   []int
	names     []string
	reordered bool // the variables are not the process's own in their order, so its responses are not the model's
	variance  *sandwich.Estimator

	qr                *linalg.QR
	series, residuals [][]float64
	sigma             []float64 // in full
	divisor           float64
	leverage, scratch []float64
	zeros             []int // the positions among the parameters of the variances that are zero
}

func newVAR(k keys.Keys, d Design) Model {
	names, m := k.Texts("columns"), &vector{}
	for i, name := range names {
		if m.columns = append(m.columns, d.Column(k, "columns", name)); slices.Index(names, name) < i {
			k.Fail("columns", fmt.Sprintf("%q is listed twice", name))
		}
	}
	if names == nil { // of a data file, all that hold numbers
		names = d.Names()
		for i := range names {
			m.columns = append(m.columns, i)
		}
	}
	m.names, m.reordered = names, !slices.Equal(names, d.Names())
	size := max(len(names), 1)
	m.dynamics = readDynamics(k, size)
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:    func() (rows, parameters int) { return len(m.residuals[0]), m.width() },
		Loadings: m.scores, Pooled: m.pooled, Perfect: m.fitsPerfectly,
	})
	m.qr, m.series, m.residuals, m.sigma = linalg.NewQR(m.width(), 0), make([][]float64, size), make([][]float64, size), make([]float64, size*size)
	return m
}

func (m *vector) Parameters() (names []string) {
	for i := 1; i <= m.m; i++ {
		if m.first == 1 {
			names = append(names, fmt.Sprintf("constant(%d)", i))
		}
		for at := range m.m * m.lags {
			names = append(names, fmt.Sprintf("coef(%d, %d, %d)", i, at%m.m+1, at/m.m+1))
		}
	}
	for i := range m.m {
		for j := range i + 1 {
			names = append(names, fmt.Sprintf("cov(%d, %d)", i+1, j+1))
		}
	}
	return names
}

// cov returns the position of Σᵢⱼ among the parameters.
func (m *vector) cov(i, j int) int { return m.m*m.width() + max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// Define gives the responses: to a unit error or to a Cholesky shock (o), at h or summed up to it (c).
func (m *vector) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	name, args, _ := atom.Call()
	if !slices.Contains([]string{"irf", "oirf", "cirf", "coirf"}, name) {
		return nil, nil
	} else if len(args) != 3 {
		return nil, atom.Fail("expected " + name + "(variable, shock, h)")
	}
	i, errVariable := args[0].Whole(1, m.m)
	j, errShock := args[1].Whole(1, m.m)
	h, errHorizon := args[2].Whole(0, maxHorizon)
	if err := cmp.Or(errVariable, errShock, errHorizon); err != nil {
		return nil, err
	}
	kind, impact := impulse{j - 1, strings.HasSuffix(name, "oirf")}, symbolic.Identity(m.m)
	if kind.orthogonal {
		impact = symbolic.Cholesky(m.m, func(i, j int) *expr.Node { return params[m.cov(i, j)] }).Matrix()
	}
	return m.response(params, kind, impact[j-1], i-1, h, name[0] == 'c'), nil
}

func (m *vector) Capabilities() estimator.Capabilities {
	return estimator.Capabilities{
		Lags: m.lags, LeastRows: m.width() + m.m, Autoregression: &m.dynamics, Identification: m,
		Naming:   estimator.Naming{Define: m.Define, Own: m.reordered},
		Variance: estimator.BySandwich(m.variance),
		Resampling: estimator.Resampling{
			Rebuild: m.Rebuild, Residuals: func() [][]float64 { return m.residuals }, Leverage: m.leverages,
		},
		Regression: &estimator.Regression{Solver: m.Solver, Linear: true},
	}
}

func (m *vector) leverages() []float64 {
	m.leverage = linalg.Resize(m.leverage, len(m.residuals[0]))
	m.qr.Leverage(m.leverage)
	return m.leverage
}

func (m *vector) Fit(params []float64, s *dgp.Sample) error {
	m.qr.SetRows(s.Rows())
	for i, column := range m.columns {
		m.series[i], m.residuals[i] = s.Columns[column][s.Lags-m.lags:], linalg.Resize(m.residuals[i], s.Rows())
	}
	m.design(m.residuals, m.qr.Q, m.series)
	dependent := m.qr.Factor()
	if m.qr.OutOfRange {
		return errRange
	}
	if dependent >= 0 {
		return fmt.Errorf("%w: the others determine a lag of %s", errCollinear, m.names[(dependent-m.first)%m.m])
	}
	m.divisor = m.variance.DivisorOfSSR()
	m.zeros = m.zeros[:0]
	for i, e := range m.residuals {
		row := params[i*m.width():][:m.width()]
		m.regress(row, e)
		for j := range i + 1 {
			x := linalg.Dot(e, m.residuals[j]) / m.divisor
			params[m.cov(i, j)], m.sigma[i*m.m+j], m.sigma[j*m.m+i] = x, x, x
		}
		if outOfRange(params[m.cov(i, i)]) {
			return errRange
		}
		if params[m.cov(i, i)] == 0 {
			m.zeros = append(m.zeros, m.cov(i, i))
		}
	}
	return nil
}

// regress fits one equation, and overwrites y with its residuals. Those that are only rounding error become zero.
func (m *vector) regress(coefs, y []float64) {
	m.qr.Project(coefs, y)
	ssr := linalg.Dot(y, y)
	if ssr < 1e-20*linalg.Dot(coefs, coefs) {
		m.qr.Refine(coefs, y)
		ssr = linalg.Dot(y, y)
	}
	m.qr.Solve(coefs)
	if math.Sqrt(ssr) <= 1e-14*m.qr.Magnitude(coefs) {
		clear(y)
	}
}

// fitsPerfectly reports whether some equation does.
func (m *vector) fitsPerfectly() bool { return len(m.zeros) > 0 }

// LeftOut lists the error variances of the equations that fit perfectly.
func (m *vector) LeftOut() []int { return m.zeros }

var errNoShock = errors.New("degenerate: an equation fits perfectly, so it has no orthogonal shock")

// Estimable refuses a target that needs the root of such a variance, and so has no gradient.
func (m *vector) Estimable(weights []float64) error {
	if !kernel.Finite(weights) {
		return errNoShock
	}
	return nil
}

// Warning says if an equation fits perfectly.
func (m *vector) Warning() (text, detail string) {
	if m.fitsPerfectly() {
		return "an equation fits perfectly, so its errors are zero", ""
	}
	return "", ""
}

func (m *vector) Rebuild(dst *dgp.Sample, params []float64, errors [][]float64) {
	m.rebuild(dst, m.columns, params, errors)
}

// Variance makes the model a [Variancer].
func (m *vector) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// split returns R′⁻¹ times each equation's weights, and the symmetric W for which the rest of weights′θ is tr(WΣ).
func (m *vector) split(weights []float64) (a, w []float64) {
	size, width := m.m*m.m, m.width()
	m.scratch = linalg.Resize(m.scratch, m.m*width+2*size)
	a, w = m.scratch[:m.m*width], m.scratch[m.m*width:][:size]
	copy(a, weights)
	for i := range m.m {
		m.qr.SolveTransposed(a[i*width:])
		for j := range m.m {
			w[i*m.m+j] = weights[m.cov(i, j)]
			if i != j {
				w[i*m.m+j] /= 2
			}
		}
	}
	return a, w
}

// pooled follows Lütkepohl (2005, section 3.7): the coefficients have the covariance
// Σ ⊗ (X′X)⁻¹, and independently of them tr(WΣ̂) has the variance 2·tr((WΣ)²)/n. Σ̂ already has the divisor.
func (m *vector) pooled(weights []float64, _ float64) float64 {
	a, w := m.split(weights)
	width, n, product := m.width(), float64(len(m.residuals[0])), m.scratch[len(a)+len(w):]
	linalg.Mul(product, w, m.sigma, m.m)
	v := 0.0
	for at, s := range m.sigma {
		i, j := at/m.m, at%m.m
		v = math.FMA(s, linalg.Dot(a[i*width:][:width], a[j*width:]), math.FMA(2/n*product[at], product[j*m.m+i], v))
	}
	return v
}

// scores sets dst to each row's influence on the coefficients and on Σ̂.
func (m *vector) scores(dst, weights []float64) (noise float64) {
	a, w := m.split(weights)
	mean := linalg.Dot(w, m.sigma) / float64(len(m.residuals[0]))
	for t := range m.residuals[0] {
		influence := -mean
		for i, e := range m.residuals {
			slope := 0.0
			for j, q := range m.qr.Q {
				slope = math.FMA(q[t], a[i*m.width()+j], slope)
			}
			for j, other := range m.residuals {
				slope = math.FMA(w[i*m.m+j]/m.divisor, other[t], slope)
			}
			influence = math.FMA(slope, e[t], influence)
		}
		dst[t] = influence
	}
	return 0
}
