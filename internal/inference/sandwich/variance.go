// Package sandwich says what a variance is, and applies one to what a model supplies: its rows' scores, its bread and
// its leverages, as R's sandwich does. The variances themselves are in methods/variance. Each is written once, as
// an expression, which serves both the fitted sample and a batch of bootstrap samples.
package sandwich

import (
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/numeric/expr"
)

type node = *expr.Node

// A Variance turns a fit into the variance of a linear function of its estimates. It has a Divisor or a Meat.
type Variance struct {
	// Divisor is that of the sum of squared residuals, where all the errors are taken to have one variance.
	Divisor func(s Sizes) *expr.Node
	// Meat sums the scores. They already hold the bread, so it is the whole sandwich.
	Meat func(s Scores) *expr.Node
	// Discount, if set, is what each score is first divided by, given its row's leverage.
	Discount func(leverage *expr.Node, s Sizes) *expr.Node
	// ByCluster says that the Meat sums within clusters.
	ByCluster bool
	// Power, if set, is that of I − H, over a cluster's rows, by which its residuals are first multiplied.
	Power float64
	// OnRawScale says that in a weighted regression this makes the variance unbiased for errors that are alike.
	OnRawScale bool
	// ByPeriod says that the model is fitted to each cluster alone, and that its estimate is their mean.
	ByPeriod bool
	// Outer says that a likelihood's information is the sum of its scores' outer products. It goes with a Divisor.
	Outer bool
	// Serial is set if the Meat allows for autocorrelation, so that the order of the rows matters.
	Serial *Serial
}

// Pooled reports whether the variance takes the errors to be alike.
func (v Variance) Pooled() bool { return v.Divisor != nil }

// Sizes are n, k, and the number of clusters G.
type Sizes struct{ Rows, Parameters, Clusters *expr.Node }

// Freedom returns n − k.
func (s Sizes) Freedom() *expr.Node { return s.Rows.Sub(s.Parameters) }

// A Builder makes a variance, and reads any keys of its own from the [model] table.
type Builder func(k keys.Keys) Variance

var kinds = registry.New[Builder](registry.Variance)

// Register adds a variance that has no keys, with a line for "mcrun list".
func Register(kind, summary string, v Variance) {
	kinds.Add(kind, summary, func(keys.Keys) Variance { return v })
}

// RegisterWithKeys adds one that has some, all among the Keys.
func RegisterWithKeys(kind, summary string, build Builder) { kinds.Add(kind, summary, build) }

// Keys are those of the variances, which a method may give as well as a model.
var Keys = []string{"bandwidth", "terms", "prewhiten", "adjust"}

// The kinds that other code names.
const (
	Classical = "classical" // the default of regressions
	ML        = "ml"
	HC0       = "hc0"
	Sample    = "sample" // the default of the models that have no errors to pool
)
