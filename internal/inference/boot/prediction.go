package boot

import (
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

// drawNewErrors gives each bootstrap sample the error of the new row that it
// predicts: a centred residual, rescaled by √(n/(n − k)), or a Gaussian one if the scheme's are.
func (b *Bootstrap) drawNewErrors() {
	e := b.fit.Resampling.Residuals()[0]
	mean := linalg.Mean(e)
	scale := math.Sqrt(float64(len(e)) / float64(len(e)-b.fit.Regressors()))
	b.newErrors = linalg.Resize(b.newErrors, b.samples.slabs()*kernel.Lanes)
	c := purpose.Future.Counter(b.replication.Seed, b.replication.Number)
	for first := 0; first < len(b.newErrors); first += kernel.Lanes {
		c.Lane = uint32(first)
		if b.samples.scheme.Gaussian {
			kernel.Normals(b.normals[:], c, scale*math.Sqrt(linalg.Dot(e, e)/float64(len(e))))
			copy(b.newErrors[first:][:kernel.Lanes], b.normals[:])
			continue
		}
		kernel.Indices(b.samples.scratch[:], c, uint32(len(e)))
		for l, row := range b.samples.scratch[:kernel.Lanes] {
			b.newErrors[first+l] = scale * (e[row] - mean)
		}
	}
}

// Values returns the draws that a percentile interval takes its quantiles from.
// They are the Estimates, except that for a prediction the new error is added to
// the fitted value, and not taken from it as it is in a prediction error.
func (b *Bootstrap) Values(target int) (*Draws, error) {
	d, err := b.Estimates(target)
	if err != nil || !b.fit.Targets.Predicts(target) {
		return d, err
	}
	if b.forecasts.all == nil {
		b.forecasts = newDraws(b)
	}
	copy(b.forecasts.all, d.all)
	linalg.AddScaled(b.forecasts.all, 2, b.newErrors)
	b.forecasts.Reset(d.Centre)
	return b.forecasts.Ready()
}
