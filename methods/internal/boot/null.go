package boot

import (
	"mcrun/internal/linalg"
	"mcrun/methods/internal/fit"
)

// A Null is a bootstrap whose samples satisfy a null hypothesis. Every null uses the same random numbers.
type Null struct {
	Statistic  Statistic
	Steps      int  // artificial regressions on each sample of a nonlinear model
	Restricted bool // the residuals are those of the restricted fit

	bootstrap *Bootstrap
	jobs      []*job // for each target
	residuals [][]float64
	linear    bool
}

// UnderNull attaches n to b.
func (b *Bootstrap) UnderNull(n Null) *Null {
	b.samples.reused = true
	n.bootstrap, n.jobs = b, make([]*job, len(b.fit.Estimates))
	if m, ok := b.fit.Model.(fit.Symbolic); ok {
		n.linear = m.Linear()
	}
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
		b.fit.Model.(fit.Additive).ResidualsAt(n.residuals, params)
	} else if value == b.fit.Estimates[target] && n.Statistic == Wald && n.linear {
		return b.Studentised(target)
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
