package distribution

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/draws/lanes"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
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

// Filler returns a function that sets so many rows of a [lanes.Slab] to a span's draws. Before them come
// so many normal ones from the same streams.
func (s *Standardised) Filler(streams lanes.Streams, normals int) func(dst []float64, rows int, span sample.Span) {
	if s.normal {
		return func(dst []float64, rows int, span sample.Span) {
			streams.Span = span
			streams.Normals(dst, normals+rows)
		}
	}
	draw := s.raw.family.prepared(s.raw.a, s.raw.b)
	return func(dst []float64, rows int, span sample.Span) {
		streams.Span = span
		for lane := range span.Count {
			r := streams.Start(lane)
			for t := range normals {
				dst[t*streams.Width+lane] = r.Normal()
			}
			for t := normals; t < normals+rows; t++ {
				dst[t*streams.Width+lane] = (draw(r) - s.mean) / s.sd
			}
		}
	}
}

// Draw returns a draw.
func (s *Standardised) Draw(r *stream.Stream) float64 {
	if s.normal {
		return r.Normal()
	}
	return (s.raw.Draw(r) - s.mean) / s.sd
}
