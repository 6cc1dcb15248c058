package sim

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/runfolder"
	"mcrun/internal/stored/store"
)

// Merge joins run folders into the folder out, which may be one of them. A replication
// that several have counts once, and warn, if set, is told. If replications are missing it
// saves the rest and returns [ErrUnfinished]; if a folder is of another experiment, [ErrRefused].
func Merge(out string, dirs []string, warn func(message string)) error {
	o := Options{Warn: warn}
	all := slices.Clone(dirs)
	own := slices.IndexFunc(all, func(dir string) bool { return store.SameFile(dir, out) })
	if own >= 0 {
		all[own] = out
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
	r, err := gatherFolders(all)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	runfolder.WarnOfCorrections(r, o.warn)
	return compactInto(out, all, r, own >= 0, o)
}

// gatherFolders reads run folders, and refuses those that cannot be joined.
func gatherFolders(dirs []string) (*store.Reading, error) {
	r, err := store.Gather(nil, dirs...)
	switch {
	case store.Unreadable(err):
		return nil, err
	case err != nil:
		return nil, runfolder.Refuse(err.Error())
	case r.Strangers != nil:
		return nil, runfolder.Refuse(strings.Join(table.Each(r.Strangers, store.Problem.Error), "\n"))
	}
	if err := runfolder.Conflict(r); err != nil {
		return nil, runfolder.Refuse(err.Error() + " in the widest of these runs; extend that one first")
	}
	return r, nil
}

// compactInto stores what was read from dirs in out. With inPlace, the user named out among them.
func compactInto(out string, dirs []string, r *store.Reading, inPlace bool, o Options) error {
	unusable := warnOfUnused(r, o)
	var unfinished error
	if gaps := r.Gaps(); gaps != nil {
		unfinished = fmt.Errorf("%w: %s\n%s", ErrUnfinished, r.Progress(), strings.Join(gaps, "\n"))
	}
	if unfinished != nil && inPlace && len(dirs) == 1 { // shards may still be at work on its parts
		return unfinished
	}
	if err := setAsideOwn(out, unusable, o); err != nil {
		return err
	}
	if err := r.Compact(out); err != nil {
		return err
	}
	if err := mergeVersions(out, dirs, o); err != nil {
		return err
	}
	if unfinished != nil {
		return unfinished
	}
	if err := mergeKept(out, dirs, r, o); err != nil {
		return err
	}
	store.Tidy(out)
	return nil
}

// mergeVersions gathers those of the shards' interpreters and packages.
func mergeVersions(out string, dirs []string, o Options) error {
	for _, dir := range dirs {
		changed, err := store.AddVersions(out, store.Versions(dir))
		if err != nil {
			return err
		}
		if changed != nil {
			o.warn(dir + " ran with other versions: " + strings.Join(changed, ", "))
		}
	}
	return nil
}

// warnOfUnused tells of the files that do not count in full, and returns those that do not count at all.
func warnOfUnused(r *store.Reading, o Options) (unusable []string) {
	for _, path := range r.Doubled {
		o.warn(path + " repeats replications; each is counted once")
	}
	for _, problem := range r.Damaged {
		unusable = append(unusable, problem.Path)
		o.warn(problem.Error() + "; it is left out")
	}
	for _, path := range r.Outdated {
		unusable = append(unusable, path)
		o.warn(path + " lacks some methods, targets or levels; it is left out")
	}
	return unusable
}

// setAsideOwn sets aside those of the files that lie in the folder out.
func setAsideOwn(out string, paths []string, o Options) error {
	var own []string
	for _, path := range paths {
		dir := filepath.Dir(path)
		if dir == filepath.Clean(out) || dir == filepath.Join(out, store.PartsDir) {
			own = append(own, path)
		}
	}
	if own == nil {
		return nil
	}
	aside, err := store.SetAside(out, own...)
	if err != nil {
		return err
	}
	o.warn("what was left out of " + out + " is now in " + aside)
	return nil
}

// mergeKept joins the folders' kept replications, if they have any.
func mergeKept(out string, dirs []string, r *store.Reading, o Options) error {
	if !slices.ContainsFunc(dirs, store.HasKept) {
		return nil
	}
	kept, err := store.IndexKept(r.Plan, dirs...)
	if err != nil {
		return err
	}
	err = joinKept(kept, r.Run, out)
	if errors.Is(err, errUnkept) {
		o.warn(`some replications were not kept; "mcrun run" on the merged folder, with --keep-replications, adds them`)
		return nil
	}
	return err
}
