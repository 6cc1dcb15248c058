package scheme

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

func init() {
	const summary = "errors drawn from the centred residuals"
	resample.RegisterErrors("residual", summary, func(k keys.Keys, _ *fit.Fit) resample.Scheme {
		return resample.Scheme{Errors: newResidual(k)}
	})
}

// rescaled is a copy of the residuals, inflated to make up for the fit.
type rescaled struct {
	rule   string
	values [][]float64
}

func readRescaled(k keys.Keys, fallback string) rescaled {
	return rescaled{rule: k.Choice("rescale", fallback, "df", "leverage", "none")}
}

// set multiplies by √(n/(n − k)) for "df", and divides by √(1 − hₜ) for "leverage".
func (s *rescaled) set(r resample.Residuals) {
	n := len(r.Values[0])
	if len(s.values) == 0 || len(s.values[0]) != n {
		s.values = linalg.Columns(len(r.Values), n)
	}
	for i, e := range s.values {
		copy(e, r.Values[i])
		switch s.rule {
		case "df":
			linalg.Scale(e, math.Sqrt(float64(n)/float64(n-r.Regressors)))
		case "leverage":
			for t, h := range r.Leverage() {
				if 1-h > constants.Negligible { // with leverage one the residual is zero, and stays so
					e[t] /= math.Sqrt(1 - h)
				}
			}
		}
	}
}

// residual draws rows of the rescaled, centred residuals with replacement.
type residual struct {
	rescaled
	index []uint64
}

func newResidual(k keys.Keys) resample.Errors { return &residual{rescaled: readRescaled(k, "df")} }

func (s *residual) Prepare(r resample.Residuals) error {
	s.set(r)
	for _, e := range s.values {
		mean := linalg.Mean(e)
		for t := range e {
			e[t] -= mean
		}
	}
	return nil
}

func (s *residual) Draw(slabs []float64, c kernel.Counter) {
	size := len(slabs) / len(s.values)
	s.index = linalg.Resize(s.index, kernel.RoundUp(size, 4*kernel.Lanes))
	kernel.Indices(s.index, c, uint32(len(s.values[0])))
	for i, e := range s.values {
		kernel.Gather(slabs[i*size:][:size], e, s.index)
	}
}

func (*residual) RowsInBlock() int { return 4 }
