package distribution

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
)

// Standardised is a distribution centred, and scaled to variance one.
type Standardised struct {
	raw      Distribution
	mean, sd float64
	normal   bool
}

// ReadErrors returns the distribution of a process's key "errors".
func ReadErrors(k keys.Keys) Standardised {
	d := Read(k, "errors")
	mean, variance := d.Moments()
	if !(variance > 0 && variance <= math.MaxFloat64) {
		k.Fail("errors", "errors are scaled to variance one, but this distribution has no finite, positive variance; "+
			"a formula process can use it unscaled")
	}
	return Standardised{raw: d, mean: mean, sd: math.Sqrt(variance), normal: d.family == normal}
}

// IsNormal reports whether the distribution is the standard normal.
func (s *Standardised) IsNormal() bool { return s.normal }

// Draw returns a draw.
func (s *Standardised) Draw(r *stream.Stream) float64 {
	if s.normal {
		return r.Normal()
	}
	return (s.raw.Draw(r) - s.mean) / s.sd
}
