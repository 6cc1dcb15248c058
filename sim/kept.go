package sim

import (
	"context"
	"errors"
	"path/filepath"

	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
)

// keep logs a job's outcomes, if the run keeps a row for each replication.
func (s *session) keep(j *job) error {
	if !s.KeepReplications || j.span.Count() == 0 {
		return nil
	}
	if s.log == nil {
		log, err := store.NewLog(s.names.Kept(), s.plan)
		if err != nil {
			return err
		}
		s.log = log
	}
	return s.log.Add(j.cell, j.span.First, j.outcomes)
}

// A keeper collects only the kept rows of replications that are counted already.
type keeper struct{ *session }

func (k keeper) collect(j *job) error { return k.keep(j) }

// finishKept does again any replication that is counted but not kept, and joins the kept rows.
func (s *session) finishKept(ctx context.Context) error {
	kept, err := store.IndexKept(s.plan, s.dir)
	if err != nil {
		return err
	}
	lacking := false
	for i, cell := range s.before.Cells {
		s.lacking[i] = cell.Done.Less(kept.Done(i))
		s.settled[i].Store(false)
		lacking = lacking || s.lacking[i] != nil
	}
	if lacking {
		kept, err = s.keepLacking(ctx)
		if err != nil {
			return err
		}
	}
	err = joinKept(kept, s.before.Run, s.dir)
	s.unkept = errors.Is(err, errUnkept)
	if s.unkept {
		return nil
	}
	return err
}

// keepLacking runs the lacking replications only for their rows, and returns the new index.
func (s *session) keepLacking(ctx context.Context) (*store.Kept, error) {
	if err := s.pool.run(ctx, s.work, keeper{session: s}); err != nil {
		return nil, err
	}
	if err := s.save(false); err != nil {
		return nil, err
	}
	return store.IndexKept(s.plan, s.dir)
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
	counted := func(cell int) tally.Ranges { return run.Cells[cell].Done }
	if err := kept.Each(counted, log.Add); err != nil {
		log.Discard()
		return err
	}
	if err := log.Close(); err != nil {
		return err
	}
	for _, path := range kept.Files {
		if filepath.Dir(path) == filepath.Join(dir, store.PartsDir) {
			store.Remove(path)
		}
	}
	return nil
}
