// Package sim runs experiments, and stores their results in a run folder.
package sim

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"

	"mcrun/experiment"
	"mcrun/internal/tally"
	"mcrun/sim/store"
)

// Options say how to run. None of them changes a number.
type Options struct {
	// Workers is the number of goroutines that simulate; 0 means one for each processor.
	Workers int
	// KeepReplications also stores a row for each replication and method.
	KeepReplications bool
	// Timing also measures what each method costs.
	Timing bool
	// Fresh moves the folder's results aside first.
	Fresh bool
	// Progress, if set, is told the replications done and planned, over all cells, from one goroutine.
	Progress func(done, planned int)
}

// Run does the experiment, and leaves its results in the folder dir.
func Run(ctx context.Context, spec *experiment.Spec, dir string, o Options) (err error) {
	p := spec.Plan()
	if err := prepare(dir, p, o.Fresh); err != nil {
		return err
	}
	var log *store.Log
	if o.KeepReplications {
		if log, err = store.NewLog(filepath.Join(dir, store.ReplicationsFile), p); err != nil {
			return err
		}
	}
	work := func(yield func(int, tally.Range) bool) {
		for cell := 0; cell < len(p.Cells) && yield(cell, tally.Range{First: 1, Last: p.Replications}); cell++ {
		}
	}
	run, done := store.NewRun(p), 0
	workers := pool{spec: spec, workers: cmp.Or(max(o.Workers, 0), runtime.GOMAXPROCS(0)), keep: o.KeepReplications}
	err = workers.run(ctx, work, func(j *job) error {
		cell := &run.Cells[j.cell]
		if cell.Merge(&j.tallies); j.span.Last == p.Replications {
			cell.Pack()
		}
		if done += j.span.Count(); o.Progress != nil {
			o.Progress(done, len(p.Cells)*p.Replications)
		}
		if log != nil {
			return log.Add(j.cell, j.span.First, j.outcomes)
		}
		return nil
	})
	if log != nil && err != nil {
		log.Discard()
	} else if log != nil {
		err = log.Close()
	}
	if err != nil {
		return err
	}
	if err := store.WriteFile(filepath.Join(dir, store.SpecFile), []byte(p.Spec)); err != nil {
		return err
	}
	if err := run.Write(filepath.Join(dir, store.CountsFile)); err != nil || !o.Timing {
		return err
	}
	timing, err := timeMethods(ctx, spec)
	if err != nil {
		return err
	}
	return timing.Write(dir)
}
