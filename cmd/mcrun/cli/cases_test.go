package cli

import (
	"bytes"
	"encoding/csv"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// The folders of testdata/cases hold small synthetic inputs, each of which stands for a kind of numerical
// fault. The right values in the tests come from closed forms, R, SciPy or NumPy.

// A record is one row of CSV output, by column.
type record map[string]string

// A result is what a command wrote: its CSV rows, and its warnings.
type result struct {
	t        *testing.T
	records  []record
	warnings string
}

func casePath(folder, file string) string { return filepath.Join("testdata", "cases", folder, file) }

// csvOf runs a command that writes CSV, and allows exit code 1, which a failed fit gives.
func csvOf(t *testing.T, args ...string) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := Run(t.Context(), append(args, "--format", "csv"), &stdout, &stderr)
	rows, err := csv.NewReader(&stdout).ReadAll()
	if code > 1 || err != nil || len(rows) < 2 {
		t.Fatalf("mcrun %s: exit %d, %v: %s", strings.Join(args, " "), code, err, &stderr)
	}
	r := result{t: t, warnings: stderr.String()}
	for _, row := range rows[1:] {
		fields := record{}
		for i, name := range rows[0] {
			fields[name] = row[i]
		}
		r.records = append(r.records, fields)
	}
	return r
}

// intervalCase applies a case's spec.toml to its data.csv.
func intervalCase(t *testing.T, folder string, flags ...string) result {
	t.Helper()
	return csvOf(t, append([]string{"interval", casePath(folder, "spec.toml"), "--data", casePath(folder, "data.csv")}, flags...)...)
}

// runCase runs a case's run.toml, and returns its measures with the run's warnings.
func runCase(t *testing.T, folder string, flags ...string) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	dir := filepath.Join(t.TempDir(), "run")
	args := append([]string{"run", casePath(folder, "run.toml"), "--out", dir}, flags...)
	if Run(t.Context(), args, &stdout, &stderr) != 0 {
		t.Fatalf("%s: %s", folder, &stderr)
	}
	r := csvOf(t, "report", dir)
	r.warnings = stderr.String()
	return r
}

// row returns the first record that has these columns and values, given in turn.
func (r result) row(pairs ...string) record {
	r.t.Helper()
next:
	for _, fields := range r.records {
		for i := 0; i < len(pairs); i += 2 {
			if fields[pairs[i]] != pairs[i+1] {
				continue next
			}
		}
		return fields
	}
	r.t.Fatalf("no row has %q among %v", pairs, r.records)
	return nil
}

// number is NaN for an empty field.
func (r record) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func (r record) want(t *testing.T, column string, want, tolerance float64) {
	t.Helper()
	got := r.number(column)
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v, in %v", column, got, want, tolerance, r)
	}
}

func (r record) wantText(t *testing.T, column, part string) {
	t.Helper()
	if !strings.Contains(r[column], part) {
		t.Errorf("%s lacks %q, in %v", column, part, r)
	}
}
