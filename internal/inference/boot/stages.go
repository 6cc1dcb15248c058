package boot

import (
	"math"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A stagedFitter draws a slab of samples by one program, and hands them to the model's [estimator.Stages].
type stagedFitter struct {
	*programFitter
	stages    estimator.Stages
	theta     [][]float64   // by parameter and lane
	values    *expr.Program // each of the job's targets, and then their gradients' entries that are not zero
	gradients [][][]float64 // by target, parameter and lane
}

func newStagedFitter(j *job) fitter {
	f := &stagedFitter{programFitter: &programFitter{job: j}, theta: linalg.Columns(len(j.params), kernel.Lanes)}
	f.describeSource()
	f.stages = j.fit.Stages(f.source, j.fit.Targets.Involved())
	if f.stages == nil {
		return newLoopFitter(j)
	}
	f.program = expr.CompileBatch(f.stages.Simulate()...)
	values, gradients := j.fit.Targets.AllAt(expr.Each(f.theta, expr.LaneVariable))
	var outputs []node
	var places []*[]float64
	for _, target := range j.targets {
		outputs = append(outputs, values[target])
		f.gradients = append(f.gradients, make([][]float64, len(j.params)))
	}
	for i, target := range j.targets {
		for param, slope := range gradients[target] {
			if !slope.Is(0) {
				outputs, places = append(outputs, slope), append(places, &f.gradients[i][param])
			}
		}
	}
	f.values = expr.CompileBatch(outputs...)
	for i, place := range places {
		*place = f.values.Lanes(len(j.targets) + i)
	}
	return f
}

func (f *stagedFitter) begin() {
	f.programFitter.begin()
	f.stages.Load()
}

func (f *stagedFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		f.takeSlab(slab)
		f.runSlab(f.program, slab)
		f.stages.Fit(f.theta, f.program)
		f.values.Run(0, 0, nil)
		for i := range f.targets {
			f.storeTarget(i, slab*kernel.Lanes)
		}
	}
	f.refitFailures(first*kernel.Lanes, min((first+count)*kernel.Lanes, f.samples.wanted))
}

func (f *stagedFitter) storeTarget(i, first int) {
	values, statistics := f.values.Lanes(i), f.statistics[i].all[first:]
	copy(f.estimates[i].all[first:], values)
	copy(statistics, values)
	if f.statistic != Wald || f.fit.Targets.Fixed(f.targets[i]) {
		return
	}
	for l, variance := range f.stages.Variance(f.gradients[i]) {
		statistics[l] = (values[l] - f.centres[i]) / math.Sqrt(variance)
	}
}
