// Package boot draws bootstrap samples and fits them, a batch at a time.
package boot

import (
	"errors"

	"mcrun/internal/kernel"
	"mcrun/internal/linalg"
	"mcrun/internal/purpose"
	"mcrun/methods/internal/fit"
	"mcrun/methods/internal/scheme"
)

// A Replication names the stream that bootstraps draw from.
type Replication struct {
	Seed   uint64
	Number int
}

// A Bootstrap is B samples from a fit, by one scheme. It works on demand, once
// for each sample, however many methods ask.
type Bootstrap struct {
	fit         *fit.Fit
	scheme      scheme.Errors
	replication *Replication
	samples     samples

	studentised bool // some method needs t statistics
	plain       *job
	turn        int
	err         error
	selector    kernel.Selector
}

// New returns a bootstrap of so many draws. It reads *r whenever the fit has a new sample.
func New(f *fit.Fit, s scheme.Errors, draws int, r *Replication) *Bootstrap {
	return &Bootstrap{fit: f, scheme: s, replication: r, samples: samples{count: draws}}
}

// Size returns B.
func (b *Bootstrap) Size() int { return b.samples.count }

// Estimates returns the bootstrap estimates of a target.
func (b *Bootstrap) Estimates(target int) (*Draws, error) {
	if err := b.fitPlain(); err != nil {
		return nil, err
	}
	return b.plain.estimates[target].ready()
}

// Studentised returns the bootstrap statistics (θ* − θ̂)/se*.
func (b *Bootstrap) Studentised(target int) (*Draws, error) {
	if !b.studentised {
		b.studentised, b.plain, b.turn = true, nil, 0
	}
	if err := b.fitPlain(); err != nil {
		return nil, err
	}
	return b.plain.statistics[target].ready()
}

func (b *Bootstrap) fitPlain() error {
	if b.turn == b.fit.Turn {
		return b.err
	}
	if b.plain == nil {
		r := request{statistic: None}
		if b.studentised {
			r.statistic = Wald
		}
		for i := range b.fit.Estimates {
			r.targets = append(r.targets, i)
		}
		b.plain = newJob(b, r)
	}
	copy(b.plain.params, b.fit.Params)
	copy(b.plain.centres, b.fit.Estimates)
	b.turn, b.err = b.fit.Turn, errInterrupted // which stands if a model panics
	if err := b.useResiduals(nil); err != nil {
		b.err = err
		return err
	}
	b.plain.run()
	b.err = nil
	return nil
}

var errInterrupted = errors.New("the bootstrap was interrupted by a panic")

// useResiduals makes the samples from restricted residuals, or from the fit's own if there are none.
func (b *Bootstrap) useResiduals(restricted [][]float64) error {
	s := &b.samples
	if restricted == nil && s.turn == b.fit.Turn {
		return nil
	}
	m := b.fit.Model.(fit.Additive)
	r := scheme.Residuals{Values: m.Residuals(), Regressors: m.Regressors(), Model: m}
	if s.turn = 0; restricted != nil {
		r.Values, r.Regressors = restricted, r.Regressors-1
	}
	if err := b.scheme.Prepare(r); err != nil {
		return err
	}
	s.reset(b.scheme, purpose.Bootstrap.Counter(b.replication.Seed, b.replication.Number), len(r.Values), len(r.Values[0]))
	if restricted == nil {
		s.turn = b.fit.Turn
	}
	return nil
}

// A Statistic is what a bootstrap computes on each sample, besides the
// estimate. Each is signed: positive if the estimate is above the value tested.
type Statistic string

// The statistics.
const (
	None Statistic = ""
	Wald Statistic = "wald"
	LM   Statistic = "lm"
	LR   Statistic = "lr" // its signed root
)

// A Null is a bootstrap whose samples satisfy a null hypothesis. Every null uses the same random numbers.
type Null struct {
	Statistic  Statistic
	Steps      int  // artificial regressions on each sample of a nonlinear model
	Restricted bool // the residuals are those of the restricted fit

	bootstrap *Bootstrap
	jobs      []*job
	residuals [][]float64
}

// UnderNull attaches n to b.
func (b *Bootstrap) UnderNull(n Null) *Null {
	b.samples.reused = true
	n.bootstrap, n.jobs = b, make([]*job, len(b.fit.Estimates))
	return &n
}

// Statistics returns the statistics for "target = value" of samples generated
// by params, which satisfy that. The next call overwrites them.
func (n *Null) Statistics(target int, value float64, params []float64) (*Draws, error) {
	b := n.bootstrap
	if n.Restricted {
		if rows := b.fit.Sample.Rows(); n.residuals == nil || len(n.residuals[0]) != rows {
			n.residuals = linalg.Columns(1, rows)
		}
		b.fit.Model.(fit.Artificial).ResidualsAt(n.residuals, params)
	}
	if err := b.useResiduals(n.residuals); err != nil {
		return nil, err
	}
	if n.jobs[target] == nil {
		n.jobs[target] = newJob(b, request{targets: []int{target}, statistic: n.Statistic, steps: n.Steps})
	}
	j := n.jobs[target]
	copy(j.params, params)
	j.centres[0] = value
	j.run()
	return j.statistics[0].ready()
}
