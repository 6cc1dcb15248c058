package dgp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
)

func read(t *testing.T, table string) *keys.Reader {
	t.Helper()
	doc, err := keys.Parse(table)
	if err != nil {
		t.Fatal(err)
	}
	c := &keys.Context{Mistakes: &keys.Mistakes{}, Warnings: &keys.Mistakes{}}
	return c.Reader(doc, "dgp")
}

func fromTable(k Keys) (Process, int) {
	n := k.Int("n", 100, 1, math.MaxInt)
	return Lookup(k.Text("kind", ""))(k, n), n
}

func build(t *testing.T, table string) (Process, int) {
	t.Helper()
	k := read(t, table)
	p, n := fromTable(k)
	if k.Finish(); k.Failed() {
		t.Fatal(k.Mistakes)
	}
	return p, n
}

// across returns each column's value in each row, over many replications: [column][row][replication].
func across(t *testing.T, table string, lags, replications int) [][][]float64 {
	t.Helper()
	p, n := build(t, table)
	s, r := NewSample(p.Columns(), n, lags), new(stream.Stream)
	values := make([][][]float64, len(s.Columns))
	for j := range values {
		values[j] = make([][]float64, lags+n)
	}
	for i := range replications {
		r.Reset(1, i+1)
		p.Draw(s, r)
		for j, column := range s.Columns {
			for row, x := range column {
				values[j][row] = append(values[j][row], x)
			}
		}
	}
	return values
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

// The AR(2) has mean c/(1 − ρ₁ − ρ₂), variance σ²(1 − ρ₂)/((1 + ρ₂)((1 − ρ₂)² − ρ₁²)) and first autocorrelation ρ₁/(1 − ρ₂).
func TestARStartsStationary(t *testing.T) {
	y := across(t, "kind = 'ar'\nn = 2\nrho = [0.5, 0.3]\nconstant = 1\nsigma = 2", 3, 100_000)[0]
	for row := range y {
		mean, variance := stat.MeanVariance(y[row], nil)
		near(t, "the mean", mean, 5, 0.04)
		near(t, "the variance", variance, 4*0.7/(1.3*(0.49-0.25)), 0.17)
		if row > 0 {
			near(t, "the autocorrelation", stat.Correlation(y[row], y[row-1], nil), 0.5/0.7, 0.007)
		}
	}
}

// An AR(1) with errors of skewness 2 has skewness 2(1 − ρ²)^1.5/(1 − ρ³), from its first lag on.
func TestSkewedErrorsStartStationary(t *testing.T) {
	y := across(t, "kind = 'ar'\nn = 1\nrho = 0.8\nerrors = 'exponential(3)'", 1, 100_000)[0][0]
	near(t, "the mean", stat.Mean(y, nil), 0, 0.025)
	near(t, "the variance", stat.Variance(y, nil), 1/0.36, 0.07)
	near(t, "the skewness", stat.Skew(y, nil), 2*math.Pow(0.36, 1.5)/(1-0.512), 0.06)
}

func TestCellsShareTheirErrors(t *testing.T) {
	noise := across(t, "kind = 'ar'\nn = 3\nrho = 0", 1, 1)[0]
	walk := across(t, "kind = 'ar'\nn = 9\nrho = 1\nstart = 10", 2, 1)[0]
	if want := []float64{10, 10, 10 + noise[1][0], 10 + noise[1][0] + noise[2][0]}; !slices.Equal(slices.Concat(walk[:4]...), want) {
		t.Errorf("got %v, want %v", walk[:4], want)
	}
}

func TestARTruths(t *testing.T) {
	p, _ := build(t, "kind = 'ar'\nn = 9\nrho = [0.5, 0.25]")
	for name, want := range map[string]float64{"rho2": 0.25, "rho3": 0, "irf(0)": 1, "irf(2)": 0.5, "constant": 0} {
		if got, ok := p.Truth(name); !ok || got != want {
			t.Errorf("%s is %v, %v; want %v", name, got, ok, want)
		}
	}
	if _, ok := p.Truth("rho"); ok {
		t.Error("an AR(2) has no one rho")
	}
}
