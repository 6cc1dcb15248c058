// Package truth is what a process tells the engine about the true values of a model's targets.
package truth

import (
	"sync"

	"mcrun/internal/input/sample"
)

// An Equation is what a process may know of the model that is fitted to it.
type Equation struct {
	Parameters []string
	// Lags is 0 unless the model is an autoregression.
	Lags int
	// Left and Right are the sides of its formula, as written. Of a residual, Left is all.
	Left, Right string
	Instruments []string
	// Regression says that Right lists the terms of a linear formula.
	Regression bool
}

// A Match says whether a model's names mean what the process's do. With neither field set, the process cannot tell.
type Match struct {
	// Own says that the model nests the process.
	Own bool
	// Differs is the reason why it does not.
	Differs string
}

// An Oracle is what a suite may ask of the process behind its samples.
type Oracle struct {
	Truth func(name string) (float64, bool)
	// Match, if set, says whether the names that Truth knows mean the same in a model.
	Match func(Equation) Match
	// Population, if set, is the sample whose estimates are the truth.
	Population *sample.Sample
	// Fits keeps what a suite finds from the population, for the other cells of the spec.
	Fits *sync.Map
	// Next, if set, draws one more row after the sample, with some columns held at given values.
	Next func(names []string, values []float64) (row []float64)
	// Confounder, if set, names a reason why holding some columns is not the same, for others, as being given them.
	Confounder func(held, others []string) string
}
