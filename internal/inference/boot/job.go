package boot

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/numeric/kernel"
)

// A request says what to compute on each bootstrap sample.
type request struct {
	targets   []int
	statistic Statistic
	steps     int // 0 iterates to convergence
	underNull bool
	joint     bool    // one statistic for all the targets
	refits    *Refits // if the parameters are wanted, with the standard errors as the statistics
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
}

// A fitter is one of three ways to do a job, which tests hold to one another:
// a model's own kernel, its compiled expressions, or a loop over its Fit.
type fitter interface {
	begin()
	fitSlabs(first, count int)
}

func newJob(b *Bootstrap, r request) *job {
	j := &job{request: r, Bootstrap: b, params: make([]float64, len(b.fit.Params)), centres: make([]float64, len(r.targets))}
	for i := range r.targets {
		j.estimates, j.statistics = append(j.estimates, newDraws(b)), append(j.statistics, newDraws(b))
		j.statistics[i].hasUnits = r.statistic == Plain
	}
	switch {
	case j.fused():
		j.fitter = &kernelFitter{job: j, model: b.fit.Model.(fit.Fused)}
	case b.Batches() || r.statistic == Score || r.statistic.robust():
		j.fitter = newProgramFitter(j)
	default:
		j.fitter = newLoopFitter(j)
	}
	return j
}

func (j *job) fused() bool {
	m, ok := j.fit.Model.(fit.Fused)
	if s := j.samples.scheme; !ok || s.Errors == nil || s.Wild != nil || s.RandomStart || s.FixedDesign || j.statistic == LR || j.statistic == Score || j.joint || j.refits != nil { // in a linear model LM is Wald
		return false
	}
	param, ok := m.Fused()
	return ok && len(j.targets) == 1 && j.fit.Targets.Parameter(j.targets[0]) == param
}

func (j *job) run() {
	for i := range j.targets {
		j.estimates[i].Cause, j.statistics[i].Cause = nil, nil
	}
	j.fitter.begin()
	for first := 0; first < j.samples.slabs(); {
		count := j.samples.load(first)
		j.fitter.fitSlabs(first, count)
		first += count
	}
	fewer, _ := j.samples.scheme.Rows.(*resample.Fewer)
	for i, centre := range j.centres {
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
		j.estimates[i].Reset(centre)
		j.statistics[i].Reset(0)
	}
}

type kernelFitter struct {
	*job
	model fit.Fused
}

func (f *kernelFitter) begin() {}

func (f *kernelFitter) fitSlabs(first, count int) {
	from, to := first*kernel.Lanes, min((first+count)*kernel.Lanes, f.samples.count)
	estimates := f.estimates[0].all[from:to]
	if f.onlyStatistics() {
		estimates = nil
	}
	f.model.FitSlabs(estimates, f.statistics[0].all[from:to], f.samples.errors, f.samples.squaresOf(first, count), f.samples.stride(), f.params)
}
