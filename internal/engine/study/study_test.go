package study

import (
	"slices"
	"strings"
	"testing"
)

const small = `replications = 10
seed = 1
[dgp]
kind = "ar"
n = 9
rho = 0.5
[model]
kind = "ar"
target = "rho"
[[method]]
kind = "basic"
`

func TestAllMistakesAreListedWithTheirLines(t *testing.T) {
	_, err := Parse("x.toml", []byte(`replicatons = 10
seed = -1
level = 95
[parameters]
spare = 1
[grid]
rho = [0.5,
  1]
[dgp]
kind = "ar"
n = 9.5
sigma = "2 * tau"
[model]
kind = "ar"
Intercept = false
target = "roh"
[[method]]
kind = "wlad"
[[method]]
kind = "percentile"
tails = "symmetric"
draws = true
[[method]]
kind = "percentile"
[[published]]
source = "s"
method = "percentil"
coverage = 94.9
`))
	want := []string{
		`x.toml:1: replications: missing; expected their number`,
		`x.toml:1: replicatons: unknown key (did you mean "replications"?)`,
		`x.toml:2: seed: expected a whole number from 0 to`,
		`x.toml:3: level: expected a share between 0 and 1`,
		`x.toml:5: parameters.spare: nothing uses this parameter`,
		`x.toml:8: dgp.rho: the process has a unit or explosive root, so it has no stationary start; set start = "zero" or a number (where rho = 1)`,
		`x.toml:11: dgp.n: expected a whole number from 1 to`,
		`x.toml:12: dgp.sigma: column 5 of "2 * tau": unknown name "tau"`,
		`x.toml:15: model.Intercept: unknown key (did you mean "intercept"?)`,
		`x.toml:16: model.target: column 1 of "roh": unknown name "roh" (did you mean "rho"?)`,
		`x.toml:18: method.kind: "wlad" is not known (did you mean "wald"?)`,
		`x.toml:21: method.tails: this interval has no symmetric form`,
		`x.toml:22: method.draws: expected a number, not true`,
		`x.toml:23: method.label: another method is also called "percentile"`,
		`x.toml:25: published.at: 2 cells fit`,
		`x.toml:27: published.method: the spec has no method "percentil" (did you mean "percentile"?)`,
		`x.toml:28: published.coverage: expected a share from 0 to 1`,
	}
	if err == nil || !slices.EqualFunc(strings.Split(err.Error(), "\n"), want, strings.HasPrefix) {
		t.Errorf("got:\n%v", err)
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range [][3]string{ // what to replace, by what, and the message
		{"seed = 1", "seed = 1\ndraws = 19", "B = 19 is too small for equal tails at level 0.95, which need B ≥ 39"},
		{"seed = 1", "seed = 1\ngrid = 3", "x.toml:3: grid: expected a table, not 3"},
		{"seed = 1", "seed = 1\ngrid = { roh = [1] }", `(did you mean "rho"?)`},
		{"seed = 1", "seed = 1\ngrid = { n = [] }", "the list is empty"},
		{"seed = 1", "seed = 1\ngrid = { n = [5, 5] }", "5 is listed twice"},
		{"seed = 1", "seed = 1\ngrid = { n = [5] }\ncase = [{ n = 6 }]", "a [[case]] sets this key too"},
		{"seed = 1", "seed = 1\ncase = [{ n = 6 }, { n = 6 }]", "listed twice"},
		{"seed = 1", "seed = 1\nparameters = { a = 'b', b = 'a' }\ngrid = { n = ['a'] }", "in terms of itself"},
		{"seed = 1", "seed = ", "x.toml:2: seed: not valid TOML"},
		{"n = 9", "n = 2", "dgp.n: the model and methods need at least 3 rows, not 2"},
		{"rho = 0.5", "rho = nan", "expected a number, not nan"},
		{"rho = 0.5", "rho = '1/0'", "expected a finite number"},
		{"rho = 0.5", "rho = [0.5, 0.1]", "model.truth: missing"},
		{`target = "rho"`, "target = 'rho'\ntruth = [1, 2]", "one value for each"},
		{`target = "rho"`, "target = 'rho'\ncolumn = 'x'", `the sample has no column "x"`},
		{`kind = "basic"`, "kind = 'wald'\ndraws = 9", "method.draws: unknown key"},
		{`kind = "basic"`, "kind = 'wald'\nvariance = 'hc9'", `x.toml:12: method.variance: "hc9" is not known`},
		{"[[method]]\n" + `kind = "basic"`, "", "at least one [[method]]"},
		{small, "", "dgp: missing"},
	} {
		if _, err := Parse("x.toml", []byte(strings.Replace(small, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestCellsAreCasesTimesGrid(t *testing.T) {
	text := strings.NewReplacer("seed = 1", "seed = 1\nparameters = { c = 1, near = '1 - c/n' }\ngrid = { n = [10, 20] }\ncase = [{ c = 2 }, { sigma = 0.5 }]",
		"rho = 0.5", "rho = 'near'").Replace(small)
	s, err := Parse("x.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"c = 2, n = 10, sigma = 1", "c = 2, n = 20, sigma = 1", "c = 1, n = 10, sigma = 0.5", "c = 1, n = 20, sigma = 0.5"}
	for i, truth := range []float64{0.8, 0.9, 0.9, 0.95} {
		if cell, _ := s.Cell(i); s.plan.Describe(i) != want[i] || cell.suite.Models[0].Truths[0] != truth {
			t.Errorf("cell %d is %s with the truth %v", i, s.plan.Describe(i), cell.suite.Models[0].Truths)
		}
	}
	again, err := Parse("x.toml", []byte(s.plan.Spec))
	if err != nil || again.plan.Spec != s.plan.Spec {
		t.Errorf("the resolved spec does not read back: %v", err)
	}
}

func TestPublishedValuesOutliveOnlyHarmlessChanges(t *testing.T) {
	for setting, want := range map[string]int{"seed=5": 4, "replications=1e3": 4, "dgp.n=24": 0, "level=0.9": 0, "draws=199": 1, "method.Asymptotic.critical=t": 3} {
		s, err := Load("davidson2000-ar1", setting)
		if err != nil || len(s.plan.Published) != want {
			t.Fatalf("%s: want %d published values; got %v, %v", setting, want, s, err)
		}
		if _, err := Parse("x.toml", []byte(s.plan.Spec)); err != nil {
			t.Errorf("%s: %v", setting, err)
		}
	}
}

func TestSettingAGridKeyNarrowsTheGrid(t *testing.T) {
	s, err := Load("ar1-unit-root", "dgp.n=30")
	if err != nil || len(s.plan.Cells) != 6 || s.plan.Describe(5) != "n = 30, rho = 1" {
		t.Errorf("got %v, %v", s, err)
	}
}

func TestAnUnevenBIsAWarning(t *testing.T) {
	s, err := Parse("x.toml", []byte(small), "draws=1000")
	if err != nil || len(s.Warnings()) != 1 || !strings.Contains(s.Warnings()[0], "(B + 1) = 25.025 is not whole") {
		t.Errorf("got %v, %v", s, err)
	}
}

// No value of any type, at any key of any bundled spec, may panic.
func TestWrongTypesNeverPanic(t *testing.T) {
	values := []string{"-1", "0", "1e300", "true", "''", "'x'", "[]", "[[]]", "[{}]", "{}", "{ a = [] }", "1979-05-27"}
	for _, name := range bundledNames() {
		_, data, _ := find(name)
		s, _ := read(name, data)
		doc := s.doc.With("grid", nil).With("case", nil)
		lines, seen, refused := strings.Split(doc.Document(), "\n"), map[string]bool{}, 0
		for i, line := range lines {
			key, _, ok := strings.Cut(line, " = ")
			if !ok || seen[key] && key != "kind" {
				continue
			}
			seen[key] = true
			for _, value := range values {
				changed := slices.Concat(lines[:i], []string{key + " = " + value}, lines[i+1:min(len(lines), max(i+1, 150))])
				if _, err := Parse(name, []byte(strings.Join(changed, "\n"))); err != nil {
					refused++
				}
			}
		}
		if refused == 0 {
			t.Errorf("%s: nothing was refused", name)
		}
	}
}
