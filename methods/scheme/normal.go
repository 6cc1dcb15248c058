package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	const summary = "Gaussian errors with the residuals' variance"
	resample.RegisterErrors("normal", summary, func(k keys.Keys, _ *fit.Fit) resample.Scheme {
		return resample.Scheme{Errors: newNormal(k), Gaussian: true}
	})
}

// normal draws from N(0, Σ̂), with Σ̂ the residuals' cross products over n − k, or over n if rescale is "none".
type normal struct {
	rescale   bool
	equations int
	factor    []float64 // lower triangular
}

func newNormal(k keys.Keys) resample.Errors {
	return &normal{rescale: k.Choice("rescale", "df", "df", "none") == "df"}
}

func (s *normal) Prepare(r resample.Residuals) error {
	m := len(r.Values)
	divisor := len(r.Values[0])
	if s.rescale {
		divisor -= r.Regressors
	}
	s.equations = m
	s.factor = linalg.Resize(s.factor, m*m)
	for i := range s.factor {
		s.factor[i] = linalg.Dot(r.Values[i/m], r.Values[i%m]) / float64(divisor)
	}
	linalg.Cholesky(s.factor, m)
	return nil
}

// Draw gives each equation its own part of Lz, and then, from the last equation back, adds those of the earlier ones.
func (s *normal) Draw(slabs []float64, c kernel.Counter) {
	m := s.equations
	size := len(slabs) / m
	for i := range m {
		kernel.Normals(slabs[i*size:][:size], c, s.factor[i*m+i])
		c.Row += resample.PartRows
	}
	for i := m - 1; i > 0; i-- {
		for j := range i {
			if own := s.factor[j*m+j]; own > 0 {
				linalg.AddScaled(slabs[i*size:][:size], s.factor[i*m+j]/own, slabs[j*size:])
			}
		}
	}
}

func (*normal) RowsInBlock() int { return 2 }
