package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mcrun/internal/support/version"
)

func TestARunFolderMovesWithItsDataFile(t *testing.T) {
	data := readText(t, "testdata/releases/inputs/data.csv")
	for name, c := range map[string]struct {
		file, grid string      // as the spec in project/specs has them
		moves      [][2]string // which take the run folder to moved
		moved      string
	}{
		"the whole project": {file: "../data/d.csv", moves: [][2]string{{"project", "new"}}, moved: "new/results/run"},
		"an absolute path":  {file: "ABSOLUTE", moves: [][2]string{{"project", "new"}}, moved: "new/results/run"},
		"a grid of files": {
			file: "../data/d.csv", grid: `grid = { file = ["../data/d.csv", "../data/e.csv"] }`,
			moves: [][2]string{{"project", "new"}}, moved: "new/results/run",
		},
		"side by side": {
			file:  "../data/d.csv",
			moves: [][2]string{{"project/results", "new"}, {"project/data/d.csv", "new/d.csv"}}, moved: "new/run",
		},
		"inside, with other data in the old place": {
			file: "../data/d.csv",
			moves: [][2]string{
				{"project/results/run", "new"}, {"project/data/d.csv", "new/d.csv"}, {"project/data/e.csv", "project/data/d.csv"},
			},
			moved: "new",
		},
	} {
		t.Run(name, func(t *testing.T) {
			base := t.TempDir()
			t.Chdir(base)
			if err := errors.Join(os.MkdirAll("project/specs", 0o777), os.MkdirAll("project/data", 0o777)); err != nil {
				t.Fatal(err)
			}
			write(t, "project/data/d.csv", data)
			write(t, "project/data/e.csv", data+"1,2,0,13\n")
			file := strings.Replace(c.file, "ABSOLUTE", filepath.Join(base, "project/data/d.csv"), 1)
			write(t, "project/specs/s.toml", fmt.Sprintf(`replications = 5
seed = 1
%s
dgp = { kind = "population", file = %q, n = 20 }
model = { kind = "ols", formula = "y ~ x", target = "coef(x)" }
method = [{ kind = "wald" }]`, c.grid, file))
			mcrun(t, "run", "project/specs/s.toml", "--out", "project/results/run")
			replayed := mcrun(t, "replay", "project/results/run", "3", "--cell", "1")
			longer := mcrun(t, "run", "project/specs/s.toml", "--replications", "9", "--out", "longer")
			for _, move := range c.moves {
				if err := os.Rename(move[0], move[1]); err != nil {
					t.Fatal(err)
				}
			}
			t.Chdir(t.TempDir())
			moved := filepath.Join(base, c.moved)
			if got := mcrun(t, "replay", moved, "3", "--cell", "1"); got != replayed {
				t.Errorf("it replays\n%s\nnot\n%s", got, replayed)
			}
			if got := mcrun(t, "run", moved, "--replications", "9"); got != longer {
				t.Errorf("it extends to\n%s\nnot\n%s", got, longer)
			}
		})
	}
}

func TestAReleasedFolderMovesWithItsDataFile(t *testing.T) {
	eachReleased(t, "runs/population", func(t *testing.T, dir string) {
		spec, _ := copyReleased(t, dir)
		want := mcrun(t, "replay", spec, "3")
		old, _ := filepath.Abs("old")
		t.Chdir(t.TempDir())
		if got := mcrun(t, "replay", old, "3"); got != want {
			t.Errorf("it replays\n%s\nnot\n%s", got, want)
		}
		mcrun(t, "run", old, "--replications", "30")
		write(t, filepath.Join(old, "..", "data.csv"), "x,y\n1,2\n2,3\n4,1\n")
		if warnings := warningsOf(t, "replay", old, "3"); !strings.Contains(warnings, "is neither at") {
			t.Errorf("other data gave %q", warnings)
		}
	})
}

func TestGoingOnWithAnOlderFolderNamesVersionsAndCorrectedMethods(t *testing.T) {
	copyReleased(t, "testdata/releases/0.1.0/runs/responses")
	const warning = `the counts of "kilian" that mcrun 0.1.0 stored`
	both := "from mcrun 0.1.0 and " + version.Program
	for _, step := range []struct {
		command      string
		warns, mixed bool
	}{
		{"merge old --out merged", true, false},
		{"submit old --shards 2 --replications 30 --dry-run", true, false},
		{"run old --replications 25", true, true},
		{"run old --replications 30", true, true},
		{"merge old --out merged", true, true},
		{"run old --fresh", false, false},
	} {
		warnings := warningsOf(t, strings.Fields(step.command)...)
		dir := "old"
		if strings.HasPrefix(step.command, "merge") {
			dir = "merged"
		}
		report := mcrun(t, "report", dir)
		if strings.Contains(warnings, warning) != step.warns || strings.Contains(report, both) != step.mixed {
			t.Errorf("%s gave\n%s\n%s", step.command, warnings, report)
		}
	}
}

func TestAnOlderFolderThatNoCorrectionTouchesGivesNoWarning(t *testing.T) {
	copyReleased(t, "testdata/releases/0.1.0/runs/intervals")
	if warnings := warningsOf(t, "run", "old", "--replications", "50"); strings.Contains(warnings, "warning") {
		t.Error(warnings)
	}
	if report := mcrun(t, "report", "old", "--format", "json"); !strings.Contains(report, `"versions":["0.1.0",`) {
		t.Errorf("got %.300s", report)
	}
}
