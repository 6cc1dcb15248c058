package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

// Each numbered folder of testdata/releases is what .ci/record kept of a release, and is never rewritten.
// A later version may add names, columns, rows and notes, and change the last bits of a number.

const (
	lastBits = 1e-9
	// searchError allows for limits that a search locates to a millionth of a standard error.
	searchError = 1e-4
)

// eachReleased runs a subtest for each file that matches a pattern, in every release.
func eachReleased(t *testing.T, pattern string, test func(t *testing.T, path string)) {
	paths, _ := filepath.Glob(filepath.Join("testdata", "releases", "[0-9]*", pattern))
	if len(paths) == 0 {
		t.Fatalf("no release has %s", pattern)
	}
	for _, path := range paths {
		name, _ := filepath.Rel(filepath.Join("testdata", "releases"), path)
		t.Run(name, func(t *testing.T) { test(t, path) })
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r", "")
}

func linesOf(text string) []string { return strings.Split(strings.TrimSpace(text), "\n") }

// sameField compares text exactly, and numbers to a tolerance that is relative above 1.
func sameField(a, b string, tolerance float64) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	if a == b || errA != nil || errB != nil || math.IsInf(x, 0) {
		return a == b
	}
	return math.Abs(x-y) <= tolerance*max(1, math.Abs(x))
}

func parseRecords(t *testing.T, text string) (records []record) {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%v in\n%s", err, text)
	}
	for _, row := range rows[1:] {
		fields := record{}
		for i, name := range rows[0] {
			fields[name] = row[i]
		}
		records = append(records, fields)
	}
	return records
}

// hasRecords demands each wanted row, with each of its columns, in order.
func hasRecords(t *testing.T, got, want []record, tolerance float64) {
	t.Helper()
	for _, wanted := range want {
		i := slices.IndexFunc(got, func(r record) bool {
			for column, value := range wanted {
				field, ok := r[column]
				if !ok || column != "note" && !sameField(value, field, tolerance) {
					return false
				}
			}
			return true
		})
		if i < 0 {
			t.Fatalf("no row is %v; the next are %v", wanted, got[:min(len(got), 3)])
		}
		got = got[i+1:]
	}
}

var wordOrNumber = regexp.MustCompile(`-?\w[\w.+-]*`)

// hasWords demands each wanted word and number, in order.
func hasWords(t *testing.T, text, want string) {
	t.Helper()
	got := wordOrNumber.FindAllString(text, -1)
	for _, word := range wordOrNumber.FindAllString(want, -1) {
		i := slices.IndexFunc(got, func(g string) bool { return sameField(word, g, lastBits) })
		if i < 0 {
			t.Fatalf("%q is missing from\n%s", word, text)
		}
		got = got[i+1:]
	}
}

func TestReleasedNamesRemain(t *testing.T) {
	listed := linesOf(readText(t, filepath.Join(repository, "docs", "api.txt")))
	eachReleased(t, "api.txt", func(t *testing.T, path string) {
		for _, line := range linesOf(readText(t, path)) {
			if !slices.Contains(listed, line) {
				t.Errorf("docs/api.txt lacks %s", line)
			}
		}
	})
	eachReleased(t, "flags.txt", func(t *testing.T, path string) {
		for _, line := range linesOf(readText(t, path)) {
			command, flag, _ := strings.Cut(line, " ")
			if !regexp.MustCompile(`(?m)^ +(-., )?` + flag + `\s`).MatchString(mcrun(t, command, "--help")) {
				t.Errorf("%s has lost %s", command, flag)
			}
		}
	})
	var kinds []string
	for section := range strings.SplitSeq(mcrun(t, "list"), "\n\n") {
		lines := linesOf(section)
		heading, _, _ := strings.Cut(lines[0], "  ")
		for _, line := range lines[1:] {
			kinds = append(kinds, heading+": "+strings.Fields(line)[0])
		}
	}
	eachReleased(t, "kinds.txt", func(t *testing.T, path string) {
		for _, line := range linesOf(readText(t, path)) {
			if !slices.Contains(kinds, line) {
				t.Errorf("mcrun list lacks %s", line)
			}
		}
	})
}

