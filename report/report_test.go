package report

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

// stored makes results of one row from outcomes, each list in a tally of its own before they merge.
func stored(t *testing.T, label string, published []plan.Published, shards ...[]tally.Outcome) *Results {
	t.Helper()
	p := &plan.Plan{
		Name: "x", Title: label, Published: published, Keys: []plan.Key{{Name: "level", Type: plan.Float}},
		Cells: []plan.Cell{{Values: []string{"-0.5"}}}, Rows: []tally.Row{{Target: "rho", Method: label, Level: 0.95}},
	}
	run, dir := store.NewRun(p), t.TempDir()
	for _, shard := range shards {
		var cell tally.Cell
		for i := range shard {
			p.Replications++
			cell.Add(p.Rows, shard[i:i+1], p.Replications)
		}
		run.Cells[0].Merge(&cell)
	}
	if err := run.Write(filepath.Join(dir, store.CountsFile)); err != nil {
		t.Fatal(err)
	}
	r, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func repeat(n int, o tally.Outcome) []tally.Outcome { return slices.Repeat([]tally.Outcome{o}, n) }

func written(t *testing.T, r *Results, format string) string {
	return reported(t, r, Options{Format: format})
}

func TestFailuresCountAsNotCovering(t *testing.T) {
	r := stored(t, "m", nil, repeat(85, tally.Outcome{Verdict: tally.Covers}), repeat(5, tally.Outcome{Verdict: tally.LiesBelow}),
		repeat(10, tally.Outcome{Reason: "no luck"}))
	if m := r.named(0, 0, "coverage"); m.Value != 0.85 || m.Failed != 10 {
		t.Errorf("got %+v", m)
	}
	text := strings.ReplaceAll(written(t, r, "text"), "\n", " ")
	if !strings.Contains(text, "10 of 100 replications failed: no luck. Replay 91, 92, 93, 94, 95.") || !strings.Contains(text, "85/90") {
		t.Error(text)
	}
}

func TestMeasuresOfMergedShards(t *testing.T) {
	r := stored(t, "m", nil, repeat(4, tally.Outcome{Verdict: tally.Covers, Estimate: 1, Length: 2}),
		repeat(3, tally.Outcome{Verdict: tally.Covers, Estimate: -3, Length: math.Inf(1)}), repeat(1, tally.Outcome{Verdict: tally.Covers, Estimate: 3, Length: 7}))
	for name, want := range map[string]float64{"rmse": math.Sqrt(5), "mean_length": 3, "bounded": 5, "unbounded": 3. / 8, "bias": -0.25} {
		if got := r.named(0, 0, name).Value; got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if m := r.named(0, 0, "coverage"); m.Value != 1 || !(m.MCSE > 0) {
		t.Errorf("full coverage is not certain, but got %+v", m)
	}
}

// 900 of 1,000 against 0.94 of 1,000: the difference has the standard error 0.0121, and 3.5 of them are 0.0423.
func TestVerdicts(t *testing.T) {
	for p, want := range map[plan.Published]string{
		{Measure: "coverage", Value: 0.94, Replications: 1000, Digits: -1}:  agrees,
		{Measure: "coverage", Value: 0.945, Replications: 1000, Digits: -1}: differs,
		{Measure: "coverage", Value: 0.945, Replications: 1000, Digits: 2}:  agrees,
		{Measure: "coverage", Value: 0.94, Digits: -1}:                      differs,
		{Measure: "covered", Value: 470, Replications: 500, Digits: -1}:     agrees,
		{Measure: "covered", Value: 9400, Replications: 10_000, Digits: -1}: differs,
		{Measure: "rejection", Value: 0.06, Replications: 1000, Digits: -1}: agrees,
	} {
		r := stored(t, "m", []plan.Published{p}, repeat(900, tally.Outcome{Verdict: tally.Covers}), repeat(100, tally.Outcome{Verdict: tally.LiesAbove}))
		if got := r.named(0, 0, p.Measure).Verdict; got != want {
			t.Errorf("%+v %s, want %s", p, got, want)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	const label = "=1|<b>\"x\",\x1b[2J\n*y*"
	r := stored(t, label, nil, repeat(2, tally.Outcome{Verdict: tally.Covers, Length: math.Inf(1)}))
	rows, err := csv.NewReader(strings.NewReader(written(t, r, "csv"))).ReadAll()
	if err != nil || rows[0][1] != "grid_level" || rows[1][1] != "-0.5" || rows[1][3] != "'"+label {
		t.Errorf("got %q, %v", rows, err)
	}
	var doc struct{ Measures []struct{ Method string } }
	if err := json.Unmarshal([]byte(written(t, r, "json")), &doc); err != nil || doc.Measures[0].Method != label {
		t.Errorf("got %v, %v", doc, err)
	}
	if text := written(t, r, "markdown"); !strings.Contains(text, `| =1\|\<b\>"x", \[2J \*y\* |`) {
		t.Error(text)
	}
	if strings.Contains(written(t, r, "text"), "\x1b") {
		t.Error("an escape reached the terminal")
	}
}
