package sim

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"mcrun/internal/plan"
	"mcrun/sim/store"
)

// ErrRefused marks a run that did not start because it would have harmed what is in its folder.
var ErrRefused = errors.New("nothing was changed")

func refuse(reason string) error { return fmt.Errorf("%s; %w", reason, ErrRefused) }

// prepare makes the folder, or checks that the plan would lose nothing that it holds.
func prepare(dir string, p *plan.Plan, fresh bool) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(dir, 0o777)
	} else if err != nil {
		return refuse(err.Error())
	}
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return !strings.HasPrefix(e.Name(), ".") }) {
		return nil
	}
	if _, err := os.Stat(filepath.Join(dir, store.CountsFile)); err != nil {
		return refuse(dir + " is not empty and is not a run folder: choose another --out")
	}
	if fresh {
		return setAside(dir)
	}
	old, err := store.Open(dir)
	if err == nil {
		_, err = old.Plan.Within(p)
	}
	if err == nil && old.Plan.Replications > p.Replications {
		err = fmt.Errorf("replications was %d and is now %d", old.Plan.Replications, p.Replications)
	}
	if err != nil {
		return refuse(fmt.Sprintf("%s holds other results: %v. Use --fresh to set them aside, or another --out", dir, err))
	}
	return nil
}

// setAside moves a folder's results to its first free subfolder old-N.
func setAside(dir string) error {
	for n := 1; ; n++ {
		aside := filepath.Join(dir, fmt.Sprint("old-", n))
		if err := os.Mkdir(aside, 0o777); errors.Is(err, fs.ErrExist) {
			continue
		} else if err != nil {
			return err
		}
		for _, name := range []string{store.ReplicationsFile, store.TimingFile, store.SpecFile, store.CountsFile} {
			if err := os.Rename(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return nil
	}
}
