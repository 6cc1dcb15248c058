package sim

import (
	"context"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/version"
)

// A session is one process's work in a run folder.
type session struct {
	Options
	dir     string
	plan    *plan.Plan
	before  *store.Reading // what the folder held
	names   *store.Namer
	pool    pool
	lacking []tally.Ranges
	settled []atomic.Bool

	saved, fresh  *store.Run // the new tallies: those in the parts, and those yet to be saved
	parts         []string
	log           *store.Log
	lastSave      time.Time
	lastJoin      time.Time
	joinCost      time.Duration
	done, planned int
	unkept        bool // some replications are counted but not yet kept
}

func newSession(spec *study.Study, dir string, before *store.Reading, o Options) (s *session, err error) {
	p := before.Plan
	o.KeepReplications = o.KeepReplications || store.HasKept(dir)
	s = &session{
		Options:  o,
		dir:      dir,
		plan:     p,
		before:   before,
		settled:  make([]atomic.Bool, len(p.Cells)),
		saved:    store.NewRun(p),
		fresh:    store.NewRun(p),
		lastSave: time.Now(),
		lastJoin: time.Now(),
	}
	s.pool = pool{
		study:   spec,
		workers: o.workers(),
		keep:    o.KeepReplications,
		settled: func(cell int) bool { return s.settled[cell].Load() },
	}
	stages, err := store.Stages(dir, p.Replications)
	if err != nil {
		return nil, err
	}
	for i := range before.Cells {
		own := tally.Ranges{{First: 1, Last: p.Replications}}
		if o.Shards > 0 {
			own = plan.Share(stages, i, o.Shard, o.Shards)
		} else if p.Settled(&before.Cells[i]) {
			own = before.Cells[i].Done
		}
		s.lacking = append(s.lacking, own.Less(before.Cells[i].Done))
		s.planned += own.Count()
		s.done += own.Count() - s.lacking[i].Count()
	}
	s.names, err = store.NewNamer(dir, o.Shard, o.Shards)
	return s, err
}

// work yields what is to do, cut at each point where a cell's precision is looked at.
func (s *session) work(yield func(int, tally.Range) bool) {
	for cell, spans := range s.lacking {
		for _, span := range spans {
			first := span.First
			for first <= span.Last && !s.settled[cell].Load() {
				last := span.Last
				if s.MCSE > 0 {
					last = min(last, plan.NextLook(first-1))
				}
				if !yield(cell, tally.Range{First: first, Last: last}) {
					return
				}
				first = last + 1
			}
		}
	}
}

// simulate does the work, and saves it.
func (s *session) simulate(ctx context.Context) error {
	release := store.HoldExit()
	defer release()
	s.report()
	err := s.pool.run(ctx, s.work, s)
	if err == nil {
		err = s.save(s.Shards > 0 && ctx.Err() == nil) // joining can be slow, and a signal must not wait for it
	}
	if s.log != nil {
		s.log.Discard()
	}
	return err
}

func (s *session) report() {
	if s.Progress != nil {
		s.Progress(s.done, s.planned)
	}
}

// collect counts a job, and settles its cell if that has reached the precision.
func (s *session) collect(j *job) error {
	if j.span.Count() == 0 {
		return nil
	}
	settled := &s.settled[j.cell]
	// Under a precision rule nothing beyond a gap may count, since the rule might stop before it.
	if s.MCSE > 0 && (settled.Load() || j.span.First != s.next(j.cell)) {
		return nil
	}
	lacking := s.lacking[j.cell]
	fresh := &s.fresh.Cells[j.cell]
	fresh.Merge(&j.tallies)
	atLook := s.MCSE > 0 && j.span.Last == plan.NextLook(j.span.Last-1)
	if atLook && s.plan.Settled(&s.before.Cells[j.cell], &s.saved.Cells[j.cell], fresh) {
		settled.Store(true)
		s.planned -= lacking.Less(tally.Ranges{{First: 1, Last: j.span.Last}}).Count()
	}
	if settled.Load() || j.span.Last == lacking[len(lacking)-1].Last {
		fresh.Pack()
	}
	s.done += j.span.Count()
	s.report()
	return s.keep(j)
}

// next returns the first replication that a cell lacks.
func (s *session) next(cell int) int {
	if left := s.lacking[cell].Less(s.saved.Cells[cell].Done).Less(s.fresh.Cells[cell].Done); left != nil {
		return left[0].First
	}
	return 0
}

// finish compacts the folder, and joins its kept replications once all are counted.
func (s *session) finish(ctx context.Context) error {
	r := s.before
	if s.saved.Count() > 0 {
		r.Versions = version.Union(r.Versions, s.saved.Versions)
	}
	for i := range r.Cells {
		r.Cells[i].Merge(&s.saved.Cells[i])
		r.Cells[i].Pack()
		s.saved.Cells[i] = tally.Cell{}
	}
	r.Files = append(r.Files, s.parts...)
	if slices.ContainsFunc(r.Files, func(path string) bool { return filepath.Base(path) != store.CountsFile }) {
		if err := r.Compact(s.dir); err != nil {
			return err
		}
	}
	if s.done < s.planned || !s.KeepReplications {
		return nil
	}
	return s.finishKept(ctx)
}
