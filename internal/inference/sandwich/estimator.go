package sandwich

import (
	"cmp"
	"maps"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A Model is what an estimator supplies about its last fit. A variance that needs a part which is nil is refused.
type Model struct {
	// Sizes returns n and k.
	Sizes func() (rows, parameters int)
	// Loadings sets dst to those of weights′θ̂, and returns their Noise. See [Scores].
	Loadings            func(dst, weights []float64) (noise float64)
	Residuals, Leverage func() []float64
	// Sensitivity returns that of the last Loadings, for a model with a Leverage and no Residuals. See [Scores].
	Sensitivity func() []float64
	// Perfect, in a model that has errors and no Residuals, reports whether an equation fits perfectly.
	Perfect func() bool
	// Condition goes with Residuals. See [Scores].
	Condition func() float64
	// Pooled returns the variance of weights′θ̂ where the errors' variance is SSR/divisor.
	Pooled   func(weights []float64, divisor float64) float64
	Clusters *Clusters
	// Likelihood says that Pooled can invert the outer products.
	Likelihood bool
	// Hat is that of a linear regression. It may leave out effects that are nested in the clusters, if asked.
	Hat func(withoutNested bool) (Hat, error)
	// LeverageFailure, if set, says why the leverages are NaN.
	LeverageFailure func() error
	// Uncounted returns the rows that have no weight, and the parameters that a cluster variance does not count.
	Uncounted func() (rows, parameters int)
	// Periods says that the model can be fitted to each cluster alone.
	Periods bool
	// Functions may be nil. A variance then adapts to each target's own scores.
	Functions *Functions
	// Focus, in a model of several regressions, makes Sizes and Horizon those of weights′θ̂. Nil undoes that.
	Focus   func(weights []float64)
	Horizon *float64
	// Default, if set, is the kind of variance that a spec need not name.
	Default string
}

// The values of the key "leverage".
const OfAll, OfRegressors, OfControls = "all", "regressors", "controls"

// An Estimator is a variance applied to a model.
type Estimator struct {
	Kind string
	Variance
	Model
	// Leverages says which part of the model the leverages are those of.
	Leverages string
	blocks    blocks

	// The programs' inputs.
	rows, parameters, noise, condition float64
	loadings, residuals, leverage      []float64
	sensitivity, shares                []float64
	functions                          [][]float64

	divisor, meat, ownMeat, discounts, bandwidth *expr.Program // compiled when first needed
	scratch                                      []float64
	runs                                         *runs // of one for a batch
}

// Read applies to a model the variance that its table names.
func Read(k keys.Keys, m Model) *Estimator {
	fallback := Classical
	if m.Pooled == nil {
		fallback = Sample
	}
	e := &Estimator{Model: m}
	e.Kind = k.Choice("variance", cmp.Or(m.Default, fallback), slices.Sorted(maps.Keys(registry.Variance.Kinds()))...)
	e.Variance = kinds.Get(e.Kind)(k)
	if m.Hat != nil {
		e.Leverages = k.Choice("leverage", OfAll, OfAll, OfRegressors, OfControls)
	}
	if refusal := e.refusal(); refusal != "" {
		k.Fail("variance", refusal)
		e.Kind = HC0 // so that the rest can be checked
		e.Variance = kinds.Get(HC0)(k)
	}
	return e
}

// For returns the same variance for another model, which suits it.
func (e *Estimator) For(m Model) *Estimator {
	return &Estimator{Kind: e.Kind, Variance: e.Variance, Model: m, Leverages: e.Leverages}
}

// mostFunctions bounds those that a variance adapts to, whose program grows with their cube.
const mostFunctions = 60

func (e *Estimator) refusal() string {
	switch {
	case e.Outer && !e.Likelihood:
		return `this variance is for the model "likelihood", in which a logit or a Poisson regression can be written`
	case e.Variance.Pooled() && e.Model.Pooled == nil:
		return `this variance pools a regression's errors, and the model has none; use "sample", "hc0" or "hc1"`
	case e.Discount != nil && e.Leverage == nil:
		return `this variance needs leverages, and the model has none; use "hc0" or "hc1"`
	case e.Power != 0 && e.Hat == nil:
		return `this variance is for ols and iv; use "cluster"`
	case e.ByPeriod && !e.Periods:
		return "Fama and MacBeth's variance is for ols, with no effects to absorb"
	case e.ByPeriod && e.Clusters == nil:
		return `Fama and MacBeth's variance needs the key "cluster", which names the column of periods`
	case (e.Power != 0 || e.ByPeriod) && e.Clusters != nil && e.Clusters.Second != nil:
		return `this variance takes one dimension of clusters; "cluster", "cr0" and "cr1" take two`
	case e.Power != 0 && e.Leverages == OfControls:
		return `leverage = "controls" is for "hc2", "hc3" and "hc4"`
	case e.Serial != nil && e.Serial.UsesHorizon && e.Horizon == nil:
		return `h is the horizon of the model "lp", and the spec has no parameter of that name`
	case e.Adapts() && e.Functions != nil && e.Functions.Count > mostFunctions:
		return "the model has too many parameters to prewhiten, or to find a bandwidth; give one, such as bandwidth = 5"
	case e.ByCluster && e.Clusters == nil:
		return `the cluster variance needs the key "cluster", which names the column of labels; ar and var have none`
	}
	return ""
}

// Pooled reports whether the variance takes the errors to be alike.
func (e *Estimator) Pooled() bool { return e.Variance.Pooled() }

// Plain reports whether the variance is all in its expression, with one dimension of clusters at most.
// Only then can a model's own solver give it.
func (e *Estimator) Plain() bool { return e.Power == 0 && !e.TwoWay() && !e.ByPeriod }

// TwoWay reports whether it sums over two dimensions of clusters.
func (e *Estimator) TwoWay() bool { return e.ByCluster && e.Clusters.Second != nil }

// Counts returns n and k, as the variance counts them.
func (e *Estimator) Counts() (rows, parameters int) {
	rows, parameters = e.Sizes()
	if e.Uncounted == nil {
		return rows, parameters
	}
	idle, nested := e.Uncounted()
	if !e.ByCluster {
		nested = 0
	}
	return rows - idle, parameters - nested
}

// readSizes reports whether they have changed.
func (e *Estimator) readSizes() bool {
	rows, parameters := e.Counts()
	changed := e.rows != float64(rows) || e.parameters != float64(parameters)
	e.rows, e.parameters = float64(rows), float64(parameters)
	return changed
}

func (e *Estimator) sizes() Sizes {
	return Sizes{Rows: expr.Scalar(&e.rows), Parameters: expr.Scalar(&e.parameters)}
}

// DivisorOfSSR returns that of a pooled variance, and n − k for a sandwich.
func (e *Estimator) DivisorOfSSR() float64 {
	changed := e.readSizes()
	if !e.Pooled() {
		return e.rows - e.parameters
	}
	if e.divisor == nil {
		e.divisor = expr.Compile(e.Divisor(e.sizes()))
		changed = true
	}
	if changed {
		e.divisor.Load(0)
	}
	return e.divisor.Scalar(0)
}

// VarianceOf returns that of weights′θ̂ in the last fit.
func (e *Estimator) VarianceOf(weights []float64) float64 {
	if e.Pooled() {
		return e.Model.Pooled(weights, e.DivisorOfSSR())
	}
	if e.meat == nil {
		e.meat = expr.Compile(e.Of(e.scores()))
	}
	e.load(e.meat, weights)
	return e.meat.Scalar(0)
}

// scores are those of the fitted sample, as load reads them.
func (e *Estimator) scores() Scores {
	s := Scores{Sizes: e.sizes(), Loading: expr.Column(&e.loadings), Noise: expr.Scalar(&e.noise)}
	s.Bread = expr.Dot(s.Loading, s.Loading)
	s.LeastRoom = expr.Const(constants.Negligible)
	s.Leverage = func() node { return expr.Column(&e.leverage) }
	if e.Residuals != nil {
		s.Residual, s.Condition = expr.Column(&e.residuals), expr.Scalar(&e.condition)
	}
	s.Functions = e.terms
	if e.Sensitivity != nil {
		s.Sensitivity = func() node { return expr.Column(&e.sensitivity) }
		s.LeastRoom = expr.Const(LeastRoomOfMoments)
	}
	return s
}

func (e *Estimator) load(p *expr.Program, weights []float64) {
	defer e.focus(weights)()
	e.readSizes()
	rows, _ := e.Sizes()
	e.loadings = linalg.Resize(e.loadings, rows)
	e.noise = e.Loadings(e.loadings, weights)
	if e.Power != 0 {
		e.adjustLoadings(weights)
	}
	if e.Residuals != nil {
		e.residuals = e.Residuals()
	}
	if e.Discount != nil {
		e.leverage = e.Leverage()
	}
	if e.Discount != nil && e.Condition != nil {
		e.condition = e.Condition()
	}
	if e.Discount != nil && e.Sensitivity != nil {
		e.sensitivity = e.Sensitivity()
	}
	e.loadFunctions(rows, weights)
	p.Load(len(e.loadings))
}

// MeatOf returns the sandwich of scores that are already corrected for leverage.
func (e *Estimator) MeatOf(scores []float64) float64 {
	if e.ownMeat == nil {
		bare := *e
		bare.Discount = nil
		e.ownMeat = expr.Compile(bare.Of(Scores{Sizes: e.sizes(), Loading: expr.Column(&e.scratch), Noise: expr.Zero}))
	}
	e.readSizes()
	e.scratch = append(e.scratch[:0], scores...)
	e.ownMeat.Load(len(scores))
	return e.ownMeat.Scalar(0)
}

// CorrectedLoadings returns the loadings as the variance corrects them, in space that the next call reuses.
func (e *Estimator) CorrectedLoadings(weights []float64) []float64 {
	if e.discounts == nil {
		s := e.scores()
		if e.Discount != nil {
			s.Loading = e.discounted(s)
		}
		e.discounts = expr.Compile(s.Loading)
	}
	e.load(e.discounts, weights)
	e.discounts.Column(e.loadings, 0)
	return e.loadings
}

// Influence sets dst to each row's score for weights′θ̂.
func (e *Estimator) Influence(dst, weights []float64) {
	e.Loadings(dst, weights)
	if e.Residuals == nil {
		return
	}
	for t, residual := range e.Residuals() {
		dst[t] *= residual
	}
}

// Freedom returns n − k; for a cluster variance G − 1, in the dimension that has fewer; and for the cosine its terms.
func (e *Estimator) Freedom() float64 {
	if e.Cosine() {
		return e.cosineTerms()
	}
	if e.TwoWay() {
		return min(e.Clusters.count, e.Clusters.Second.count) - 1
	}
	if e.ByCluster {
		return e.Clusters.count - 1
	}
	rows, parameters := e.Counts()
	return float64(rows - parameters)
}
