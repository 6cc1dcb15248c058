package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"mcrun/experiment"
	"mcrun/internal/engine/runfolder"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

// finished demands that a folder equals an unbroken run's, and has nothing left over.
func finished(t *testing.T, what, dir, want string) {
	t.Helper()
	for _, name := range []string{store.CountsFile, store.SpecFile, store.ReplicationsFile} {
		if runfolder.Exists(filepath.Join(want, name)) {
			sameFile(t, what, dir, want, name)
		}
	}
	if left, _ := filepath.Glob(filepath.Join(dir, store.PartsDir, "*.parquet")); left != nil {
		t.Errorf("%s: %v is left", what, left)
	}
}

// stopAt runs until so many replications are done.
func stopAt(t *testing.T, s *experiment.Spec, dir string, o Options, count int) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Workers, o.Progress = 1, func(done, _ int) {
		if done >= count {
			cancel()
		}
	}
	if err := Run(ctx, s, dir, o); !errors.Is(err, ErrUnfinished) {
		t.Fatalf("got %v", err)
	}
}

// computed returns the replications that a run had to do.
func computed(t *testing.T, s *experiment.Spec, dir string, o Options) int {
	t.Helper()
	first, last := -1, 0
	o.Progress = func(done, _ int) {
		if last = done; first < 0 {
			first = done
		}
	}
	run(t, s, dir, o)
	return last - first
}

// TestMain lets a test run this program as the process to kill. It saves so often that kills meet every step.
func TestMain(m *testing.M) {
	dir := os.Getenv("MCRUN_TEST_VICTIM")
	if dir == "" {
		os.Exit(m.Run())
	}
	checkpointEvery, tickEvery = 0, 3*time.Millisecond
	s, _ := experiment.Parse("mixed.toml", []byte(mixed))
	if err := Run(context.Background(), s, dir, Options{KeepReplications: true}); err != nil {
		log.Fatal(err)
	}
}

func TestKilledRunsEqualAnUnbrokenOne(t *testing.T) {
	s, r := parse(t, mixed), rand.New(rand.NewPCG(1, 1))
	want := run(t, s, "", Options{KeepReplications: true})
	// The kill comes at a random moment after the folder reaches a state, so that every phase gets its share.
	states := []func(dir string) bool{
		func(string) bool { return true },
		func(dir string) bool { return runfolder.Exists(filepath.Join(dir, runfolder.LockFile)) },
		func(dir string) bool { return runfolder.Exists(filepath.Join(dir, store.PartsDir)) },
		func(dir string) bool { r, err := store.Open(dir); return err == nil && r.Count() > 300 },
		func(dir string) bool { r, err := store.Open(dir); return err == nil && r.Left() == 0 },
	}
	for kills := 0; kills < 50; {
		dir := filepath.Join(t.TempDir(), "run")
		for _, reached := range states {
			c := exec.Command(os.Args[0])
			c.Env, c.Stderr = append(os.Environ(), "MCRUN_TEST_VICTIM="+dir), os.Stderr
			if err := c.Start(); err != nil {
				t.Fatal(err)
			}
			for deadline := time.Now().Add(time.Minute); !reached(dir) && time.Now().Before(deadline); {
				time.Sleep(200 * time.Microsecond)
			}
			time.Sleep(time.Duration(r.ExpFloat64() * float64(8*time.Millisecond)))
			_ = c.Process.Kill() // it may have finished
			if err := c.Wait(); !c.ProcessState.Exited() {
				kills++
			} else if err != nil {
				t.Fatal(err)
			}
		}
		finished(t, "after kills", run(t, s, dir, Options{KeepReplications: true}), want)
	}
}

func TestExtendingComputesOnlyWhatIsMissing(t *testing.T) {
	dir := run(t, parse(t, mixed, "replications=100", "grid.n=[30]"), "", Options{})
	if n := computed(t, parse(t, mixed), dir, Options{KeepReplications: true}); n != 1000 {
		t.Errorf("%d replications were computed", n)
	}
	finished(t, "extended", dir, run(t, parse(t, mixed), "", Options{KeepReplications: true}))
	if n := computed(t, parse(t, mixed), dir, Options{}); n != 0 {
		t.Errorf("a finished run computed %d more", n)
	}
	more := parse(t, strings.Replace(mixed, "method = [", `method = [{ kind = "basic" },`, 1))
	finished(t, "with a further method", run(t, more, dir, Options{}), run(t, more, "", Options{KeepReplications: true}))
	if old := open(t, filepath.Join(dir, "old-1")); old.Count() != 1200 {
		t.Errorf("%d earlier replications were set aside", old.Count())
	}
}

func shards(t *testing.T, s *experiment.Spec, dirs []string, o Options) []string {
	t.Helper()
	for i := range dirs {
		o.Shard, o.Shards = i+1, len(dirs)
		dirs[i] = run(t, s, dirs[i], o)
	}
	return dirs
}

func merge(t *testing.T, out string, dirs ...string) (string, error) {
	t.Helper()
	var warnings []string
	err := Merge(out, dirs, func(message string) { warnings = append(warnings, message) })
	return strings.Join(warnings, "\n"), err
}

func TestShardsEqualAnUnbrokenRun(t *testing.T) {
	keep, s := Options{KeepReplications: true}, parse(t, mixed)
	want, shared := run(t, s, "", keep), t.TempDir()
	for _, dirs := range [][]string{make([]string, 7), slices.Repeat([]string{shared}, 7)} {
		shards(t, parse(t, mixed, "replications=110"), dirs, keep) // so that the shards are also extended
		out := cmp.Or(map[bool]string{true: shared}[dirs[0] == shared], t.TempDir())
		if warnings, err := merge(t, out, slices.Compact(shards(t, s, dirs, keep))...); err != nil || warnings != "" {
			t.Fatal(warnings, err)
		}
		finished(t, "sharded", out, want)
	}
}

