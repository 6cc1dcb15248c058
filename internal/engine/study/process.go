package study

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"mcrun/dgp"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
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
	if c.can.rows == nil || !c.can.rows.HasRows() {
		k.Require("n", "the number of rows")
	}
}

// consult finds what the process can say of the truth.
func (c *Cell) consult(fits *sync.Map) {
	c.oracle = &truth.Oracle{Truth: c.process.Truth, Fits: fits}
	if c.can.matcher != nil {
		c.oracle.Match = c.can.matcher.Match
	}
	if c.can.population != nil {
		c.oracle.Population = c.can.population.Population()
	}
	if c.can.predictor != nil {
		c.oracle.Next = func(names []string, values []float64) []float64 {
			return c.can.predictor.Next(names, values, &c.stream)
		}
	}
	if c.can.confounders != nil {
		c.oracle.Confounder = c.can.confounders.Confounder
	}
}

// readColumns returns the sample's columns. A process with a data file must first learn which of them the model uses.
func (c *Cell) readColumns(k, top *keys.Reader) []string {
	if c.can.file != nil && k.Table.Get("file") != nil {
		trial, quiet := &Cell{settings: plan.Settings{}}, k.Detached()
		if k.Failed() || trial.readMethods(top.Detached(), quiet.Context, c.process.Columns(), setup.InExperiment).Failed() {
			return c.process.Columns()
		}
		c.rows = cmp.Or(c.can.file.Narrow(k, trial.suite.Use()), c.rows)
	}
	columns := c.process.Columns()
	if len(slices.Compact(slices.Sorted(slices.Values(columns)))) < max(len(columns), 1) && !k.Failed() {
		k.Fail("kind", fmt.Sprintf("the process must have columns with distinct names, not %q", columns))
	}
	return columns
}

// finishProcess lets a grid key stand under [dgp] if an expression used it as a parameter.
func finishProcess(p *parameters, values *keys.Value) {
	for i, name := range values.Names {
		if p.named.Table.Get(name) == nil && !p.dgp.Asked(name) && !p.used[name] {
			known := slices.Concat(p.dgp.Keys(), slices.DeleteFunc(slices.Clone(p.dgp.Known), func(s string) bool { return s == name }))
			p.dgp.Mistakes.Add(keys.Mistake{
				Line: values.Items[i].Line, Origin: values.Items[i].Origin, Key: name,
				Message: "this is neither a key of [dgp] nor a parameter that something uses" + suggest.Hint(name, known),
			})
		}
	}
	for _, name := range values.Names {
		p.dgp.Get(name)
	}
	p.dgp.Finish()
}
