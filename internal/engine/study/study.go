// Package study turns a TOML file into a checked study, and a study into cells that are ready to run. A cell joins
// a process from package dgp to a model and methods from package suite. The commands and package sim use it, and
// package experiment is its public face.
package study

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"mcrun/experiments"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/textfile"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/plan"
	"mcrun/internal/support/suggest"
)

// A Study is a spec in which no mistake was found. Its fields stay unexported, since experiment.Spec shares them.
type Study struct {
	file, dir string
	doc       *keys.Value
	cells     []*keys.Value // for each, a table of the values that it sets
	plan      plan.Plan
	warnings  keys.Mistakes

	populationFits sync.Map
	doubtfulTruths bool // in some cell
}

// Bundled returns the title of each experiment that comes with mcrun, by name.
func Bundled() map[string]string {
	titles := map[string]string{}
	for _, name := range bundledNames() {
		data, _ := experiments.Files.ReadFile(name + ".toml")
		if s, err := read(name, data); err == nil {
			titles[name] = s.doc.Get("title").Text
		}
	}
	return titles
}

func bundledNames() []string {
	names, _ := fs.Glob(experiments.Files, "*.toml") // the pattern is valid
	for i := range names {
		names[i] = strings.TrimSuffix(names[i], ".toml")
	}
	return names
}

// Load reads and checks a spec file, or a bundled experiment by name. Each
// setting, such as "dgp.n=24", changes one key. The error lists every mistake, a line each.
func Load(name string, settings ...string) (*Study, error) {
	file, data, err := find(name)
	if err != nil {
		return nil, err
	}
	return Parse(file, data, settings...)
}

func find(name string) (file string, data []byte, err error) {
	info, statErr := os.Stat(name)
	if statErr == nil && !info.IsDir() {
		data, err = os.ReadFile(name)
		return name, data, err
	}
	if slices.Contains(bundledNames(), name) {
		data, err = experiments.Files.ReadFile(name + ".toml")
		return name + ".toml", data, err
	}
	if statErr == nil {
		return "", nil, fmt.Errorf("%s is a folder; expected a spec file or a bundled experiment", name)
	} else if !errors.Is(statErr, fs.ErrNotExist) {
		return "", nil, statErr
	}
	nearby, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*.toml"))
	return "", nil, fmt.Errorf("%q is neither a file nor a bundled experiment%s; \"mcrun list\" shows those", name, suggest.Hint(name, append(nearby, bundledNames()...)))
}

// Parse is [Load] for a spec in memory. The file's name gives the experiment
// its name, and paths in it their starting folder.
func Parse(file string, data []byte, settings ...string) (*Study, error) {
	s, err := read(file, data)
	if err != nil {
		return nil, err
	}
	var original *Study
	if len(settings) > 0 && s.doc.Get("published") != nil {
		original = &Study{file: s.file, dir: s.dir, doc: s.doc}
		if err := original.check(nil); err != nil {
			return nil, err
		}
	}
	if err := s.change(settings); err != nil {
		return nil, err
	}
	if err := s.check(original); err != nil {
		return nil, err
	}
	return s, nil
}

func read(file string, data []byte) (*Study, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	doc, err := keys.Parse(text)
	if mistake, ok := errors.AsType[keys.Mistake](err); ok {
		return nil, &keys.Mistakes{File: file, List: []keys.Mistake{mistake}}
	}
	return &Study{file: file, dir: filepath.Dir(file), doc: doc}, nil
}

// Name returns the stem of the spec's file.
func (s *Study) Name() string {
	return strings.TrimSuffix(filepath.Base(s.file), filepath.Ext(s.file))
}

// Warnings returns what is doubtful in the spec, a line each.
func (s *Study) Warnings() []string { return s.warnings.Lines() }

// Plan returns what a run folder stores of the study.
func (s *Study) Plan() *plan.Plan { return &s.plan }

// check reads everything. If the command line has changed the spec, original is the spec as written.
func (s *Study) check(original *Study) error {
	s.warnings.File = s.file
	c := &keys.Context{Mistakes: &keys.Mistakes{File: s.file}, Warnings: &s.warnings, Dir: s.dir}
	top := s.readTop(c)
	top.Require("replications", "their number, such as 10_000")
	top.Require("seed", "a whole number, which fixes all the random numbers")
	top.Require("dgp", `a [dgp] table; only "mcrun interval" needs none`)
	s.cells = readCells(top)
	s.checkCells(c)
	s.readPublished(c, original)
	top.Finish()
	s.plan.Spec = s.doc.Document()
	if s.plan.Has("dgp." + datafile.Setting) {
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
		Name: s.Name(), Title: top.Text("title", ""), Seed: uint64(top.Int("seed", 0, 0, math.MaxInt)),
		Replications: top.Int("replications", 1, 1, purpose.MaxReplications),
	}
	for _, key := range []string{"level", "draws", "parameters", "grid", "case", "dgp", "method", "test", "published"} {
		top.Get(key)
	}
	top.Require("model", "a [model] table")
	if len(s.doc.Get("method").Elements())+len(s.doc.Get("test").Elements()) == 0 {
		top.Fail("method", "missing; expected at least one [[method]] or [[test]] table")
	}
	return top
}