func TestShardsAreEvenAndCoverEverything(t *testing.T) {
	var all tally.Ranges
	for shard := 1; shard <= 40; shard++ {
		share := plan.Share([]int{1001}, 3, shard, 40)
		if all = all.With(share[0]); share.Count() != 25 && share.Count() != 26 {
			t.Errorf("shard %d has %v", shard, share)
		}
	}
	if all.String() != "1-1001" {
		t.Errorf("the shards cover %v", all)
	}
}

func TestMergeNamesGapsDoublesAndStrangers(t *testing.T) {
	s, out := parse(t, mixed), t.TempDir()
	dirs, want, started := shards(t, s, make([]string, 3), Options{}), run(t, s, "", Options{}), t.TempDir()
	stopAt(t, s, started, Options{Shard: 2, Shards: 3}, 30)
	stranger := run(t, parse(t, mixed, "dgp.sigma=3"), "", Options{Shard: 2, Shards: 3})
	if _, err := merge(t, out, dirs[0], stranger); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), stranger) || !strings.Contains(err.Error(), "dgp.sigma") {
		t.Errorf("a stranger gave %v", err)
	}
	if _, err := merge(t, out, dirs[0], started, dirs[2]); !errors.Is(err, ErrUnfinished) || !strings.Contains(err.Error(), "shard(s) 2 of 3") {
		t.Errorf("a gap gave %v", err)
	}
	if warnings, err := merge(t, out, append(dirs, started, dirs[0])...); err != nil || !strings.Contains(warnings, started) {
		t.Errorf("doubles gave %q, %v", warnings, err)
	}
	finished(t, "merged twice", out, want)
}

func TestOnlyADamagedPartIsRedone(t *testing.T) {
	s := parse(t, mixed)
	dir := shards(t, s, slices.Repeat([]string{t.TempDir()}, 4), Options{})[0]
	parts, _ := filepath.Glob(filepath.Join(dir, store.PartsDir, "shard-2-*"))
	if err := os.Truncate(parts[0], 900); err != nil {
		t.Fatal(err)
	}
	var warnings string
	if n := computed(t, s, dir, Options{Warn: func(m string) { warnings += m }}); n != 300 || !strings.Contains(warnings, parts[0]) {
		t.Errorf("%d replications were computed, with the warnings %q", n, warnings)
	}
	finished(t, "mended", dir, run(t, s, "", Options{}))
}

func TestRunsAtOnceCannotCorruptAFolder(t *testing.T) {
	s, dir := parse(t, mixed), filepath.Join(t.TempDir(), "run")
	var group sync.WaitGroup
	for _, o := range []Options{{}, {}, {Shard: 1, Shards: 2}, {Shard: 1, Shards: 2}, {Shard: 2, Shards: 3}} {
		group.Go(func() { _ = Run(t.Context(), s, dir, o) }) // one may be turned away
	}
	group.Wait()
	finished(t, "after a crowd", run(t, s, dir, Options{}), run(t, s, "", Options{}))
}

func TestPrecisionRuleIsTheSameForAnyWorkers(t *testing.T) {
	s := parse(t, mixed, "replications=1e6", "method=[{kind='wald'}]")
	want, resumed := run(t, s, "", Options{MCSE: 0.005, Workers: 1}), t.TempDir()
	stopAt(t, s, resumed, Options{MCSE: 0.02}, 0)
	run(t, s, resumed, Options{MCSE: 0.02})
	stopAt(t, s, resumed, Options{MCSE: 0.005}, 3000)
	finished(t, "resumed", run(t, s, resumed, Options{MCSE: 0.005, Workers: 7}), want)
	finished(t, "64 workers", run(t, s, "", Options{MCSE: 0.005, Workers: 64}), want)
	for _, cell := range open(t, want).Cells {
		n, worst := float64(cell.Done.Count()), 0.0
		for _, row := range cell.Rows {
			p := float64(row.Counts[tally.Covered]) / n
			worst = max(worst, math.Sqrt(p*(1-p)/n))
		}
		if worst > 0.005 || worst < 0.0046 {
			t.Errorf("a cell stopped at %v replications, with the standard error %v", n, worst)
		}
	}
}

// BenchmarkSerialShare reports the share of the work that falls to the one collector, with jobs as long as so many workers get.
func BenchmarkSerialShare(b *testing.B) {
	for _, workers := range []int{2, 128} {
		b.Run(fmt.Sprint(workers), func(b *testing.B) {
			s, _ := study.Load("davidson2000-ar1")
			cell, _ := s.Cell(0)
			var total tally.Cell
			var parallel, serial time.Duration
			for next := 1; b.Loop(); {
				var job tally.Cell
				start := time.Now()
				for ; time.Since(start) < jobLength(workers); next++ {
					_, outcomes := cell.Replicate(next)
					job.Add(s.Plan().Rows, outcomes, next)
				}
				parallel, start = parallel+time.Since(start), time.Now()
				total.Merge(&job)
				serial += time.Since(start)
			}
			b.ReportMetric(100*float64(serial)/float64(serial+parallel), "%serial")
		})
	}
}

// BenchmarkCheckpoint times one save of Davidson's experiment.
func BenchmarkCheckpoint(b *testing.B) {
	s, _ := experiment.Load("davidson2000-ar1")
	dir := b.TempDir()
	if err := Run(b.Context(), s, dir, Options{}); err != nil {
		b.Fatal(err)
	}
	r, _ := store.Open(dir)
	for b.Loop() {
		if err := r.Write(filepath.Join(dir, "part")); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(100*float64(b.Elapsed())/float64(b.N)/float64(checkpointEvery), "%interval")
}
