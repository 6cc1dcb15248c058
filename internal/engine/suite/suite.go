// Package suite applies a spec's model, methods and tests to one sample after another, and judges each outcome
// against the truth. It links in every built-in part of methods, and package study builds one for each cell and worker.
package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/script"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/datafile"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/suggest"
	_ "mcrun/methods"
	_ "mcrun/methods/model"
	_ "mcrun/methods/scheme"
	_ "mcrun/methods/test"
	_ "mcrun/methods/variance"
)

// A Suite is a spec's models and methods, ready for one sample after another.
type Suite struct {
	Models []*Model
	mode   setup.Mode
	rows   []row

	decision interval.Decision
	probe    interval.Interval
}

// A Model is one of those, with the methods and tests that apply to it.
type Model struct {
	*setup.Shared
	// Label is empty if the spec has one model, and gives it none.
	Label string
	// Keys is its table, which the caller finishes.
	Keys *keys.Reader
	// Truths has that of each target in the current replication.
	Truths []float64

	entries      []*entry
	paramTruths  []float64 // if some test needs them
	sureOfTruths bool
	varying      *sampleTruths // nil unless some truth is a sample expression
	view         sample.Sample
}

// An entry is a method or a test, on one model.
type entry struct {
	model       *Model
	label       string
	fit         *setup.SharedFit
	bootstrap   *boot.Bootstrap // the one that it uses, if any
	method      interval.Method
	test        interval.Test
	about       interval.Subject
	nulls       []float64 // nil for the truth
	standsAlone bool      // it needs no fit
	chosen      []bool    // by target
}

func (e *entry) name() string { return tally.Row{Model: e.model.Label, Method: e.label}.Name() }

// New reads the levels and B from the top table, and the models, for samples with these columns.
func New(top *keys.Reader, models []*keys.Reader, source sample.Source, mode setup.Mode) *Suite {
	s := &Suite{mode: mode}
	for _, k := range models {
		m := &Model{Keys: k, Shared: setup.NewShared(top, k, source, mode)}
		m.Truths = slices.Repeat([]float64{math.NaN()}, len(m.Targets))
		if k.Has("label") || len(models) > 1 {
			m.Label = readLabel(k)
			taken := slices.ContainsFunc(s.Models, func(other *Model) bool { return other.Label == m.Label })
			checkLabel(k, m.Label, taken, "model")
		}
		s.Models = append(s.Models, m)
	}
	return s
}

// readLabel takes the kind by default.
func readLabel(k *keys.Reader) string {
	fallback := strings.Trim(k.Settings["kind"], `"`)
	if kind := k.Table.Get("kind"); kind != nil && kind.Written != "" {
		fallback = kind.Written
	}
	if function := k.Table.Get("function"); function != nil && fallback == script.Kind {
		fallback = function.AsWritten()
	}
	return k.Text("label", fallback)
}

func checkLabel(k *keys.Reader, label string, taken bool, what string) {
	switch {
	case label == "" && !k.Failed():
		k.Fail("label", "the label is empty")
	case taken:
		k.Fail("label", fmt.Sprintf("another %s is also called %q; give each its own label", what, label))
	}
}

// Choose returns the models that a [[method]] or [[test]] table applies to, by its keys "model" and "target".
func (s *Suite) Choose(k *keys.Reader) (models []*Model) {
	var labels, targets []string
	for _, m := range s.Models {
		labels = append(labels, m.Label)
	}
	wanted := labels
	if labels[0] != "" && k.Has("model") {
		wanted = k.Texts("model")
	} else if k.Table.Get("model") != nil {
		k.Fail("model", "this names one of several [[model]] tables by its label, and the spec's model has none")
	}
	for i, label := range wanted {
		if !slices.Contains(labels, label) {
			k.FailItem("model", i, fmt.Sprintf("no model is called %q%s", label, suggest.Expected(label, labels)))
		}
	}
	for _, m := range s.Models {
		if slices.Contains(wanted, m.Label) && (m.Broken || slices.Contains(m.chosen(k), true)) {
			models = append(models, m)
		}
		targets = append(targets, m.Labels...)
	}
	for i, v := range k.Get("target").Elements() {
		has := func(m *Model) bool { return m.Broken || m.has(v.AsWritten()) }
		if !slices.ContainsFunc(models, has) {
			k.FailItem(
				"target",
				i,
				fmt.Sprintf("its model has no target %q%s", v.AsWritten(), suggest.Expected(v.Text, targets)),
			)
		}
	}
	return models
}

