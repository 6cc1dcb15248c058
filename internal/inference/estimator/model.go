// Package estimator says what a model is, and what else it may be able to do. The models themselves are in
// methods/model; package fit applies one to a sample.
package estimator

import (
	"fmt"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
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
	Fit(params []float64, s *sample.Sample) error
}

// A Variancer is a model with standard errors.
type Variancer interface {
	// Variance returns the estimated variance of Σ weights[i]·params[i] for the
	// last fit, which is w′Vw for the covariance matrix V.
	Variance(weights []float64) float64
}

// A Design is what a model knows before it sees a sample.
//
// Of a data file, a model gets the columns that it asks for, or if it asks for
// none, all that hold numbers. mcrun implements Design, and may add methods to it.
type Design interface {
	// Targets are as the spec wrote them.
	Targets() []string
	// Names returns the sample's columns, or nil if a mistake elsewhere in the spec hides them.
	Names() []string
	// Column asks for a column of numbers, and returns its position in the sample.
	// If there is none, it records a mistake at the key.
	Column(k keys.Keys, key, name string) int
	// Labels is Column for one whose values only name groups, so that a file may hold them as text.
	Labels(k keys.Keys, key, name string) int
}

// A Builder makes a model from its [model] table. It reads every key that it
// knows, and reports mistakes through k.
type Builder func(k keys.Keys, d Design) Model

// Kinds holds the models that a spec may name.
var Kinds = registry.New[Builder](registry.Model)

// Targeted is a Design that matches keys and mistakes to the targets.
type Targeted interface {
	// PerTarget returns a key's item for each of the Targets, which may be nil, or else reports a mistake.
	PerTarget(k keys.Keys, key string) []*keys.Value
	FailTarget(k keys.Keys, target int, err error)
}

// SourceOf returns what a design knows of its samples.
func SourceOf(d Design) (s sample.Source) {
	if sourced, ok := d.(interface{ Source() sample.Source }); ok {
		s = sourced.Source()
	}
	if s.Text == nil {
		s.Text = func(string) ([]string, bool) { return nil, false }
	}
	return s
}

// TextLabel is the Label of an [expr.Scope] for a design, given a column by its position.
func TextLabel(
	d Design,
	k keys.Keys,
	column func(position int) *expr.Node,
) func(name string, label expr.Formula) (_, _ *expr.Node, _ error) {
	source := SourceOf(d)
	return func(name string, label expr.Formula) (values, code *expr.Node, err error) {
		labels, isText := source.Text(name)
		text, isName := label.Name()
		if !isText || !isName || slices.Contains(d.Names(), text) && !slices.Contains(labels, text) && labels != nil {
			return nil, nil, nil
		}
		at := slices.Index(labels, text)
		if at < 0 && labels != nil {
			return nil, nil, label.Fail(
				fmt.Sprintf("no row has %s = %q%s", name, text, suggest.Expected(text, labels[:min(len(labels), 20)])),
			)
		}
		return column(d.Labels(k, "", name)), expr.Const(float64(at + 1)), nil
	}
}
