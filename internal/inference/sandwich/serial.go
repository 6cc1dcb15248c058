package sandwich

import (
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/longrun"
)

// Serial describes a HAC variance.
type Serial struct {
	// Window is nil for the cosine variance, whose Bandwidth is its number of terms.
	Window    *longrun.Window
	Bandwidth func(s Scores) *expr.Node
	// Automatic says that the bandwidth depends on more than the sizes.
	Automatic, Prewhitens bool
	// UsesHorizon says that it depends on that of a local projection.
	UsesHorizon bool
}

// Adapts reports whether the variance fits a bandwidth or a filter to the scores.
func (v Variance) Adapts() bool {
	return v.Serial != nil && (v.Serial.Automatic || v.Serial.Prewhitens)
}

// Cosine reports whether the variance is a mean of so many independent terms as it has degrees of freedom.
func (v Variance) Cosine() bool { return v.Serial != nil && v.Serial.Window == nil }

// Functions are a model's estimating functions, to which a variance adapts. Every score is a sum of them.
type Functions struct {
	Count int
	// Intercept says that the first is an intercept's, which a bandwidth ignores.
	Intercept bool
	// Fill sets a column for each, and Shares their weights in the scores of weights′θ̂.
	Fill   func(columns [][]float64)
	Shares func(dst, weights []float64)
}

// Terms are estimating functions as expressions.
type Terms struct {
	Columns, Shares []*expr.Node
	Intercept       bool
}

// Terms returns those of the scores. In a model with no Functions, they are the scores themselves.
func (s Scores) Terms() Terms {
	if s.Functions == nil {
		return Terms{Columns: []node{s.Each()}, Shares: []node{expr.One}}
	}
	t := s.Functions()
	t.Intercept = s.intercept && len(t.Columns) > 1
	return t
}

// Centred returns the scores less their mean, which at restricted estimates is not zero.
func (s Scores) Centred() Scores {
	centre := func(x node) node { return x.Sub(expr.Dot(x, expr.One).Div(s.Rows)) }
	centred := s
	centred.Loading, centred.Residual, centred.Parts, centred.Squares = centre(s.Each()), nil, nil, nil
	if s.Functions == nil {
		return centred
	}
	centred.Functions = func() Terms {
		t := s.Functions()
		for j, x := range t.Columns {
			t.Columns[j] = centre(x)
		}
		return t
	}
	return centred
}

// terms are those of the fitted sample, as loadFunctions reads them.
func (e *Estimator) terms() Terms {
	if e.functions == nil {
		e.functions, e.shares = make([][]float64, e.Functions.Count), make([]float64, e.Functions.Count)
	}
	return Terms{Columns: expr.Each(e.functions, expr.Column), Shares: expr.Each(e.shares, expr.Scalar)}
}

func (e *Estimator) loadFunctions(rows int, weights []float64) {
	if e.functions == nil {
		return
	}
	for j := range e.functions {
		e.functions[j] = linalg.Resize(e.functions[j], rows)
	}
	e.Functions.Fill(e.functions)
	e.Functions.Shares(e.shares, weights)
}

// Quadratic reports whether the variance of weights′θ̂ is w′Vw for one matrix V, as a joint test needs.
func (e *Estimator) Quadratic() bool {
	if e.Adapts() && e.Functions == nil {
		return false
	}
	if e.Focus == nil {
		return true
	}
	s := e.scores()
	usesHorizon := e.Serial != nil && e.Serial.UsesHorizon
	return !usesHorizon && !expr.Depends([]node{e.Of(s)}, []node{s.Rows})
}

// BandwidthOf returns that for so many rows. It is not Automatic.
func (e *Estimator) BandwidthOf(rows *expr.Node) *expr.Node {
	return e.Serial.Bandwidth(e.complete(Scores{Sizes: Sizes{Rows: rows}}))
}

// ShareOf returns b, the bandwidth over n, for weights′θ̂. An automatic one is rounded to a power of 1.01,
// so that samples share their fixed-b distributions.
func (e *Estimator) ShareOf(weights []float64) float64 {
	if e.bandwidth == nil {
		s := e.complete(e.scores())
		share := e.Serial.Bandwidth(s).Div(s.Rows)
		if e.Serial.Automatic {
			step := expr.Const(1.01).Apply("log")
			share = share.AtLeast(expr.Const(1e-9)).Apply("log").Div(step).Apply("round").Mul(step).Apply("exp")
		}
		e.bandwidth = expr.Compile(share)
	}
	e.load(e.bandwidth, weights)
	return e.bandwidth.Scalar(0)
}

// cosineTerms returns their number in the last fit.
func (e *Estimator) cosineTerms() float64 {
	if e.bandwidth == nil {
		e.bandwidth = expr.Compile(e.BandwidthOf(e.sizes().Rows))
	}
	e.readSizes()
	e.bandwidth.Load(0)
	return e.bandwidth.Scalar(0)
}

// FreedomFor is Freedom for weights′θ̂.
func (e *Estimator) FreedomFor(weights []float64) float64 {
	defer e.focus(weights)()
	return e.Freedom()
}

// focus narrows the model's sizes to those of weights′θ̂, until the result is called.
func (e *Estimator) focus(weights []float64) (widen func()) {
	if e.Focus == nil {
		return func() {}
	}
	e.Focus(weights)
	return func() { e.Focus(nil) }
}
