package study

import (
	"slices"
	"strings"
	"testing"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/stored/tally"
	"mcrun/methods"
	"mcrun/methods/model"
)

// faulty is a process, a model and a method, each with the fault that its key "fault" names.
type faulty struct {
	fault string
	calls float64
}

func (f *faulty) Columns() []string            { return []string{"x"} }
func (f *faulty) Parameters() []string         { return []string{"first"} }
func (f *faulty) Truth(string) (float64, bool) { return 0, true }

func (f *faulty) Draw(s *dgp.Sample, r *stream.Stream) {
	for i := range s.Columns[0] {
		s.Columns[0][i] = r.Normal()
	}
	switch f.calls++; f.fault {
	case "state":
		s.Columns[0][0] += f.calls
	case "constant":
		clear(s.Columns[0])
	case "short":
		s.Columns[0] = s.Columns[0][1:]
	case "panic":
		_ = s.Columns[0][int(max(s.Columns[0][0], 0)*1000)]
	}
}

func (f *faulty) Fit(params []float64, s *dgp.Sample) error {
	if f.fault != "unset" {
		params[0] = s.Columns[0][0]
	}
	if f.fault == "sorts" {
		slices.Sort(s.Columns[0])
	}
	return nil
}

func (f *faulty) Interval(dst *methods.Interval, _ int, _ float64) error {
	dst.Lower, dst.Upper = dst.Estimate-2, dst.Estimate+2
	switch f.calls++; f.fault {
	case "state":
		dst.Upper += f.calls
	case "crossed":
		dst.Upper -= 5
	case "panic":
		panic("no interval")
	}
	return nil
}

func init() {
	dgp.Register("faulty", "", func(k dgp.Keys, _ int) dgp.Process { return &faulty{fault: k.Text("fault", "")} })
	model.Register("faulty", "", func(k dgp.Keys, _ model.Design) model.Model { return &faulty{fault: k.Text("fault", "")} })
	methods.Register("faulty", "", func(k dgp.Keys, _ *methods.Setup) methods.Method { return &faulty{fault: k.Text("fault", "")} })
}

func faultySpec(t *testing.T, setting string) *Study {
	t.Helper()
	s, err := Parse("x.toml", []byte(`replications = 1
seed = 1
dgp = { kind = "faulty", n = 9 }
model = { kind = "faulty", target = "first" }
method = [{ kind = "faulty" }, { kind = "basic" }]`), setting)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestVerifyFindsEachFault(t *testing.T) {
	if err := faultySpec(t, "dgp.fault=none").Verify(); err != nil {
		t.Error(err)
	}
	for setting, want := range map[string]string{
		"dgp.fault=state": "the process keeps state", "dgp.fault=constant": "does not draw from its stream", "dgp.fault=short": "size of the sample",
		"dgp.fault=panic": "panic: runtime error", "model.fault=unset": "not finite", "model.fault=sorts": "changed the sample",
		"method.1.fault=state": "a method keeps state", "method.1.fault=crossed": "limits that cross",
	} {
		if err := faultySpec(t, setting).Verify(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}

func TestAPanicFailsOnlyItsOwnOutcome(t *testing.T) {
	cell, _ := faultySpec(t, "method.1.fault=panic").Cell(0)
	if _, out := cell.Replicate(4); out[0].Reason != "panic: no interval" || out[1].Verdict == tally.Failure {
		t.Errorf("got %+v", out)
	}
}

func TestBundledExperimentsKeepTheContract(t *testing.T) {
	for _, name := range slices.DeleteFunc(bundledNames(), HasScripts) {
		s, err := Load(name)
		if err == nil {
			err = s.verifyCell(0)
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
