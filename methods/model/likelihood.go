package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/support/suggest"
	"mcrun/methods/model/internal/formula"
)

func init() {
	Register("likelihood", "maximum likelihood, from a distribution or your own log-likelihood", newLikelihood)
}

var errSupport = errors.New("the left side has a value that its distribution cannot give")

// likelihood maximises the sum of the rows' log-likelihoods.
type likelihood struct {
	*formula.Frame
	parameters          []string
	start, lower, upper []float64
	at                  []float64
	params              []*expr.Node // read from at
	variance            *sandwich.Estimator
	// information is "expected", "observed", or "" for the expected one only under a null.
	information string

	y        []float64
	response *expr.Node // reads y
	left     *expr.Node // nil for a log-likelihood that is written out
	rows     rowLikelihood
	draw     *expr.Node // y as a function of the parameters and the uniforms
	uniforms []float64
	uniform  *expr.Node

	data, sums, scores, draws *expr.Program
	maximum
}

func newLikelihood(k keys.Keys, d Design) Model {
	m := &likelihood{Frame: formula.NewFrame(d)}
	m.response, m.uniform = expr.Column(&m.y), expr.Column(&m.uniforms)
	m.readParameters(k)
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:    func() (rows, parameters int) { return m.Rows, len(m.at) },
		Loadings: m.loadings, Pooled: m.pooled, Clusters: m.ReadClusters(k), Likelihood: true,
	})
	m.rows = rowLikelihood{height: expr.Zero, supported: expr.One}
	var err error
	key := "formula"
	switch {
	case k.Has("loglik") && k.Has("formula"):
		k.Fail("loglik", "give formula or loglik, not both")
	case k.Has("loglik"):
		key, err = "loglik", m.readLogLikelihood(k)
	case k.Require("formula", `one such as "y ~ weibull(k, exp(a + b * x))", or the key loglik`):
		err = m.readDistribution(k)
	}
	if err != nil {
		k.Fail(key, err.Error())
	} else if !k.Failed() {
		m.CheckParameters(k, m.parameters, m.params, []*expr.Node{m.rows.height})
	}
	m.information = k.Choice("information", "", "expected", "observed")
	if m.information == "expected" && m.rows.expected == nil && !m.rows.canonical && !k.Failed() {
		k.Fail(
			"information",
			"this likelihood's expected information has no closed form here; the observed one is the default",
		)
	}
	m.compile()
	return m
}

func (m *likelihood) readParameters(k keys.Keys) {
	k.Require("start", "the parameters' starting values, such as { k = 1, a = 0, b = 0 }")
	m.parameters, m.start = k.Named("start")
	if len(m.start) == 0 {
		k.Fail("start", "expected at least one parameter")
		m.parameters, m.start = []string{"a"}, []float64{0}
	}
	m.at = make([]float64, len(m.start))
	m.params = expr.Each(m.at, expr.Variable)
	m.lower, m.upper = m.readBounds(k, "lower", math.Inf(-1)), m.readBounds(k, "upper", math.Inf(1))
	for j, x := range m.start {
		if !(m.lower[j] <= x && x <= m.upper[j] && m.lower[j] < m.upper[j]) {
			k.Fail(
				"start",
				fmt.Sprintf(
					"%q starts at %v, and its bounds are %v and %v",
					m.parameters[j],
					x,
					m.lower[j],
					m.upper[j],
				),
			)
		}
	}
}

func (m *likelihood) readBounds(k keys.Keys, key string, fallback float64) []float64 {
	bounds := slices.Repeat([]float64{fallback}, len(m.start))
	names, values := k.Named(key)
	for i, name := range names {
		if j := slices.Index(m.parameters, name); j >= 0 {
			bounds[j] = values[i]
		} else {
			k.Fail(key, fmt.Sprintf("start has no parameter %q%s", name, suggest.Expected(name, m.parameters)))
		}
	}
	return bounds
}

