// Package model holds the estimators, and the means to add one.
package model

import (
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/datafile"
	"mcrun/internal/registry"
	"mcrun/internal/suggest"
)

// A Model estimates parameters. A spec's targets are expressions of them. Each
// worker builds its own models, so one may keep scratch space.
//
// A model that needs earlier rows also has the method Lags() int.
type Model interface {
	// Parameters names the estimates, as a target writes them.
	Parameters() []string
	// Fit stores the estimates in params, and leaves s unchanged. An error makes
	// a counted failure; failures are grouped by its text, so keep numbers out of it.
	Fit(params []float64, s *dgp.Sample) error
}

// A Variancer is a model with standard errors.
type Variancer interface {
	// Variance returns the estimated variance of Σ weights[i]·params[i] for the
	// last fit, which is w′Vw for the covariance matrix V.
	Variance(weights []float64) float64
}

// A Design is what a model knows before it sees a sample.
type Design struct {
	// Targets are as the spec wrote them.
	Targets []string

	columns []string // nil if a mistake elsewhere in the spec hides them
	use     *datafile.Use
}

// A Builder makes a model from its [model] table. It reads every key that it
// knows, and reports mistakes through k.
type Builder func(k dgp.Keys, d Design) Model

var kinds registry.Registry[Builder]

// Register adds a kind of model, with a line for "mcrun list". It panics if the kind is taken.
func Register(kind, summary string, build Builder) { kinds.Add(kind, summary, build) }

// Kinds returns the summary of each registered kind.
func Kinds() map[string]string { return kinds.Summaries() }

// New builds the model that a [model] table describes, for samples with these columns, and says
// which it uses. It returns nil if the kind is not known. A researcher's program has no use for it.
func New(k dgp.Keys, columns, targets []string) (Model, datafile.Use) {
	d := Design{targets, columns, new(datafile.Use)}
	_, build, ok := kinds.Find(k)
	if !ok {
		return nil, *d.use
	}
	m := build(k, d)
	return m, *d.use
}

// Column returns the position among a sample's columns of the one with this
// name, or records a mistake at the key. Of a data file, a model gets the
// columns that it asks for here, or if it asks for none, all that hold numbers.
func (d Design) Column(k dgp.Keys, key, name string) int {
	d.use.Numbers = append(d.use.Numbers, name)
	return d.find(k, key, name)
}

func (d Design) find(k dgp.Keys, key, name string) int {
	i := slices.Index(d.columns, name)
	if i < 0 && d.columns != nil {
		k.Fail(key, fmt.Sprintf("the sample has no column %q%s", name, suggest.Expected(name, d.columns)))
	}
	return max(i, 0)
}
