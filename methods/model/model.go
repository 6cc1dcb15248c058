// Package model holds the estimators, each under the name that a spec gives it, and the means to add one.
// What they share is in internal/inference.
package model

import (
	"mcrun/internal/inference/estimator"
)

// A Model estimates parameters. A spec's targets are expressions of them. Each
// worker builds its own models, so one may keep scratch space. It has these methods:
//
//	// Parameters names the estimates, as a target writes them.
//	Parameters() []string
//	// Fit stores the estimates in params, and leaves s unchanged. An error makes
//	// a counted failure; failures are grouped by its text, so keep numbers out of it.
//	Fit(params []float64, s *dgp.Sample) error
//
// A model that needs earlier rows also has the method Lags() int.
type Model = estimator.Model

// A Variancer is a model with standard errors. Its one method returns the estimated variance of
// Σ weights[i]·params[i] for the last fit, which is w′Vw for the covariance matrix V:
//
//	Variance(weights []float64) float64
type Variancer = estimator.Variancer

// A Design is what a model knows before it sees a sample. Of a data file, a model gets the columns that it
// asks for, or if it asks for none, all that hold numbers. mcrun implements Design, and may add to these methods:
//
//	// Targets are as the spec wrote them.
//	Targets() []string
//	// Names returns the sample's columns, or nil if a mistake elsewhere in the spec hides them.
//	Names() []string
//	// Column asks for a column of numbers, and returns its position in the sample.
//	// If there is none, it records a mistake at the key.
//	Column(k dgp.Keys, key, name string) int
//	// Labels is Column for one whose values only name groups, so that a file may hold them as text.
//	Labels(k dgp.Keys, key, name string) int
type Design = estimator.Design

// A Builder makes a model from its [model] table. It reads every key that it knows, and reports mistakes through k:
//
//	func(k dgp.Keys, d Design) Model
type Builder = estimator.Builder

// Register adds a kind of model, with a line for "mcrun list". It panics if the kind is taken.
func Register(kind, summary string, build Builder) { estimator.Kinds.Add(kind, summary, build) }

// Lookup returns the builder of a kind, or nil. With it a model can build on another.
func Lookup(kind string) Builder { return estimator.Kinds.Get(kind) }