func (m *likelihood) readLogLikelihood(k keys.Keys) error {
	f, err := expr.Parse(k.Text("loglik", ""))
	if err != nil {
		return err
	}
	height, err := f.Build(m.Scope(k, m.parameters, m.params))
	if err != nil {
		return err
	}
	if !height.ByRow() {
		return f.Fail("expected one row's log-likelihood, with some column in it")
	}
	m.rows = differentiate(expr.StableLogs(height), nil, nil, m.params)
	return nil
}

func (m *likelihood) readDistribution(k keys.Keys) error {
	text := k.Text("formula", "")
	left, rest, err := m.Sides(k, text, "y ~ weibull(k, exp(a + b * x))")
	if err != nil {
		return err
	}
	call, err := expr.ParsePart(text, rest, len(text))
	if err != nil {
		return err
	}
	family, args, err := distribution.ParseFamily(call, m.Scope(k, m.parameters, m.params))
	if err != nil {
		return err
	}
	args = []*expr.Node{expr.StableLogs(args[0]), expr.StableLogs(args[1])}
	l := family.Likelihood(args)
	if l == nil {
		return call.Fail("this distribution's likelihood has no second derivatives, which the methods need")
	}
	for i, name := range l.Fixed {
		if name != "" && expr.Depends(args[i:i+1], m.params) {
			return call.Fail(
				fmt.Sprintf("the argument %s moves the distribution's support, so it cannot be estimated", name),
			)
		}
	}
	m.left, m.draw = left, l.Of(m.uniform, args[0], args[1])
	var information []*expr.Node
	if l.Information != nil {
		entries := l.Information(args[0], args[1])
		information = entries[:]
	}
	m.rows = differentiate(l.LogDensity(m.response, args[0], args[1]), args, information, m.params)
	m.rows.canonical = l.Canonical && m.rows.concave
	if l.Supports != nil {
		m.rows.supported = l.Supports(m.response, args[0], args[1])
	}
	return nil
}

func (m *likelihood) Parameters() []string { return m.parameters }

func (m *likelihood) Capabilities() estimator.Capabilities {
	c := estimator.Capabilities{
		LeastRows: len(m.at), Variance: estimator.BySandwich(m.variance), Identification: m, SideBySide: m.sideBySide,
		Regression: &estimator.Regression{Solver: m.Solver, Artificial: true},
		Resampling: estimator.Resampling{Influence: m.variance.Influence, Start: m.start},
	}
	if m.left != nil {
		c.Resampling.Rebuild, c.Resampling.Response = m.Rebuild, m.Response(m.left)
	}
	return c
}

func (m *likelihood) Fit(params []float64, s *dgp.Sample) error {
	m.Load(s, m.data)
	if m.left != nil {
		m.y = linalg.Resize(m.y, m.Rows)
		if err := formula.Regressand(m.y, m.data, s); err != nil {
			return fmt.Errorf("%w: the left side", err)
		}
	}
	m.sums.Load(m.Rows)
	if m.sums.Scalar(0) != float64(m.Rows) {
		return errSupport
	}
	copy(params, m.start)
	if err := m.ascent.Maximise(params); err != nil {
		return err
	}
	copy(m.at, params)
	m.scoresKnown = false
	m.setCovariance()
	return nil
}

// Variance makes the model a [Variancer].
func (m *likelihood) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// Rebuild takes uniform draws.
func (m *likelihood) Rebuild(dst *dgp.Sample, params []float64, uniforms [][]float64) {
	estimates := slices.Clone(m.at)
	copy(m.at, params)
	m.uniforms = uniforms[0]
	m.draws.Load(m.Rows)
	m.draws.Update()
	m.draws.Column(sample.Added(dst, sample.Rebuilt), 0)
	copy(m.at, estimates)
}

// LeftOut is empty, since a parameter that is not identified fails the whole fit.
func (*likelihood) LeftOut() []int { return nil }

func (*likelihood) Estimable([]float64) error { return nil }

// Warning names a parameter whose estimate is on a bound.
func (m *likelihood) Warning() (text, detail string) {
	for j := range m.at {
		if m.onBound(j) {
			return "the estimate of " + m.parameters[j] + " lies on its bound, where the usual theory does not hold", ""
		}
	}
	return "", ""
}
