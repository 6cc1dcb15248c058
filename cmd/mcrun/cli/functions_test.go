//go:build linux

package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/input/interpreter"
)

// needInterpreters skips a test unless the languages of these files can be started.
func needInterpreters(t *testing.T, files ...string) {
	t.Helper()
	for _, file := range files {
		if err := interpreter.Missing(file); err != nil {
			fmt.Fprintf(os.Stderr, "skipping %s: %v\n", t.Name(), err)
			t.Skip(err)
		}
	}
}

// inEachLanguage runs a test in a new folder that has the script of testdata/functions.
func inEachLanguage(t *testing.T, test func(t *testing.T, script string)) {
	for _, script := range []string{"parts.R", "parts.py"} {
		t.Run(script, func(t *testing.T) {
			needInterpreters(t, script)
			code := readText(t, filepath.Join("testdata", "functions", script))
			t.Chdir(t.TempDir())
			write(t, script, code)
			test(t, script)
		})
	}
}

func part(script, function, keys string) string {
	return fmt.Sprintf(`{ kind = "script", file = %q, function = %q%s }`, script, function, keys)
}

// writeMethods writes spec.toml, for a normal sample.
func writeMethods(t *testing.T, methods ...string) {
	write(t, "spec.toml", `replications = 12
seed = 1
dgp = { kind = "formula", n = 5, equations = ["y ~ normal"] }
model = { target = "centre", truth = 0 }
method = [`+strings.Join(methods, ", ")+"]\n")
}

// refusalOf returns the message of a command that must not succeed.
func refusalOf(t *testing.T, args ...string) string {
	t.Helper()
	var said bytes.Buffer
	if Run(t.Context(), args, &said, &said) == 0 {
		t.Fatalf("mcrun %s succeeded: %s", strings.Join(args, " "), &said)
	}
	return said.String()
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func TestAScriptsMeanHasTheBuiltInsIntervals(t *testing.T) {
	const plain = `{ kind = "wald" }, { kind = "percentile" }, { kind = "basic" }, { kind = "normal" }, { kind = "bca" },
		{ kind = "percentile-t" }, { kind = "percentile-t", strata = "g", label = "strata" },
		{ kind = "percentile-t", resample = "block", block_length = 3, label = "block" },
		{ kind = "basic", resample = "m-out-of-n", m = 9, label = "fewer" },
		{ kind = "calibrated", inner_draws = 39, draws = 39 }`
	const clustered = `{ kind = "percentile" }, { kind = "bca" }`
	inEachLanguage(t, func(t *testing.T, script string) {
		data := "y,g\n"
		for i := range 31 {
			data += fmt.Sprintf("%v,%c\n", 1/float64(1+i*i%17), 'a'+i*i%13)
		}
		write(t, "data.csv", data)
		for methods, keys := range map[string]string{plain: "", clustered: `, cluster = "g"`} {
			intervals := func(model string) []record {
				write(t, "spec.toml", "seed = 1\nlevel = 0.8\ndraws = 99\nmodel = "+model+"\nmethod = ["+methods+"]")
				return csvOf(t, "interval", "spec.toml", "--data", "data.csv", "--scripts").records
			}
			got := intervals(part(script, "average", `, target = "centre"`+keys))
			for i, want := range intervals(`{ kind = "statistic", target = "mean(y)"` + keys + "}") {
				for _, field := range []string{"estimate", "lower", "upper"} {
					if want[field] == "" || !sameField(got[i][field], want[field], 1e-12) {
						t.Errorf("got %v, want %v", got[i], want)
					}
				}
			}
		}
	})
}

// countOf returns a measure of the first method.
func countOf(t *testing.T, dir, measure string) string {
	return csvOf(t, "report", dir, "--measures", measure).records[0]["value"]
}

func TestAScriptsFaultCostsItsReplicationOnly(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		writeMethods(t, `{ kind = "formula", lower = "-1", upper = "if(y[1] > 1, -0.5, 1)" }`)
		mcrun(t, "run", "spec.toml", "--out", "plain", "--set", "model={kind='statistic', target='mean(y)', truth=0}")
		sound := countOf(t, "plain", "covered")
		if sound == "12" {
			t.Fatal("no sample has the fault")
		}
		for fault, words := range map[string]string{"error": "no good", "crash": "ended", "hang": "time limit", "warning": "take care"} {
			limit := map[string]string{"hang": ", time_limit = 1"}[fault]
			writeMethods(t, part(script, "awkward", limit+`, args = { fault = "`+fault+`" }`))
			contains(t, mcrun(t, "run", "spec.toml", "--scripts", "--out", fault), words)
			want := map[bool]string{true: "12", false: sound}[fault == "warning"]
			if got := countOf(t, fault, "covered"); got != want {
				t.Errorf("%s: %s covered, want %s", fault, got, want)
			}
		}
		contains(t, mcrun(t, "replay", "spec.toml", "1", "--scripts", "--set", "method.1.args.fault=error"), "some chatter")
	})
}

