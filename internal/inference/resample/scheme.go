// Package resample says what a scheme is, and which models one suits. The schemes themselves are in methods/scheme.
package resample

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
)

// A Scheme draws either errors or rows.
type Scheme struct {
	Errors Errors
	Rows   Rows
	// Wild is the same as Errors, if those are only weights.
	Wild Wild
	// Fewer is the same as Rows, if those are fewer than the sample has.
	Fewer Fewer
	// LeastRows is the fewest that it can draw from.
	LeastRows int
	// Pairs refits the n rows that [kernel.Indices] draws; Score takes a linear step in place of a refit.
	Pairs, Score bool
	// Serial keeps runs of rows.
	Serial bool
	// Gaussian errors are drawn from a normal distribution.
	Gaussian bool
	// Uniform draws are not errors: the model turns them into outcomes.
	Uniform bool
	// ByCluster says that a row of the draws is a whole cluster.
	ByCluster bool
	// RandomStart and FixedDesign say how a dynamic model's samples are built.
	RandomStart, FixedDesign bool
	// Recursive says that a formula's lags of its outcome are rebuilt.
	Recursive bool
	// Reselects says that each sample chooses its own lag order.
	Reselects bool
	// Uncentred leaves a GMM model's moments as they are.
	Uncentred bool
	// Replaces, if set, lists the columns whose new values the Errors are. The model plays no part in drawing them.
	Replaces []int
	// Permutes says that those values are the fitted sample's in another order, which only a test can use.
	Permutes bool
	// Prepare, if set, takes each new sample. It returns how many of the draws are wanted.
	Prepare func(f *fit.Fit, draws int) (wanted int, err error)
	// Exhaustive, if set, reports whether those are all the samples that it can make.
	Exhaustive func() bool
	// Strata, if set, returns the rows of each group within which the current samples are drawn.
	Strata func() [][]int
	// Again builds the same scheme, with scratch space of its own.
	Again func() Scheme
}

// PartRows is the distance between the stream's rows for the parts of one sample, such as its equations.
const PartRows = 1 << 26

// StartCounter returns the place in a sample's stream that picks its start.
func StartCounter(c kernel.Counter) kernel.Counter {
	c.Row -= PartRows
	return c
}

// Whole reports whether each bootstrap sample is a sample that the model's Fit could take.
func (s Scheme) Whole(f *fit.Fit) bool { return f.Lags == 0 || s.Errors != nil && !s.FixedDesign }

// Residuals are what a scheme makes errors from.
type Residuals struct {
	Values     [][]float64 // for each equation
	Regressors int
	Leverage   func() []float64
}

// An Errors scheme draws errors, from which the model rebuilds a sample.
type Errors interface {
	// Prepare takes the residuals of a fit, if the model has any.
	Prepare(r Residuals) error
	// Draw fills a slab for each equation, one after another. A slab has an even number of rows.
	Draw(slabs []float64, c kernel.Counter)
	// RowsInBlock returns the rows that one of the counter's gives, so that a long slab can be drawn in pieces.
	RowsInBlock() int
}

// A Rows scheme draws rows of the sample.
type Rows interface {
	// Size returns the rows in a bootstrap sample.
	Size(n int) int
	// Draw fills a slab with numbers of rows below n. It has a multiple of four rows.
	Draw(index []uint64, n int, c kernel.Counter)
}

// Wild errors are weights, a row or a cluster each, that multiply the residuals.
// Their Prepare is linear in the residuals, and does not fail.
type Wild interface {
	Errors
	// Residuals returns what the weights multiply, for each equation.
	Residuals() [][]float64
}

// Fewer rows than n give estimates that must be rescaled.
type Fewer interface {
	Rows
	// Shrink takes θ* − θ̂ to the scale of the whole sample, and BiasShare then does so for its mean.
	Shrink(n int) float64
	BiasShare(n int) float64
}
