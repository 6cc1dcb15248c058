// Package boot draws bootstrap samples and fits them, a batch at a time.
package boot

import (
	"errors"

	"mcrun/internal/kernel"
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
