package boot

import (
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

// drawFuture gives each bootstrap sample the error of the new row that it
// predicts: a centred residual, rescaled by √(n/(n − k)), or a Gaussian one if the scheme's are.
func (b *Bootstrap) drawFuture() {
	e := b.fit.Resampling.Residuals()[0]
	mean, scale := linalg.Mean(e), math.Sqrt(float64(len(e))/float64(len(e)-b.fit.Regressors()))
	b.future = linalg.Resize(b.future, b.samples.slabs()*kernel.Lanes)
	c := purpose.Future.Counter(b.replication.Seed, b.replication.Number)
	for first := 0; first < len(b.future); first += kernel.Lanes {
		c.Lane = uint32(first)
		if b.samples.scheme.Gaussian {
			kernel.Normals(b.futureSlab[:], c, scale*math.Sqrt(linalg.Dot(e, e)/float64(len(e))))
			copy(b.future[first:][:kernel.Lanes], b.futureSlab[:])
			continue
		}
		kernel.Indices(b.samples.scratch[:], c, uint32(len(e)))
		for l, row := range b.samples.scratch[:kernel.Lanes] {
			b.future[first+l] = scale * (e[row] - mean)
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
	linalg.AddScaled(b.forecasts.all, 2, b.future)
	b.forecasts.Reset(d.Centre)
	return b.forecasts.Ready()
}
