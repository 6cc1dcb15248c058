package model

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("gmm", "the generalised method of moments; targets are expressions of the parameters", newGMM)
}

// gmm minimises n·ḡ(θ)′Wḡ(θ). W is the identity; (Z′Z/n)⁻ for "2sls"; or for "two-step" S⁻,
// with S the moments' centred covariance at a first estimate, which is 2SLS if there are instruments.
type gmm struct {
	*formula.Frame
	parameters  []string
	start, at   []float64
	params      []*expr.Node // read from at
	written     []*expr.Node // the moments, as the spec has them
	residual    *expr.Node
	instruments []*expr.Node
	weight      string
	linear      bool
	variance    *sandwich.Estimator

	// All that follows is in these bases.
	ofMoments, ofParams *basis
	raw                 *expr.Program // the rows that they come from
	z, g                []*expr.Node
	d                   [][]*expr.Node // by moment and parameter
	program             *expr.Program  // the rows of g; then ḡ, its Jacobian, S and the denominators
	poles               int            // the number of those
	sizes               *expr.Program  // for fitsPerfectly
	n                   float64

	solver leastsq.GaussNewton
	origin []float64  // of its steps
	qr     *linalg.QR // of the whitened Jacobian

	// A weight is held as the lower triangular C, with W = (CC′)⁻.
	first, factor []float64 // those of the first step, and of the last
	held          []float64 // that of restricted fits
	objective     float64
	perfect       bool      // every row of every moment is zero at the estimates
	means, offset []float64 // ḡ at the estimates; and what a bootstrap sample takes from its own

	parent *gmm       // if this is a bootstrap sample
	lost   *linalg.QR // the combinations of the parent's moments that it lacks

	updated *expr.Program // the continuously updated objective and its derivatives
	ascent  leastsq.Ascent

	ofSums *sandwich.Estimator // the variance of the moments themselves, for the weight "hac"

	hat, slopeSquares *expr.Program // the leverages and the sensitivities, compiled when first needed

	regressand, loadings, step, scratch, leverage []float64
}

func newGMM(k keys.Keys, d Design) Model {
	m := &gmm{Frame: formula.NewFrame(d)}
	m.parameters, m.start = k.Named("start")
	m.readMoments(k)
	m.weight = k.Choice("weight", "two-step", "two-step", "identity", "2sls", continuous, longRun)
	if m.weight == "2sls" && m.instruments == nil {
		k.Fail("weight", `"2sls" needs a residual and instruments`)
	}
	if k.Failed() {
		m.useStandIn()
	}
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:    func() (rows, parameters int) { return m.Rows, m.ofParams.Rank() },
		Loadings: m.scores, Leverage: m.leverages, Sensitivity: m.sensitivities,
		Perfect: func() bool { return m.perfect }, Clusters: m.ReadClusters(k), Functions: m.functions(),
	})
	if m.weight == longRun && m.variance.Serial == nil {
		k.Fail("weight", `this weight is that of a HAC variance; set one, such as variance = "newey-west"`)
		m.weight = "two-step"
	}
	m.linear = m.isLinear()
	m.writeInBases()
	m.compileSizes()
	m.allocate()
	m.compile()
	return m
}

func (m *gmm) allocate() {
	size, count := len(m.written), len(m.params)
	m.solver = leastsq.NewGaussNewton(count)
	m.solver.Labels = m.parameters
	m.qr = linalg.NewQR(count, size+count)
	m.lost = linalg.NewQR(size, size)
	m.origin, m.step = make([]float64, count), make([]float64, count)
	m.regressand = make([]float64, size+count)
	weights := linalg.Columns(3, size*size)
	m.first, m.factor, m.held = weights[0], weights[1], weights[2]
	vectors := linalg.Columns(3, size)
	m.means, m.offset, m.loadings = vectors[0], vectors[1], vectors[2]
}

func (m *gmm) compile() {
	all := m.At(symbolic.Source{Rows: expr.Scalar(&m.n)}, m.params, false)
	jacobian := slices.Concat(all.Jacobian()...)
	covariance := slices.Concat(all.Covariance()...)
	poles := expr.Poles(expr.Inner(m.written, m.written), m.params) // of all the moments
	m.poles = len(poles)
	m.program = expr.Compile(slices.Concat(m.g, all.Means(), jacobian, covariance, poles)...)
}

// The positions of the program's outputs.
func (m *gmm) jacobianAt() int   { return 2 * len(m.g) }
func (m *gmm) covarianceAt() int { return (2 + len(m.params)) * len(m.g) }

// Parameters are in the order of "start", or else of their first use.
func (m *gmm) Parameters() []string { return m.parameters }

