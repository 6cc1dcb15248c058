package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
)

func init() {
	const summary = "draws from the fitted model: Gaussian errors, or outcomes; or from a fitted distribution"
	resample.RegisterErrors("parametric", summary, func(k keys.Keys, f *fit.Fit) resample.Scheme {
		if k.Has("distribution") {
			return newFitted(k, f)
		}
		if f.Resampling.DrawsOutcomes() {
			return resample.Scheme{Errors: uniform{}, Uniform: true}
		}
		return resample.Scheme{Errors: newNormal(k), Gaussian: true}
	})
}

// uniform is the parametric scheme of a model that turns uniform draws into outcomes itself.
type uniform struct{}

func (uniform) Prepare(resample.Residuals) error { return nil }

func (uniform) Draw(slabs []float64, c kernel.Counter) { kernel.Uniforms(slabs, c) }

func (uniform) RowsInBlock() int { return 2 }
