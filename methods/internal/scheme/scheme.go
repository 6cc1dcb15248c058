// Package scheme holds the ways to make bootstrap samples.
package scheme

import (
	"mcrun/dgp"
	"mcrun/internal/kernel"
	"mcrun/methods/internal/fit"
)

// Residuals are what a scheme makes errors from.
type Residuals struct {
	Values     [][]float64 // for each equation
	Regressors int
	Model      fit.Additive
}

// An Errors scheme draws errors, from which the model rebuilds a sample.
type Errors interface {
	// Prepare takes the residuals of a fit.
	Prepare(r Residuals) error
	// Draw fills a slab for each equation, one after another. A slab has an even number of rows.
	Draw(slabs []float64, c kernel.Counter)
}

// Kinds describes the schemes.
var Kinds = map[string]string{
	"residual": "errors drawn from the centred residuals",
	"normal":   "Gaussian errors with the residuals' variance",
}

// Read builds the scheme that a method's table names. It returns a reason if the model cannot use it.
func Read(k dgp.Keys, f *fit.Fit) (s Errors, refusal string) {
	kind := k.Choice("resample", "residual", "residual", "normal")
	s = map[string]func(dgp.Keys) Errors{"residual": newResidual, "normal": newNormal}[kind](k)
	if _, ok := f.Model.(fit.Additive); !ok {
		refusal = "the " + kind + " scheme needs a model with additive errors"
	}
	return s, refusal
}