// Capabilities are those of moments, with no errors to resample.
func (m *gmm) Capabilities() estimator.Capabilities {
	c := estimator.Capabilities{
		LeastRows: len(m.g) + 1, Variance: estimator.BySandwich(m.variance), Identification: m, Moments: m,
		Resampling: estimator.Resampling{Influence: m.variance.Influence},
		// The artificial regression holds the weight fixed. Nonlinear moments are bootstrapped one sample at a time.
		Regression: &estimator.Regression{
			Solver: m.Solver, Linear: m.linear, Artificial: true, FittedOnly: !m.linear, RegionAt: m.RegionAt,
		},
	}
	if m.weight == continuous { // whose estimate minimises no objective with a fixed weight
		c.Regression.Artificial, c.Regression.FittedOnly = false, true
	}
	if m.weight == longRun {
		c.Regression.FittedOnly = true
	}
	if !m.linear {
		c.Resampling.Start = m.start
	}
	return c
}

// Variance makes the model a [Variancer].
func (m *gmm) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// Efficient says that the weight is the inverse of the moments' covariance, so the objective is χ².
func (m *gmm) Efficient() bool {
	return m.reweights() && (m.variance.Serial == nil || m.weight == longRun)
}

// reweights says that a second step takes its weight from the first.
func (m *gmm) reweights() bool { return m.weight != "identity" && m.weight != "2sls" }

// Conditions returns the number of moments.
func (m *gmm) Conditions() int { return len(m.g) }

// Overidentification returns Hansen's J, and its degrees of freedom. After a perfect fit J is NaN.
func (m *gmm) Overidentification() (j, df float64) {
	df = float64(m.rank() - m.ofParams.Rank())
	if m.perfect {
		return math.NaN(), df
	}
	return m.objective, df
}

// Fit minimises with the first weight, and for "two-step" again with the efficient one.
func (m *gmm) Fit(params []float64, s *dgp.Sample) error {
	m.n = float64(s.Rows())
	m.Load(s)
	copy(m.at, m.start)
	err := m.firstStep()
	m.perfect = err == nil && m.fitsPerfectly()
	if err == nil && m.weight == longRun {
		err = m.checkTerms()
	}
	// After a perfect fit S is rounding error, and every weight gives the same estimate.
	if err == nil && m.reweights() && !m.perfect {
		m.recentre(true)
		m.efficientWeight()
		err = m.minimise()
	}
	if err == nil && m.weight == continuous && !m.perfect && !m.justIdentified() {
		err = m.updateContinuously()
	}
	if err != nil && !m.linear { // the tests that need no estimate should not take their bases from a failure
		m.ofParams.reset()
		if m.instruments == nil {
			m.ofMoments.reset()
		}
	}
	if err != nil {
		return err
	}
	copy(params, m.at)
	copy(m.held, m.factor)
	if m.weight == "identity" {
		m.identityWeight(m.held)
	}
	m.program.Scalars(m.means, len(m.g))
	return nil
}

// firstStep minimises in the bases of the starting values, and again in those of its result where they may differ.
// A parameter or a moment that drops out at the start may count later.
func (m *gmm) firstStep() (err error) {
	lastDropped := 0
	for pass := range 3 {
		if err := m.rebase(); err != nil {
			return err
		}
		m.recentre(m.twoStage())
		m.firstWeight()
		err = m.minimise()
		dropped := len(m.ofParams.Dependent) + len(m.ofMoments.Dependent)
		switch {
		case m.instruments != nil && (m.linear || len(m.ofParams.Dependent) == 0):
			return err
		case err != nil && dropped == 0, pass > 0 && dropped == lastDropped:
			return err
		}
		lastDropped = dropped
	}
	return err
}

// LeftOut lists the parameters that stay at their starting values, since the others can make up for them.
func (m *gmm) LeftOut() []int { return m.ofParams.Dependent }

// Estimable returns an error if weights′θ depends on one of them.
func (m *gmm) Estimable(weights []float64) error {
	if j := m.ofParams.NotEstimable(weights); j >= 0 {
		return fmt.Errorf("the target is not identified, since the other parameters can make up for %s",
			m.parameters[j])
	}
	return nil
}

// Warning says if parameters or moments were left out.
func (m *gmm) Warning() (text, detail string) {
	switch {
	case len(m.LeftOut()) > 0:
		labels := m.solver.LabelsOf(m.LeftOut())
		return "held at its start, since the other parameters can make up for it: " + labels, ""
	case m.weight != "identity" && (m.ofMoments.Rank() < len(m.g) || m.rank() < len(m.g)):
		return "a moment that the others determine, or nearly do, was left out of the estimate", ""
	}
	return "", ""
}
