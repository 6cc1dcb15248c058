package study

import (
	"cmp"
	"fmt"

	"mcrun/dgp"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/plan"
)

// A Request says what real data to analyse, and how.
type Request struct {
	Loader
	Spec        string
	Settings    []string
	Data        *datafile.Table
	Drop        bool // rows with missing values
	Replication int  // whose bootstrap draws are used
}

// Analyse applies a spec's model and methods to real data. It ignores what only an experiment needs,
// and parameters take their values in the first cell.
func Analyse(r Request) (*plan.Analysis, error) {
	s, err := r.read()
	if err != nil {
		return nil, err
	}
	defer s.Close()
	s.warnings.File = s.file
	plain := keys.Context{Mistakes: &keys.Mistakes{File: s.file}, Warnings: &s.warnings, Dir: s.dir, Scripts: s.host}
	top := s.readTop(&plain)
	context := plain
	cell := plain.Reader(newParameters(&context, s.doc, readCells(top)[0]).doc, "")
	build := func(source sample.Source) *Cell {
		c := &Cell{settings: plan.Settings{}}
		c.readMethods(cell, &context, source, setup.OnData)
		c.finishModels()
		return c
	}
	var selected datafile.Selection
	text := func(name string) ([]string, bool) { return selected.Labels[name], r.Data.HoldsText(name) }
	use := build(sample.Source{Names: r.Data.Names, Text: text}).suite.Use()
	top.Finish()
	if plain.Mistakes.Err() != nil {
		return nil, plain.Mistakes
	}
	use.Drop = r.Drop
	use.HowToDrop = "--drop-missing"
	selected, err = r.Data.Select(use)
	if err != nil {
		return nil, err
	}
	whole := func() *dgp.Sample { return &dgp.Sample{Names: selected.Names, Columns: selected.Columns} }
	example := func(replication int) *dgp.Sample {
		if replication > 1 {
			return nil
		}
		return whole()
	}
	suite := build(sample.Source{Names: selected.Names, Text: text, Pilot: whole, Example: example}).suite
	lags, least := suite.Needs()
	if err := plain.Mistakes.Err(); err != nil {
		return nil, err
	}
	rows := len(selected.Columns[0])
	if rows < lags+least {
		return nil, fmt.Errorf("%s: the model needs at least %d rows, and the file has %d",
			r.Data.Path, lags+least, rows)
	}
	sample := &dgp.Sample{Names: selected.Names, Columns: selected.Columns, Lags: lags}
	var targets []string
	if len(suite.Models) == 1 {
		targets = suite.Models[0].Labels
	}
	a := &plan.Analysis{
		Title:    cmp.Or(s.plan.Title, s.Name()),
		File:     r.Data.Path,
		Seed:     s.plan.Seed,
		Notes:    append(selected.Notes, s.warnings.Lines()...),
		Rows:     suite.Rows(),
		Outcomes: suite.Estimate(sample, s.plan.Seed, r.Replication),
		Targets:  targets,
		Spreads:  suite.Spreads(),
	}
	suite.Describe(a, sample)
	return a, s.host.Err
}

// read returns the spec with its settings, unchecked.
func (r Request) read() (*Study, error) {
	file, data, err := find(r.Spec)
	if err != nil {
		return nil, err
	}
	s, err := read(file, data)
	if err != nil {
		return nil, err
	}
	s.host = r.of(r.Spec, file).host()
	return s, s.change(r.Settings)
}
