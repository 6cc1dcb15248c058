package study

import (
	"errors"
	"fmt"
	"math"

	"mcrun/dgp"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// Replicate draws a sample and applies every method. The sample and the outcomes last until the next call.
func (c *Cell) Replicate(replication int) (*dgp.Sample, []tally.Outcome) {
	if err := c.draw(replication); err != nil {
		for i := range c.outcomes {
			c.outcomes[i].Reset(math.NaN())
			c.outcomes[i].Fail(err.Error())
		}
	} else {
		c.suite.Apply(c.outcomes, c.sample, c.truths, c.seed, replication)
	}
	return c.sample, c.outcomes
}

// Time adds to each label the seconds that its method takes alone.
func (c *Cell) Time(seconds map[string]float64, replication int) {
	c.Replicate(replication)
	c.suite.Time(seconds, c.sample, c.truths)
}

// Spreads describes the bootstraps of a replication.
func (c *Cell) Spreads(replication int) []plan.Spread {
	c.Replicate(replication)
	return c.suite.Spreads()
}

// Errors returns, for each target, the estimate less the truth in those of the first replications that can be fitted.
func (c *Cell) Errors(replications int) map[string][]float64 {
	errs := map[string][]float64{}
	for n := 1; n <= replications; n++ {
		if c.draw(n) != nil {
			continue
		}
		estimates, _, err := c.suite.Fit(c.sample)
		if err != nil {
			continue
		}
		for i, target := range c.suite.Targets {
			errs[target] = append(errs[target], estimates[i]-c.truths[i])
		}
	}
	return errs
}

// draw fills the sample, and finds the truths that vary with it.
func (c *Cell) draw(replication int) (err error) {
	defer tally.Rescue(&err)
	c.stream.Reset(c.seed, replication)
	s := c.sample
	rows := s.Lags + c.rows
	for _, column := range s.Columns {
		linalg.Fill(column, math.NaN()) // so that a value which is not drawn cannot pass for one
	}
	c.process.Draw(s, &c.stream)
	for j, name := range s.Names {
		if j >= len(s.Columns) || len(s.Columns[j]) != rows {
			c.sample = dgp.NewSample(s.Names, c.rows, s.Lags)
			return errors.New(tally.Breach + "the process changed the size of the sample")
		}
		if !kernel.Finite(s.Columns[j]) {
			return fmt.Errorf("the process gave the column %s a value that is not finite", name)
		}
	}
	return c.suite.Realise(c.truths, c.known)
}
