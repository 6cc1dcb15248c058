package sim

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"mcrun/internal/engine/runfolder"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/store"
	"mcrun/internal/stored/tally"
	"mcrun/internal/support/version"
)

// checkpointEvery bounds the work that a kill can lose.
var checkpointEvery = 3 * time.Second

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
	lastFold      time.Time
	foldCost      time.Duration
	done, planned int
	unkept        bool // some replications are counted but not yet kept
}

func newSession(spec *study.Study, dir string, before *store.Reading, o Options) (s *session, err error) {
	p := before.Plan
	o.KeepReplications = o.KeepReplications || store.HasKept(dir)
	s = &session{
		Options: o, dir: dir, plan: p, before: before, settled: make([]atomic.Bool, len(p.Cells)),
		saved: store.NewRun(p), fresh: store.NewRun(p), lastSave: time.Now(), lastFold: time.Now(),
	}
	s.pool = pool{spec: spec, workers: o.workers(), keep: o.KeepReplications, settled: func(cell int) bool { return s.settled[cell].Load() }}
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
		s.planned, s.done = s.planned+own.Count(), s.done+own.Count()-s.lacking[i].Count()
	}
	s.names, err = store.NewNamer(dir, o.Shard, o.Shards)
	return s, err
}

// work yields what is to do, cut at each point where a cell's precision is looked at.
func (s *session) work(yield func(int, tally.Range) bool) {
	for cell, spans := range s.lacking {
		for _, span := range spans {
			for last := span.Last; span.First <= last && !s.settled[cell].Load(); span.First = span.Last + 1 {
				if span.Last = last; s.MCSE > 0 {
					span.Last = min(last, plan.NextLook(span.First-1))
				}
				if !yield(cell, span) {
					return
				}
			}
		}
	}
}

func (s *session) simulate(ctx context.Context) error {
	saved := store.HoldExit()
	defer saved()
	s.report()
	err := s.pool.run(ctx, s.work, s)
	if err == nil {
		err = s.save(s.Shards > 0 && ctx.Err() == nil) // folding can be slow, and a signal must not wait for it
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

func (s *session) collect(j *job) (err error) {
	lacking := &s.lacking[j.cell]
	// Under a precision rule nothing beyond a gap may count, since the rule might stop before it.
	if j.span.Count() == 0 || s.MCSE > 0 && (s.settled[j.cell].Load() || j.span.First != s.next(j.cell)) {
		return nil
	}
	fresh := &s.fresh.Cells[j.cell]
	if fresh.Merge(&j.tallies); s.MCSE > 0 && j.span.Last == plan.NextLook(j.span.Last-1) && s.plan.Settled(&s.before.Cells[j.cell], &s.saved.Cells[j.cell], fresh) {
		s.settled[j.cell].Store(true)
		s.planned -= lacking.Less(tally.Ranges{{First: 1, Last: j.span.Last}}).Count()
	}
	if s.settled[j.cell].Load() || j.span.Last == (*lacking)[len(*lacking)-1].Last {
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

func (s *session) keep(j *job) (err error) {
	if !s.KeepReplications || j.span.Count() == 0 {
		return nil
	} else if s.log == nil {
		if s.log, err = store.NewLog(s.names.Kept(), s.plan); err != nil {
			return err
		}
	}
	return s.log.Add(j.cell, j.span.First, j.outcomes)
}

func (s *session) tick() error {
	if time.Since(s.lastSave) < checkpointEvery {
		return nil
	}
	// Folding all the session's parts into one is done while it costs under 0.5% of the time.
	return s.save(time.Since(s.lastFold) > 200*s.foldCost)
}

// save commits the fresh tallies as a part, or with fold all the session's in place of its earlier parts.
func (s *session) save(fold bool) error {
	s.lastSave = time.Now()
	if log := s.log; log != nil {
		s.log = nil
		if err := log.Close(); err != nil {
			return err
		}
	}
	if s.fresh.Count() == 0 && (!fold || len(s.parts) < 2) {
		return nil
	}
	if s.Shards > 0 && slices.ContainsFunc(s.parts, func(path string) bool { return !runfolder.Exists(path) }) {
		s.saved, s.parts = store.NewRun(s.plan), nil // a compaction has taken them
	}
	path, run := s.names.Counts(), s.fresh
	for i := range s.fresh.Cells {
		if s.fresh.Cells[i].Rows != nil {
			s.fresh.Cells[i].Pack()
			s.saved.Cells[i].Merge(&s.fresh.Cells[i])
			s.saved.Cells[i].Pack()
		}
	}
	if fold {
		run = s.saved
	}
	if err := run.Write(path); err != nil {
		return err
	}
	if fold {
		for _, old := range s.parts {
			store.Remove(old)
		}
		s.parts, s.lastFold, s.foldCost = nil, time.Now(), time.Since(s.lastSave)
	}
	s.parts = append(s.parts, path)
	clear(s.fresh.Cells)
	return nil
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

// A keeper collects only the kept rows of replications that are counted already.
type keeper struct{ *session }

func (k keeper) collect(j *job) error { return k.keep(j) }

// finishKept does again any replication that is counted but not kept.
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
		if err = s.pool.run(ctx, s.work, keeper{s}); err == nil {
			err = s.save(false)
		}
		if err == nil {
			kept, err = store.IndexKept(s.plan, s.dir)
		}
	}
	if err == nil {
		err = joinKept(kept, s.before.Run, s.dir)
	}
	if s.unkept = errors.Is(err, errUnkept); s.unkept {
		return nil
	}
	return err
}
