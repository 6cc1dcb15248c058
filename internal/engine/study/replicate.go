package study

import (
	"errors"
	"fmt"
	"math"
	"time"

	"mcrun/dgp"
	"mcrun/internal/engine/suite"
	"mcrun/internal/inference/boot"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// Replicate draws a sample and applies every method. The sample and the outcomes last until the next call.
func (c *Cell) Replicate(replication int) (*dgp.Sample, []tally.Outcome) {
	lane := c.lane(replication, replication)
	if err := c.take(replication, lane); err != nil {
		for i := range c.outcomes {
			c.outcomes[i].Reset(math.NaN())
			c.outcomes[i].Fail(err.Error())
		}
		return c.sample, c.outcomes
	}
	streams := boot.Replication{Seed: c.seed, Number: replication}
	c.suite.Apply(c.outcomes, c.sample, streams, suite.Lane{Batch: c.batch.judged, Lane: lane})
	warnings, _ := c.scriptOutcome()
	for i := 0; len(warnings) > 0 && i < len(c.outcomes); i++ {
		c.outcomes[i].Warnings = append(c.outcomes[i].Warnings, warnings...)
	}
	return c.sample, c.outcomes
}

// scriptOutcome is that of the process's last draw, if it is a script.
func (c *Cell) scriptOutcome() (warnings []string, err error) {
	if c.can.outside == nil {
		return nil, nil
	}
	return c.can.outside.Outcome()
}

// take makes a replication's sample the current one: from its lane of the batch, if it is there.
func (c *Cell) take(replication, lane int) error {
	b := c.batch
	switch {
	case b.draw == nil || !b.samples.Drawn[lane]:
		return c.draw(replication)
	case b.samples.Width == 1:
		c.sample = b.view
	default:
		b.samples.Get(c.ownSample(), lane)
	}
	return nil
}

// ownSample makes the current sample one that is no part of the batch.
func (c *Cell) ownSample() *dgp.Sample {
	if c.own == nil {
		c.own = dgp.NewSample(c.process.Columns(), c.rows, c.lags)
	}
	c.sample = c.own
	return c.sample
}

// Time adds to each label the seconds that its method takes alone, on the first of some replications
// and as many more as are drawn with it. It returns their number.
func (c *Cell) Time(seconds map[string]float64, replications tally.Range) (count int) {
	first := c.lane(replications.First, replications.Last)
	b := c.batch
	count = 1
	if b.judged != nil && b.judged.Whole[first] {
		count = b.span.Count - first
	}
	for _, label := range c.suite.Labels() {
		if b.judged != nil && b.alone[label] == nil {
			b.alone[label] = c.suite.NewBatch(b.samples, label)
		}
		if b.judged != nil {
			start := time.Now()
			b.alone[label].Run(b.span.Count)
			seconds[label] += time.Since(start).Seconds() * float64(count) / float64(b.span.Count)
		}
		for i := range count {
			lane := first + i
			if b.judged != nil && b.judged.Whole[lane] || c.take(replications.First+i, lane) != nil {
				continue
			}
			c.suite.Replicates(boot.Replication{Seed: c.seed, Number: replications.First + i})
			start := time.Now()
			c.suite.ApplyAlone(label, c.sample, suite.Lane{Batch: b.alone[label], Lane: lane})
			seconds[label] += time.Since(start).Seconds()
		}
	}
	return count
}

// Spreads describes the bootstraps of a replication.
func (c *Cell) Spreads(replication int) []plan.Spread {
	c.Replicate(replication)
	return c.suite.Spreads()
}

// Errors returns, by model and target, the estimate less the truth in those of the first
// replications that can be fitted.
func (c *Cell) Errors(replications int) map[[2]string][]float64 {
	errs := map[[2]string][]float64{}
	for n := 1; n <= replications; n++ {
		if c.draw(n) != nil {
			continue
		}
		for _, m := range c.suite.Models {
			estimates, _, err := m.Fit(c.sample)
			for i := 0; err == nil && i < len(estimates); i++ {
				name := [2]string{m.Label, m.Labels[i]}
				errs[name] = append(errs[name], estimates[i]-m.Truths[i])
			}
		}
	}
	return errs
}

// draw fills the sample, and finds the truths that vary with it.
func (c *Cell) draw(replication int) (err error) {
	defer tally.Rescue(&err)
	c.stream.Reset(c.seed, replication)
	s := c.ownSample()
	rows := s.Lags + c.rows
	for _, column := range s.Columns {
		linalg.Fill(column, math.NaN()) // so that a value which is not drawn cannot pass for one
	}
	c.process.Draw(s, &c.stream)
	if _, err := c.scriptOutcome(); err != nil {
		return err
	}
	for j, name := range s.Names {
		if j >= len(s.Columns) || len(s.Columns[j]) != rows {
			c.own = nil
			c.ownSample()
			return errors.New(tally.Breach + "the process changed the size of the sample")
		}
		if !kernel.Finite(s.Columns[j]) {
			return fmt.Errorf("the process gave the column %s a value that is not finite", name)
		}
	}
	return c.suite.Realise(c.known)
}
