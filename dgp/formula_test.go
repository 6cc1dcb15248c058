package dgp

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"mcrun/dgp/stream"
)

func TestFormulaArithmetic(t *testing.T) {
	p, n := build(t, `kind = "formula"
n = 4
burn_in = 1
groups = 2
start = { f = 1 }
equations = ["f = f[-1] + f[-2]", "next = late[-1]", "late = 10 * i + group", "odd = i % 2 == 1"]`)
	s := NewSample(p.Columns(), n, 2)
	p.Draw(s, stream.New(1, 1))
	want := [][]float64{{1, 2, 3, 5, 8, 13}, {0, 0, 1, 11, 21, 32}, {0, 1, 11, 21, 32, 42}, {0, 0, 1, 0, 1, 0}, {0, 1, 1, 1, 2, 2}}
	if !reflect.DeepEqual(s.Columns, want) || s.Names[4] != "group" {
		t.Errorf("got %v %v", s.Names, s.Columns)
	}
}

func TestFormulaDraws(t *testing.T) {
	x := across(t, `kind = "formula"
n = 4
groups = 2
fixed = ["z", "w"]
equations = ["a ~ normal per group", "e ~ normal(a, i)", "z ~ uniform", "w = 2 * z"]`, 0, 50_000)
	a, e, w := x[0], x[1], x[3]
	if !slices.Equal(a[0], a[1]) || !slices.Equal(a[2], a[3]) || w[0][0] != w[0][9] || w[0][0] == w[1][0] {
		t.Error("a draw per group, or a fixed one, varies where it should not")
	}
	near(t, "the covariance across groups", stat.Covariance(e[1], e[2], nil), 0, 0.12)
	near(t, "the covariance within one", stat.Covariance(e[0], e[1], nil), 1, 0.06)
	near(t, "the last row's variance", stat.Variance(e[3], nil), 17, 0.4)
}

func TestBadArgumentsAreNotFinite(t *testing.T) {
	for _, keys := range []string{"equations = ['x ~ poisson(2 - i)']", "burn_in = 9\nequations = ['x = log(i + 3)']"} {
		if x := across(t, "kind = 'formula'\nn = 3\n"+keys, 0, 1)[0]; !math.IsNaN(x[2][0]) {
			t.Errorf("%s: got %v", keys, x)
		}
	}
}

func TestFormulaMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		"equations = ['y = e', 'e ~ normal']":                  "move its equation up, or write e[-1]",
		"equations = ['y = 1 + normal(0, 1)']":                 "a draw needs an equation of its own",
		"equations = ['y ~ nromal']":                           `did you mean "normal"`,
		"equations = ['y = y[1]']":                             "expected a lag such as y[-1]",
		"equations = ['y = z[-1]']":                            `no column is called "z"`,
		"equations = ['y = 1', 'y = 2']":                       "an earlier equation",
		"equations = ['y']":                                    "name = expression",
		"equations = ['y ~ normal per group']":                 `needs the key "groups"`,
		"equations = ['y ~ normal(0, -1)']":                    "sd ≥ 0",
		"groups = 4\nequations = ['y = 1']":                    "6 rows do not fall in 4 equal groups",
		"fixed = 'y'\nequations = ['e ~ normal', 'y = e[-1]']": `"y" depends on "e"`,
	} {
		k := read(t, "kind = 'formula'\nn = 6\n"+keys)
		if fromTable(k); !strings.Contains(k.Mistakes.Error(), want) {
			t.Errorf("%s: got %v", keys, k.Mistakes)
		}
	}
}
