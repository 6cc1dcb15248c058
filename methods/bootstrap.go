package methods

import (
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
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

// use counts the failed draws of what a bootstrap returned, and warns if they are enough to make up a tail.
func (in *Interval) use(d *boot.Draws, err error) (*boot.Draws, error) {
	if err != nil {
		return d, err
	}
	in.failedDraws = max(in.failedDraws, d.Failed)
	if 39*d.Failed > len(d.Values) {
		in.Warn("over 2.5% of the bootstrap draws failed; such draws often lie in one tail, and the rest then misplace a limit")
		if d.Cause != nil {
			in.Warn("in a failed draw, " + d.Cause.Error())
		}
	}
	return d, nil
}
