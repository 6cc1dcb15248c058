// Package methods holds the interval rules, a file each, and the means to add one.
package methods

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/input/registry"
)

// A Method computes intervals. Each worker builds its own, so it may keep scratch space.
type Method interface {
	// Interval sets the limits for a target, counted from 0, on the current
	// sample. An error makes a counted failure; failures are grouped by its text.
	Interval(dst *Interval, target int, level float64) error
}

// An Interval is a closed confidence interval. A limit may be infinite.
type Interval struct {
	Lower, Upper float64
	// Empty says that no value is accepted. The limits then mean nothing.
	Empty bool
	// Estimate and StdErr arrive as the model's. A method that has its own replaces them.
	Estimate, StdErr float64
	// Iterations counts the trial values of a method that searches.
	Iterations int

	bias              float64   // as a bootstrap estimates it
	explosive, shrunk float64   // shares of the draws
	pieces            []float64 // the ends of each, if the set has gaps
	failedDraws       int
	warnings          []string
}

// Warn attaches a warning, which the report counts by its text.
func (in *Interval) Warn(text string) {
	if !slices.Contains(in.warnings, text) {
		in.warnings = append(in.warnings, text)
	}
}

// setPieces makes the interval a union of pieces, given by their ends in order.
func (in *Interval) setPieces(ends []float64) {
	if in.pieces, in.Empty = ends, len(ends) == 0; !in.Empty {
		in.Lower, in.Upper = ends[0], ends[len(ends)-1]
	}
	if len(ends) > 2 {
		in.Warn("the set is in pieces")
	}
}

// A Builder makes a method from its [[method]] table. It reads every key that
// it knows, and reports mistakes through k.
type Builder func(k dgp.Keys, s *Setup) Method

var kinds = registry.New[Builder](registry.Method)

// Register adds a kind of method, with a line for "mcrun list". It panics if the kind is taken.
func Register(kind, summary string, build Builder) { kinds.Add(kind, summary, build) }
