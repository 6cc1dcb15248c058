package study

import (
	"cmp"
	"fmt"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/stored/plan"
)

// A Request says what real data to analyse, and how.
type Request struct {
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
	s.warnings.File = s.file
	plain := keys.Context{Mistakes: &keys.Mistakes{File: s.file}, Warnings: &s.warnings, Dir: s.dir}
	top := s.readTop(&plain)
	context := plain
	newParameters(&context, s.doc, readCells(top)[0])
	build := func(columns []string) *Cell {
		c := &Cell{settings: plan.Settings{}}
		model := c.readMethods(top, &context, columns, setup.OnData)
		model.Get("truth")
		if c.suite.Known() {
			model.Finish()
		}
		return c
	}
	use := build(r.Data.Names).suite.Use()
	top.Finish()
	if plain.Mistakes.Err() != nil {
		return nil, plain.Mistakes
	}
	use.Drop = r.Drop
	use.HowToDrop = "--drop-missing"
	selected, err := r.Data.Select(use)
	if err != nil {
		return nil, err
	}
	suite := build(selected.Names).suite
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
	return &plan.Analysis{
		Title:    cmp.Or(s.plan.Title, s.Name()),
		File:     r.Data.Path,
		N:        rows - lags,
		Clusters: countClusters(sample, use.Labels),
		Seed:     s.plan.Seed,
		Notes:    append(selected.Notes, s.warnings.Lines()...),
		Rows:     suite.Rows(),
		Outcomes: suite.Estimate(sample, s.plan.Seed, r.Replication),
		Targets:  suite.Targets,
		Spreads:  suite.Spreads(),
	}, nil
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
	return s, s.change(r.Settings)
}

// countClusters counts the values of the model's column of labels. It is 0 if there is none.
func countClusters(s *dgp.Sample, labels []string) int {
	if len(labels) == 0 {
		return 0
	}
	column := s.Columns[slices.Index(s.Names, labels[0])][s.Lags:]
	return len(slices.Compact(slices.Sorted(slices.Values(column))))
}
