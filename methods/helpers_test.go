package methods

import (
	"math"
	"strings"
	"testing"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/keys"
	"mcrun/internal/tally"
)

const testSeed = 1

// A bench is a suite and a process, built from the inline tables of a small spec.
type bench struct {
	*Suite
	process dgp.Process
	sample  *dgp.Sample
	truths  []float64
}

func tryBench(top, process, model string, methods ...string) (*bench, error) {
	doc, err := keys.Parse(top + "\ndgp = {" + process + "}\nmodel = {" + model + "}\nmethod = [{" + strings.Join(methods, "}, {") + "}]")
	if err != nil {
		return nil, err
	}
	c := &keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}}
	p, n := dgp.New(c.Reader(doc.Get("dgp"), "dgp"))
	k := c.Reader(doc.Get("model"), "model")
	b := &bench{Suite: NewSuite(c.Reader(doc, ""), k, p.Columns()), process: p}
	for _, table := range doc.Get("method").Items {
		m := c.Reader(table, "method")
		b.Add(m)
		m.Finish()
	}
	lags, _ := b.Needs()
	b.sample, b.truths = dgp.NewSample(p.Columns(), n, lags), b.Truths(k, p)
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
	b.Apply(out, b.sample, b.truths, testSeed, replication)
	return out
}

func within(got, want, tolerance float64) bool { return got == want || math.Abs(got-want) <= tolerance }

func wantLimits(t *testing.T, what string, o tally.Outcome, lower, upper, tolerance float64) {
	t.Helper()
	if !within(o.Lower, lower, tolerance) || !within(o.Upper, upper, tolerance) {
		t.Errorf("%s: got [%v, %v] %s, want [%v, %v]", what, o.Lower, o.Upper, o.Reason, lower, upper)
	}
}
