package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOrdinaryFilesAreRead(t *testing.T) {
	intervalCase(t, "year-names").row().want(t, "estimate", 1.031379, 1e-6)
	intervalCase(t, "single-quotes").row().want(t, "estimate", 1.391251, 1e-6)

	namibia := intervalCase(t, "quoted-na").row()
	namibia.want(t, "estimate", 0.743246, 1e-6)
	namibia.want(t, "se", 0.150286, 1e-6)

	units := intervalCase(t, "units-row")
	units.row("target", "coef(x)").want(t, "estimate", -0.174632, 1e-6) // R's lm
	if !strings.Contains(units.warnings, "line 2 was skipped as units") {
		t.Errorf("the warnings are %q", units.warnings)
	}
}

// The right values are DuckDB's.
func TestParquetCases(t *testing.T) {
	for file, mean := range map[string]float64{
		"dates.parquet": 18262.007, "timestamps.parquet": 18262.007, "delta-uint32.parquet": 4_000_000_000.007,
	} {
		row := csvOf(t, "interval", casePath("parquet", "mean.toml"), "--data", casePath("parquet", file)).row()
		row.want(t, "estimate", mean, 1e-5)
		row.want(t, "se", 0.532378, 1e-6)
	}
}

func TestIntervalShowsTheNumberOfClusters(t *testing.T) {
	output := func(format string) []byte {
		var stdout, stderr bytes.Buffer
		spec, data := casePath("parquet", "clusters.toml"), casePath("parquet", "text-na.parquet")
		if Run(t.Context(), []string{"interval", spec, "--data", data, "--format", format}, &stdout, &stderr) != 0 {
			t.Fatal(&stderr)
		}
		return stdout.Bytes()
	}
	text := output("text")
	if !bytes.Contains(text, []byte("n = 20 in 5 clusters;")) {
		t.Errorf("got %s", text)
	}
	var got struct{ N, Clusters int }
	if err := json.Unmarshal(output("json"), &got); err != nil || got.N != 20 || got.Clusters != 5 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestASheetIsChosenByFlagAndByKey(t *testing.T) {
	book, err := filepath.Abs("../../../internal/input/datafile/testdata/book.xlsx")
	if err != nil {
		t.Fatal(err)
	}
	spec := filepath.Join(t.TempDir(), "spec.toml")
	text := `replications = 1
seed = 1
dgp = { kind = "formula", file = '` + book + `', sheet = "Panel", equations = ["z = 2 * y"] }
model = { kind = "statistic", target = "mean(z)", truth = 5 }
method = [{ kind = "wald" }]`
	if err := os.WriteFile(spec, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	csvOf(t, "replay", spec, "1").row().want(t, "z", 2, 0)
	csvOf(t, "interval", spec, "--set", "model.target=mean(y)", "--data", book, "--sheet", "Panel").row().
		want(t, "estimate", 2.5, 1e-12)
}

func TestASeriesMayLackItsEnds(t *testing.T) {
	estimate := func(rows string) result {
		data := filepath.Join(t.TempDir(), "data.csv")
		spec := filepath.Join(t.TempDir(), "spec.toml")
		for path, text := range map[string]string{
			data: "t,y\n" + rows,
			spec: `model = { kind = "ar", target = "rho" }` + "\n" + `method = [{ kind = "wald" }]`,
		} {
			if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		return csvOf(t, "interval", spec, "--data", data)
	}
	const rows = "2,1\n3,3\n4,2\n5,5\n6,4\n7,4.5\n"
	trimmed := estimate("1,NA\n" + rows + "8,\n")
	trimmed.row().want(t, "estimate", estimate(rows).row().number("estimate"), 0)
	if !strings.Contains(trimmed.warnings, "trimmed to lines 3 to 8") {
		t.Errorf("the warnings are %q", trimmed.warnings)
	}
}
