package methods

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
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

	notes interval.Interval // its warnings and failed draws
}

// Warn attaches a warning, which the report counts by its text.
func (in *Interval) Warn(text string) { in.notes.Warn(text) }

// A Builder makes a method from its [[method]] table. It reads every key that
// it knows, and reports mistakes through k.
type Builder func(k dgp.Keys, s *Setup) Method

// Register adds a kind of method, with a line for "mcrun list". It panics if the kind is taken.
func Register(kind, summary string, build Builder) {
	setup.AddMethod(kind, summary, func(k dgp.Keys, s *setup.Setup) interval.Method {
		return &custom{method: build(k, &Setup{inner: s})}
	})
}

// custom runs a researcher's method as a built-in one.
type custom struct {
	method Method
	own    Interval
}

func (m *custom) Interval(dst *interval.Interval, target int, level float64) error {
	own := &m.own
	*own = Interval{Lower: dst.Lower, Upper: dst.Upper, Estimate: dst.Estimate, StdErr: dst.StdErr, notes: *dst}
	err := m.method.Interval(own, target, level)
	*dst = own.notes
	dst.Lower, dst.Upper = own.Lower, own.Upper
	dst.Empty = own.Empty
	dst.Estimate, dst.StdErr = own.Estimate, own.StdErr
	dst.Iterations = own.Iterations
	return err
}

// A Setup gives a [Builder] the fit and the bootstrap that its table describes.
// Methods that describe the same ones share them.
type Setup struct{ inner *setup.Setup }

// Sample returns the current sample. Call it from Interval, and do not change the result.
func (s *Setup) Sample() *dgp.Sample { return s.inner.Fit.Sample }

// NeedStdErr refuses the spec unless its model has standard errors.
func (s *Setup) NeedStdErr() { s.inner.StudentisedFit() }

// Bootstrap reads the keys "draws" and "resample", and those of the scheme.
func (s *Setup) Bootstrap() *Bootstrap { return &Bootstrap{shared: s.inner.Bootstrap()} }

// A Bootstrap gives a researcher's own method the draws that the built-in ones use.
type Bootstrap struct {
	shared *boot.Bootstrap
	sorted []float64
}

// Estimates returns a target's bootstrap estimates in increasing order, in space
// that the next call reuses. Those that failed are left out, and counted in dst.
func (b *Bootstrap) Estimates(dst *Interval, target int) ([]float64, error) {
	return b.sort(dst.notes.CountFailures(b.shared.Estimates(target)))
}

// Studentised is like Estimates, for the statistics (θ* − θ̂)/se*.
func (b *Bootstrap) Studentised(dst *Interval, target int) ([]float64, error) {
	return b.sort(dst.notes.CountFailures(b.shared.Studentised(target)))
}

func (b *Bootstrap) sort(d *boot.Draws, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	b.sorted = append(b.sorted[:0], d.Values...)
	slices.Sort(b.sorted)
	return b.sorted, nil
}
