package report

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/experiment"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
	"mcrun/sim"
)

const design = `
draws = 39
level = 0.9
dgp = { kind = "ar", n = 25, rho = 0.6 }
model = { kind = "ar", target = "rho" }
method = [{ kind = "wald" }, { kind = "percentile-t" }]
test = [{ kind = "wald", label = "t test" }]
`

func spec(t testing.TB, settings ...string) *experiment.Spec {
	t.Helper()
	s, err := experiment.Parse("design.toml", []byte("replications = 200\nseed = 1"+design), settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func simulated(t testing.TB, s *experiment.Spec, o sim.Options) *Results {
	t.Helper()
	dir := t.TempDir()
	if err := sim.Run(t.Context(), s, dir, o); err != nil {
		t.Fatal(err)
	}
	r, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func indicator(b bool) float64 { return map[bool]float64{true: 1}[b] }

func TestMeasuresMatchKeptReplications(t *testing.T) {
	const n = 5001
	r := simulated(t, spec(t, fmt.Sprint("replications=", n)), sim.Options{KeepReplications: true})
	kept, _ := store.IndexKept(r.plan, r.dir)
	var all [][]tally.Outcome
	if err := kept.Each(kept.Done, func(_, _ int, o []tally.Outcome) error { all = append(all, slices.Clone(o)); return nil }); err != nil {
		t.Fatal(err)
	}
	column := func(of func(o, rival tally.Outcome) float64) (x []float64) {
		for _, o := range all {
			x = append(x, of(o[1], o[0]))
		}
		return x
	}
	mean := func(of func(o tally.Outcome) float64) float64 {
		return stat.Mean(column(func(o, _ tally.Outcome) float64 { return of(o) }), nil)
	}
	holds := func(o tally.Outcome, x float64) float64 { return indicator(o.Lower <= x && x <= o.Upper) }
	lengths := column(func(o, _ tally.Outcome) float64 { return o.Upper - o.Lower })
	estimates := column(func(o, _ tally.Outcome) float64 { return o.Estimate })
	paired := column(func(o, rival tally.Outcome) float64 { return holds(o, 0.6) - holds(rival, 0.6) })
	centre := stat.Mean(estimates, nil)
	slices.Sort(lengths)
	want := map[string]float64{
		"coverage":                 mean(func(o tally.Outcome) float64 { return holds(o, 0.6) }),
		"bias_eliminated_coverage": mean(func(o tally.Outcome) float64 { return holds(o, centre) }),
		"miss_low":                 mean(func(o tally.Outcome) float64 { return indicator(o.Upper < 0.6) }),
		"miss_high":                mean(func(o tally.Outcome) float64 { return indicator(o.Lower > 0.6) }),
		"rmse":                     math.Sqrt(mean(func(o tally.Outcome) float64 { return math.Pow(o.Estimate-0.6, 2) })),
		"model_se":                 math.Sqrt(mean(func(o tally.Outcome) float64 { return o.StdErr * o.StdErr })),
		"mean_length":              stat.Mean(lengths, nil), "median_length": lengths[n/2],
		"bias": centre - 0.6, "empirical_se": stat.StdDev(estimates, nil), pairedPrefix + "wald": stat.Mean(paired, nil),
	}
	// These two come from histograms.
	tolerance := map[string]float64{"median_length": lengths[n/2] / 128, "bias_eliminated_coverage": 0.001}
	for m := range r.long([]place{{row: 1}}, Options{Paired: "wald"}) {
		if x, ok := want[m.Name]; ok && !(math.Abs(m.Value-x) <= tolerance[m.Name]+1e-12) {
			t.Errorf("%s is %v, and directly %v", m.Name, m.Value, x)
		} else if se := stat.StdDev(paired, nil) / math.Sqrt(n); m.Name == pairedPrefix+"wald" && !(math.Abs(m.MCSE-se) < 1e-12) {
			t.Errorf("the paired standard error is %v, and directly %v", m.MCSE, se)
		}
		delete(want, m.Name)
	}
	if len(want) > 0 {
		t.Errorf("missing: %v", want)
	}
}

// Newcombe (1998), table I: 81 of 263, and 0 of 20.
func TestWilson(t *testing.T) {
	low, high := wilson(81./263, 263)
	zero, reach := wilson(0, 20)
	if got := fmt.Sprintf("%.4f %.4f %.4f %.4f", low, high, zero, reach); got != "0.2553 0.3662 0.0000 0.1611" {
		t.Error(got)
	}
}

// A standard deviation over 400 seeds has a relative error of 3.5%, and the test allows four times that.
func TestStandardErrorsAreTheTrueSpread(t *testing.T) {
	values, variances := map[string][]float64{}, map[string][]float64{}
	for seed := range 400 {
		s := (*study.Study)(spec(t, fmt.Sprint("seed=", seed)))
		cell, _ := s.Cell(0)
		r := &Results{plan: s.Plan(), run: &store.Reading{Run: store.NewRun(s.Plan())}}
		for n := 1; n <= 500; n++ {
			_, outcomes := cell.Replicate(n)
			r.run.Cells[0].Add(r.plan.Rows, outcomes, n)
		}
		for m := range r.long([]place{{row: 1}}, Options{Paired: "wald"}) {
			if m.Value != 0 && m.MCSE > 0 || m.Name == pairedPrefix+"wald" {
				values[m.Name], variances[m.Name] = append(values[m.Name], m.Value), append(variances[m.Name], m.MCSE*m.MCSE)
			}
		}
	}
	for name := range values {
		ratio := math.Sqrt(stat.Mean(variances[name], nil)) / stat.StdDev(values[name], nil)
		if t.Logf("%s %.3f", name, ratio); !(math.Abs(ratio-1) < 0.14) {
			t.Errorf("%s: the stated standard error is %.3f times the spread", name, ratio)
		}
	}
	if len(values) < 12 {
		t.Errorf("only %d measures have a standard error", len(values))
	}
}
