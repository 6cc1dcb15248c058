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
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("iv", "instrumental variables: 2SLS, LIML and Fuller's; targets are expressions of coef(x)", newIV)
}

var errInstruments = errors.New("too few instruments: in this sample they do not identify the endogenous regressors")

// iv is the k-class estimator θ = (X̂′X)⁻¹X̂′y, with X̂ = X − κ·M_Z·X. Its regression is on
// X̂, with the residuals y − Xθ.
type iv struct {
	formula.Terms
	leastsq.Linear
	instruments formula.Terms
	endogenous  []int
	order       []int // of the instruments, with the exogenous regressors first
	controls    int   // the number of those
	estimator   string
	fuller      float64

	first *leastsq.Regression // on the instruments
	// outcomes are y and the endogenous regressors. Each has its coordinates in the
	// instruments' basis, and its residuals.
	outcomes, coordinates, errors [][]float64
	kappa                         float64
	bread                         *linalg.QR // of the square matrix I + E, for which Q′X = (I + E)R
	leverage, scratch             []float64
	reduced                       reducedForm
	bootstrap                     ivBootstrap
}

func newIV(k keys.Keys, d Design) Model {
	m := &iv{Terms: formula.ReadTerms(k, d, true)}
	k.Require("instruments", `a list such as ["z1", "z2", "w"], with the exogenous regressors in it`)
	m.instruments = m.Others(k, "instruments")
	m.sortRegressors(k)
	m.estimator = k.Choice("estimator", "2sls", "2sls", "liml", "fuller")
	if m.estimator == "fuller" {
		m.fuller = k.Float("fuller", 1)
	}
	size := len(m.Terms.Names)
	m.Regression, m.first = leastsq.NewRegression(size), leastsq.NewRegression(max(len(m.order), 1))
	m.Labels, m.bread = m.TermLabels(), linalg.NewQR(size, size)
	parts := m.Linear.Parts(m.ReadClusters(k))
	parts.Loadings, parts.Pooled, parts.Leverage = m.loadings, m.pooled, m.leverages
	parts.Functions.Shares = m.shares
	m.Sandwich, m.Transform = sandwich.Read(k, parts), leastsq.ReadTransform(k, &m.Terms)
	m.first.Sandwich = m.Sandwich.For(leastsq.Linear{Regression: m.first}.Parts(m.Clusters))
	m.first.Transform = m.Transform
	count := 1 + len(m.endogenous)
	m.outcomes, m.errors = make([][]float64, count), make([][]float64, count)
	m.coordinates = linalg.Columns(count, len(m.first.Coef))
	return m
}

// sortRegressors takes those that are not among the instruments to be endogenous.
func (m *iv) sortRegressors(k keys.Keys) {
	var excluded []int
	for j := range m.instruments.Names {
		if m.Has(&m.instruments, j) {
			m.order = append(m.order, j)
		} else {
			excluded = append(excluded, j)
		}
	}
	m.controls, m.order = len(m.order), append(m.order, excluded...)
	var names []string
	for j, label := range m.TermLabels() {
		if !m.instruments.Has(&m.Terms, j) {
			m.endogenous, names = append(m.endogenous, j), append(names, label)
		}
	}
	switch {
	case k.Failed() || m.Tentative() || m.instruments.Tentative():
	case len(excluded) < len(names):
		const reason = "too few instruments: %d that the formula excludes, for the endogenous regressors %s; " +
			"list each exogenous regressor among the instruments too"
		k.Fail("instruments", fmt.Sprintf(reason, len(excluded), strings.Join(names, ", ")))
	case names == nil:
		k.Fail("instruments", `every regressor is an instrument, so none is endogenous; the model is then "ols"`)
	}
}

func (m *iv) Capabilities() estimator.Capabilities {
	c := m.Linear.Capabilities(m.Solver)
	c.LeastRows, c.Instrumented = len(m.order)+1, m
	c.Naming = estimator.Naming{Define: m.Define, Own: m.Transformed()}
	c.Regression.NoStatistics, c.Regression.Partial.Always = true, true
	c.Resampling = estimator.Resampling{
		Influence: m.Sandwich.Influence, Leverage: m.first.Leverages,
		Rebuild: m.Rebuild, Response: m.Response(nil), Residuals: m.bothResiduals, ResidualsAt: m.residualsAt,
	}
	c.Diagnostics = map[string]func() float64{"kappa": func() float64 { return m.kappa }}
	if len(m.endogenous) == 1 {
		c.Diagnostics["first_stage_f"] = m.firstStageF
	}
	return c
}

