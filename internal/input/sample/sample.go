// Package sample holds the columns that a process draws, or a file supplies, and that a model fits.
// It lies below both, and users know its type as dgp.Sample.
package sample

import (
	"slices"

	"mcrun/internal/numeric/linalg"
	"mcrun/internal/support/memory"
)

// A Sample is named columns of equal length.
type Sample struct {
	Names   []string
	Columns [][]float64
	// Lags is the number of first rows that serve only as lagged values.
	Lags int
}

// New returns a sample of zeros with n rows after its lags.
func New(names []string, n, lags int) *Sample {
	memory.Need(8 * int64(len(names)) * int64(lags+n))
	s := &Sample{Names: names, Lags: lags}
	for range names {
		s.Columns = append(s.Columns, make([]float64, lags+n))
	}
	return s
}

// Rows returns n, the number of rows after the lags.
func (s *Sample) Rows() int { return len(s.Columns[0]) - s.Lags }

// Column returns the named column, lags first, or nil.
func (s *Sample) Column(name string) []float64 {
	if i := slices.Index(s.Names, name); i >= 0 {
		return s.Columns[i]
	}
	return nil
}

// Rebuilt names the column that a bootstrap gives its samples for the left side of a formula, since one
// such as log(y) cannot be undone.
const Rebuilt = "\x00regressand"

// Added returns a column that a bootstrap gives its own sample, with room for n rows. The first call adds it.
func Added(s *Sample, name string) []float64 {
	i := slices.Index(s.Names, name)
	if i < 0 {
		i, s.Names, s.Columns = len(s.Names), append(slices.Clip(s.Names), name), append(s.Columns, nil)
	}
	s.Columns[i] = linalg.Resize(s.Columns[i], s.Rows())
	return s.Columns[i]
}

// A Source is what is known of samples before the first.
type Source struct {
	// Names are the columns', or nil if a mistake hides them.
	Names []string
	// Text, if set, reports whether a column holds text. Once the columns are chosen it
	// gives that of each number from 1.
	Text func(name string) (labels []string, isText bool)
	// OrdersText says that the process chose the labels' order, as a factor's levels.
	OrdersText bool
	// Fixed says that some columns come from a file, which has no rows before its first.
	Fixed bool
	// Pilot, if set, returns rows that show which values the columns take.
	Pilot func() *Sample
	// Example goes with it. It returns a replication's sample, or nil if there is none.
	Example func(replication int) *Sample
}
