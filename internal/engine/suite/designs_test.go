package suite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/stored/tally"
)

// eachRandomDesign gives a property its designs: so many in the short and the full tests, or
// MCRUN_DESIGNS of them. MCRUN_DESIGN picks one by its number, or with MCRUN_DESIGNS the first.
func eachRandomDesign(t *testing.T, short, full int, property func(d *randomDesign)) {
	first, last := 1, full
	if testing.Short() {
		last = short
	}
	if n, err := strconv.Atoi(os.Getenv("MCRUN_DESIGN")); err == nil {
		first, last = n, n
	}
	if n, err := strconv.Atoi(os.Getenv("MCRUN_DESIGNS")); err == nil {
		last = first + n - 1
	}
	var counts designCounts
	for number := first; number <= last; number++ {
		property(&randomDesign{Rand: rand.New(stream.New(testSeed, number)), t: t, number: number, designCounts: &counts})
	}
	t.Logf("%d designs: %d results were checked, and %d were failures", last-first+1, counts.checked, counts.failures)
	if counts.missedMinima > 0 {
		t.Logf("a restricted minimum was missed in %d", counts.missedMinima)
	}
	if 1000*counts.missedMinima > max(last-first+1, 1000) {
		t.Error("that is over one design in a thousand")
	}
	if last > first && counts.checked < 3*counts.failures+1 {
		t.Error("too few results could be checked")
	}
}

type designCounts struct{ checked, failures, missedMinima int }

// A randomDesign is a small sample with awkward columns.
type randomDesign struct {
	*rand.Rand
	*designCounts
	t       *testing.T
	number  int
	names   []string
	columns [][]float64
}

func (d *randomDesign) errorf(format string, args ...any) {
	d.t.Helper()
	d.t.Errorf("design %d: %s", d.number, fmt.Sprintf(format, args...))
}

func (d *randomDesign) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }

// size is spread evenly on a log scale.
func (d *randomDesign) size(least, most float64) float64 {
	return least * math.Pow(most/least, d.Float64())
}

// rows is often barely more than the k parameters.
func (d *randomDesign) rows(k int) int {
	if d.IntN(4) == 0 {
		return k + 2 + d.IntN(4)
	}
	return k + 8 + d.IntN(50)
}

// add makes a column. Its values are multiples of 2⁻¹⁶, so that adding 10⁹ loses nothing.
func (d *randomDesign) add(name string, n int, value func(t int) float64) []float64 {
	column := make([]float64, n)
	for t := range column {
		column[t] = math.Round(value(t)*0x1p16) / 0x1p16
	}
	d.names, d.columns = append(d.names, name), append(d.columns, column)
	return column
}

// addRegressor makes one that is normal or skewed, or has an outlier or many zeros.
func (d *randomDesign) addRegressor(name string, n int) []float64 {
	kind, outlier := d.IntN(5), d.IntN(n)
	return d.add(name, n, func(t int) float64 {
		x := d.NormFloat64()
		switch {
		case kind == 0:
			return math.Exp(x)
		case kind == 1 && t == outlier:
			return d.size(5, 100)
		case kind == 2 && t%2 == 0 && n > 12:
			return 0
		}
		return x
	})
}

// addControls makes up to so many nuisance columns, some of them rare dummies, and returns their terms in a formula.
func (d *randomDesign) addControls(count, n int) (terms string) {
	for j := range count {
		name := fmt.Sprint("w", j)
		terms += " + " + name
		if d.IntN(3) > 0 {
			d.addRegressor(name, n)
			continue
		}
		ones := 1 + d.IntN(3)
		d.add(name, n, func(t int) float64 { return float64(1 - min((t+n-j)%n/ones, 1)) })
	}
	return terms
}

// bench builds a suite for the design's columns, or for others of the same names.
func (d *randomDesign) bench(columns [][]float64, top, model string, methods ...string) *bench {
	process := fmt.Sprintf("kind = 'given', n = 1, columns = ['%s']", strings.Join(d.names, "', '"))
	b := newBench(d.t, top, process, "truth = 0, "+model, methods...)
	b.sample.Columns = columns
	return b
}

// changed returns the columns with one of them transformed.
func (d *randomDesign) changed(name string, change func(x float64) float64) [][]float64 {
	columns := slices.Clone(d.columns)
	j := slices.Index(d.names, name)
	columns[j] = slices.Clone(columns[j])
	for t, x := range columns[j] {
		columns[j][t] = change(x)
	}
	return columns
}

func (d *randomDesign) shuffled() (columns [][]float64) {
	order := d.Perm(len(d.columns[0]))
	for _, column := range d.columns {
		var moved []float64
		for _, t := range order {
			moved = append(moved, column[t])
		}
		columns = append(columns, moved)
	}
	return columns
}

// usable counts an outcome. A failure must be a stated one.
func (d *randomDesign) usable(what string, o tally.Outcome) bool {
	if o.Verdict != tally.Failure {
		d.checked++
		return true
	}
	d.failures++
	if os.Getenv("MCRUN_FAILURES") != "" {
		d.t.Logf("design %d: %s: %s", d.number, what, o.Reason)
	}
	if strings.HasPrefix(o.Reason, tally.Panic) || strings.HasPrefix(o.Reason, tally.Breach) {
		d.errorf("%s: %s", what, o.Reason)
	}
	return false
}
