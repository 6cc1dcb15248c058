package interval

import (
	"math"

	"mcrun/internal/inference/fit"
)

// A Form says how an LM statistic is written. Its zero value is the t statistic of the artificial regression.
//
// The other is the signed root of n times that regression's uncentred R². With t² = d·ESS/SSR for the variance's
// divisor d, nR² = n·t²/(d + t²).
type Form struct {
	// NR2 is the fit, for that form.
	NR2 *fit.Fit
}

// FromT converts a t statistic.
func (f Form) FromT(t float64) float64 {
	if f.NR2 == nil || math.IsInf(t, 0) {
		return t
	}
	return t * math.Sqrt(f.NR2.Rows/math.FMA(t, t, f.NR2.Sandwich().DivisorOfSSR()))
}

// ToT inverts FromT. It is infinite for a value that nR² cannot reach.
func (f Form) ToT(root float64) float64 {
	if f.NR2 == nil || math.IsInf(root, 0) {
		return root
	}
	return root * math.Sqrt(f.NR2.Sandwich().DivisorOfSSR()/max(math.FMA(-root, root, f.NR2.Rows), 0))
}
