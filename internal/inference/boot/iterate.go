package boot

import (
	"slices"

	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// An iteratingFitter repeats a nonlinear model's artificial regression on a
// whole slab, from the generating parameters. A sample on which full steps do
// not reach a lower minimum goes to the model's own, safeguarded Fit.
type iteratingFitter struct {
	*programFitter
	theta   [][]float64 // by lane
	initial [kernel.Lanes]float64
}

const fullSteps = 24

func newIteratingFitter(p *programFitter) *iteratingFitter {
	f := &iteratingFitter{programFitter: p, theta: linalg.Columns(len(p.params), kernel.Lanes)}
	next, s := p.descend(expr.Each(f.theta, expr.LaneVariable), 1)
	convergence := []node{s.Gain.Div(s.Scale), s.Objective}
	p.program = expr.CompileBatch(slices.Concat(p.wald(next, s), convergence, next)...)
	return f
}

func (f *iteratingFitter) fitSlabs(first, count int) {
	const tolerance = fit.Converged * fit.Converged
	extra := 2 * len(f.targets)
	gain, objective := f.program.Lanes(extra), f.program.Lanes(extra+1)
	for slab := first; slab < first+count; slab++ {
		for i, x := range f.params {
			linalg.Fill(f.theta[i], x)
		}
		for step := range fullSteps {
			f.runSlab(slab)
			if step == 0 {
				copy(f.initial[:], objective)
			}
			if !slices.ContainsFunc(gain, func(x float64) bool { return x > tolerance }) {
				break
			}
			for i := range f.theta {
				copy(f.theta[i], f.program.Lanes(extra+2+i))
			}
		}
		f.store(slab)
		for l := range min(kernel.Lanes, f.samples.count-slab*kernel.Lanes) {
			draw := slab*kernel.Lanes + l
			converged := gain[l] <= tolerance && objective[l] <= f.initial[l]
			switch {
			case !converged:
				f.loop().fitDraw(draw)
			case f.refitsFailures && !f.finite(draw, draw+1):
				f.loop().completeDraw(draw)
			}
		}
	}
}
