package study

import (
	"fmt"
	"maps"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/engine/suite"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// A Cell is one design, ready to run on one goroutine. Replications count from 1.
type Cell struct {
	seed     uint64
	process  dgp.Process
	can      abilities     // of the process
	oracle   *truth.Oracle // the process, as the suite sees it
	rows     int
	suite    *suite.Suite
	truths   []float64
	settings plan.Settings
	used     map[string]bool

	stream   stream.Stream
	sample   *dgp.Sample
	outcomes []tally.Outcome
}

// Cell builds the cell with this index in the plan.
func (s *Study) Cell(i int) (*Cell, error) {
	mistakes := &keys.Mistakes{File: s.file}
	c := s.build(keys.Context{Mistakes: mistakes, Warnings: &keys.Mistakes{}, Dir: s.dir}, s.cells[i])
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	lags, _ := c.suite.Needs()
	c.sample, c.outcomes = dgp.NewSample(c.process.Columns(), c.rows, lags), make([]tally.Outcome, len(s.plan.Rows))
	return c, nil
}

func (s *Study) build(context keys.Context, values *keys.Value) *Cell {
	plain := context // the top level has no parameters
	p := newParameters(&context, s.doc, values)
	c := &Cell{seed: s.plan.Seed, settings: plan.Settings{}, used: p.used}
	var columns []string
	if s.doc.Get("dgp") != nil {
		c.readProcess(p.dgp)
	}
	top := plain.Reader(s.doc, "")
	if c.process != nil {
		columns = c.readColumns(p.dgp, top)
		c.consult(&s.populationFits)
	}
	model := c.readMethods(top, &context, columns, setup.InExperiment)
	if p.dgp.Failed() {
		c.oracle = nil
	}
	c.truths = c.suite.Truths(model, c.oracle)
	if _, least := c.suite.Needs(); c.oracle != nil && c.rows < least {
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

// readMethods builds the suite, and returns the [model] table unfinished.
func (c *Cell) readMethods(top *keys.Reader, context *keys.Context, columns []string, mode setup.Mode) *keys.Reader {
	model := context.Reader(top.Get("model"), "model")
	if model.Table == nil { // already reported
		model = model.Detached()
	}
	c.suite = suite.New(top, model, columns, mode)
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
	c.suite.Finish()
	return model
}

const unset = "not set"

// record includes the keys that were looked for and are absent, since giving one may change the results.
func (c *Cell) record(prefix string, k *keys.Reader) {
	for _, name := range k.Keys() {
		if k.Table.Get(name) == nil {
			c.settings[prefix+name] = unset
		}
	}
	for name, value := range k.Settings {
		c.settings[prefix+name] = value
	}
}

// checkCells builds every cell. A mistake that only some have is shown with the first of them.
func (s *Study) checkCells(c *keys.Context) {
	var found []keys.Mistake
	counts, first, used := map[keys.Mistake]int{}, map[keys.Mistake]*keys.Value{}, map[string]bool{}
	for _, values := range s.cells {
		own := *c
		own.Mistakes = &keys.Mistakes{}
		built := s.build(own, values)
		for _, m := range own.Mistakes.List {
			if counts[m]++; counts[m] == 1 {
				found, first[m] = append(found, m), values
			}
		}
		s.doubtfulTruths = s.doubtfulTruths || !built.suite.SureOfTruths()
		maps.Copy(used, built.used)
		if s.plan.Cells == nil {
			s.plan.Rows = built.suite.Rows()
		}
		s.plan.Cells = append(s.plan.Cells, plan.Cell{Settings: built.settings})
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
