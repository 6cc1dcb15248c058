package sim

import (
	"slices"
	"time"

	"mcrun/internal/engine/runfolder"
	"mcrun/internal/stored/store"
)

// checkpointEvery bounds the work that a kill can lose.
var checkpointEvery = 3 * time.Second

func (s *session) tick() error {
	if time.Since(s.lastSave) < checkpointEvery {
		return nil
	}
	// Joining all the session's parts into one is done while it costs under 0.5% of the time.
	return s.save(time.Since(s.lastJoin) > 200*s.joinCost)
}

// save commits the fresh tallies as a part, or with join all the session's in place of its earlier parts.
func (s *session) save(join bool) error {
	s.lastSave = time.Now()
	if s.log != nil {
		log := s.log
		s.log = nil
		if err := log.Close(); err != nil {
			return err
		}
	}
	if s.fresh.Count() == 0 && (!join || len(s.parts) < 2) {
		return nil
	}
	if s.Shards > 0 && slices.ContainsFunc(s.parts, func(path string) bool { return !runfolder.Exists(path) }) {
		// A compaction has taken the parts.
		s.saved = store.NewRun(s.plan)
		s.parts = nil
	}
	path := s.names.Counts()
	for i := range s.fresh.Cells {
		if s.fresh.Cells[i].Rows != nil {
			s.fresh.Cells[i].Pack()
			s.saved.Cells[i].Merge(&s.fresh.Cells[i])
			s.saved.Cells[i].Pack()
		}
	}
	run := s.fresh
	if join {
		run = s.saved
	}
	if err := run.Write(path); err != nil {
		return err
	}
	if join {
		for _, old := range s.parts {
			store.Remove(old)
		}
		s.parts = nil
		s.lastJoin = time.Now()
		s.joinCost = time.Since(s.lastSave)
	}
	s.parts = append(s.parts, path)
	clear(s.fresh.Cells)
	return nil
}
