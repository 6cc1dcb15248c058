//go:build linux

package cli

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// These tests start the program, which TestMain puts on the path.

const regressionSpec = `replications = 100
seed = 1
dgp = { kind = "formula", n = 100, equations = ["x ~ normal", "y ~ normal(x, 1)"] }
model = { kind = "ols", formula = "y ~ x", target = "coef(x)", truth = 1 }
method = [{ kind = "percentile-t" }]
`

// startMcrun kills a program that is still running after half a minute.
func startMcrun(t *testing.T, dir string, args ...string) (c *exec.Cmd, stderr *bytes.Buffer) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	t.Cleanup(cancel)
	c, stderr = exec.CommandContext(ctx, "mcrun", args...), &bytes.Buffer{}
	c.Dir, c.Stderr = dir, stderr
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	return c, stderr
}

func temporaryFiles(dir string) (paths []string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { // files come and go
		if strings.HasSuffix(path, ".tmp") {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}

func interrupt(t *testing.T, c *exec.Cmd, stderr *bytes.Buffer, signal syscall.Signal) {
	t.Helper()
	if err := c.Process.Signal(signal); err != nil {
		t.Fatal(err, stderr)
	}
	err := c.Wait()
	said := strings.Contains(stderr.String(), "interrupted") || strings.Contains(stderr.String(), "unfinished")
	if c.ProcessState.ExitCode() != 1 || !said || temporaryFiles(c.Dir) != nil {
		t.Errorf("got %v and %q, and %v is left", err, stderr, temporaryFiles(c.Dir))
	}
}

// Each command is in one replication that would take many minutes.
func TestASignalEndsEveryCommand(t *testing.T) {
	slow := strings.Replace(regressionSpec, `"percentile-t"`, `"calibrated", draws = 59999, inner_draws = 59999`, 1)
	slow += `published = [{ source = "The level", coverage = 0.95 }]`
	for i, command := range []string{
		"run spec.toml --workers 1",
		"run spec.toml --workers 1 --shard 1/2",
		"reproduce spec.toml --workers 1",
		"check spec.toml",
		"replay spec.toml 1 --out sample.txt",
		"interval spec.toml --data data.csv --out table.txt",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			spec := filepath.Join(dir, "spec.toml")
			write(t, filepath.Join(dir, "data.csv"), readText(t, "testdata/releases/inputs/data.csv"))
			if err := syscall.Mkfifo(spec, 0o666); err != nil {
				t.Fatal(err)
			}
			c, stderr := startMcrun(t, dir, strings.Fields(command)...)
			write(t, spec, slow) // which waits until the program has started, and reads it
			time.Sleep(200 * time.Millisecond)
			interrupt(t, c, stderr, []syscall.Signal{syscall.SIGINT, syscall.SIGTERM}[i%2])
		})
	}
}

func TestASignalEndsASubmissionThatHangs(t *testing.T) {
	dir, commands := t.TempDir(), t.TempDir()
	started := filepath.Join(commands, "sbatch.started")
	for name, script := range map[string]string{"scontrol": "", "sbatch": `touch "$0.started"; exec sleep 60`} {
		if err := os.WriteFile(filepath.Join(commands, name), []byte("#!/bin/sh\n"+script), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", commands+":"+os.Getenv("PATH"))
	c, stderr := startMcrun(t, dir, "submit", "davidson2000-ar1", "--shards", "2")
	waitFor(t, "sbatch", func() bool {
		_, err := os.Stat(started)
		return err == nil
	})
	interrupt(t, c, stderr, syscall.SIGTERM)
}

func TestASignalSavesFinishedWork(t *testing.T) {
	dir := t.TempDir()
	c, stderr := startMcrun(t, dir, "run", "davidson2000-ar1", "--replications", "1e9", "--keep-replications", "--out", "run")
	waitFor(t, "a kept replication", func() bool { return temporaryFiles(filepath.Join(dir, "run", "parts")) != nil })
	interrupt(t, c, stderr, syscall.SIGINT)
	if csvOf(t, "report", filepath.Join(dir, "run")).records[0].number("replications") < 1 {
		t.Errorf("nothing was saved: %s", stderr)
	}
}

// shell runs a command in the working folder, and returns its exit code and all its output.
func shell(command string) (int, string) {
	c := exec.Command("sh", "-c", command)
	out, _ := c.CombinedOutput()
	return c.ProcessState.ExitCode(), string(out)
}

func TestOutputsFollowTheUmaskAndKeepTheirModes(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "spec.toml", regressionSpec)
	modes := func(command string, want map[string]fs.FileMode) {
		t.Helper()
		if code, out := shell(command); code != 0 {
			t.Fatal(out)
		}
		for name, mode := range want {
			if info, err := os.Stat(name); err != nil || info.Mode().Perm() != mode {
				t.Errorf("after %q, %s is %v, not %v", command, name, info, mode)
			}
		}
	}
	modes("umask 077; mcrun run spec.toml --out private && mcrun report private --out private.csv",
		map[string]fs.FileMode{"private": 0o700, "private/counts.parquet": 0o600, "private/spec.toml": 0o600, "private.csv": 0o600})
	modes("umask 002; mcrun run spec.toml --out group --keep-replications --timing",
		map[string]fs.FileMode{"group/counts.parquet": 0o664, "group/replications.parquet": 0o664, "group/timing.json": 0o664})
	modes("umask 077; mcrun run group --replications 110 && umask 022 && mcrun report group --out private.csv",
		map[string]fs.FileMode{"group/counts.parquet": 0o664, "group/replications.parquet": 0o664, "private.csv": 0o600})
}

func TestWorkBeyondAUlimitIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "spec.toml", regressionSpec)
	write(t, "huge.csv", "x,y\n")
	if err := os.Truncate("huge.csv", 1<<33); err != nil { // it is sparse
		t.Fatal(err)
	}
	commands := []string{
		"run spec.toml --fresh --set dgp.n=1e8",
		"check spec.toml --set dgp.n=1e8",
		"interval spec.toml --data huge.csv",
		"replay spec.toml --set draws=9999999 --set 'model.target=[" + manyTargets(60) + "]' --set \"model.truth=[$(seq -s, 60)]\"",
	}
	for _, limit := range []string{"ulimit -v 2500000", "ulimit -d 400000"} {
		if limit == "ulimit -d 400000" && !testing.Short() { // these fill the memory slowly
			commands = append(commands,
				"run spec.toml --fresh --set dgp.n=1e5 --workers 2000 --replications 1e5",
				"check spec.toml --set grid.n=[$(seq -s, 10 1009)] --set grid.burn_in=[$(seq -s, 1 1000)]")
		}
		prefix := limit + "; GOMAXPROCS=2 mcrun "
		if code, out := shell(prefix + "run spec.toml --fresh"); code != 0 {
			t.Errorf("%s: small work gave %d: %s", limit, code, out)
		}
		for _, command := range commands {
			code, out := shell(prefix + command)
			refused := strings.Contains(out, "not enough memory") && strings.Contains(out, "("+limit[:9]+")")
			if code != 2 || !refused || strings.Contains(out, "goroutine") {
				t.Errorf("%s; %.60s gave %d: %.500s", limit, command, code, out)
			}
		}
	}
}

func manyTargets(count int) (list string) {
	for i := 1; i <= count; i++ {
		list += fmt.Sprintf(`"coef(x) * %d",`, i)
	}
	return list
}
