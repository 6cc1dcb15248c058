// Package scheme holds the ways to make bootstrap samples.
package scheme

import (
	"maps"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/kernel"
	"mcrun/methods/internal/fit"
)

// A Scheme draws either errors or rows.
type Scheme struct {
	Kind   string
	Errors Errors
	Rows   Rows
}

// Residuals are what a scheme makes errors from.
type Residuals struct {
	Values     [][]float64 // for each equation
	Regressors int
	Model      fit.Additive
}

// An Errors scheme draws errors, from which the model rebuilds a sample.
type Errors interface {
	// Prepare takes the residuals of a fit, if the model has any.
	Prepare(r Residuals) error
	// Draw fills a slab for each equation, one after another. A slab has an even number of rows.
	Draw(slabs []float64, c kernel.Counter)
}

// A Rows scheme draws rows of the sample.
type Rows interface {
	// Size returns the rows in a bootstrap sample.
	Size(n int) int
	// Draw fills a slab with numbers of rows below n. It has a multiple of four rows.
	Draw(index []uint64, n int, c kernel.Counter)
}

// Kinds describes the schemes.
var Kinds = map[string]string{
	"residual":   "errors drawn from the centred residuals",
	"normal":     "Gaussian errors with the residuals' variance",
	"parametric": "draws from the fitted model: Gaussian errors, or binary outcomes",
	"pairs":      "rows drawn with replacement",
}

// Read builds the scheme that a method's table names. It returns a reason if the model cannot use it.
func Read(k dgp.Keys, f *fit.Fit, imposesNull bool) (s Scheme, refusal string) {
	_, additive := f.Model.(fit.Additive)
	_, simulates := f.Model.(fit.Simulator)
	fallback := "pairs"
	if additive {
		fallback = "residual"
	} else if simulates && imposesNull {
		fallback = "parametric"
	}
	switch s.Kind = k.Choice("resample", fallback, slices.Sorted(maps.Keys(Kinds))...); {
	case s.Kind == "pairs":
		s.Rows = pairs{}
	case s.Kind == "residual":
		s.Errors = newResidual(k)
	case s.Kind == "parametric" && simulates:
		s.Errors = uniform{}
		return s, ""
	default:
		s.Errors = newNormal(k)
	}
	_, symbolic := f.Model.(fit.Symbolic)
	switch {
	case s.Errors != nil && !additive:
		refusal = "the " + s.Kind + " scheme needs a model with additive errors"
	case s.Rows != nil && imposesNull:
		refusal = "the " + s.Kind + " scheme cannot impose a null; use one that draws errors"
	case s.Rows != nil && f.Lags() > 0 && !symbolic:
		refusal = "the " + s.Kind + " scheme would break this model's lags"
	}
	return s, refusal
}
