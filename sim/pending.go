package sim

import (
	"mcrun/internal/link"
	"mcrun/internal/plan"
	"mcrun/internal/store"
)

func init() { link.Pending = pending }

func pending(p *plan.Plan, s link.Submission) ([]int, error) {
	dir, o := s.Dir, Options{Fresh: s.Fresh, Warn: s.Warn}
	r := &store.Reading{Run: store.NewRun(p)}
	var err error
	if !s.DryRun {
		if old := store.CompactedPlan(dir); old != nil && !o.Fresh {
			if _, err := old.Within(p); err == nil {
				_ = store.AddStage(dir, old.Replications) // without it the shards are only less even
			}
		}
		var unlock func()
		if r, unlock, err = claim(dir, p, o); err == nil {
			unlock()
			err = store.AddStage(dir, p.Replications)
		}
	} else if store.IsRun(dir) && !o.Fresh {
		if r, err = store.Gather(p, dir); err == nil && conflictIn(r) != nil {
			err = refuse(conflictIn(r).Error())
		}
	}
	if err != nil {
		return nil, err
	}
	return r.Lacking(store.Stages(dir, p.Replications), s.Shards), nil
}
