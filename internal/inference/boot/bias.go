package boot

import (
	"mcrun/internal/numeric/linalg"
)

// BiasShare returns the share of the draws' bias that the estimate has. It is 1, unless the samples have fewer rows.
func (b *Bootstrap) BiasShare() float64 {
	if fewer := b.samples.scheme.Fewer; fewer != nil {
		return fewer.BiasShare(b.fit.Sample.Rows())
	}
	return 1
}

// Bias returns the estimate's bias, from the bootstrap estimates of its target.
func (b *Bootstrap) Bias(estimates *Draws) float64 {
	return float64(b.BiasShare() * (linalg.Mean(estimates.Values) - estimates.Centre))
}
