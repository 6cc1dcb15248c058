// Package study turns a TOML file into a checked study, and a study into cells that are ready to run. A cell joins
// a process from package dgp to a model and methods from package suite. The commands and package sim use it, and
// package experiment is its public face.
package study

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"mcrun/internal/engine/suite"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/interpreter"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/plan"
)

// A Study is a spec in which no mistake was found. Its fields stay unexported, since experiment.Spec shares them.
type Study struct {
	file, dir string
	doc       *keys.Value
	cells     []*keys.Value // for each, a table of the values that it sets
	plan      plan.Plan
	warnings  keys.Mistakes
	host      *interpreter.Host

	populationFits  sync.Map
	uncertainTruths bool // in some cell, so that CheckTruths has work to do
}

// Name returns the stem of the spec's file.
func (s *Study) Name() string {
	return strings.TrimSuffix(filepath.Base(s.file), filepath.Ext(s.file))
}

// Warnings returns what is allowed in the spec but may be a mistake, a line each.
func (s *Study) Warnings() []string { return s.warnings.Lines() }

// Plan returns what a run folder stores of the study.
func (s *Study) Plan() *plan.Plan { return &s.plan }

// Scripts returns the host of the cells that Cell gives, and so the pool of interpreters.
func (s *Study) Scripts() *interpreter.Host { return s.host }

// Close ends the study's interpreters, if it has any.
func (s *Study) Close() { s.host.Close() }

// check reads everything. If the command line has changed the spec, original is the spec as written.
func (s *Study) check(original *Study) error {
	s.warnings.File = s.file
	c := &keys.Context{Mistakes: &keys.Mistakes{File: s.file}, Warnings: &s.warnings, Dir: s.dir, Scripts: s.host}
	defer s.host.Release()
	top := s.readTop(c)
	top.Require("replications", "their number, such as 10_000")
	top.Require("seed", "a whole number, which fixes all the random numbers")
	top.Require("dgp", `a [dgp] table; only "mcrun interval" needs none`)
	s.cells = readCells(top)
	s.checkCells(c)
	s.readPublished(c, original)
	top.Finish()
	s.plan.Spec = s.doc.Document()
	s.plan.Scripts = s.host.Sources()
	if s.plan.Has("dgp."+datafile.Setting) || s.plan.Scripts != nil {
		s.plan.Dir, _ = filepath.Abs(s.dir) // without it, paths start from the working folder
	}
	for _, w := range s.warnings.List {
		s.plan.Notes = append(s.plan.Notes, w.Error())
	}
	return c.Mistakes.Err()
}

// readTop reads the keys outside any table, and marks the tables as known.
func (s *Study) readTop(c *keys.Context) *keys.Reader {
	top := c.Reader(s.doc, "")
	s.plan = plan.Plan{
		Name:         s.Name(),
		Title:        top.Text("title", ""),
		Seed:         uint64(top.Int("seed", 0, 0, math.MaxInt)),
		Replications: top.Int("replications", 1, 1, purpose.MaxReplications),
	}
	readLater := []string{"level", "draws", "parameters", "grid", "case", "dgp", "method", "test", "published"}
	for _, key := range readLater {
		top.Get(key)
	}
	if top.Require("model", "a [model] table") && len(top.Get("model").Elements()) == 0 {
		top.Fail("model", "the list is empty")
	}
	if len(s.doc.Get("method").Elements())+len(s.doc.Get("test").Elements()) == 0 {
		top.Fail("method", "missing; expected at least one [[method]] or [[test]] table")
	}
	return top
}

// checkCells builds every cell. A mistake that only some have is shown with the first of them.
func (s *Study) checkCells(c *keys.Context) {
	var found []keys.Mistake
	counts := map[keys.Mistake]int{}
	first := map[keys.Mistake]*keys.Value{}
	used := map[string]bool{}
	for _, values := range s.cells {
		own := *c
		own.Mistakes = &keys.Mistakes{}
		built := s.build(own, values)
		for _, m := range own.Mistakes.List {
			counts[m]++
			if counts[m] == 1 {
				found = append(found, m)
				first[m] = values
			}
		}
		s.uncertainTruths = s.uncertainTruths || slices.ContainsFunc(built.suite.Models, unsure)
		maps.Copy(used, built.used)
		if s.plan.Cells == nil {
			s.plan.Rows = built.suite.Rows()
		} else if len(found) == 0 && !slices.Equal(s.plan.Rows, built.suite.Rows()) {
			const message = "every cell must have the same targets, methods and levels, and where %s they differ"
			c.Mistakes.Add(keys.Mistake{Key: "grid", Message: fmt.Sprintf(message, where(values))})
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

func unsure(m *suite.Model) bool { return !m.SureOfTruths() }