func TestCheckNamesWhatAScriptLacks(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		for function, words := range map[string]string{"absent": "absent", "misshapen": `no "lower"`, "needy": "package nosuchpackage"} {
			writeMethods(t, part(script, function, ""))
			contains(t, refusalOf(t, "check", "spec.toml", "--scripts"), script, words)
		}
		t.Setenv("MCRUN_RSCRIPT", "no-such-program")
		t.Setenv("MCRUN_PYTHON", "no-such-program")
		contains(t, refusalOf(t, "check", "spec.toml", "--scripts"), "no-such-program")
		contains(t, refusalOf(t, "run", "spec.toml"), "would run "+script, "--scripts")
	})
}

func TestAScriptsRandomNumbersDependOnItsReplicationAlone(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		flags := []string{"spec.toml", "--scripts", "--replications", "300", "--set", "dgp=" + part(script, "draw", ", n = 5")}
		run := func(dir string, more ...string) {
			mcrun(t, slices.Concat([]string{"run", "--out", dir}, flags, more)...)
		}
		writeMethods(t, part(script, "random", ""))
		run("one", "--workers", "1")
		run("second", "--shard", "2/2")
		run("first", "--shard", "1/2", "--workers", "2")
		mcrun(t, "merge", "first", "second", "--out", "merged")
		if readText(t, "one/counts.parquet") != readText(t, "merged/counts.parquet") {
			t.Error("the shards differ from one run")
		}
		if readText(t, "merged/scripts/"+script) != readText(t, script) || readText(t, "merged/scripts/versions.txt") == "" {
			t.Error("the merged folder lacks the script or the versions")
		}
		writeMethods(t, part(script, "other", ""), part(script, "random", ""))
		run("both")
		got := csvOf(t, "report", "both", "--measures", "mean_length").records[1]["value"]
		if want := countOf(t, "one", "mean_length"); got != want {
			t.Errorf("beside another method the length is %s, want %s", got, want)
		}
		write(t, script, readText(t, script)+"# changed\n")
		contains(t, refusalOf(t, slices.Concat([]string{"run", "--out", "both"}, flags)...), "script checksum")
	})
}

func TestNoInterpreterOutlivesAKilledRun(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		path, _ := filepath.Abs("pid")
		writeMethods(t, part(script, "stuck", fmt.Sprintf(", args = { path = %q }", path)))
		c, _ := startMcrun(t, ".", "run", "spec.toml", "--scripts", "--workers", "1")
		var pid []byte
		waitFor(t, "the call", func() bool {
			pid, _ = os.ReadFile(path)
			return bytes.HasSuffix(pid, []byte("\n"))
		})
		_, _ = c.Process.Kill(), c.Wait()
		waitFor(t, "the interpreter to end", func() bool {
			status, err := os.ReadFile("/proc/" + strings.TrimSpace(string(pid)) + "/status")
			return err != nil || bytes.Contains(status, []byte("zombie"))
		})
	})
}

func TestAKilledRunOfAScriptGoesOn(t *testing.T) {
	if testing.Short() {
		t.Skip("this waits for a checkpoint")
	}
	inEachLanguage(t, func(t *testing.T, script string) {
		writeMethods(t, part(script, "slow", ""))
		run := strings.Fields("run spec.toml --scripts --replications 1600 --workers 2 --out")
		c, _ := startMcrun(t, ".", append(run, "broken")...)
		waitFor(t, "a checkpoint", func() bool {
			parts, _ := filepath.Glob("broken/parts/*.parquet")
			return parts != nil
		})
		_, _ = c.Process.Kill(), c.Wait()
		mcrun(t, append(run, "broken")...)
		mcrun(t, append(run, "whole")...)
		if readText(t, "broken/counts.parquet") != readText(t, "whole/counts.parquet") {
			t.Error("the counts differ from an unbroken run's")
		}
	})
}

func TestSlurmRunsAScript(t *testing.T) {
	if os.Getenv("MCRUN_TEST_SLURM") == "" {
		t.Skip("there is no private Slurm cluster; .ci/slurm starts one")
	}
	program := filepath.Join(t.TempDir(), "mcrun")
	output(t, "go", "build", "-o", program, "..")
	inEachLanguage(t, func(t *testing.T, script string) {
		writeMethods(t, part(script, "random", ""))
		output(t, program, strings.Fields("submit spec.toml --scripts --replications 600 --shards 2 --out shards --partition test --time 10 --mem 300M")...)
		waitFor(t, "the jobs", func() bool { return output(t, "squeue", "-h") == "" })
		output(t, program, "run", "spec.toml", "--scripts", "--replications", "600", "--out", "local")
		if readText(t, "shards/counts.parquet") != readText(t, "local/counts.parquet") {
			t.Error("the counts differ from a local run's")
		}
	})
}

