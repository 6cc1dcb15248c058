package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/internal/input/keys"
	"mcrun/internal/stored/tally"
)

const ownSpec = `replications = 1
seed = 1
%s
dgp = { kind = "formula", n = 20_000, %s }
model = { %s }
method = [{ %s }]`

func parseOwn(top, process, model, method string) (*Study, error) {
	return Parse("own.toml", fmt.Appendf(nil, ownSpec, top, process, model, method))
}

const meanOfY = `kind = "statistic", target = "mean(y)", truth = 0`

// columnsOf draws in a batch, and checks that against the process's own Draw.
func columnsOf(t *testing.T, top, process string) func(name string) []float64 {
	t.Helper()
	s, err := parseOwn(top, process, meanOfY, `kind = "wald"`)
	if err != nil {
		t.Fatal(err)
	}
	c, _ := s.Cell(0)
	sample, _ := c.Replicate(2)
	inBatch := fmt.Sprint(sample.Columns)
	if err := c.draw(2); err != nil || fmt.Sprint(c.sample.Columns) != inBatch {
		t.Errorf("%s: a batch has other draws (%v)", process, err)
	}
	return c.sample.Column
}

func TestTextAndRangesAreWrittenOut(t *testing.T) {
	for _, c := range [][3]string{
		{`parameters = { e = "t(5)" }`, `"y ~ $e"`, `"y ~ t(5)"`},
		{`parameters = { a = "1 + b", b = -2 }`, `"y ~ normal(2 * $a - $b^2)"`, `"y ~ normal(-6)"`},
		{`parameters = { K = "m + 1", m = 2 }`, `"x1..x$K ~ normal", "y = 2 * sum(x1..x$K^2)"`, `"a ~ normal", "b ~ normal", "c ~ normal", "y = 2 * (a^2 + b^2 + c^2)"`},
		{`grid = { K = [0] }`, `"x1..x$K ~ normal", "y ~ normal(sum(x1..x${K}))"`, `"y ~ normal"`},
		{`parameters = { lines = ["x ~ uniform", "y = x"] }`, `"$lines"`, `"y ~ uniform"`},
		{"", `"y ~ exponential(mean = 2) - 2"`, `"u ~ exponential(0.5)", "y = u - 2"`},
	} {
		got, want := columnsOf(t, c[0], "equations = ["+c[1]+"]"), columnsOf(t, "", "equations = ["+c[2]+"]")
		if !slices.Equal(got("y"), want("y")) {
			t.Errorf("%s is not %s", c[1], c[2])
		}
	}
	s, err := parseOwn(`grid = { K = "0..4 by 2", v = ["hc0", "hc3"], b = "0.1..0.3 by 0.1" }`, `equations = ["d ~ normal", "x1..x$K ~ normal", "y ~ normal(b)"]`,
		`kind = "ols", formula = "y ~ x1..x$K + d", target = "coef(d) * $b", truth = 0`, `kind = "wald", variance = "$v", label = "$v"`)
	if err != nil {
		t.Fatal(err)
	}
	formula, _ := s.plan.Setting(17, "model.formula")
	if row := s.plan.Rows[0]; row.Target != "coef(d) * $b" || row.Method != "$v" || s.plan.Describe(17) != "K = 4, v = hc3, b = 0.3" ||
		strings.Count(formula, "x") != 4 {
		t.Errorf("the last cell is %s, with %v and %s", s.plan.Describe(17), row, formula)
	}
}

func TestVectorsCategoriesAndAssignments(t *testing.T) {
	column := columnsOf(t, "", `groups = 400, equations = [
		"y, a, b ~ mvnormal([1, 2, 3], [[4, 2, -1], [2, 1, -0.5], [-1, -0.5, 9]])", "x1..x3 ~ mvnormal(y, sd = [1, 2, 3], ar = -0.5)",
		"e1..e3 = x1..x3 - y", "p, q ~ mvnormal(rho = 0.3)", "c ~ categorical(1, 0, 3)", "d ~ assign(7, of = 50)", "w ~ 2 * assign(100) per group"]`)
	for _, c := range []struct {
		a, b       string
		covariance float64
	}{{"y", "y", 4}, {"y", "a", 2}, {"a", "b", -0.5}, {"b", "b", 9}, {"e1", "e2", -1}, {"e1", "e3", 0.75}, {"e3", "e3", 9}, {"p", "q", 0.3}, {"c", "c", 0.75}} {
		x, y := column(c.a), column(c.b)
		se := math.Sqrt(2 * stat.Variance(x, nil) * stat.Variance(y, nil) / 20_000)
		if got := stat.Covariance(x, y, nil); math.Abs(got-c.covariance) > 4*se {
			t.Errorf("cov(%s, %s) is %v, want %v", c.a, c.b, got, c.covariance)
		}
	}
	first := 0.0
	for block := range slices.Chunk(column("d"), 50) {
		first += block[0] / 400
		if stat.Mean(block, nil) != 0.14 {
			t.Fatalf("a block has %v", block)
		}
	}
	if math.Abs(stat.Mean(column("b"), nil)-3) > 0.1 || math.Abs(first-0.14) > 0.07 || stat.Mean(column("w"), nil) != 0.5 || slices.Contains(column("c"), 2) {
		t.Error("a mean is wrong")
	}
}

