package dgp

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
)

func batchTables() []string {
	const formula = "kind = 'formula'\n"
	tables := []string{
		formula + `burn_in = 37
			start = { h = 0.3 }
			equations = ["v ~ t(5)", "h = 0.05 + 0.15 * e[-1]^2 + 0.8 * h[-1]", "e = sqrt(h) * v", "y = 0.5 * y[-3] + e + v[-2]"]`,
		formula + `fixed = ["x", "w", "c"]
			equations = ["x ~ lognormal", "w ~ chisq(3)", "c ~ poisson(w)", "u ~ normal(0, x)", "y = sin(i) + pnorm(3 * u) + x^0.3 + c"]`,
		formula + `groups = 5
			burn_in = 3
			equations = ["a ~ normal(1, 2) per group", "b ~ gamma(2) per group", "y = a * group + log(b)"]`,
		formula + `groups = 5
			burn_in = 3
			fixed = ["f"]
			equations = ["s ~ uniform", "a ~ normal(0, s) per group", "b ~ gamma(1 + s) per group", "f ~ laplace per group"]`,
		formula + `equations = ["y ~ poisson(1 + 0.5 * y[-1])", "c = 0", "z = c * (y - 3)", "k = 2", "u ~ t(k)"]`,
		formula + `equations = ["x ~ normal(2.5, 1)", "y = log(x)"]`,
		formula + `equations = ["x ~ normal(2.5, 1)", "y ~ exponential(x)", "z ~ normal(0, 0 * x)"]`,
		formula + `equations = ["x ~ normal(0.5, 0.2)", "y ~ bernoulli(x)"]`,
		formula + `equations = ["x ~ normal", "y ~ exponential(1 / (x > -2.5))"]`,
		formula + `equations = ["x ~ normal(2.5, 1)", "y ~ uniform(0, x)", "z ~ chisq(x)"]`,
		formula + `burn_in = 50
			equations = ["x ~ normal", "y = sqrt(x + 2.5 + 100 * (i > 0))"]`,
		"kind = 'ar'\nrho = [0.5, 0.2]\nconstant = 1\nsigma = 2",
		"kind = 'ar'\nrho = 0.5\nerrors = 'chisq(2)'",
		"kind = 'ar'\nrho = 1\nstart = 3\nerrors = 't(5)'",
		"kind = 'arma'\nrho = 0.6\ntheta = [0.5, -0.2]\nconstant = 1\nerrors = 't(5)'",
		"kind = 'arma'\ntheta = 0.5\nstart = 3",
		"kind = 'var'\ncoefficients = [[0.5, 0.1], [0.2, 0.3]]\ntheta = [[0.4, 0], [1, -0.3]]",
		"kind = 'var'\ncoefficients = [[[0.5, 0.1], [0.2, 0.3]], [[0.1, 0], [0, 0.1]]]\ncovariance = [[1, 0.3], [0.3, 2]]",
	}
	for _, d := range []string{
		"normal", "normal(1, 2)", "laplace(1, 2)", "logistic", "cauchy(1, 2)", "uniform(-1, 3)", "exponential(3)",
		"lognormal(1, 2)", "t(1.5)", "chisq(1)", "gamma(3, 2)", "beta(0.5, 2)", "bernoulli(0.3)", "binomial(40, 0.2)",
		"poisson(30)",
	} {
		tables = append(tables, fmt.Sprintf("kind = 'iid'\ndistribution = '%s'", d))
	}
	return tables
}

// A batch has the bits of Draw in every lane that it marks as drawn, and marks every sample that is finite.
func TestBatchesEqualDraw(t *testing.T) {
	var drawn, refused int
	kernel.EachPath(func(path kernel.Path) {
		for _, table := range batchTables() {
			for _, size := range [][3]int{{5, 0, 32}, {70, 2, 32}, {135, 5, 32}, {5, 1, 1}, {135, 0, 1}} {
				p, n := build(t, fmt.Sprintf("n = %d\n%s", size[0], table))
				b := &sample.Batch{Width: size[2], Lags: size[1], Rows: n}
				draw := p.(interface {
					Batches(*sample.Batch) func(sample.Span)
				}).Batches(b)
				if draw == nil && b.Width > 1 {
					t.Fatalf("no batch for %s", table)
				}
				for _, first := range []int{1, 77, 1<<32 - 32, 1<<40 + 3, 9} {
					span := sample.Span{Seed: uint64(first % 2), First: first, Count: min(b.Width, first)}
					if draw == nil {
						break
					}
					draw(span)
					for lane := range span.Count {
						if err := compareLane(p, b, span, lane); err != nil {
							t.Fatalf("%v, %v, replication %d: %v\n%s", path, size, first+lane, err, table)
						}
						if b.Drawn[lane] {
							drawn++
						} else {
							refused++
						}
					}
				}
			}
		}
	})
	if drawn < 5*refused || refused < 100 {
		t.Errorf("%d samples were drawn, and %d refused", drawn, refused)
	}
}

func compareLane(p Process, b *sample.Batch, span sample.Span, lane int) error {
	want, got := NewSample(p.Columns(), b.Rows, b.Lags), NewSample(p.Columns(), b.Rows, b.Lags)
	p.Draw(want, stream.New(span.Seed, span.First+lane))
	finite := kernel.Finite(slices.Concat(want.Columns...))
	if b.Drawn[lane] != finite {
		return fmt.Errorf("drawn is %v, and finite %v", b.Drawn[lane], finite)
	}
	b.Get(got, lane)
	for j, column := range want.Columns {
		for row, x := range column {
			if finite && math.Float64bits(x) != math.Float64bits(got.Columns[j][row]) {
				return fmt.Errorf("row %d of %s is %v, want %v", row, want.Names[j], got.Columns[j][row], x)
			}
		}
	}
	return nil
}
