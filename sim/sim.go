// Package sim runs an experiment on many workers, saves its results in a run folder as it goes, and merges such
// folders. The commands and a researcher's own program call it, and package report reads what it stores.
package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strconv"

	"mcrun/experiment"
	"mcrun/internal/display/table"
	"mcrun/internal/engine/runfolder"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/store"
)

// Options say how to run. None of them changes a replication's outcomes.
type Options struct {
	// Workers is the number of goroutines that simulate; 0 means one for each processor allotted.
	Workers int
	// KeepReplications also stores a row for each replication and method.
	// A folder that has such rows goes on keeping them.
	KeepReplications bool
	// Timing also measures what each method costs.
	Timing bool
	// Fresh moves the folder's results aside first. A shard does so only if they are of another experiment.
	Fresh bool
	// Shard, from 1, is the one of Shards equal parts of every cell to do. If Shards is 0, all is done.
	Shard, Shards int
	// MCSE, unless 0, stops each cell early once all its coverages have this standard error.
	MCSE float64

	// Progress, if set, is told the replications done and planned, over all cells, from one goroutine.
	Progress func(done, planned int)
	// Warn, if set, is told of damage that was mended, of results that were set aside,
	// and of stored counts that a later release's correction may change.
	Warn func(message string)
}

var (
	// ErrRefused marks a call that did nothing, because it would have harmed or mixed results.
	ErrRefused = runfolder.ErrRefused
	// ErrUnfinished marks a run or a merge that lacks replications. What it has is saved.
	ErrUnfinished = errors.New("unfinished")
)

func (o Options) warn(message string) {
	if o.Warn != nil {
		o.Warn(message)
	}
}

// noteVersions records those of the scripts' interpreters and packages.
func (o Options) noteVersions(dir string, lines []string) error {
	changed, err := store.AddVersions(dir, lines)
	for _, line := range changed {
		o.warn("earlier replications ran under another version than " + line)
	}
	return err
}

func (o Options) check() error {
	switch {
	case o.Shards < 0 || o.Shards > 0 && (o.Shard < 1 || o.Shard > o.Shards):
		return runfolder.Refuse(fmt.Sprintf("there is no shard %d of %d; they count from 1", o.Shard, o.Shards))
	case !(o.MCSE >= 0 && o.MCSE < 0.5):
		return runfolder.Refuse(fmt.Sprintf("expected a standard error such as 0.001, not %v", o.MCSE))
	case o.Shards > 0 && (o.MCSE > 0 || o.Timing):
		return runfolder.Refuse("a shard sees only a part of each cell, " +
			"so it can neither stop at a precision nor time the methods")
	}
	return nil
}

func (o Options) workers() int {
	if o.Workers > 0 {
		return o.Workers
	}
	allotted, _ := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK"))
	if allotted > 0 {
		return min(allotted, runtime.GOMAXPROCS(0))
	}
	return runtime.GOMAXPROCS(0)
}

// Run does whatever the folder dir lacks of the experiment, saving every few
// seconds. If ctx ends first, it saves and returns [ErrUnfinished].
func Run(ctx context.Context, spec *experiment.Spec, dir string, o Options) error {
	if err := o.check(); err != nil {
		return err
	}
	st := (*study.Study)(spec)
	p := *st.Plan()
	p.MCSE = o.MCSE
	access := runfolder.Options{Fresh: o.Fresh, AsShard: o.Shards > 0, Warn: o.warn}
	reading, unlock, err := runfolder.Claim(dir, &p, access)
	if err != nil {
		return err
	}
	defer unlock()
	s, err := newSession(st, dir, reading, o)
	if err != nil {
		return err
	}
	err = o.noteVersions(dir, st.Scripts().Versions())
	if err == nil {
		err = s.simulate(ctx)
	}
	if err == nil {
		err = o.noteVersions(dir, st.Scripts().Versions())
	}
	if err != nil {
		return fmt.Errorf("%w; what was saved before is safe, and the same command goes on from there", err)
	}
	if o.Shards == 0 {
		if err := s.finish(ctx); err != nil {
			return err
		}
	}
	if s.done < s.planned || s.unkept {
		return fmt.Errorf("%w: %s of %s replications are saved in %s",
			ErrUnfinished, table.Count(s.done), table.Count(s.planned), dir)
	}
	if o.Shards == 0 {
		store.Tidy(dir)
	}
	if !o.Timing {
		return nil
	}
	timing, err := timeMethods(ctx, st)
	if err != nil {
		return err
	}
	return timing.Write(dir)
}
