package variance_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"mcrun/cmd/mcrun/cli"
	"mcrun/internal/input/registry"
)

// Transmission and weight in R's mtcars (Motor Trend, 1974; Henderson and Velleman, 1981).
func writeCars(t *testing.T) {
	const manual = "11100000000000000111000001111111"
	weights := []float64{
		2.62, 2.875, 2.32, 3.215, 3.44, 3.46, 3.57, 3.19, 3.15, 3.44, 3.44, 4.07, 3.73, 3.78, 5.25, 5.424,
		5.345, 2.2, 1.615, 1.835, 2.465, 3.52, 3.435, 3.84, 3.845, 1.935, 2.14, 1.513, 3.17, 2.77, 3.57, 2.78,
	}
	text := "am,wt\n"
	for i, weight := range weights {
		text += fmt.Sprintf("%c,%v\n", manual[i], weight)
	}
	t.Chdir(t.TempDir())
	if err := os.WriteFile("cars.csv", []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// apply returns a spec's standard error and status, or "refused".
func apply(t *testing.T, model, variance, entry string) (se float64, status string) {
	spec := fmt.Sprintf("level = 0.8\ndraws = 39\nmodel = { %s, variance = %q }\n%s", model, variance, entry)
	if err := os.WriteFile("spec.toml", []byte(spec), 0o666); err != nil {
		t.Fatal(err)
	}
	var out, warnings bytes.Buffer
	if cli.Run(t.Context(), []string{"interval", "spec.toml", "--data", "cars.csv", "--format", "csv"}, &out, &warnings) != 0 {
		return 0, "refused"
	}
	rows, _ := csv.NewReader(&out).ReadAll()
	se, _ = strconv.ParseFloat(rows[1][4], 64)
	return se, rows[1][7]
}

func regression(kind, term string) string {
	return fmt.Sprintf(`kind = %q, formula = "am ~ %s", target = "coef(%[2]s)"`, kind, term)
}

const linearGMM = `kind = "gmm", residual = "am - a - b * wt", instruments = ["1", "wt"], target = "b"`

// The values are those of R's sandwich: vcovHC(type = "HC4"). With wt⁴ some exponents reach their bound of 4.
func TestHC4MatchesR(t *testing.T) {
	writeCars(t)
	for model, want := range map[string]float64{
		regression("ols", "wt"):      0.0659794440504,
		linearGMM:                    0.0659794440504,
		regression("ols", "I(wt^4)"): 0.000489480104163,
		regression("logit", "wt"):    1.69979052715,
		regression("probit", "wt"):   0.818481335724,
	} {
		se, status := apply(t, model, "hc4", `method = [{ kind = "wald" }]`)
		if math.Abs(se-want) > 1e-7*want {
			t.Errorf("%s: got %v (%s), want %v", model, se, status, want)
		}
	}
}

func TestHC4WorksWhereverHC3Does(t *testing.T) {
	writeCars(t)
	models := []string{regression("ols", "wt")}
	if !testing.Short() {
		models = append(models, regression("logit", "wt"), linearGMM, `kind = "ar", column = "wt", target = "rho"`,
			`kind = "nls", formula = "am = a * exp(b * wt)", start = { a = 3, b = -1 }, target = "b"`)
	}
	schemes := []string{""}
	for kind := range registry.Scheme.Kinds() {
		schemes = append(schemes, fmt.Sprintf(", resample = %q", kind))
	}
	var entries []string
	for _, scheme := range schemes {
		for kind := range registry.Method.Kinds() {
			entries = append(entries, fmt.Sprintf("method = [{ kind = %q%s }]", kind, scheme))
		}
		for kind := range registry.Test.Kinds() {
			entries = append(entries, fmt.Sprintf("test = [{ kind = %q%s, null = -0.3 }]", kind, scheme))
		}
	}
	works := func(status string) bool { return status != "refused" && status != "failed" }
	working := 0
	for _, model := range models {
		for _, entry := range entries {
			_, want := apply(t, model, "hc3", entry)
			if !works(want) {
				continue
			}
			working++
			if _, got := apply(t, model, "hc4", entry); !works(got) {
				t.Errorf("%s\n%s: %s", model, entry, got)
			}
		}
	}
	if working < 50*len(models) {
		t.Errorf("only %d combinations work", working)
	}
}