// An unknown key is a mistake, so a spec that loads has lost none of its keys.
func TestReleasedSpecsLoad(t *testing.T) {
	for _, folder := range []string{"experiments", "starters"} {
		eachReleased(t, folder+"/*.toml", func(t *testing.T, path string) {
			if _, err := study.Load(path); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestReleasedSeedsGiveTheSameSamples(t *testing.T) {
	eachReleased(t, "samples/*.toml", func(t *testing.T, path string) {
		s, err := study.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		var samples string
		for cell := range s.Plan().Cells {
			samples += mcrun(t, "replay", path, "7", "--cell", fmt.Sprint(cell+1), "--format", "csv")
		}
		got, want := parseRecords(t, samples), parseRecords(t, readText(t, strings.TrimSuffix(path, "toml")+"csv"))
		if len(got) != len(want) {
			t.Fatalf("got %d rows, want %d", len(got), len(want))
		}
		hasRecords(t, got, want, lastBits)
	})
}

// A percentile limit is one draw's estimate, so other draws would move it in the second digit.
func TestReleasedSeedsGiveTheSameBootstraps(t *testing.T) {
	eachReleased(t, "bootstraps/*.toml", func(t *testing.T, path string) {
		data := filepath.Join(filepath.Dir(path), "..", "data.csv")
		got := csvOf(t, "interval", path, "--data", data, "--replication", "7")
		hasRecords(t, got.records, parseRecords(t, readText(t, strings.TrimSuffix(path, "toml")+"csv")), 1e-6)
	})
}

func TestReleasedFoldersReportTheSame(t *testing.T) {
	eachReleased(t, "runs/*/spec.toml", func(t *testing.T, path string) {
		dir := filepath.Dir(path)
		hasRecords(t, csvOf(t, "report", dir).records, parseRecords(t, readText(t, dir+".csv")), lastBits)
		for _, format := range []string{"text", "json"} {
			hasWords(t, mcrun(t, "report", dir, "--format", format), readText(t, dir+"."+format))
		}
		if store.HasKept(dir) {
			mcrun(t, "report", dir, "--plot", "zip")
		}
	})
}

// copyReleased makes an empty folder the working one, and copies a release's run folder to "old" in it,
// with its spec and data file beside it. It returns the spec's file and its replications.
func copyReleased(t *testing.T, dir string) (spec string, replications int) {
	t.Helper()
	dir, _ = filepath.Abs(dir)
	t.Chdir(t.TempDir())
	if err := os.CopyFS("old", os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	spec = filepath.Base(dir) + ".toml"
	write(t, spec, readText(t, filepath.Join(dir, store.SpecFile)))
	write(t, "data.csv", readText(t, filepath.Join(dir, "..", "..", "data.csv")))
	return spec, planOf(t, dir).Replications
}

func planOf(t *testing.T, dir string) *plan.Plan {
	t.Helper()
	p, err := store.PlanOf(dir)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// warningsOf runs a command that must succeed, and returns its standard error.
func warningsOf(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if code := Run(t.Context(), args, &stdout, &stderr); code != 0 {
		t.Fatalf("mcrun %s: exit %d: %s", strings.Join(args, " "), code, &stderr)
	}
	return stderr.String()
}

// equalsUnbroken compares a folder with a new run of its spec, but for the methods that a warning names.
func equalsUnbroken(t *testing.T, dir, warnings string) {
	t.Helper()
	mcrun(t, "run", dir, "--out", "unbroken")
	want := slices.DeleteFunc(csvOf(t, "report", "unbroken").records, func(r record) bool {
		return r["measure"] == "iterations" || strings.Contains(warnings, strconv.Quote(r["method"]))
	})
	hasRecords(t, csvOf(t, "report", dir).records, want, searchError)
}

func TestReleasedFoldersExtend(t *testing.T) {
	eachReleased(t, "runs/*/spec.toml", func(t *testing.T, path string) {
		spec, replications := copyReleased(t, filepath.Dir(path))
		warnings := warningsOf(t, "run", spec, "--out", "old", "--replications", fmt.Sprint(replications+10))
		if _, err := os.Stat(filepath.Join("old", "old-1")); err == nil {
			t.Errorf("results were set aside: %s", warnings)
		}
		equalsUnbroken(t, "old", warnings)
		if store.HasKept("old") {
			kept, err := store.IndexKept(planOf(t, "old"), "old")
			if err != nil || kept.Done(0).Count() != replications+10 {
				t.Errorf("the kept replications are %v, %v", kept.Done(0), err)
			}
		}
	})
}

// The release wrote the second of three shards, and this version writes the other two.
func TestReleasedShardsMerge(t *testing.T) {
	eachReleased(t, "runs/shards", func(t *testing.T, dir string) {
		spec, _ := copyReleased(t, dir)
		mcrun(t, "run", spec, "--out", "new", "--shard", "1/3")
		mcrun(t, "run", spec, "--out", "new", "--shard", "3/3")
		equalsUnbroken(t, "whole", warningsOf(t, "merge", "old", "new", "--out", "whole"))
	})
}

func TestReleasedFoldersTakeFurtherShards(t *testing.T) {
	eachReleased(t, "runs/*/spec.toml", func(t *testing.T, path string) {
		spec, replications := copyReleased(t, filepath.Dir(path))
		for _, shard := range []string{"1/3", "2/3", "3/3"} {
			mcrun(t, "run", spec, "--out", "old", "--shard", shard, "--replications", fmt.Sprint(replications+10))
		}
		equalsUnbroken(t, "whole", warningsOf(t, "merge", "old", "--out", "whole"))
	})
}