func (m *Model) chosen(k *keys.Reader) (chosen []bool) {
	for target := range m.Targets {
		chosen = append(chosen, m.Chosen(k, target))
	}
	return chosen
}

func (m *Model) has(name string) bool {
	for target := range m.Targets {
		if m.IsCalled(target, name) {
			return true
		}
	}
	return false
}

// Add reads a [[method]] table. It returns the method's name, and whether its kind is known.
func (m *Model) Add(k *keys.Reader) (name string, known bool) {
	kind := registry.Method.Choose(k)
	e := m.newEntry(k)
	if kind == "" {
		return "", false
	}
	var used setup.Used
	e.method, used = m.BuildMethod(k, kind)
	return m.add(e, used), true
}

// AddTest is Add for a [[test]] table.
func (m *Model) AddTest(k *keys.Reader) (name string, known bool) {
	kind := registry.Test.Choose(k)
	e := m.newEntry(k)
	if kind == "" {
		return "", false
	}
	var used setup.Used
	e.test, used = m.BuildTest(k, kind, func(test interval.Test) { e.nulls = m.readNulls(k, test) })
	e.about = e.test.About()
	if e.about != interval.EachTarget && slices.Contains(e.chosen, false) {
		k.Fail("target", "this test is of all the targets together")
	}
	return m.add(e, used), true
}

func (m *Model) newEntry(k *keys.Reader) *entry {
	e := &entry{model: m, label: readLabel(k), chosen: m.chosen(k)}
	overlaps := func(other *entry) bool { return other.label == e.label }
	checkLabel(k, e.label, e.label != "" && slices.ContainsFunc(m.entries, overlaps), "method")
	return e
}

func (m *Model) add(e *entry, used setup.Used) (name string) {
	e.fit, e.bootstrap, e.standsAlone = used.Fit, used.Bootstrap, used.StandsAlone
	m.entries = append(m.entries, e)
	return e.name()
}

// Finish follows the last Add or AddTest.
func (s *Suite) Finish() {
	some := slices.ContainsFunc(s.Models, func(m *Model) bool { return len(m.entries) > 0 })
	for _, m := range s.Models {
		if len(m.entries) > 0 {
			m.WarnIgnoredModelKeys()
		} else if some && m.Keys.Mistakes.Err() == nil {
			m.Keys.Fail("label", "no method or test applies to this model")
		}
	}
}

// Needs returns the rows that a sample must have before its first, and its least n.
func (s *Suite) Needs() (lags, rows int) {
	for _, m := range s.Models {
		own, least := m.Needs()
		lags, rows = max(lags, own), max(rows, least)
	}
	return lags, rows
}

// Use says which columns the models and the methods need, and how.
func (s *Suite) Use() (use datafile.Use) {
	all := false
	for _, m := range s.Models {
		own := m.Use()
		all = all || own.Numbers == nil
		use.Numbers, use.Labels = append(use.Numbers, own.Numbers...), append(use.Labels, own.Labels...)
		use.Series, use.All = use.Series || own.Series, use.All || own.All
	}
	if all {
		use.Numbers = nil
	}
	return use
}

// Replicates names the stream that the bootstraps draw from.
func (s *Suite) Replicates(r boot.Replication) {
	for _, m := range s.Models {
		m.Replication = r
	}
}

// Fit fits the model alone, under its own variance. The next fit overwrites the results.
func (m *Model) Fit(data *sample.Sample) (estimates, stdErrs []float64, err error) {
	f := m.Fits[0]
	err = m.fitOne(f, data)
	if err == nil {
		err = f.Check(fit.Joint)
	}
	return f.Estimates, f.StdErrs, err
}

// readNulls returns the values to test, or nil for the truth.
func (m *Model) readNulls(k keys.Keys, test interval.Test) []float64 {
	if test.About() == interval.TheModel {
		return nil
	}
	names := m.Labels
	if test.About() == interval.AllParameters {
		names = m.Fits[0].Model.Parameters()
	}
	fallback, needed := math.NaN(), true
	if chooser, chooses := test.(interval.NullChooser); chooses {
		fallback, needed = chooser.DefaultNull()
	}
	if m.Mode == setup.OnData && needed {
		k.Require("null", "the value to test, since real data have no known truth")
	}
	nulls := k.Floats("null")
	if nulls == nil && !math.IsNaN(fallback) {
		nulls = []float64{fallback}
	}
	if len(nulls) == 1 {
		return slices.Repeat(nulls, len(names))
	}
	if nulls != nil && len(nulls) != len(names) && !m.Broken {
		k.Fail("null", fmt.Sprintf("expected one value, or one for each of %s", strings.Join(names, ", ")))
	}
	return nulls
}
