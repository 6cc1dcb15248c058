package boot

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

// Refits are a bootstrap's estimates of the parameters themselves, from samples that any parameters generate.
// The model must be one that [Bootstrap.Batches].
type Refits struct {
	// Params are by parameter and draw, and StdErrs by target and draw, in whole slabs.
	Params, StdErrs [][]float64

	bootstrap *Bootstrap
	job       *job
}

// Refits returns b's refits, with the targets' standard errors on request.
func (b *Bootstrap) Refits(stdErrs bool) *Refits {
	r := &Refits{bootstrap: b}
	r.job = &job{request: request{refits: r}}
	if stdErrs {
		r.job.statistic = Wald
	}
	return r
}

// Apart returns a bootstrap of so many draws, by the same scheme, with random numbers of its own.
func (b *Bootstrap) Apart(draws int) *Bootstrap {
	apart := New(b.fit, b.samples.scheme.Again(), draws, b.replication)
	apart.purpose = purpose.Bias
	return apart
}

// Run fits samples that params generate, with the errors of the current fit.
func (r *Refits) Run(params []float64) error {
	b := r.bootstrap
	if err := b.useResiduals(nil, 0); err != nil {
		return err
	}
	if r.Params == nil {
		if r.job.statistic == Wald {
			r.job.targets = b.fit.Targets.All()
		}
		r.Params = linalg.Columns(len(params), b.samples.slabs()*kernel.Lanes)
		r.job = newJob(b, r.job.request)
		for i := range r.job.targets {
			r.StdErrs = append(r.StdErrs, r.job.statistics[i].all)
		}
	}
	copy(r.job.params, params)
	r.job.run()
	return nil
}

// Bias sets dst to each parameter's mean over the draws that succeeded, less the value that generated them.
func (r *Refits) Bias(dst []float64) error {
	for j, column := range r.Params {
		sum, count := 0.0, 0.0
		for _, x := range column[:r.bootstrap.Size()] {
			if fit.Finite(x) {
				sum += x - r.job.params[j]
				count++
			}
		}
		dst[j] = sum / count
		if count == 0 {
			return ErrTooFew
		}
	}
	return nil
}