func TestMistakesInOwnPartsArePointedTo(t *testing.T) {
	const process, wald = `equations = ["y ~ normal", "d = i > 9"]`, `kind = "wald"`
	for _, c := range [][5]string{
		{"", process, meanOfY, `kind = "formula", let = ["a = men(y)", "b = z + 1"], lower = "y", upper = "a + qt(0.9, fd = 3)"`,
			`unknown function "men"|unknown name "z"|a value in each row|no argument "fd"`},
		{"", process, meanOfY, `kind = "formula", lower = "mean(y[d == 1] - y[d == 0])", upper = "null + sum(residual)"`,
			`are not those where|only a test has a null|only ols, ar and nls`},
		{"", process, `kind = "statistic", target = { a = "mean(y)" }, truth = { b = 1 }, se = "sd(w)"`, wald, `no target "b"|unknown name "w"`},
		{"", process, meanOfY, `kind = "percentile", resample = "permutation", permute = "d"`, `permutations are for a [[test]]`},
		{"", process, meanOfY, `kind = "wald", critical = -1, target = "mean(x)"`, `no target "mean(x)"`},
		{`parameters = { b = 1 }`, process, `kind = "ols", formula = "y ~ d", target = "b"`, wald, `unknown name "b"`},
		{"", process, `kind = "likelihood", formula = "y ~ uniform(0, a)", start = { a = 1 }, lower = { a = 2 }, target = "a"`, wald, `no second derivatives|its bounds are`},
		{`parameters = { a = "$b $b", b = "$a" }`, `equations = ["y ~ $a"]`, meanOfY, wald, `in terms of itself`},
		{`parameters = { a = "$b$b$b$b$b$b$b$b", b = "$c$c$c$c$c$c$c$c", c = "$d$d$d$d$d$d$d$d", d = "` + strings.Repeat("1", 999) + `" }`,
			`equations = ["y = $a"]`, meanOfY, wald, `too long`},
		{`parameters = { K = 1e9 }`, `equations = ["x1..x$K ~ normal", "y = 1"]`, meanOfY, wald, `too long`},
		{`grid = { m = "1..1e9" }`, `equations = ["y ~ normal(m)"]`, meanOfY, wald, `at most 1000000 values`},
		{`grid = { H = [1, 2] }`, process, `kind = "ar", target = "irf(0..$H)", truth = 0`, wald, `the same targets`},
		{"", `equations = ["y ~ normal + t(3)", "d ~ assign(0.5)", "a, b ~ mvnormal(rho = 2)", "c ~ 1 + y"]`, meanOfY, wald,
			`makes one draw|a whole number of rows|positive semidefinite|nothing is drawn`},
	} {
		_, err := parseOwn(c[0], c[1], c[2], c[3])
		for want := range strings.SplitSeq(c[4], "|") {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("want %q, got %.600v", want, err)
			}
		}
	}
}

// Whatever a text holds, the spec is refused or runs, and nothing panics.
func FuzzOwnParts(f *testing.F) {
	for _, text := range []string{
		"mean(y[d == 1][-2] * rank(x1))", "quantile(p = 1 / n, cumsum(y))", "$a * sum(x1..x$K)", "y ~ weibull(shape = exp(t), scale = 2)",
		"v, w ~ mvnormal([1, d], [[1, 0], [0, 1]])", "v ~ categorical([1, d]) - assign(2)", "y[n] + se(estimate)", "y ~ x1..x$K - 1", "1..3 by 0.5",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		quoted := (&keys.Value{Kind: keys.Text, Text: text}).String()
		for place := range 9 {
			texts := []string{"1", `"z = 1"`, `"y ~ d"`, "0", `"mean(y)"`, `"y ~ normal(t, 1)"`, `"estimate"`, `"y ~ normal"`, `"u = 1"`}
			texts[place] = quoted
			s, err := Parse("own.toml", fmt.Appendf(nil, `replications = 1
seed = 1
draws = 39
parameters = { K = 2, a = "K - 1" }
grid = { m = %s }
dgp = { kind = "formula", n = 12, equations = ["x1..x$K ~ normal(a + m)", "d = i > 4", "y ~ lognormal", %s] }
model = [
  { kind = "ols", formula = %s, target = "coef(intercept)", truth = %s },
  { kind = "statistic", target = %s, truth = 0 },
  { kind = "likelihood", formula = %s, start = { t = 1 }, target = "t", truth = 0 },
]
method = [{ kind = "formula", lower = %s }, { kind = "percentile", resample = "parametric", distribution = %s }]
test = [{ kind = "formula", let = [%s], statistic = "estimate", resample = "permutation", permute = "d" }]`,
				texts[0], texts[1], texts[2], texts[3], texts[4], texts[5], texts[6], texts[7], texts[8]))
			if err != nil {
				continue
			}
			c, _ := s.Cell(0)
			_, outcomes := c.Replicate(1)
			for _, o := range outcomes {
				if strings.HasPrefix(o.Reason, tally.Panic) {
					t.Errorf("%s in place %d: %s", quoted, place, o.Reason)
				}
			}
		}
	})
}
