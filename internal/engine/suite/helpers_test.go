package suite

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/stored/tally"
)

const testSeed = 1

// A bench is a suite and a process, built from the inline tables of a small spec.
type bench struct {
	*Suite
	*Model
	process dgp.Process
	sample  *dgp.Sample
	truths  []float64
}

func tryBench(top, process, model string, methods ...string) (*bench, error) {
	doc, err := keys.Parse(top + "\ndgp = {" + process + "}\nmodel = {" + model + "}\nmethod = [{" + strings.ReplaceAll(strings.Join(methods, "}, {"), isTest, "") + "}]")
	if err != nil {
		return nil, err
	}
	c := &keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}}
	processKeys := c.Reader(doc.Get("dgp"), "dgp")
	n := processKeys.Int("n", 100, 1, math.MaxInt)
	p := dgp.Lookup(processKeys.Text("kind", ""))(processKeys, n)
	k := c.Reader(doc.Get("model"), "model")
	b := &bench{Suite: New(c.Reader(doc, ""), []*keys.Reader{k}, sample.Source{Names: p.Columns()}, setup.InExperiment), process: p}
	b.Model = b.Models[0]
	for i, table := range doc.Get("method").Items {
		m := c.Reader(table, "method")
		if strings.HasPrefix(methods[i], isTest) {
			b.AddTest(m)
		} else {
			b.Add(m)
		}
		m.Finish()
	}
	lags, _ := b.Needs()
	b.sample, b.truths = dgp.NewSample(p.Columns(), n, lags), b.Truths
	b.ReadTruths(&truth.Oracle{Truth: p.Truth, Next: func([]string, []float64) []float64 { return nil }})
	k.Finish()
	return b, c.Mistakes.Err()
}

func newBench(t testing.TB, top, process, model string, methods ...string) *bench {
	t.Helper()
	b, err := tryBench(top, process, model, methods...)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// run draws a replication's sample, and applies the methods.
func (b *bench) run(replication int) []tally.Outcome {
	b.process.Draw(b.sample, stream.New(testSeed, replication))
	return b.apply(replication)
}

// apply uses the sample as it stands.
func (b *bench) apply(replication int) []tally.Outcome {
	out := make([]tally.Outcome, len(b.Rows()))
	b.Apply(out, b.sample, boot.Replication{Seed: testSeed, Number: replication}, Lane{})
	return out
}

func within(got, want, tolerance float64) bool { return got == want || math.Abs(got-want) <= tolerance }

func wantLimits(t *testing.T, what string, o tally.Outcome, lower, upper, tolerance float64) {
	t.Helper()
	if !within(o.Lower, lower, tolerance) || !within(o.Upper, upper, tolerance) {
		t.Errorf("%s: got [%v, %v] %s, want [%v, %v]", what, o.Lower, o.Upper, o.Reason, lower, upper)
	}
}

// given is a process that only names columns, for a test that supplies the sample.
type given struct {
	dgp.Process
	names []string
}

func (g given) Columns() []string          { return g.names }
func (given) Truth(string) (float64, bool) { return 0, false }

func init() {
	dgp.Register("given", "", func(k dgp.Keys, _ int) dgp.Process { return given{names: k.Texts("columns")} })
}

// onData applies methods to columns, whose names are separated by spaces.
func onData(t testing.TB, names string, columns [][]float64, top, model string, methods ...string) []tally.Outcome {
	t.Helper()
	targets := 1
	if _, list, ok := strings.Cut(model, "target = ["); ok {
		targets = strings.Count(list, "'") / 2
	}
	b := newBench(t, top, "kind = 'given', n = 1, columns = ['"+strings.ReplaceAll(names, " ", "', '")+"']",
		"truth = ["+strings.Repeat("0, ", targets)+"], "+model, methods...)
	b.sample.Columns = columns
	return b.apply(1)
}

// sharedData reads a public data set that is not part of the repository.
func sharedData(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "..", "..", "shared", "data", name))
	if err != nil {
		t.Skipf("the public data set is absent: %v", err)
	}
	return strings.ReplaceAll(string(data), "\r", "")
}

// numbers reads lines of numbers into columns.
func numbers(t *testing.T, text string) (columns [][]float64) {
	t.Helper()
	for line := range strings.Lines(text) {
		for j, field := range strings.Fields(strings.ReplaceAll(line, ",", " ")) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			} else if j == len(columns) {
				columns = append(columns, nil)
			}
			columns[j] = append(columns[j], x)
		}
	}
	return columns
}

// isTest marks a table as a [[test]], in a list of methods.
const isTest = "\x00"

// A looped model hides its kernel, its solver and its downdates, so that each draw and each jackknife sample is a plain fit.
type looped struct{ estimator.Model }

func (m looped) Capabilities() estimator.Capabilities {
	c := estimator.CapabilitiesOf(m.Model)
	c.Regression, c.Resampling.LeaveOut, c.Stages = nil, nil, nil
	return c
}

func init() {
	for _, kind := range []string{"ar", "var", "ols", "statistic", "lp"} {
		estimator.Kinds.Add("looped-"+kind, "", func(k keys.Keys, d estimator.Design) estimator.Model {
			return looped{estimator.Kinds.Get(kind)(k, d)}
		})
	}
}
