package runfolder

import (
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
)

// A Submission is a run about to be split into shards.
type Submission struct {
	Dir           string
	Shards        int
	Fresh, DryRun bool
	Warn          func(message string)
}

// Pending returns the shards, from 1, that the folder lacks replications of. Except in a dry run, it
// also readies the folder, so that each can be run from the folder's own spec.
func Pending(p *plan.Plan, s Submission) ([]int, error) {
	prepare := ready
	if s.DryRun {
		prepare = preview
	}
	r, err := prepare(s.Dir, p, Options{Fresh: s.Fresh, Warn: s.Warn})
	if err != nil {
		return nil, err
	}
	stages, err := store.Stages(s.Dir, p.Replications)
	if err != nil {
		return nil, err
	}
	return r.Lacking(stages, s.Shards), nil
}

// ready gives a folder the plan, and the stages from which its shards take their shares.
func ready(dir string, p *plan.Plan, o Options) (*store.Reading, error) {
	old, err := store.CompactedPlan(dir)
	if err != nil {
		return nil, err
	}
	if old != nil && !o.Fresh {
		if _, err := old.Within(p); err == nil {
			_ = store.AddStage(dir, old.Replications) // without it the shards are only less even
		}
	}
	r, unlock, err := Claim(dir, p, o)
	if err != nil {
		return nil, err
	}
	defer unlock()
	return r, store.AddStage(dir, p.Replications)
}

// preview returns what ready would, and changes nothing.
func preview(dir string, p *plan.Plan, o Options) (*store.Reading, error) {
	if o.Fresh || !store.IsRun(dir) {
		return &store.Reading{Run: store.NewRun(p)}, nil
	}
	r, err := store.Gather(p, dir)
	if err != nil {
		return nil, err
	}
	if err := Conflict(r); err != nil {
		return nil, Refuse(err.Error())
	}
	WarnOfCorrections(r, o.Warn)
	return r, nil
}