func TestTheStartersInRAndPythonAgree(t *testing.T) {
	needInterpreters(t, "r.R", "python.py")
	t.Chdir(t.TempDir())
	var lengths [][]record
	for _, language := range []string{"r", "python"} {
		mcrun(t, "new", language, language+".toml")
		mcrun(t, "run", language+".toml", "--scripts", "--replications", "5", "--out", language)
		lengths = append(lengths, csvOf(t, "report", language, "--measures", "mean_length").records)
	}
	for i, r := range lengths[0][:2] {
		if r["value"] == "" || !sameField(r["value"], lengths[1][i]["value"], 1e-12) {
			t.Errorf("R gives %v, and Python %v", r, lengths[1][i])
		}
	}
}

func TestTheManualOfScriptsRuns(t *testing.T) {
	needInterpreters(t, "welch.R")
	page, _ := filepath.Abs(filepath.Join(repository, "docs", "scripts.md"))
	t.Chdir(t.TempDir())
	write(t, "welch.R", blocks(t, page, "r")[0])
	write(t, "welch.toml", blocks(t, page, "toml")[0])
	for line := range strings.Lines(strings.Join(blocks(t, page, "sh"), "")) {
		mcrun(t, strings.Fields(line)[1:]...)
	}
	write(t, "read.R", blocks(t, page, "r")[1])
	contains(t, output(t, cmp.Or(os.Getenv("MCRUN_RSCRIPT"), "Rscript"), "read.R"), "Welch", "Student")
}

func TestAScriptsNamesAndLevelsKeepTheirMeaning(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		model := part(script, "reordered", `, target = ["a", "b"], truth = [1, 2]`)
		write(t, "spec.toml", "seed = 1\nmodel = "+model+"\nmethod = [{ kind = 'wald' }]")
		write(t, "data.csv", "y\n1\n2\n3\n")
		got := csvOf(t, "interval", "spec.toml", "--data", "data.csv", "--scripts").records
		for i, want := range []string{"1", "2"} {
			if got[i]["estimate"] != want || got[i]["se"] != want {
				t.Errorf("got %v, want an estimate and a standard error of %s", got[i], want)
			}
		}
		if script == "parts.R" {
			writeMethods(t, part(script, "placebo_first", ""))
			mcrun(t, "run", "spec.toml", "--scripts", "--set", "dgp="+part(script, "arms", ", n = 2"), "--out", "arms")
			if countOf(t, "arms", "covered") != "12" {
				t.Error("the factor's levels were reordered")
			}
			contains(t, warningsOf(t, "check", "spec.toml", "--scripts", "--set", "dgp="+part(script, "arms", ", n = 2")), "same sample")
		}
	})
}

// A time limit makes each call go by itself.
func TestCallsMadeAheadChangeNothing(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, script string) {
		for dir, keys := range map[string]string{"ahead": "", "singly": ", time_limit = 600"} {
			writeMethods(t, part(script, "random", keys))
			mcrun(t, "run", "spec.toml", "--scripts", "--replications", "150", "--set", "level=[0.8, 0.9]", "--out", dir)
		}
		if got, want := mcrun(t, "report", "ahead", "--format", "csv"), mcrun(t, "report", "singly", "--format", "csv"); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	})
}

func TestStudiesWithScriptsRun(t *testing.T) {
	needInterpreters(t, "a.R", "a.py")
	for _, name := range []string{"trimmed-weights", "stratified", "kernel-test", "prais-winsten", "mixed-model"} {
		dir, spec := filepath.Join(t.TempDir(), name), filepath.Join(repository, "experiments", "studies", name+".toml")
		if name == "mixed-model" && exec.Command("Rscript", "-e", "library(nlme)").Run() != nil {
			t.Skip("R lacks nlme")
		}
		mcrun(t, "run", spec, "--scripts", "--replications", "2", "--workers", "1", "--out", dir)
		for _, r := range csvOf(t, "report", dir, "--measures", "failure_rate").records {
			if r["value"] != "0" {
				t.Errorf("%s: %v", name, r)
			}
		}
	}
}

// These take minutes at full size, which "mcrun reproduce --scripts" runs.
func TestTablesWithScriptsAgreeWithThePapers(t *testing.T) {
	if testing.Short() {
		t.Skip("this takes a quarter of a minute")
	}
	needInterpreters(t, "a.py")
	for _, name := range []string{"calonico-et-al2014-rd", "santanna-zhao2020-did", "hagemann2023-permutation"} {
		dir := filepath.Join(t.TempDir(), name)
		page := mcrun(t, "run", name, "--scripts", "--replications", "500", "--out", dir)
		agree, differ := strings.Count(page, "agrees"), strings.Count(page, "differs")
		if agree < 30 || 19*differ > agree {
			t.Errorf("%s: %d cells agree, and %d differ", name, agree, differ)
		}
	}
}
