package study

import (
	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/sample"
)

// Beyond [dgp.Process], a process may have any of the abilities below.

// A fileReader may take its columns from a data file.
type fileReader interface {
	// Narrow is told which columns the model uses. It returns the n that the file implies, or 0.
	Narrow(k dgp.Keys, u datafile.Use) (rows int)
}

// A textReader may have columns of text.
type textReader interface {
	// Text is that of [sample.Source].
	Text(name string) (labels []string, isText bool)
}

// A rowCounter may find its n from other keys.
type rowCounter interface {
	// Rows returns that, or 0.
	Rows() int
}

// A rowSupplier may need no key n.
type rowSupplier interface {
	// HasRows reports whether a file gives the process its n.
	HasRows() bool
}

// A modelMatcher says whether the names of its truths mean the same in a model.
type modelMatcher interface {
	Match(truth.Equation) truth.Match
}

// A finitePopulation draws from a sample whose own estimates are the truth.
type finitePopulation interface {
	Population() *dgp.Sample
}

// A predictor can draw the row that a prediction interval is meant to cover.
type predictor interface {
	// Next draws one more row after the sample, with some columns held at given values.
	Next(names []string, values []float64, r *stream.Stream) (row []float64)
}

// A confounderFinder knows when holding columns in Next is not the same as conditioning on them.
type confounderFinder interface {
	// Confounder names a source of the held columns that also reaches the others, if there is one.
	Confounder(held, others []string) string
}

// A batchDrawer can draw whole columns at a time, or many replications side by side.
type batchDrawer interface {
	// Batches sets the batch's columns, and returns a function that fills them with the bits that Draw would give.
	// It returns nil if it cannot at that size.
	Batches(b *sample.Batch) func(sample.Span)
}

// An outsider draws by a script, which may warn or fail.
type outsider interface {
	Outcome() (warnings []string, err error)
}

// abilities has nil for each that a process lacks.
type abilities struct {
	file        fileReader
	rows        rowSupplier
	counter     rowCounter
	text        textReader
	matcher     modelMatcher
	population  finitePopulation
	predictor   predictor
	confounders confounderFinder
	batches     batchDrawer
	outside     outsider
}

func abilitiesOf(p dgp.Process) (a abilities) {
	a.file, _ = p.(fileReader)
	a.rows, _ = p.(rowSupplier)
	a.counter, _ = p.(rowCounter)
	a.text, _ = p.(textReader)
	a.matcher, _ = p.(modelMatcher)
	a.population, _ = p.(finitePopulation)
	a.predictor, _ = p.(predictor)
	a.confounders, _ = p.(confounderFinder)
	a.batches, _ = p.(batchDrawer)
	a.outside, _ = p.(outsider)
	return a
}
