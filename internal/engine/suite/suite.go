// Package suite applies a spec's model, methods and tests to one sample after another, and judges each outcome
// against the truth. It links in every built-in part of methods, and package study builds one for each cell and worker.
package suite

import (
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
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
	rows         []row
	paramTruths  []float64 // if some test needs them
	sureOfTruths bool

	decision interval.Decision
	probe    interval.Interval
}

// An entry is a method or a test.
type entry struct {
	label     string
	fit       *setup.SharedFit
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

// Add reads a [[method]] table. It reports whether the kind is known.
func (s *Suite) Add(k *keys.Reader) (label string, known bool) {
	kind := registry.Method.Choose(k)
	label = k.Text("label", kind)
	if kind == "" {
		return label, false
	}
	s.checkLabel(k, label)
	method, used := s.BuildMethod(k, kind)
	s.entries = append(s.entries, &entry{label: label, fit: used.Fit, bootstrap: used.Bootstrap, method: method})
	return label, true
}

// AddTest is Add for a [[test]] table.
func (s *Suite) AddTest(k *keys.Reader) (label string, known bool) {
	kind := registry.Test.Choose(k)
	label = k.Text("label", kind)
	if kind == "" {
		return label, false
	}
	s.checkLabel(k, label)
	var nulls []float64
	test, used := s.BuildTest(k, kind, func(test interval.Test) { nulls = s.readNulls(k, test.About()) })
	s.entries = append(s.entries, &entry{
		label:     label,
		fit:       used.Fit,
		bootstrap: used.Bootstrap,
		test:      test,
		about:     test.About(),
		nulls:     nulls,
	})
	return label, true
}

func (s *Suite) checkLabel(k *keys.Reader, label string) {
	switch {
	case label == "":
		k.Fail("label", "the label is empty")
	case slices.ContainsFunc(s.entries, func(other *entry) bool { return other.label == label }):
		k.Fail("label", fmt.Sprintf("another method is also called %q; give each its own label", label))
	}
}

// Fit fits the model alone, under its own variance. The next fit overwrites the results.
func (s *Suite) Fit(data *sample.Sample) (estimates, stdErrs []float64, err error) {
	f := s.Fits[0]
	err = f.FitSample(data)
	if err == nil {
		err = checkTargets(f.Fit)
	}
	return f.Estimates, f.StdErrs, err
}

// checkTargets returns the failure of the first target that has one.
func checkTargets(f *fit.Fit) error {
	for target := range f.Estimates {
		if err := f.Check(target); err != nil {
			return err
		}
	}
	return nil
}

// Finish follows the last Add or AddTest.
func (s *Suite) Finish() {
	if len(s.entries) > 0 {
		s.WarnIgnoredModelKeys()
	}
}

// readNulls returns the values to test, or nil for the truth.
func (s *Suite) readNulls(k keys.Keys, about interval.Subject) []float64 {
	if about == interval.TheModel {
		return nil
	}
	names := s.Targets
	if about == interval.AllParameters {
		names = s.Fits[0].Model.Parameters()
	}
	if s.Mode == setup.OnData {
		k.Require("null", "the value to test, since real data have no known truth")
	}
	nulls := k.Floats("null")
	if len(nulls) == 1 {
		return slices.Repeat(nulls, len(names))
	}
	if nulls != nil && len(nulls) != len(names) && !s.Broken {
		k.Fail("null", fmt.Sprintf("expected one value, or one for each of %s", strings.Join(names, ", ")))
	}
	return nulls
}
