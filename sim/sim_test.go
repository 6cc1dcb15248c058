package sim

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"mcrun/experiment"
	"mcrun/internal/engine/study"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/store"
)

const mixed = `replications = 300
seed = 4
level = [0.9, 0.95]
draws = 199
grid = { n = [9, 30], rho = [0.5, 0.95] }
dgp = { kind = "ar", errors = "t(5)" }
model = { kind = "ar", target = "rho" }
method = [
  { kind = "wald", critical = "t" },
  { kind = "normal" },
  { kind = "percentile-t", resample = "normal", variance = "hc3" },
  { kind = "inversion", tails = "symmetric" },
]`

func parse(t testing.TB, text string, settings ...string) *experiment.Spec {
	t.Helper()
	s, err := experiment.Parse("mixed.toml", []byte(text), settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// run returns the folder.
func run(t *testing.T, s *experiment.Spec, dir string, o Options) string {
	t.Helper()
	if dir == "" {
		dir = t.TempDir()
	}
	if err := Run(t.Context(), s, dir, o); err != nil {
		t.Fatal(err)
	}
	return dir
}

func sameFile(t *testing.T, what, a, b, name string) {
	t.Helper()
	x, errA := os.ReadFile(filepath.Join(a, name))
	y, errB := os.ReadFile(filepath.Join(b, name))
	if errA != nil || errB != nil || !bytes.Equal(x, y) {
		t.Errorf("%s: %s differs (%v, %v)", what, name, errA, errB)
	}
}

func open(t *testing.T, dir string) *store.Reading {
	t.Helper()
	r, err := store.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSameBytesForAnyWorkers(t *testing.T) {
	s := parse(t, mixed)
	one := run(t, s, "", Options{Workers: 1, KeepReplications: true})
	for _, workers := range []int{2, 7, 64} {
		many := run(t, s, "", Options{Workers: workers, KeepReplications: true})
		sameFile(t, "more workers", one, many, store.CountsFile)
		sameFile(t, "more workers", one, many, store.ReplicationsFile)
	}
}

func TestSameBytesOnEveryVectorPath(t *testing.T) {
	specs := []*experiment.Spec{parse(t, mixed, "replications=50")}
	for name := range experiment.Bundled() {
		if study.HasScripts(name) {
			continue
		}
		s, err := experiment.Load(name, "replications=3")
		if err != nil {
			t.Fatal(err)
		}
		specs = append(specs, s)
	}
	for _, s := range specs {
		want := run(t, s, "", Options{})
		kernel.EachPath(func(p kernel.Path) {
			sameFile(t, s.Name()+" on "+p.String(), want, run(t, s, "", Options{}), store.CountsFile)
		})
	}
}

func TestMoreMethodsLevelsAndCellsChangeNothingElse(t *testing.T) {
	before := open(t, run(t, parse(t, mixed), "", Options{}))
	more := strings.Replace(mixed, "method = [", `method = [{ kind = "percentile-t", label = "new" }, { kind = "basic", draws = 399 },`, 1)
	after := open(t, run(t, parse(t, more, "grid.n=[30, 12, 9]", "level=[0.95, 0.8, 0.9]"), "", Options{}))
	cells, err := before.Plan.Within(after.Plan)
	if err != nil || !slices.Equal(cells, []int{4, 5, 0, 1}) {
		t.Fatalf("the cells map to %v, %v", cells, err)
	}
	for i, cell := range before.Cells {
		for j, row := range before.Plan.Rows {
			got := after.Cells[cells[i]].Rows[slices.Index(after.Plan.Rows, row)]
			delete(got.MissedWith, "new")
			if delete(got.MissedWith, "basic"); len(got.MissedWith) == 0 {
				got.MissedWith = nil
			}
			if !reflect.DeepEqual(cell.Rows[j], got) {
				t.Errorf("%s: %v changed", before.Plan.Describe(i), row)
			}
		}
	}
}

func TestNothingIsWrittenOver(t *testing.T) {
	dir, want := run(t, parse(t, mixed, "replications=20"), "", Options{}), run(t, parse(t, mixed, "replications=20"), "", Options{})
	for setting, message := range map[string]string{
		"dgp.sigma=2":              "dgp.sigma was 1 and is now 2",
		"seed=5":                   "seed was 4 and is now 5",
		"draws=399":                `method "normal".draws was 199 and is now 399`,
		"grid.rho=[0.5, 0.9]":      "dgp.rho was 0.95 and is now 0.9",
		"level=0.9":                "at level 0.95, which the spec now lacks",
		"method.wald.variance=hc0": `method "wald".variance was "classical" and is now "hc0"`,
	} {
		if err := Run(t.Context(), parse(t, mixed, setting), dir, Options{}); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), message) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
	run(t, parse(t, mixed, "replications=20", "seed=5"), dir, Options{Fresh: true})
	sameFile(t, "set aside", want, filepath.Join(dir, "old-1"), store.CountsFile)

	stranger := t.TempDir()
	if err := os.WriteFile(filepath.Join(stranger, store.SpecFile), []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := Run(t.Context(), parse(t, mixed), stranger, Options{Fresh: true}); !errors.Is(err, ErrRefused) {
		t.Errorf("a folder of other files gave %v", err)
	}
}

func TestCancellingStopsTheRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	err := Run(ctx, parse(t, mixed, "replications=1e9"), t.TempDir(), Options{Progress: func(int, int) { cancel() }})
	if !errors.Is(err, ErrUnfinished) {
		t.Errorf("got %v", err)
	}
}
