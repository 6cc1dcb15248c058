package experiment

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

func (c *cell) Replicate(replication int) (*dgp.Sample, []tally.Outcome) {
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

func (c *cell) Time(seconds map[string]float64, replication int) {
	c.Replicate(replication)
	c.suite.Time(seconds, c.sample, c.truths)
}

func (c *cell) Spreads(replication int) []plan.Spread {
	c.Replicate(replication)
	return c.suite.Spreads()
}

func (c *cell) Errors(replications int) map[string][]float64 {
	errs := map[string][]float64{}
	for n := 1; n <= replications; n++ {
		if c.draw(n) != nil {
			continue
		} else if estimates, _, err := c.suite.Fit(c.sample); err == nil {
			for i, target := range c.suite.Targets {
				errs[target] = append(errs[target], estimates[i]-c.truths[i])
			}
		}
	}
	return errs
}

func (c *cell) draw(replication int) (err error) {
	defer tally.Rescue(&err)
	c.stream.Reset(c.seed, replication)
	s, rows := c.sample, c.sample.Lags+c.rows
	for _, column := range s.Columns {
		linalg.Fill(column, math.NaN()) // so that a value which is not drawn cannot pass for one
	}
	c.process.Draw(s, &c.stream)
	for j, name := range s.Names {
		if j >= len(s.Columns) || len(s.Columns[j]) != rows {
			c.sample = dgp.NewSample(s.Names, c.rows, s.Lags)
			return errors.New(tally.Breach + "the process changed the size of the sample")
		} else if !kernel.Finite(s.Columns[j]) {
			return fmt.Errorf("the process gave the column %s a value that is not finite", name)
		}
	}
	return c.suite.Realise(c.truths, c.oracle)
}
