package sim

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/runfolder"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

// Merge joins run folders into the folder out, which may be one of them. A replication
// that several have counts once, and warn, if set, is told. If replications are missing it
// saves the rest and returns [ErrUnfinished]; if a folder is of another experiment, [ErrRefused].
func Merge(out string, dirs []string, warn func(message string)) error {
	o, inPlace := Options{Warn: warn}, slices.ContainsFunc(dirs, func(dir string) bool { return store.SameFile(dir, out) })
	all := slices.Clone(dirs)
	if i := slices.IndexFunc(all, func(dir string) bool { return store.SameFile(dir, out) }); i >= 0 {
		all[i] = out
	} else if store.IsRun(out) {
		all = append(all, out)
	}
	if runfolder.Exists(out) { // locked before it is read
		if err := runfolder.Enter(out); err != nil {
			return err
		}
		unlock, err := runfolder.Lock(out, o.warn)
		if err != nil {
			return err
		}
		defer unlock()
	}
	r, err := store.Gather(nil, all...)
	if store.Unreadable(err) {
		return err
	} else if err != nil {
		return runfolder.Refuse(err.Error())
	} else if r.Strangers != nil {
		return runfolder.Refuse(strings.Join(table.Each(r.Strangers, store.Problem.Error), "\n"))
	} else if err := runfolder.Conflict(r); err != nil {
		return runfolder.Refuse(err.Error() + " in the widest of these runs; extend that one first")
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	runfolder.WarnOfCorrections(r, o.warn)
	return compactInto(out, all, r, inPlace, o)
}

func compactInto(out string, dirs []string, r *store.Reading, inPlace bool, o Options) error {
	for _, path := range r.Doubled {
		o.warn(path + " repeats replications; each is counted once")
	}
	var unusable []string
	own := func(path string) bool {
		return filepath.Dir(path) == filepath.Clean(out) || filepath.Dir(path) == filepath.Join(out, store.PartsDir)
	}
	for _, problem := range r.Damaged {
		unusable = append(unusable, problem.Path)
		o.warn(problem.Error() + "; it is left out")
	}
	for _, path := range r.Outdated {
		unusable = append(unusable, path)
		o.warn(path + " lacks some methods, targets or levels; it is left out")
	}
	var unfinished error
	if gaps := r.Gaps(); gaps != nil {
		unfinished = fmt.Errorf("%w: %s\n%s", ErrUnfinished, r.Progress(), strings.Join(gaps, "\n"))
	}
	if unfinished != nil && inPlace && len(dirs) == 1 { // shards may still be at work on its parts
		return unfinished
	}
	if unusable = slices.DeleteFunc(unusable, func(path string) bool { return !own(path) }); len(unusable) > 0 {
		aside, err := store.SetAside(out, unusable...)
		if err != nil {
			return err
		}
		o.warn("what was left out of " + out + " is now in " + aside)
	}
	if err := r.Compact(out); err != nil || unfinished != nil {
		return cmp.Or(err, unfinished)
	}
	if slices.ContainsFunc(dirs, store.HasKept) {
		kept, err := store.IndexKept(r.Plan, dirs...)
		if err == nil {
			err = joinKept(kept, r.Run, out)
		}
		if errors.Is(err, errUnkept) {
			o.warn("some replications were not kept; \"mcrun run\" on the merged folder, with --keep-replications, adds them")
		} else if err != nil {
			return err
		}
	}
	store.Tidy(out)
	return nil
}

var errUnkept = errors.New("some replications are counted but not kept")

// joinKept writes the counted replications to one file in order, and removes the folder's own parts.
func joinKept(kept *store.Kept, run *store.Run, dir string) error {
	for i, cell := range run.Cells {
		if cell.Done.Less(kept.Done(i)) != nil {
			return errUnkept
		}
	}
	log, err := store.NewLog(filepath.Join(dir, store.ReplicationsFile), run.Plan)
	if err != nil {
		return err
	}
	if err := kept.Each(func(cell int) tally.Ranges { return run.Cells[cell].Done }, log.Add); err != nil {
		log.Discard()
		return err
	} else if err := log.Close(); err != nil {
		return err
	}
	for _, path := range kept.Files {
		if filepath.Dir(path) == filepath.Join(dir, store.PartsDir) {
			store.Remove(path)
		}
	}
	return nil
}
