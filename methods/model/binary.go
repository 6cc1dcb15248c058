package model

import (
	"errors"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/symbolic"
)

func init() {
	for kind, cdf := range map[string]string{"logit": "logistic", "probit": "pnorm"} {
		Register(kind, "binary response by maximum likelihood; targets are expressions of coef(x)", func(k dgp.Keys, d Design) Model {
			return newBinary(k, d, cdf)
		})
	}
}

var (
	errBinary     = errors.New("the dependent variable has values other than 0 and 1")
	errSeparation = errors.New("the regressors separate the outcomes, so the estimates are infinite")
)

// binary is P(y = 1) = F(x′θ). Its artificial regression is the binary response
// regression, of (y − F)/√V on f·x/√V with V = F(1 − F) (Davidson and MacKinnon, 1990).
type binary struct {
	terms
	gaussNewton
	cdf     string
	y       []float64
	design  *linalg.QR // of X
	at      []float64
	rowwise *expr.Program // at those parameters: the deviance, F, the regressand and the regressors
}

func newBinary(k dgp.Keys, d Design, cdf string) Model {
	m := &binary{terms: readTerms(k, d), cdf: cdf}
	size := len(m.terms.names)
	m.gaussNewton, m.design, m.at = newGaussNewton(newLeastSquares(k, size, nil)), linalg.NewQR(size, 0), make([]float64, size)
	m.unit, m.noise = true, 1e-14
	x, theta := expr.Each(m.design.Q, expr.Column), expr.Each(m.at, expr.Variable)
	r := m.artificial(expr.Column(&m.y), x, theta)
	m.rowwise = expr.Compile(slices.Concat([]*expr.Node{r.Deviance, m.index(x, theta).Apply(cdf), r.Y}, symbolic.Apply(symbolic.Transpose(r.J), r.Z))...)
	return m
}

// index is x′θ, from the rows q of the orthonormalised X.
func (m *binary) index(q, theta []*expr.Node) *expr.Node {
	return expr.Inner(q, symbolic.Apply(symbolic.Upper(m.design.R, len(q)), theta))
}

// artificial works with the probabilities of the outcome seen and of the other, which keeps both tails accurate.
func (m *binary) artificial(y *expr.Node, q, theta []*expr.Node) symbolic.Regression {
	sign := y.Add(y).Sub(expr.One)
	z := sign.Mul(m.index(q, theta))
	seen, other := z.Apply(m.cdf), z.Neg().Apply(m.cdf)
	weight := seen.Mul(other).Sqrt()
	if m.cdf == "pnorm" {
		weight = z.Apply("dnorm").Div(weight.Add(expr.Const(1e-160)))
	}
	r := symbolic.Regression{
		Y: sign.Mul(other.Div(seen).Sqrt()), Shift: symbolic.Zeros(1, len(q))[0], J: symbolic.Upper(m.design.R, len(q)),
		Deviance: expr.Dot(seen.Apply("log"), expr.One).Mul(expr.Const(-2)),
	}
	for _, x := range q {
		r.Z = append(r.Z, weight.Mul(x))
	}
	return r
}

func (m *binary) regression(y []float64, x [][]float64, theta []float64) float64 {
	copy(m.at, theta)
	if m.rowwise.Update(); read(m.rowwise, 2, y) != nil || read(m.rowwise, 3, x...) != nil {
		return math.NaN()
	}
	return m.rowwise.Scalar(0)
}

func (m *binary) Fit(params []float64, s *dgp.Sample) error {
	m.y = linalg.Resize(m.y, s.Rows())
	m.design.SetRows(s.Rows())
	if err := m.fill(m.y, m.design.Q, s); err != nil {
		return err
	} else if slices.ContainsFunc(m.y, func(y float64) bool { return y != 0 && y != 1 }) {
		return errBinary
	} else if m.design.Factor() >= 0 {
		return errCollinear
	}
	m.rowwise.Load(m.rows)
	clear(m.theta)
	err := m.minimise(m, m.rows)
	copy(params, m.theta)
	// Under separation the deviance settles while each step still moves the index.
	for i := range params {
		if err == errUnidentified || err == nil && math.Abs(linalg.Dot(m.coef, m.design.R[i*len(params):])) > 1e-3 {
			return errSeparation
		}
	}
	return err
}

// Foreign says that no process has the coefficients of an index.
func (*binary) Foreign() bool { return true }

func (*binary) Linear() bool { return false }

// Simulates says that Rebuild takes uniform draws.
func (*binary) Simulates() {}

func (m *binary) Rebuild(dst *dgp.Sample, params []float64, uniforms [][]float64) {
	y := addedColumn(dst, rebuilt)
	copy(m.at, params)
	m.rowwise.Update()
	m.rowwise.Column(y, 1)
	for t, p := range y {
		if y[t] = 0; uniforms[0][t] < p {
			y[t] = 1
		}
	}
}

func (m *binary) Solver(source symbolic.Source) symbolic.Solver {
	y, q := source.Column(&m.y), expr.Each(m.design.Q, source.Column)
	if source.Errors != nil {
		y = source.Errors[0].Less(m.index(q, source.Params).Apply(m.cdf))
	}
	return func(theta []*expr.Node) symbolic.Solution {
		return m.artificial(y, q, theta).Solve(m.rule, source.Rows)
	}
}
