package model

import (
	"errors"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	const summary = "binary response by maximum likelihood; targets are expressions of coef(x)"
	Register("logit", summary, func(k keys.Keys, d Design) Model { return newBinary(k, d, logit) })
	Register("probit", summary, func(k keys.Keys, d Design) Model { return newBinary(k, d, probit) })
}

var (
	errBinary     = errors.New("the dependent variable has values other than 0 and 1")
	errSeparation = errors.New("the regressors separate the outcomes, so the estimates are infinite")
)

// binary is P(y = 1) = F(x′θ). Its artificial regression is the binary response
// regression, of (y − F)/√V on f·x/√V with V = F(1 − F) (Davidson and MacKinnon, 1990).
// It also serves counts, with exp for F and for V.
type binary struct {
	formula.Terms
	*leastsq.Regression
	link *link
	rows *linkColumns
	y    []float64
	// design factors X, in which the separated rows are zero. The fit works on γ = Rθ,
	// whose regressors are orthonormal.
	design    *linalg.QR
	separated []int
	infinite  []int // the regressors that separate them
	newton
}

func newBinary(k keys.Keys, d Design, link *link) Model {
	m := &binary{Terms: formula.ReadTerms(k, d, false), link: link}
	m.rows = newLinkColumns(link, &m.y)
	size := len(m.Terms.Names)
	m.Regression, m.design, m.newton = leastsq.NewRegression(size), linalg.NewQR(size, 0), newNewton(size)
	m.Unit, m.Labels = true, m.TermLabels()
	m.ReadVariance(k, m.ReadClusters(k))
	return m
}

func (m *binary) Capabilities() estimator.Capabilities {
	c := m.Regression.Capabilities()
	c.Naming = estimator.Naming{Define: m.Define, Own: true} // no process has the coefficients of an index
	c.Identification, c.Resampling.Rebuild = m, m.Rebuild
	c.SideBySide, c.Resampling.Response = m.sideBySide, m.Response(m.Left)
	c.Regression = &estimator.Regression{Solver: m.Solver, Artificial: true}
	return c
}

func (m *binary) Fit(params []float64, s *dgp.Sample) error {
	m.y, m.separated, m.infinite = linalg.Resize(m.y, s.Rows()), m.separated[:0], m.infinite[:0]
	if err := m.factor(s); err != nil {
		return err
	}
	if err := m.checkOutcomes(); err != nil {
		return err
	}
	for !m.maximise() || m.hidesSeparation(s) {
		if err := m.separate(s); err != nil {
			return err
		}
	}
	copy(params, m.gamma)
	m.design.Solve(params)
	return m.setRegression()
}

func (m *binary) checkOutcomes() error {
	for row, y := range m.y {
		if m.link.counts && y < 0 {
			return tally.RowError{Err: errNegative, Row: row}
		} else if !m.link.counts && y != 0 && y != 1 {
			return tally.RowError{Err: errBinary, Row: row}
		}
	}
	return nil
}

// factor reads the sample into y and the design.
func (m *binary) factor(s *dgp.Sample) error {
	m.design.SetRows(s.Rows())
	if err := m.Fill(m.y, m.design.Q, s); err != nil {
		return err
	}
	for _, column := range m.design.Q {
		for _, t := range m.separated {
			column[t] = 0
		}
	}
	m.design.Factor()
	m.design.Pin()
	m.Omitted = m.design.Dependent
	if m.design.OutOfRange {
		return leastsq.ErrRange
	}
	return nil
}

// setRegression leaves the artificial regression at the estimates, on X itself, for the variance.
func (m *binary) setRegression() error {
	e, x := m.Space(len(m.y))
	scores := m.rows.at(m.rows.scores, m.index)
	for t, residual := range scores.Values(standardResidual) {
		e[t] = m.link.sign(m.y[t]) * residual
	}
	m.weigh(x, scores.Values(rootInformation))
	m.QR.Factor()
	m.QR.Pin()
	if len(m.QR.Dependent) > len(m.Omitted) {
		return leastsq.ErrUnidentified
	}
	m.reweighDesign()
	copy(m.QR.R, m.design.R)
	return nil
}

// weigh sets x to the design, with its rows weighted.
func (m *binary) weigh(x [][]float64, weights []float64) {
	for j, q := range m.design.Q {
		kernel.Apply(constants.Mul, x[j], weights, q, q)
	}
}

// reweighDesign makes the design's columns orthonormal under the weights at the estimates.
// Cross products near them are then well conditioned, even where an outlier with no weight fills a column.
func (m *binary) reweighDesign() {
	k := len(m.gamma)
	for j, q := range m.design.Q {
		for i, earlier := range m.design.Q[:j] {
			linalg.AddScaled(q, -m.QR.R[i*k+j], earlier)
		}
		linalg.Scale(q, 1/m.QR.R[j*k+j])
	}
	linalg.Mul(m.product, m.QR.R, m.design.R, k)
	copy(m.design.R, m.product)
}

// Rebuild takes uniform draws.
func (m *binary) Rebuild(dst *dgp.Sample, params []float64, uniforms [][]float64) {
	y := sample.Added(dst, sample.Rebuilt)
	clear(y)
	for i, q := range m.design.Q {
		linalg.AddScaled(y, linalg.Dot(params, m.design.R[i*len(params):]), q)
	}
	m.rows.uniforms = uniforms[0]
	copy(y, m.rows.at(m.rows.outcomes, y).Values(0))
	for _, t := range m.separated {
		y[t] = m.y[t]
	}
}
