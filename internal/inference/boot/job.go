package boot

import (
	"math"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
)

// A request says what to compute on each bootstrap sample.
type request struct {
	targets   []int
	statistic Statistic
	formula   *fit.Expression // of a Stated statistic
	steps     int             // 0 iterates to convergence
	underNull bool
	// restrictions is their number, if the job makes its own residuals under them.
	restrictions int
	joint        bool    // one statistic for all the targets
	refits       *Refits // if the parameters are wanted, with the standard errors as the statistics
}

// onlyStatistics reports whether nothing will read the estimates.
func (r *request) onlyStatistics() bool { return r.underNull && r.statistic != Plain }

// A job fits all the samples of a bootstrap.
type job struct {
	request
	*Bootstrap
	params  []float64 // that generate the samples
	centres []float64 // the targets' values at params

	estimates, statistics []Draws // for each target of the request
	fitter                fitter
	evaluators            []*fit.Evaluator // of those targets, for takeProcess
}

// A fitter is one of five ways to do a job, which tests hold to one another: a model's own kernel,
// its compiled expressions, its stages, whole samples side by side, or a loop over its Fit.
type fitter interface {
	begin()
	fitSlabs(first, count int)
	end()
}

func newJob(b *Bootstrap, r request) *job {
	j := &job{
		request:   r,
		Bootstrap: b,
		params:    make([]float64, len(b.fit.Params)),
		centres:   make([]float64, len(r.targets)),
	}
	for i := range r.targets {
		j.estimates = append(j.estimates, newDraws(b))
		j.statistics = append(j.statistics, newDraws(b))
		j.statistics[i].hasUnits = r.statistic == Plain
	}
	switch {
	case r.statistic == Stated || b.samples.scheme.Replaces != nil:
		j.fitter = newWholeFitter(j)
	case j.fused():
		j.fitter = &kernelFitter{job: j, kernel: b.fit.Regression.Kernel}
	case b.Batches() || r.statistic == Score || r.statistic.robust():
		j.fitter = newProgramFitter(j)
	case b.fit.Stages != nil && !r.joint:
		j.fitter = newStagedFitter(j)
	default:
		j.fitter = newLoopFitter(j)
	}
	return j
}

// fused reports whether the model's kernel can do the job. In a linear model LM is Wald, so it gives both.
func (j *job) fused() bool {
	if j.fit.Regression == nil || j.fit.Regression.Kernel == nil {
		return false
	}
	s := j.samples.scheme
	recursive := s.Errors != nil && s.Wild == nil && !s.RandomStart && !s.FixedDesign
	studentised := j.statistic != LR && j.statistic != Score && !j.joint && j.refits == nil
	ownTarget := len(j.targets) == 1 && j.fit.Targets.Parameter(j.targets[0]) == j.fit.Regression.Kernel.Param
	return recursive && studentised && ownTarget
}

// run fits every sample, and leaves the draws ready to be read.
func (j *job) run() {
	for i := range j.targets {
		j.estimates[i].Cause, j.statistics[i].Cause = nil, nil
		j.estimates[i].Warnings, j.statistics[i].Warnings = nil, nil
	}
	if j.fit.Resampling.Process != nil {
		j.takeProcess()
	}
	j.fitter.begin()
	for first := 0; first*kernel.Lanes < j.samples.wanted; {
		count := j.samples.load(first)
		j.fitter.fitSlabs(first, count)
		first += count
	}
	j.fitter.end()
	fewer := j.samples.scheme.Fewer
	for i, centre := range j.centres {
		j.estimates[i].count, j.statistics[i].count = j.samples.wanted, j.samples.wanted
		j.tieWithCentre(i)
		if fewer != nil {
			shrink := fewer.Shrink(j.samples.from)
			for draw, x := range j.estimates[i].all {
				j.estimates[i].all[draw] = math.FMA(shrink, x-centre, centre)
			}
		}
		if j.statistic == Plain {
			for draw, x := range j.estimates[i].all {
				j.statistics[i].all[draw] = x - centre
			}
		}
		if j.fit.Resampling.Process != nil {
			centre = j.moveToEstimate(i)
		}
		j.estimates[i].Reset(centre)
		j.statistics[i].Reset(0)
	}
}

// A kernelFitter hands whole batches to the model's own kernel.
type kernelFitter struct {
	*job
	kernel *estimator.Kernel
}

func (f *kernelFitter) begin() {}

func (f *kernelFitter) end() {}

func (f *kernelFitter) fitSlabs(first, count int) {
	from, to := first*kernel.Lanes, min((first+count)*kernel.Lanes, f.samples.wanted)
	estimates := f.estimates[0].all[from:to]
	if f.onlyStatistics() {
		estimates = nil
	}
	statistics := f.statistics[0].all[from:to]
	squares := f.samples.squaresOf(first, count)
	f.kernel.FitSlabs(estimates, statistics, f.samples.batchOfErrors(), squares, f.samples.stride(), f.params)
}
