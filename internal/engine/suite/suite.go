// Package suite applies a spec's model, methods and tests to one sample after another, and judges each outcome
// against the truth. It links in every built-in part of methods, and package study builds one for each cell and worker.
package suite

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/registry"
	"mcrun/internal/input/sample"
	_ "mcrun/methods"
	_ "mcrun/methods/model"
	_ "mcrun/methods/scheme"
	_ "mcrun/methods/test"
	_ "mcrun/methods/variance"
)

// A Suite is a spec's model and methods, ready for one sample after another.
type Suite struct {
	*setup.Shared
	entries      []*entry
	rows         []slot
	paramTruths  []float64 // if some test needs them
	sureOfTruths bool

	decision interval.Decision
	probe    interval.Interval
}

// An entry is a method or a test.
type entry struct {
	label     string
	fit       *setup.Fit
	bootstrap *boot.Bootstrap // the one that it uses, if any
	method    interval.Method
	test      interval.Test
	about     interval.Subject
	nulls     []float64 // nil for the truth
}

// New reads the levels and B from the top table, and the model, for samples with these columns.
func New(top, modelKeys *keys.Reader, columns []string, mode setup.Mode) *Suite {
	return &Suite{Shared: setup.NewShared(top, modelKeys, columns, mode)}
}

func (s *Suite) Add(k *keys.Reader) (label string, known bool) {
	kind := registry.Method.Choose(k)
	return s.add(k, kind, func(e *entry, own *setup.Setup) { e.method = setup.Methods.Get(kind)(k, own) }), kind != ""
}

func (s *Suite) AddTest(k *keys.Reader) (label string, known bool) {
	kind := registry.Test.Choose(k)
	return s.add(k, kind, func(e *entry, own *setup.Setup) {
		e.test = setup.Tests.Get(kind)(k, own)
		e.about = e.test.About()
		e.nulls = s.readNulls(k, e.about)
	}), kind != ""
}

func (s *Suite) add(k *keys.Reader, kind string, build func(*entry, *setup.Setup)) (label string) {
	e := &entry{label: k.Text("label", kind), fit: s.Fits[0]}
	if kind == "" {
		return e.label
	}
	if e.label == "" {
		k.Fail("label", "the label is empty")
	} else if slices.ContainsFunc(s.entries, func(other *entry) bool { return other.label == e.label }) {
		k.Fail("label", fmt.Sprintf("another method is also called %q; give each its own label", e.label))
	}
	own := s.NewSetup(k, kind)
	build(e, own)
	e.fit, e.bootstrap = own.Fit, own.Finish(kind)
	s.entries = append(s.entries, e)
	return e.label
}

func (s *Suite) Fit(data *sample.Sample) (estimates, stdErrs []float64, err error) {
	f := s.Fits[0]
	err = f.FitSample(data)
	for i := 0; err == nil && i < len(f.Estimates); i++ {
		err = f.Check(i)
	}
	return f.Estimates, f.StdErrs, err
}

// Finish follows the last Add or AddTest.
func (s *Suite) Finish() {
	if len(s.entries) > 0 {
		s.WarnIgnoredModelKeys()
	}
}

// readNulls returns the values to test, or nil for the truth.
func (s *Suite) readNulls(k keys.Keys, about interval.Subject) []float64 {
	names := s.Targets
	if about == interval.TheModel {
		return nil
	} else if about == interval.AllParameters {
		names = s.Fits[0].Model.Parameters()
	}
	if s.Mode == setup.OnData {
		k.Require("null", "the value to test, since real data have no known truth")
	}
	nulls := k.Floats("null")
	if len(nulls) == 1 {
		return slices.Repeat(nulls, len(names))
	} else if nulls != nil && len(nulls) != len(names) && !s.Broken {
		k.Fail("null", fmt.Sprintf("expected one value, or one for each of %s", strings.Join(names, ", ")))
	}
	return nulls
}
