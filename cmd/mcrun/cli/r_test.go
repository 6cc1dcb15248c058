package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// The scripts in testdata/r wrote each data file, and the numbers that R gives on it.
func TestIntervalsAgreeWithR(t *testing.T) {
	tables, _ := filepath.Glob("testdata/r/*.tsv")
	if len(tables) == 0 {
		t.Fatal("no tables")
	}
	for _, path := range tables {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		data := strings.TrimSuffix(path, "tsv") + "csv"
		t.Run(filepath.Base(path), func(t *testing.T) {
			for line := range strings.Lines(string(text)) {
				checkAgainstR(t, data, strings.Split(strings.TrimSpace(line), "\t"))
			}
		})
	}
}

// checkAgainstR takes a model, a rule, a column, a tolerance and the column's values.
func TestHACAgreesWithStatsmodels(t *testing.T) {
	for _, line := range linesOf(readText(t, "testdata/r/series.statsmodels")) {
		checkAgainstR(t, "testdata/r/series.csv", strings.Split(line, "\t"))
	}
}

func checkAgainstR(t *testing.T, data string, fields []string) {
	section, rule, _ := strings.Cut(fields[1], " ")
	text := fmt.Sprintf("model = { %s }\n%s = [{ %s }]\n", fields[0], section, rule)
	spec := filepath.Join(t.TempDir(), "spec.toml")
	if err := os.WriteFile(spec, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, messages strings.Builder
	Run(t.Context(), []string{"interval", spec, "--data", data, "--format", "csv", "--drop-missing"}, &out, &messages)
	rows, _ := csv.NewReader(strings.NewReader(out.String())).ReadAll()
	wants := strings.Fields(fields[4])
	if len(rows) != 1+len(wants) {
		t.Errorf("%s%s%s", text, &out, &messages)
		return
	}
	tolerance, _ := strconv.ParseFloat(fields[3], 64)
	for i, row := range rows[1:] {
		got, err := strconv.ParseFloat(row[slices.Index(rows[0], fields[2])], 64)
		want, _ := strconv.ParseFloat(wants[i], 64)
		if err != nil || got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
			t.Errorf("%s%s is %v, and R gives %v: %s", text, fields[2], got, want, row[slices.Index(rows[0], "note")])
		}
	}
}
