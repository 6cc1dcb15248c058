package resample

import "mcrun/internal/numeric/kernel"

// uniform is the parametric scheme of a model that turns uniform draws into outcomes itself.
type uniform struct{}

func (uniform) Prepare(Residuals) error { return nil }

func (uniform) Draw(slabs []float64, c kernel.Counter) { kernel.Uniforms(slabs, c) }
