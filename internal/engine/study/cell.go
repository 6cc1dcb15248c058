package study

import (
	"fmt"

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
	known    *truth.Oracle // what the process knows of the truth
	rows     int
	lags     int
	suite    *suite.Suite
	truths   []float64
	settings plan.Settings
	used     map[string]bool // the parameters that its expressions name

	stream   stream.Stream
	batch    *batch      // nil until the first replication
	sample   *dgp.Sample // the current one
	own      *dgp.Sample // for one that is drawn by itself, or copied from a lane
	outcomes []tally.Outcome
}

// Cell builds the cell with this index in the plan.
func (s *Study) Cell(i int) (*Cell, error) {
	mistakes := &keys.Mistakes{File: s.file}
	c := s.build(keys.Context{Mistakes: mistakes, Warnings: &keys.Mistakes{}, Dir: s.dir}, s.cells[i])
	if err := mistakes.Err(); err != nil {
		return nil, err
	}
	c.lags, _ = c.suite.Needs()
	c.outcomes = make([]tally.Outcome, len(s.plan.Rows))
	return c, nil
}

// build reads the process, model and methods under a cell's values, and reports mistakes through the context.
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
		c.askForTruths(&s.populationFits)
	}
	model := c.readMethods(top, &context, columns, setup.InExperiment)
	if p.dgp.Failed() {
		c.known = nil
	}
	c.truths = c.suite.Truths(model, c.known)
	_, least := c.suite.Needs()
	if c.known != nil && c.rows < least {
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
	c.readEntries(top, context, "method", c.suite.Add)
	c.readEntries(top, context, "test", c.suite.AddTest)
	c.suite.Finish()
	return model
}

// readEntries adds to the suite each table of the list that has this key.
func (c *Cell) readEntries(top *keys.Reader, context *keys.Context, key string, add func(*keys.Reader) (string, bool)) {
	for _, table := range top.Get(key).Elements() {
		k := context.Reader(table, key)
		if label, known := add(k); known {
			k.Finish()
			c.record(plan.MethodPrefix(label), k)
		}
	}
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
