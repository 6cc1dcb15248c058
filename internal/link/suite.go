package link

import (
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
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
	Truths(model *keys.Reader, p *truth.Oracle) []float64
	// SureOfTruths reports whether those need no check against a large sample.
	SureOfTruths() bool
	// Varies reports whether a target's truth is drawn anew in each replication.
	Varies(target int) bool
	// Realise draws those truths, after the process has drawn its sample.
	Realise(truths []float64, p *truth.Oracle) error

	// Fit returns the targets' estimates and standard errors, and runs no method.
	Fit(s *sample.Sample) (estimates, stdErrs []float64, err error)
	// Apply runs every method and test on a sample, and judges it against each target's truth.
	Apply(out []tally.Outcome, s *sample.Sample, truths []float64, seed uint64, replication int)
	// Estimate is Apply for a real sample, whose truth is not known. Every verdict but a failure is Covers.
	Estimate(s *sample.Sample, seed uint64, replication int) []tally.Outcome
	// Time adds to each label the seconds that its method takes alone on the sample last applied, the fit included.
	Time(seconds map[string]float64, s *sample.Sample, truths []float64)
	// Spreads summarises each bootstrap of the sample last applied, under the label of the first method that uses it.
	Spreads() []plan.Spread
}