// Endogenous lists those regressors.
func (m *iv) Endogenous() []int { return m.endogenous }

func (m *iv) Fit(params []float64, s *dgp.Sample) error {
	e, x := m.Space(s.Rows())
	if err := m.read(e, x, s); err != nil {
		return err
	}
	m.kappa = 1
	if m.estimator != "2sls" {
		rows, parameters := m.first.Sandwich.Sizes()
		idle, _ := m.Transform.Uncounted()
		m.kappa = m.limitedInformation() - m.fuller/float64(rows-idle-parameters)
	}
	for i, j := range m.endogenous {
		linalg.AddScaled(x[j], -m.kappa, m.errors[1+i])
	}
	m.Factor()
	if m.QR.OutOfRange || m.first.QR.OutOfRange {
		return leastsq.ErrRange
	}
	if m.excluded() < len(m.endogenous) || m.losesAnEndogenous() || math.IsNaN(m.kappa) {
		return errInstruments
	}
	m.solve(e)
	copy(params, m.Coef)
	return nil
}

// read fills the transformed regressand and regressors, and regresses the outcomes on the instruments.
func (m *iv) read(y []float64, x [][]float64, s *dgp.Sample) error {
	_, z := m.first.Space(s.Rows())
	written := make([][]float64, len(z))
	for i, j := range m.order {
		written[j] = z[i]
	}
	if err := m.Fill(y, x, s); err != nil {
		return err
	}
	m.instruments.Evaluate()
	if err := m.instruments.FillRegressors(written); err != nil {
		return err
	}
	if _, err := m.Transform.Load(); err != nil {
		return err
	}
	rebuilt := s.Column(sample.Rebuilt) != nil
	err := cmp.Or(
		m.Transform.Apply(m.first.QR, false, z...),
		m.Transform.Apply(m.QR, false, x...),
		m.Transform.Apply(nil, rebuilt, y),
	)
	for i, j := range m.endogenous {
		if rebuilt {
			copy(x[j], s.Column(rebuiltRegressor(i)))
			err = cmp.Or(err, m.Transform.Apply(nil, true, x[j]))
		}
		m.outcomes[1+i] = append(m.outcomes[1+i][:0], x[j]...)
	}
	m.outcomes[0] = append(m.outcomes[0][:0], y...)
	m.first.Factor()
	for i, outcome := range m.outcomes {
		m.errors[i] = append(m.errors[i][:0], outcome...)
		m.first.QR.Project(m.coordinates[i], m.errors[i])
		m.first.QR.Refine(m.coordinates[i], m.errors[i])
	}
	m.reduced.known, m.bootstrap.params = false, m.bootstrap.params[:0]
	return err
}

// excluded counts those instruments that the others do not determine.
func (m *iv) excluded() (count int) {
	for _, pin := range m.first.QR.Pins[m.controls:] {
		count += 1 - int(pin)
	}
	return count
}

// losesAnEndogenous reports whether X̂ has less rank than the exogenous regressors and the endogenous ones together.
func (m *iv) losesAnEndogenous() bool {
	redundant := 0
	for _, pin := range m.first.QR.Pins[:m.controls] {
		redundant += int(pin)
	}
	return len(m.Omitted) > redundant
}

// limitedInformation returns the least κ at which Y′M_W·Y − κ·Y′M_Z·Y is singular, for the
// outcomes Y and the controls W.
func (m *iv) limitedInformation() float64 {
	size := len(m.outcomes)
	if m.excluded() == size-1 {
		return 1
	}
	space := linalg.Columns(3, size*size)
	explained, total, vectors := space[0], space[1], space[2]
	for at := range total {
		i, j := at/size, at%size
		explained[at] = linalg.Dot(m.coordinates[i][m.controls:], m.coordinates[j][m.controls:])
		total[at] = explained[at] + linalg.Dot(m.errors[i], m.errors[j])
	}
	if !linalg.Cholesky(total, size) { // the equation fits perfectly, so every κ gives one estimate
		return 1
	}
	for range 2 { // L⁻¹·explained·L′⁻¹
		for row := range slices.Chunk(explained, size) {
			linalg.SolveLower(row, total)
		}
		for at := range explained {
			vectors[at] = explained[at%size*size+at/size]
		}
		copy(explained, vectors)
	}
	linalg.Eigen(explained, vectors, size)
	least := 1.0
	for i := range size {
		least = min(least, explained[i*size+i])
	}
	return 1 / (1 - least)
}

