package sim

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

// enter makes the folder if need be, and refuses one that holds anything but a run.
func enter(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(dir, 0o777)
	} else if errors.Is(err, syscall.ENOTDIR) || errors.Is(err, fs.ErrPermission) {
		return refuse(err.Error())
	} else if err != nil {
		return err
	}
	foreign := func(e fs.DirEntry) bool {
		return !strings.HasPrefix(e.Name(), ".") && !(e.IsDir() && strings.HasPrefix(e.Name(), "old-") && exists(filepath.Join(dir, lockFile)))
	}
	// Without the lock file, a damaged counts file might be someone else's of the same name.
	if slices.ContainsFunc(entries, foreign) && !(exists(filepath.Join(dir, lockFile)) || store.IsRun(dir) && store.IsOurs(dir)) {
		return refuse(dir + " is not empty and is not a run folder: choose another --out")
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// claim returns what a folder has of a plan. Unless the run is a shard, it locks the folder and makes the plan its own.
func claim(dir string, p *plan.Plan, o Options) (r *store.Reading, unlock func(), err error) {
	if err := enter(dir); err != nil {
		return nil, nil, err
	}
	if unlock = func() {}; o.Shards == 0 {
		if unlock, err = lock(dir, o); err != nil {
			return nil, nil, err
		}
	}
	if r, err = survey(dir, p, o); err == nil && o.Shards == 0 {
		err = adopt(dir, r, o)
	} else if err == nil {
		err = joinAsShard(dir, r, o)
	}
	if err != nil {
		unlock()
	}
	return r, unlock, err
}

func survey(dir string, p *plan.Plan, o Options) (*store.Reading, error) {
	for fresh := o.Fresh && o.Shards == 0; ; fresh, o.Fresh = true, false {
		if fresh && store.IsRun(dir) {
			aside, err := store.SetAside(dir)
			if err != nil {
				return nil, err
			}
			o.warn("the earlier results are now in " + aside)
		}
		if !store.IsRun(dir) {
			if err := store.Mark(dir, p); err != nil {
				return nil, err
			}
		}
		r, err := store.Gather(p, dir)
		if err != nil {
			return nil, err
		}
		conflict := conflictIn(r)
		if conflict == nil {
			o.warnOfCorrections(r)
			return r, nil
		} else if !o.Fresh {
			return nil, refuse(conflict.Error() + ". Use --fresh to set them aside, or another --out")
		}
	}
}

func conflictIn(r *store.Reading) error {
	if r.Strangers != nil {
		return r.Strangers[0]
	}
	for _, cell := range r.Cells {
		if n := len(cell.Done); n > 0 && cell.Done[n-1].Last > r.Plan.Replications {
			return fmt.Errorf("the folder has results up to replication %d, and replications is now %d", cell.Done[n-1].Last, r.Plan.Replications)
		}
	}
	return nil
}

// adopt sets aside the files that cannot be used, and stores the plan.
func adopt(dir string, r *store.Reading, o Options) error {
	unusable := slices.Clone(r.Outdated)
	for _, problem := range r.Damaged {
		unusable = append(unusable, problem.Path)
		o.warn(problem.Error() + "; its replications will be done again")
	}
	if r.Outdated != nil {
		o.warn("the spec has new methods, targets or levels, so its cells will run again for their paired counts")
		unusable = append(unusable, filepath.Join(dir, store.SpecFile))
	}
	if unusable != nil {
		aside, err := store.SetAside(dir, unusable...)
		if err != nil {
			return err
		}
		o.warn("the files that are not used are now in " + aside)
	}
	old, err := store.PlanOf(dir)
	if err != nil {
		return err
	}
	if old == nil || !old.Equal(r.Plan) || !exists(filepath.Join(dir, store.SpecFile)) || unusable != nil {
		_ = os.Remove(filepath.Join(dir, store.TimingFile)) // it was of other cells or methods, if there is one
		return r.Compact(dir)
	}
	return nil
}

// joinAsShard changes nothing that another shard might be reading.
func joinAsShard(dir string, r *store.Reading, o Options) error {
	for _, problem := range r.Damaged {
		o.warn(problem.Error() + "; it is left out")
	}
	if !exists(filepath.Join(dir, store.SpecFile)) {
		if err := store.WriteFile(filepath.Join(dir, store.SpecFile), []byte(r.Plan.Spec)); err != nil {
			return err
		}
	}
	return stage(dir, r)
}

// stage records the plan's replications, and those of a finished run that it extends.
func stage(dir string, r *store.Reading) error {
	old, err := store.CompactedPlan(dir)
	if err != nil {
		return err
	}
	if old != nil && r.Count() > 0 {
		if err := store.AddStage(dir, old.Replications); err != nil {
			return err
		}
	}
	return store.AddStage(dir, r.Plan.Replications)
}
