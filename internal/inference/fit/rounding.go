package fit

import "math"

// Rounding bounds the rounding error in a target's estimate. It is 0 if the model has no bound.
func (f *Fit) Rounding(target int) float64 {
	if f.Variance == nil || f.Variance.Rounding == nil {
		return 0
	}
	rounding := f.Variance.Rounding(f.Gradient(target))
	if !Finite(rounding) {
		return 0
	}
	return rounding
}

// Gap returns a target's estimate less a value, or 0 if that is only rounding error.
func (f *Fit) Gap(target int, value float64) float64 {
	gap := f.Estimates[target] - value
	if math.Abs(gap) <= f.Rounding(target) {
		return 0
	}
	return gap
}
