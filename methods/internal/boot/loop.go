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
	copied bool
}

func newLoopFitter(j *job) *loopFitter { return &loopFitter{job: j, refit: j.fit.Clone()} }

func (f *loopFitter) begin() { f.copied = false }

// prepare copies the fitted sample.
func (f *loopFitter) prepare() {
	s, rows := f.fit.Sample, f.samples.rows
	if f.sample == nil || f.sample.Rows() != rows {
		f.sample, f.errors = dgp.NewSample(s.Names, rows, s.Lags), linalg.Columns(f.samples.equations, rows)
	}
	for i, column := range s.Columns {
		copy(f.sample.Columns[i], column)
	}
	f.copied = true
}

func (f *loopFitter) fitSlabs(first, count int) {
	for draw := first * kernel.Lanes; draw < min((first+count)*kernel.Lanes, f.Size()); draw++ {
		f.fitDraw(draw)
	}
}

func (f *loopFitter) build(draw int) {
	if !f.copied {
		f.prepare()
	}
	slab, lane := draw/kernel.Lanes, draw%kernel.Lanes
	if index := f.samples.indexOf(slab); index != nil {
		for i, from := range f.fit.Sample.Columns {
			for t := range f.sample.Columns[i] {
				f.sample.Columns[i][t] = from[index[t*kernel.Lanes+lane]]
			}
		}
		return
	}
	for i, errors := range f.errors {
		from := f.samples.slab(slab, i)
		for t := range errors {
			errors[t] = from[t*kernel.Lanes+lane]
		}
	}
	f.fit.Model.(fit.Rebuilder).Rebuild(f.sample, f.params, f.errors)
}

func (f *loopFitter) fitDraw(draw int) {
	f.build(draw)
	err := f.refit.Load(f.sample, f.statistic != None)
	for i, target := range f.targets {
		estimate := f.refit.Estimates[target]
		if err != nil {
			estimate = math.NaN()
		}
		f.estimates[i].all[draw], f.statistics[i].all[draw] = estimate, (estimate-f.centres[i])/f.refit.StdErrs[target]
	}
}