// solve takes y, and leaves the residuals in it. With X = X̂ + κV, (I + E)Rθ = Q′y for E = κ·Q′V·R⁻¹.
func (m *iv) solve(y []float64) {
	size := len(m.Coef)
	for i, q := range m.QR.Q { // row i of I + E is column i of its transpose
		row := m.bread.Q[i]
		clear(row)
		for at, j := range m.endogenous {
			if m.kappa != 1 {
				row[j] = m.kappa * linalg.Dot(q, m.errors[1+at])
			}
		}
		m.QR.SolveTransposed(row)
		row[i]++
	}
	m.bread.Factor()
	m.bread.Pin()
	m.scratch = linalg.Resize(m.scratch, size)
	m.QR.Project(m.scratch, y)
	m.QR.Refine(m.scratch, y)
	projected := slices.Clone(m.scratch)
	m.bread.SolveTransposed(m.scratch)
	clear(m.Coef)
	for i, q := range m.bread.Q {
		linalg.AddScaled(m.Coef, m.scratch[i], q)
	}
	for i, q := range m.QR.Q {
		linalg.AddScaled(y, projected[i]-m.Coef[i], q)
	}
	m.QR.Solve(m.Coef)
	for i, j := range m.endogenous {
		linalg.AddScaled(y, -m.kappa*m.Coef[j], m.errors[1+i])
	}
	m.SetRounding(linalg.Dot(y, y), m.QR.Magnitude(m.Coef))
}

// direction returns R′⁻¹w, and a = (I + E)′⁻¹ times it. The loadings are Qa.
func (m *iv) direction(weights []float64) (whitened, a []float64) {
	copy(m.Weights, weights)
	m.QR.SolveTransposed(m.Weights)
	for i, q := range m.bread.Q {
		m.scratch[i] = linalg.Dot(q, m.Weights)
	}
	m.bread.Solve(m.scratch)
	return m.Weights, m.scratch
}

// pooled is s²·w′(X̂′X)⁻¹w.
func (m *iv) pooled(weights []float64, divisor float64) float64 {
	return linalg.Dot(m.Residuals[0], m.Residuals[0]) / divisor * linalg.Dot(m.direction(weights))
}

func (m *iv) loadings(dst, weights []float64) (noise float64) {
	_, a := m.direction(weights)
	clear(dst)
	for j, q := range m.QR.Q {
		linalg.AddScaled(dst, a[j], q)
	}
	return symbolic.NoiseInScores * linalg.Dot(a, a) * linalg.Dot(m.Residuals[0], m.Residuals[0]) / float64(len(dst))
}

// shares sets dst to (X̂′X)′⁻¹weights.
func (m *iv) shares(dst, weights []float64) {
	_, a := m.direction(weights)
	copy(dst, a)
	m.QR.Solve(dst)
}

// leverages are the diagonal of X(X̂′X)⁻¹X̂′, as in R's ivreg, and so may exceed one.
func (m *iv) leverages() []float64 {
	m.leverage = append(m.leverage[:0], m.Leverages()...)
	for i := range m.leverage { // the part of Q, which is that of X̂ on itself, is put back below
		for _, q := range m.QR.Q {
			m.leverage[i] = math.FMA(-q[i], q[i], m.leverage[i])
		}
	}
	size := len(m.Coef)
	row := make([]float64, size)
	for t := range m.leverage {
		clear(row)
		for i, q := range m.QR.Q {
			linalg.AddScaled(row, q[t], m.QR.R[i*size:])
		}
		for i, j := range m.endogenous {
			row[j] = math.FMA(m.kappa, m.errors[1+i][t], row[j])
		}
		_, a := m.direction(row)
		for i, q := range m.QR.Q {
			m.leverage[t] = math.FMA(a[i], q[t], m.leverage[t])
		}
	}
	return m.leverage
}
