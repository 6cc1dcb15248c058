package boot

import (
	"mcrun/internal/expr"
	"mcrun/internal/kernel"
	"mcrun/methods/internal/fit"
	"mcrun/methods/internal/symbolic"
)

// A programFitter runs a model's compiled expressions on a slab at a time.
type programFitter struct {
	*job
	program *expr.Program // each target's estimate and statistic
	errors  [][]float64   // the program's input
	version int           // of the samples that the program has loaded
}

func newProgramFitter(j *job) *programFitter {
	f := &programFitter{job: j, errors: make([][]float64, len(j.fit.Model.(fit.Additive).Residuals()))}
	source := symbolic.Source{Rows: expr.Scalar(&j.fit.Rows), Params: expr.Each(j.params, expr.Variable), Errors: expr.Each(f.errors, expr.Slab)}
	s := j.fit.Model.(fit.Symbolic).Solver(source)(source.Params)
	theta := symbolic.Advance(source.Params, s.Step, nil, nil)
	var outputs []*expr.Node
	for i, target := range j.targets {
		estimate, gradient := j.fit.Targets.At(target, theta)
		statistic := estimate
		if j.statistic != None {
			statistic = estimate.Sub(expr.Variable(&j.centres[i])).Div(s.Variance(gradient).Sqrt())
		}
		outputs = append(outputs, estimate, statistic)
	}
	f.program = expr.CompileBatch(outputs...)
	return f
}

func (f *programFitter) begin() {
	if f.version != f.samples.version {
		f.version = f.samples.version
		f.program.Load(f.samples.rows)
	}
	f.program.Update()
}

func (f *programFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		for i := range f.errors {
			f.errors[i] = f.samples.slab(slab, i)
		}
		f.program.Run(slab, nil)
		for i := range f.targets {
			copy(f.estimates[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i))
			copy(f.statistics[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i+1))
		}
	}
}
