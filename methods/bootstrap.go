package methods

import (
	"slices"

	"mcrun/dgp"
	"mcrun/methods/internal/boot"
)

// Sample returns the current sample. Call it from Interval, and do not change the result.
func (s *Setup) Sample() *dgp.Sample { return s.fit.Sample }

// NeedStdErr refuses the spec unless its model has standard errors.
func (s *Setup) NeedStdErr() { s.studentisedFit() }

// Bootstrap reads the keys "draws" and "resample", and those of the scheme.
func (s *Setup) Bootstrap() *Bootstrap { return &Bootstrap{shared: s.bootstrap(false)} }

// A Bootstrap gives a researcher's own method the draws that the built-in ones use.
type Bootstrap struct {
	shared *boot.Bootstrap
	sorted []float64
}

// Estimates returns a target's bootstrap estimates in increasing order, in space
// that the next call reuses. Those that failed are left out, and counted in dst.
func (b *Bootstrap) Estimates(dst *Interval, target int) ([]float64, error) {
	return b.sort(dst.use(b.shared.Estimates(target)))
}

// Studentised is like Estimates, for the statistics (θ* − θ̂)/se*.
func (b *Bootstrap) Studentised(dst *Interval, target int) ([]float64, error) {
	return b.sort(dst.use(b.shared.Studentised(target)))
}

func (b *Bootstrap) sort(d *boot.Draws, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	b.sorted = append(b.sorted[:0], d.Values...)
	slices.Sort(b.sorted)
	return b.sorted, nil
}
