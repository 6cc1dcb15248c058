package boot

import (
	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/methods/internal/fit"
	"mcrun/methods/internal/symbolic"
)

type node = *expr.Node

// A programFitter runs a model's compiled expressions on a slab at a time.
type programFitter struct {
	*job
	source  symbolic.Source
	solver  symbolic.Solver
	program *expr.Program // starts with each target's estimate and statistic
	errors  [][]float64   // the program's input
	rows    float64
	version int // of the samples that the program has loaded
}

func newProgramFitter(j *job) fitter {
	m := j.fit.Model.(fit.Symbolic)
	f := &programFitter{job: j}
	f.source = symbolic.Source{Rows: expr.Scalar(&f.rows), Params: expr.Each(j.params, expr.Variable), Resampled: j.samples.scheme.Rows != nil}
	if !f.source.Resampled {
		f.errors = make([][]float64, j.samples.equations)
		f.source.Errors = expr.Each(f.errors, expr.Slab)
	}
	f.solver = m.Solver(f.source)
	steps := j.steps
	switch {
	case j.statistic == Score:
		f.program = expr.CompileBatch(f.scores()...)
	case j.statistic == LM || j.statistic == LR:
		if m.Linear() && j.fit.Targets.Affine(j.targets[0]) {
			steps = 1
		}
		f.program = expr.CompileBatch(expr.Zero, f.restricted(steps))
	case m.Linear():
		f.program = expr.CompileBatch(f.wald(f.descend(f.source.Params, 1))...)
	case steps > 0:
		f.program = expr.CompileBatch(f.wald(f.descend(f.source.Params, steps))...)
	default:
		return newIteratingFitter(f)
	}
	return f
}

func (f *programFitter) begin() {
	if f.version != f.samples.version {
		f.version, f.rows = f.samples.version, float64(f.samples.rows)
		f.program.Load(f.samples.from)
	}
	f.program.Update()
}

func (f *programFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		f.runSlab(slab)
		f.store(slab)
	}
}

func (f *programFitter) runSlab(slab int) {
	for i := range f.errors {
		f.errors[i] = f.samples.slab(slab, i)
	}
	f.program.Run(slab, f.samples.rows, f.samples.indexOf(slab))
}

func (f *programFitter) store(slab int) {
	for i := range f.targets {
		copy(f.estimates[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i))
		copy(f.statistics[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i+1))
	}
}
