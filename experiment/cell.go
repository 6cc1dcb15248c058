package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/datafile"
	"mcrun/internal/kernel"
	"mcrun/internal/keys"
	"mcrun/internal/linalg"
	"mcrun/internal/plan"
	"mcrun/internal/suggest"
	"mcrun/internal/tally"
	"mcrun/methods"
)

// A Cell is one design, ready to run on one goroutine. It joins this package
// to the engine; a researcher's program has no use for it.
type Cell struct {
	seed     uint64
	process  dgp.Process
	rows     int
	suite    *methods.Suite
	truths   []float64
	settings plan.Settings
	used     map[string]bool

	stream   stream.Stream
	sample   *dgp.Sample
	outcomes []tally.Outcome
}

// Cell builds the cell with this index in the plan.
func (s *Spec) Cell(i int) (*Cell, error) {
	mistakes := &keys.Mistakes{File: s.file}
	c := s.build(keys.Context{Mistakes: mistakes, Warnings: &keys.Mistakes{}, Dir: s.dir}, s.cells[i])
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	lags, _ := c.suite.Needs()
	c.sample, c.outcomes = dgp.NewSample(c.process.Columns(), c.rows, lags), make([]tally.Outcome, len(s.plan.Rows))
	return c, nil
}

func (s *Spec) build(context keys.Context, values *keys.Value) *Cell {
	plain := context // the top level has no parameters
	p := newParameters(&context, s.doc, values)
	c := &Cell{seed: s.plan.Seed, settings: plan.Settings{}, used: p.used}
	var columns []string
	if s.doc.Get("dgp") != nil {
		c.process, c.rows = dgp.New(p.dgp)
	}
	top := plain.Reader(s.doc, "")
	if c.process != nil {
		columns = c.readColumns(p.dgp, top)
	}
	model := c.readMethods(top, &context, columns, methods.InExperiment)
	valid := c.process
	if p.dgp.Failed() {
		valid = nil
	}
	c.truths = c.suite.Truths(model, valid)
	if _, least := c.suite.Needs(); valid != nil && c.rows < least {
		p.dgp.Fail("n", fmt.Sprintf("the model and methods need at least %d rows, not %d", least, c.rows))
	}
	if c.suite.Known() {
		model.Finish()
	}
	if c.process != nil {
		finishProcess(p, values)
	}
	c.record("dgp.", p.dgp)
	c.record("model.", model)
	return c
}

// readColumns returns the sample's columns. A process with a data file must first learn which of them the model uses.
func (c *Cell) readColumns(k, top *keys.Reader) []string {
	if p, ok := c.process.(interface {
		Narrow(k dgp.Keys, u datafile.Use) (rows int)
	}); ok && k.Table.Get("file") != nil {
		trial, quiet := &Cell{settings: plan.Settings{}}, k.Detached()
		if k.Failed() || trial.readMethods(top.Detached(), quiet.Context, c.process.Columns(), methods.InExperiment).Failed() {
			return c.process.Columns()
		}
		c.rows = cmp.Or(p.Narrow(k, trial.suite.Use()), c.rows)
	}
	columns := c.process.Columns()
	if len(slices.Compact(slices.Sorted(slices.Values(columns)))) < max(len(columns), 1) && !k.Failed() {
		k.Fail("kind", fmt.Sprintf("the process must have columns with distinct names, not %q", columns))
	}
	return columns
}

// readMethods builds the suite, and returns the [model] table unfinished.
func (c *Cell) readMethods(top *keys.Reader, context *keys.Context, columns []string, mode methods.Mode) *keys.Reader {
	model := context.Reader(top.Get("model"), "model")
	if model.Table == nil { // already reported
		model = model.Detached()
	}
	c.suite = methods.NewSuite(top, model, columns, mode)
	for _, list := range []struct {
		key string
		add func(*keys.Reader) (string, bool)
	}{{"method", c.suite.Add}, {"test", c.suite.AddTest}} {
		for _, table := range top.Get(list.key).Elements() {
			k := context.Reader(table, list.key)
			if label, known := list.add(k); known {
				k.Finish()
				c.record(plan.MethodPrefix(label), k)
			}
		}
	}
	return model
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

func (c *Cell) record(prefix string, k *keys.Reader) {
	for name, value := range k.Settings {
		c.settings[prefix+name] = value
	}
}

// checkCells builds every cell. A mistake that only some have is shown with the first of them.
func (s *Spec) checkCells(c *keys.Context) {
	var found []keys.Mistake
	counts, first, used := map[keys.Mistake]int{}, map[keys.Mistake]*keys.Value{}, map[string]bool{}
	for _, values := range s.cells {
		own := *c
		own.Mistakes = &keys.Mistakes{}
		cell := s.build(own, values)
		for _, m := range own.Mistakes.List {
			if counts[m]++; counts[m] == 1 {
				found, first[m] = append(found, m), values
			}
		}
		maps.Copy(used, cell.used)
		if s.plan.Cells == nil {
			s.plan.Rows = cell.suite.Rows()
		}
		s.plan.Cells = append(s.plan.Cells, plan.Cell{Settings: cell.settings})
	}
	for _, m := range found {
		if counts[m] < len(s.cells) {
			m.Message += " (where " + where(first[m]) + ")"
		}
		c.Mistakes.Add(m)
	}
	checkUse(c, s.doc, used)
	s.describeCells()
	s.plan.Factor()
}

// Replicate runs a replication, counted from 1. The next call overwrites its sample and its outcomes.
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

// Time adds to each label the seconds that its method takes alone on a replication.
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
		} else if estimates, _, err := c.suite.Fit(c.sample); err == nil {
			for i, target := range c.suite.Targets() {
				errs[target] = append(errs[target], estimates[i]-c.truths[i])
			}
		}
	}
	return errs
}

func (c *Cell) draw(replication int) (err error) {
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
	return c.suite.Realise(c.truths, c.process, &c.stream)
}
