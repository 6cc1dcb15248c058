package experiments_test

import (
	"fmt"
	"math"
	"testing"

	"mcrun/experiment"
	"mcrun/report"
	"mcrun/sim"
)

func results(t *testing.T, s *experiment.Spec, err error) *report.Results {
	t.Helper()
	dir := t.TempDir()
	if err == nil {
		err = sim.Run(t.Context(), s, dir, sim.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	r, err := report.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func runBundled(t *testing.T, name string, settings ...string) *report.Results {
	t.Helper()
	s, err := experiment.Load(name, settings...)
	return results(t, s, err)
}

// all returns one measure for every row, in order.
func all(r *report.Results, name string) (list []report.Measure) {
	for m := range r.Measures() {
		if m.Name == name {
			list = append(list, m)
		}
	}
	return list
}

// wantShares holds a measure to shares, printed to four decimals, from an independent simulation of so many replications.
func wantShares(t *testing.T, got []report.Measure, replications float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i, m := range got {
		if se := math.Sqrt(m.MCSE*m.MCSE + want[i]*(1-want[i])/replications); !(math.Abs(m.Value-want[i]) <= 3.5*se+0.00005) {
			t.Errorf("%v %s %s: %s is %.4f, want %.4f ± %.4f", m.Cell, m.Target, m.Method, m.Name, m.Value, want[i], se)
		}
	}
}

// replications is the setting for a short run under "make test", and a full one under "make test-full".
func replications(short, full int) string {
	if testing.Short() {
		full = short
	}
	return fmt.Sprint("replications=", full)
}
