// Package dgp holds the data-generating processes, and the means to add one.
//
// Each process is in a file named as its kind, and registers itself. A cell of an experiment builds one from
// its [dgp] table, and has it draw a sample in each replication. Package stream has the random numbers.
package dgp

import (
	"fmt"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
)

// A Process draws samples. Each worker builds its own, so it may keep scratch
// space, but a sample must depend on nothing except the stream.
type Process interface {
	// Columns names the sample's columns.
	Columns() []string
	// Draw fills every row of every column of s, the lags included.
	Draw(s *Sample, r *stream.Stream)
	// Truth returns the true value of a name or call in a target, such as
	// "rho", "coef(x1)" or "quantile(x, 0.9)", if the process knows it.
	Truth(name string) (float64, bool)
}

// A Sample is named columns of equal length. It has these fields and methods:
//
//	Names   []string
//	Columns [][]float64
//	Lags    int                   // the first rows, which serve only as lagged values
//	Rows() int                    // n, the number of rows after the lags
//	Column(name string) []float64 // lags first; nil if there is none of that name
type Sample = sample.Sample

// NewSample returns a sample of zeros with n rows after its lags.
func NewSample(names []string, n, lags int) *Sample { return sample.New(names, n, lags) }

// Keys is one table of a spec, as a process, model or method reads it.
//
// A getter returns its fallback if the key is absent, and also after recording
// a mistake, so a builder need not stop at the first. A key that no getter asks
// for is reported as unknown. Wherever a number is expected, the spec may give
// an expression in its parameters.
//
// mcrun implements Keys, and may add methods to it. [keys.Keys] lists them:
//
//	go doc mcrun/internal/input/keys.Keys
type Keys = keys.Keys

// A Builder makes a process for samples of n rows from its [dgp] table. It
// reads every key that it knows, and reports mistakes through k.
type Builder func(k Keys, n int) Process

var kinds = registry.New[Builder](registry.Process)

// Register adds a kind of process, with a line for "mcrun list". It panics if the kind is taken.
func Register(kind, summary string, build Builder) { kinds.Add(kind, summary, build) }

// Lookup returns the builder of a kind, or nil. With it a process can build on another.
func Lookup(kind string) Builder { return kinds.Get(kind) }

// positive reads a number that must exceed zero.
func positive(k Keys, key string, fallback float64) float64 {
	x := k.Float(key, fallback)
	if x <= 0 {
		k.Fail(key, "expected a number above zero")
		return fallback
	}
	return x
}

// numberIn returns the whole number i, if name is format with i in it: 2 for "rho2" and "rho%d".
func numberIn(name, format string) (i int, ok bool) {
	_, err := fmt.Sscanf(name, format, &i)
	return i, err == nil && i >= 0 && fmt.Sprintf(format, i) == name
}
