package model

import (
	"cmp"
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/dynamics"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("lp", "local projections, lag-augmented or not; the targets of var", newLP)
}

// lp regresses y[t+h] on y[t], …, y[t−p+1], and if it is augmented on y[t−p] too. The response is the coefficient of y[t].
// Its parameters are those of a VAR(p), which gives the Cholesky shocks and the bootstrap, and then those coefficients.
type lp struct {
	system      *vector
	regressors  *dynamics.Layout
	extra       int           // 1 if it is augmented
	projections []*projection // the longest horizon first
	variance    *sandwich.Estimator
	lpProcess

	focus
	space []float64
}

// A projection is the regression of one variable at one horizon, or of its sum over the horizons from 1.
type projection struct {
	outcome
	*leastsq.Regression
	parts sandwich.Model
	param int // the position of its first coefficient
}

type outcome struct {
	variable, horizon int
	cumulative        bool
}

func newLP(k keys.Keys, d Design) Model {
	v := readVariables(k, d)
	m := &lp{system: newUnfitted(v, dynamics.Read(k, max(len(v.names), 1))), lpProcess: readLPProcess(k)}
	fallback := "newey-west"
	if k.Bool("augment", false) {
		m.extra, fallback = 1, "hc1"
	}
	m.regressors = m.system.WithOrder(m.system.Order + m.extra)
	m.findProjections(d.Targets())
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes: m.sizes, Loadings: m.loadings, Perfect: m.fitsPerfectly, Focus: m.narrow, Horizon: &m.horizon, Default: fallback,
	})
	m.system.variance = m.variance.For(m.system.parts())
	return m
}

// findProjections leaves the targets' mistakes to the engine.
func (m *lp) findProjections(targets []string) {
	scope := expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		r, _ := m.system.ParseResponse(atom)
		if r != nil && r.Horizon > 0 && m.projectionOf(r) == nil {
			p := &projection{outcome: outcomeOf(r), Regression: leastsq.NewRegression(m.regressors.Width())}
			p.parts = p.Parts(nil)
			m.projections = append(m.projections, p)
		}
		return expr.Scalar(new(float64)), nil
	}}
	for _, target := range targets {
		if f, err := expr.Parse(target); err == nil {
			_, _ = f.Build(scope)
		}
	}
	slices.SortStableFunc(m.projections, func(a, b *projection) int { return cmp.Compare(b.horizon, a.horizon) })
	for i, p := range m.projections {
		p.param = m.systemParams() + i*m.system.Variables
	}
}

func outcomeOf(r *dynamics.Response) outcome { return outcome{r.Variable, r.Horizon, r.Cumulative} }

func (m *lp) projectionOf(r *dynamics.Response) *projection {
	i := slices.IndexFunc(m.projections, func(p *projection) bool { return p.outcome == outcomeOf(r) })
	if i < 0 {
		return nil
	}
	return m.projections[i]
}

func (m *lp) systemParams() int { return m.system.Cov(m.system.Variables, 0) }

// coefficients returns a projection's part of a vector with an entry for each parameter.
func coefficients[T float64 | []float64 | *expr.Node](m *lp, p *projection, all []T) []T {
	return all[p.param:][:m.system.Variables]
}

func (m *lp) Parameters() []string {
	names := m.system.Parameters()
	for _, p := range m.projections {
		for shock := range m.system.Variables {
			kind := map[bool]string{false: "projection", true: "summed"}[p.cumulative]
			names = append(names, fmt.Sprintf("%s(%d, %d, %d)", kind, p.variable+1, shock+1, p.horizon))
		}
	}
	return names
}

// Define gives the responses: a projection's coefficients times the shock's impact.
func (m *lp) Define(atom expr.Formula, params []*expr.Node) (*expr.Node, error) {
	r, err := m.system.ParseResponse(atom)
	if r == nil {
		return nil, err
	}
	impact, p := m.system.Impact(r, params), m.projectionOf(r)
	switch {
	case r.Horizon == 0:
		return impact[r.Variable], nil
	case p == nil:
		return nil, atom.Fail("no target has this response, so it is not fitted")
	case r.Cumulative:
		return impact[r.Variable].Add(expr.Inner(coefficients(m, p, params), impact)), nil
	}
	return expr.Inner(coefficients(m, p, params), impact), nil
}

func (m *lp) Capabilities() estimator.Capabilities {
	c := m.system.Capabilities()
	c.Naming.Define, c.Variance, c.Regression = m.Define, estimator.BySandwich(m.variance), nil
	c.Resampling.Process, c.Stages = m.process, m.stages
	if len(m.projections) > 0 {
		c.LeastRows = max(c.LeastRows, m.projections[0].horizon+m.regressors.Width()+m.extra)
	}
	return c
}

// Variance makes the model a [Variancer].
func (m *lp) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// rowsAt returns those of a horizon's regression, in a sample of n rows after its lags.
func (m *lp) rowsAt(horizon int) int { return len(m.system.residuals[0]) + 1 - m.extra - horizon }

// used counts the regressors at the order that the VAR has chosen.
func (m *lp) used() int { return m.regressors.WidthAt(int(m.system.order) + m.extra) }

func (m *lp) Fit(params []float64, s *dgp.Sample) error {
	if err := m.system.Fit(params, s); err != nil {
		return err
	}
	for i, p := range m.projections {
		y, x := p.Space(m.rowsAt(p.horizon))
		if i > 0 && m.projections[i-1].horizon == p.horizon {
			p.QR.Share(m.projections[i-1].QR)
		} else if err := m.factor(p, x); err != nil {
			return err
		}
		ahead := m.system.series[p.variable][m.regressors.Order:]
		copy(y, ahead[p.horizon-1:])
		for h := 1; p.cumulative && h < p.horizon; h++ {
			linalg.AddScaled(y, 1, ahead[h-1:])
		}
		if err := p.Project(); err != nil {
			return err
		}
		copy(coefficients(m, p, params), p.Coef[m.regressors.FirstLag:])
	}
	return nil
}

func (m *lp) factor(p *projection, x [][]float64) error {
	m.regressors.Regressors(x, m.system.series)
	for _, unused := range x[m.used():] {
		clear(unused)
	}
	p.Factor()
	if len(p.Omitted) > len(x)-m.used() && !p.QR.OutOfRange {
		return fmt.Errorf("%w in the projection at the horizon %d", leastsq.ErrCollinear, p.horizon)
	}
	return nil
}

func (m *lp) fitsPerfectly() bool {
	perfect := func(p *projection) bool { return linalg.MaxAbs(p.Residuals[0]) == 0 }
	return m.system.fitsPerfectly() || slices.ContainsFunc(m.projections, perfect)
}
