package link

import (
	"sync"

	"mcrun/internal/datafile"
	"mcrun/internal/keys"
	"mcrun/internal/plan"
	"mcrun/internal/tally"
)

// NewSuite reads the levels and B from the top table, and the model, for samples with these columns. Package methods sets it.
var NewSuite func(top, model *keys.Reader, columns []string, mode Mode) Suite

// A Mode says what a suite is for.
type Mode bool

// The modes.
const InExperiment, OnData Mode = false, true

// A Suite is a spec's model and methods, ready for one sample after another.
type Suite interface {
	// Add reads a [[method]] table, and AddTest a [[test]] table.
	Add(k *keys.Reader) (label string, known bool)
	AddTest(k *keys.Reader) (label string, known bool)
	// Finish follows the last of them.
	Finish()
	// Known reports whether the model's kind is registered.
	Known() bool
	// Use says which columns the model and the methods need, and how.
	Use() datafile.Use
	// Needs returns the rows that a sample must have before its first, and its least n.
	Needs() (lags, rows int)
	// Targets are as the spec wrote them.
	Targets() []string
	// Rows names the outcomes of a replication, in order.
	Rows() []tally.Row

	// Truths returns each target's true value: from the key "truth" of the [model] table,
	// or else from the process, which is nil if it has a mistake.
	Truths(model *keys.Reader, p *Process) []float64
	// SureOfTruths reports whether those need no check against a large sample.
	SureOfTruths() bool
	// Varies reports whether a target's truth is drawn anew in each replication.
	Varies(target int) bool
	// Realise draws those truths, after the process has drawn its sample.
	Realise(truths []float64, p *Process) error

	// Fit returns the targets' estimates and standard errors, and runs no method.
	Fit(s *Sample) (estimates, stdErrs []float64, err error)
	// Apply runs every method and test on a sample, and judges it against each target's truth.
	Apply(out []tally.Outcome, s *Sample, truths []float64, seed uint64, replication int)
	// Estimate is Apply for a real sample, whose truth is not known. Every verdict but a failure is Covers.
	Estimate(s *Sample, seed uint64, replication int) []tally.Outcome
	// Time adds to each label the seconds that its method takes alone on the sample last applied, the fit included.
	Time(seconds map[string]float64, s *Sample, truths []float64)
	// Spreads summarises each bootstrap of the sample last applied, under the label of the first method that uses it.
	Spreads() []plan.Spread
}

// A Process is what a suite may ask of the process behind its samples.
type Process struct {
	Truth func(name string) (float64, bool)
	// Match, if set, says whether the names that Truth knows mean the same in a model.
	Match func(Equation) Match
	// Population, if set, is the sample whose estimates are the truth.
	Population *Sample
	// Fits keeps what a suite finds from the population, for the other cells of the spec.
	Fits *sync.Map
	// Next, if set, draws one more row after the sample, with some columns held at given values.
	Next func(names []string, values []float64) (row []float64)
	// Confounder, if set, names a reason why holding some columns is not the same, for others, as being given them.
	Confounder func(held, others []string) string
}
