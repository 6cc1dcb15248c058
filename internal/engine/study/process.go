package study

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/plan"
	"mcrun/internal/support/suggest"
)

// readProcess leaves the process nil if its kind is not known.
func (c *Cell) readProcess(k dgp.Keys) {
	build := dgp.Lookup(registry.Process.Choose(k))
	if build == nil {
		return
	}
	c.rows = k.Int("n", 100, 1, purpose.MaxRows)
	c.process = build(k, c.rows)
	c.can = abilitiesOf(c.process)
	if c.can.counter != nil && c.can.counter.Rows() > 0 {
		c.rows = c.can.counter.Rows()
	} else if c.can.rows == nil || !c.can.rows.HasRows() {
		k.Require("n", "the number of rows")
	}
}

// askForTruths finds what the process can say of the truth.
func (c *Cell) askForTruths(fits *sync.Map) {
	c.known = &truth.Oracle{Truth: c.process.Truth, Fits: fits}
	if c.can.matcher != nil {
		c.known.Match = c.can.matcher.Match
	}
	if c.can.population != nil {
		c.known.Population = c.can.population.Population()
	}
	if c.can.predictor != nil {
		c.known.Next = func(names []string, values []float64) []float64 {
			return c.can.predictor.Next(names, values, &c.stream)
		}
	}
	if c.can.confounders != nil {
		c.known.Confounder = c.can.confounders.Confounder
	}
}

// readColumns returns the sample's columns. A process with a data file must first learn which the model uses.
func (c *Cell) readColumns(k, top *keys.Reader) []string {
	if c.can.file != nil && k.Table.Get("file") != nil {
		if k.Failed() || !c.narrow(k, top) {
			return c.process.Columns()
		}
	}
	columns := c.process.Columns()
	distinct := slices.Compact(slices.Sorted(slices.Values(columns)))
	if (len(columns) == 0 || len(distinct) < len(columns)) && !k.Failed() {
		k.Fail("kind", fmt.Sprintf("the process must have columns with distinct names, not %q", columns))
	}
	return columns
}

// source has no pilot.
func (c *Cell) source(columns []string) sample.Source {
	s := sample.Source{Names: columns, Fixed: c.can.rows != nil && c.can.rows.HasRows()}
	if c.can.text != nil {
		s.Text = c.can.text.Text
		_, s.OrdersText = c.can.text.(interface{ OrdersText() })
	}
	return s
}

// pilot joins the first samples, or is the whole population.
func (c *Cell) pilot() *sample.Sample {
	const rows = 20_000
	if c.can.population != nil {
		return c.can.population.Population()
	}
	one := sample.New(c.process.Columns(), c.rows, 0)
	all := sample.New(one.Names, 0, 0)
	for replication := 1; all.Rows() < rows || replication <= 20 && all.Rows() < 50*rows; replication++ {
		c.process.Draw(one, stream.New(c.seed, replication))
		_, failure := c.scriptOutcome()
		if failure != nil && all.Rows() > 0 || replication > 20 && c.can.outside != nil {
			break
		}
		for j, column := range one.Columns {
			all.Columns[j] = append(all.Columns[j], column...)
		}
	}
	return all
}

// example returns a replication's sample, with no lags, or nil if it cannot be drawn.
func (c *Cell) example(replication int) *sample.Sample {
	one := sample.New(c.process.Columns(), c.rows, 0)
	c.process.Draw(one, stream.New(c.seed, replication))
	_, failure := c.scriptOutcome()
	if failure != nil || slices.ContainsFunc(one.Columns, func(x []float64) bool { return !kernel.Finite(x) }) {
		return nil
	}
	return one
}

// narrow builds the model on all of a file's columns, to tell the process which it uses. It fails if the model does.
func (c *Cell) narrow(k, top *keys.Reader) (ok bool) {
	trial := &Cell{settings: plan.Settings{}}
	quiet := k.Detached().Context
	trial.readMethods(top.Detached(), quiet, c.source(c.process.Columns()), setup.InExperiment)
	for _, m := range trial.suite.Models {
		if m.Keys.Failed() {
			return false
		}
		m.ReadTruths(nil) // which may read other columns
	}
	rows := c.can.file.Narrow(k, trial.suite.Use())
	c.rows, c.narrowed = cmp.Or(rows, c.rows), true
	return true
}

// finishProcess lets a grid key stand under [dgp] if an expression used it as a parameter.
func finishProcess(p *parameters, values *keys.Value) {
	for i, name := range values.Names {
		if p.named.Table.Get(name) != nil || p.dgp.Asked(name) || p.used[name] {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(p.dgp.Known), func(s string) bool { return s == name })
		hint := suggest.Hint(name, slices.Concat(p.dgp.Keys(), others))
		p.dgp.Mistakes.Add(keys.Mistake{
			Line:    values.Items[i].Line,
			Origin:  values.Items[i].Origin,
			Key:     name,
			Message: "this is neither a key of [dgp] nor a parameter that something uses" + hint,
		})
	}
	for _, name := range values.Names {
		p.dgp.Get(name)
	}
	p.dgp.Finish()
}
