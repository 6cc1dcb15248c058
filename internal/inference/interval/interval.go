// Package interval holds what the rules in methods and methods/test have in common: an interval and a test's decision,
// tails and critical values, and the searches for a limit. It works on a fit and its bootstrap draws.
package interval

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/stored/tally"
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
	// Sharp says that the limits are no differences, so that one near zero is not zero but for rounding.
	Sharp bool
	// Estimate and StdErr arrive as the model's. A method that has its own replaces them.
	Estimate, StdErr float64
	// Iterations counts the trial values of a method that searches.
	Iterations int

	Freedom           float64   // of Student's distribution, or the second of F
	Bias              float64   // as a bootstrap estimates it
	Explosive, Shrunk float64   // shares of the draws
	Pieces            []float64 // the ends of each, if the set has gaps
	FailedDraws       int
	Warnings          []string
}

// Warn attaches a warning, which the report counts by its text.
func (in *Interval) Warn(text string) {
	if !slices.Contains(in.Warnings, text) {
		in.Warnings = append(in.Warnings, text)
	}
}

// SetPieces makes the interval a union of pieces, given by their ends in order.
func (in *Interval) SetPieces(ends []float64) {
	in.Pieces = ends
	in.Empty = len(ends) == 0
	if !in.Empty {
		in.Lower, in.Upper = ends[0], ends[len(ends)-1]
	}
	if len(ends) > 2 {
		in.Warn("the set is in pieces")
	}
}

// Around allows a value a few units of rounding, so that a limit that equals it in theory covers it.
// Zero has none of its own, and takes the estimate's.
func Around(value, estimate float64) (least, most float64) {
	size := math.Abs(value)
	if value == 0 && math.Abs(estimate) <= math.MaxFloat64 {
		size = math.Abs(estimate)
	}
	slack := float64(4e-15 * size)
	return value - slack, value + slack
}

// SideOf says where a value lies.
func (in *Interval) SideOf(value float64) Side {
	least, most := Around(value, in.Estimate)
	if in.Sharp {
		least, most = Around(value, 0)
	}
	switch {
	case most < in.Lower:
		return Below
	case least > in.Upper:
		return Above
	}
	return Inside
}

// ErrLimits is the failure of a method that returns no error, and no interval either.
var ErrLimits = errors.New(tally.Breach + "the method gave no limits, or limits that cross")
