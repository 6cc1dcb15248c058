package boot

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/methods/internal/fit"
)

// A loopFitter builds each sample in turn, and hands it to a copy of the model.
type loopFitter struct {
	*job
	refit  *fit.Fit
	sample *dgp.Sample
	errors [][]float64
}

func newLoopFitter(j *job) *loopFitter { return &loopFitter{job: j, refit: j.fit.Clone()} }

func (f *loopFitter) begin() {
	s := f.fit.Sample
	if f.sample == nil || f.sample.Rows() != s.Rows() {
		f.sample, f.errors = dgp.NewSample(s.Names, s.Rows(), s.Lags), linalg.Columns(f.samples.equations, s.Rows())
	}
	for i, column := range s.Columns {
		copy(f.sample.Columns[i], column)
	}
}

func (f *loopFitter) fitSlabs(first, count int) {
	for draw := first * kernel.Lanes; draw < min((first+count)*kernel.Lanes, f.Size()); draw++ {
		f.fitDraw(draw)
	}
}

func (f *loopFitter) fitDraw(draw int) {
	for i, errors := range f.errors {
		slab := f.samples.slab(draw/kernel.Lanes, i)[draw%kernel.Lanes:]
		for t := range errors {
			errors[t] = slab[t*kernel.Lanes]
		}
	}
	f.fit.Model.(fit.Additive).Rebuild(f.sample, f.params, f.errors)
	err := f.refit.Load(f.sample, f.statistic != None)
	for i, target := range f.targets {
		estimate := f.refit.Estimates[target]
		if err != nil {
			estimate = math.NaN()
		}
		f.estimates[i].all[draw], f.statistics[i].all[draw] = estimate, (estimate-f.centres[i])/f.refit.StdErrs[target]
	}
}
