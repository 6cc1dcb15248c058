package runfolder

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

// Enter makes the folder if need be, and refuses one that holds anything but a run.
func Enter(dir string) error {
	entries, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return os.MkdirAll(dir, 0o777)
	case errors.Is(err, syscall.ENOTDIR), errors.Is(err, fs.ErrPermission):
		return Refuse(err.Error())
	case err != nil:
		return err
	}
	visible := func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }
	if !slices.ContainsFunc(entries, visible) || Exists(filepath.Join(dir, LockFile)) {
		return nil
	}
	// Without the lock file, a damaged counts file might be someone else's of the same name.
	if store.IsRun(dir) && store.IsOurs(dir) {
		return nil
	}
	return Refuse(dir + " is not empty and is not a run folder: choose another --out")
}

// Claim returns what a folder has of a plan. Except for a shard, it locks the folder and makes the plan its own.
func Claim(dir string, p *plan.Plan, o Options) (r *store.Reading, unlock func(), err error) {
	if err := Enter(dir); err != nil {
		return nil, nil, err
	}
	unlock = func() {}
	join := joinAsShard
	if !o.AsShard {
		join = adopt
		unlock, err = Lock(dir, o.Warn)
		if err != nil {
			return nil, nil, err
		}
	}
	r, err = survey(dir, p, o)
	if err == nil {
		err = join(dir, r, o)
	}
	if err != nil {
		unlock()
		return nil, nil, err
	}
	return r, unlock, nil
}

// survey reads the folder, and refuses results that conflict with the plan unless it may set them aside.
func survey(dir string, p *plan.Plan, o Options) (*store.Reading, error) {
	r, err := gather(dir, p, o.Fresh && !o.AsShard, o.Warn)
	if err == nil && o.Fresh && Conflict(r) != nil {
		r, err = gather(dir, p, true, o.Warn)
	}
	if err != nil {
		return nil, err
	}
	if err := Conflict(r); err != nil {
		return nil, Refuse(err.Error() + ". Use --fresh to set them aside, or another --out")
	}
	WarnOfCorrections(r, o.Warn)
	return r, nil
}

// gather marks the folder as a run and reads it, after it has set aside the earlier results if fresh.
func gather(dir string, p *plan.Plan, fresh bool, warn func(string)) (*store.Reading, error) {
	if fresh && store.IsRun(dir) {
		aside, err := store.SetAside(dir)
		if err != nil {
			return nil, err
		}
		warn("the earlier results are now in " + aside)
	}
	if !store.IsRun(dir) {
		if err := store.Mark(dir, p); err != nil {
			return nil, err
		}
	}
	return store.Gather(p, dir)
}

// Conflict returns the reason why the results that were read cannot go on under their plan, if there is one.
func Conflict(r *store.Reading) error {
	if r.Strangers != nil {
		return r.Strangers[0]
	}
	for _, cell := range r.Cells {
		if len(cell.Done) == 0 {
			continue
		}
		last := cell.Done[len(cell.Done)-1].Last
		if last > r.Plan.Replications {
			return fmt.Errorf("the folder has results up to replication %d, and replications is now %d",
				last, r.Plan.Replications)
		}
	}
	return nil
}

// adopt sets aside the files that cannot be used, and stores the plan.
func adopt(dir string, r *store.Reading, o Options) error {
	unusable := slices.Clone(r.Outdated)
	for _, problem := range r.Damaged {
		unusable = append(unusable, problem.Path)
		o.Warn(problem.Error() + "; its replications will be done again")
	}
	if r.Outdated != nil {
		o.Warn("the spec has new methods, targets or levels, so its cells will run again for their paired counts")
		unusable = append(unusable, filepath.Join(dir, store.SpecFile))
	}
	if unusable != nil {
		aside, err := store.SetAside(dir, unusable...)
		if err != nil {
			return err
		}
		o.Warn("the files that are not used are now in " + aside)
	}
	old, err := store.PlanOf(dir)
	if err != nil {
		return err
	}
	if old == nil || !old.Equal(r.Plan) || !Exists(filepath.Join(dir, store.SpecFile)) || unusable != nil {
		_ = os.Remove(filepath.Join(dir, store.TimingFile)) // it was of other cells or methods, if there is one
		return r.Compact(dir)
	}
	return nil
}

// joinAsShard changes nothing that another shard might be reading.
func joinAsShard(dir string, r *store.Reading, o Options) error {
	for _, problem := range r.Damaged {
		o.Warn(problem.Error() + "; it is left out")
	}
	if !Exists(filepath.Join(dir, store.SpecFile)) {
		if err := store.WriteSpec(dir, r.Plan); err != nil {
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
