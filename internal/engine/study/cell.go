package study

import (
	"fmt"
	"maps"
	"sync"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/engine/suite"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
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
	narrowed bool // it has chosen the columns of a file
	lags     int
	suite    *suite.Suite
	settings plan.Settings
	used     map[string]bool // the parameters that its expressions name

	stream   stream.Stream
	batch    *batch      // nil until the first replication
	sample   *dgp.Sample // the current one
	own      *dgp.Sample // for one that is drawn by itself, or copied from a lane
	outcomes []tally.Outcome
}

// Cell builds the cell with this index in the plan. The cells that it gives share one host for their scripts.
func (s *Study) Cell(i int) (*Cell, error) { return s.CellOn(s.host, i) }

// CellOn is Cell with a host of the caller's.
func (s *Study) CellOn(host *interpreter.Host, i int) (*Cell, error) {
	mistakes := &keys.Mistakes{File: s.file}
	c := s.build(keys.Context{Mistakes: mistakes, Warnings: &keys.Mistakes{}, Dir: s.dir, Scripts: host}, s.cells[i])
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
	top := plain.Reader(p.doc, "")
	if c.process != nil {
		columns = c.readColumns(p.dgp, top)
		c.askForTruths(&s.populationFits)
	}
	source := c.source(columns)
	if c.process != nil && !p.dgp.Failed() && (c.can.file == nil || p.dgp.Table.Get("file") == nil || c.narrowed) {
		source.Pilot, source.Example = sync.OnceValue(c.pilot), c.example
	}
	c.readMethods(top, &context, source, setup.InExperiment)
	if p.dgp.Failed() {
		c.known = nil
	}
	for _, m := range c.suite.Models {
		m.ReadTruths(c.known)
	}
	_, least := c.suite.Needs()
	if c.known != nil && c.rows < least {
		p.dgp.Fail("n", fmt.Sprintf("the model and methods need at least %d rows, not %d", least, c.rows))
	}
	c.finishModels()
	if c.process != nil {
		finishProcess(p, values)
	}
	c.record("dgp.", p.dgp)
	maps.Copy(c.settings, c.suite.FalseNulls())
	return c
}

// readMethods builds the suite, and leaves the models' tables unfinished.
func (c *Cell) readMethods(top *keys.Reader, context *keys.Context, source sample.Source, mode setup.Mode) {
	var models []*keys.Reader
	for _, table := range top.Get("model").Elements() {
		models = append(models, context.Reader(table, "model"))
	}
	if models == nil { // already reported
		models = append(models, context.Reader(nil, "model").Detached())
	}
	c.suite = suite.New(top, models, source, mode)
	c.readEntries(top, context, "method", (*suite.Model).Add)
	c.readEntries(top, context, "test", (*suite.Model).AddTest)
	c.suite.Finish()
}

func (c *Cell) finishModels() {
	for _, m := range c.suite.Models {
		m.Keys.Get("truth")
		if m.Known() {
			m.Keys.Finish()
		}
		c.record(plan.ModelPrefix(m.Label), m.Keys)
	}
}

// readEntries adds each table of the list that has this key to the models that it is for.
// A key is known if any of them reads it.
func (c *Cell) readEntries(
	top *keys.Reader,
	context *keys.Context,
	key string,
	add func(*suite.Model, *keys.Reader) (string, bool),
) {
	for _, table := range top.Get(key).Elements() {
		whole := context.Reader(table, key)
		models := c.suite.Choose(whole)
		known := models != nil
		for _, m := range models {
			before := len(context.Mistakes.List)
			k := context.Reader(table, key)
			name, isKnown := add(m, k)
			known = known && isKnown
			for _, asked := range k.Keys() {
				whole.Get(asked)
			}
			c.record(plan.MethodPrefix(name), k)
			for i := before; len(models) > 1 && i < len(context.Mistakes.List); i++ {
				context.Mistakes.List[i].Message += fmt.Sprintf(" (with the model %q)", m.Label)
			}
		}
		if known {
			whole.Finish()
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
