package suite

import (
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/stored/tally"
)

// A row is one outcome of a replication: a method or a test, for one target and level.
type row struct {
	*entry
	target int
	level  float64
	// members are the rows that make up a path. The target is then among those written.
	members []int
}

// layout orders the outcomes by target, entry and level, and then has the joint tests and the paths.
func (s *Suite) layout() []row {
	if s.rows != nil {
		return s.rows
	}
	for target := range s.Targets {
		s.addRows(target)
	}
	s.addRows(fit.Joint)
	if s.Mode == setup.InExperiment {
		s.addPaths()
	}
	return s.rows
}

// addRows adds those of one target, or for fit.Joint those of the tests that give one outcome for all.
func (s *Suite) addRows(target int) {
	for _, e := range s.entries {
		joint := e.about != interval.EachTarget
		if joint != (target == fit.Joint) {
			continue
		}
		for _, level := range s.Levels {
			s.rows = append(s.rows, row{entry: e, target: target, level: level})
		}
	}
}

// addPaths adds a row for each method and level, for each target that is written with a range.
func (s *Suite) addPaths() {
	singles := s.rows
	for i, w := range s.Written {
		if !w.IsPath() {
			continue
		}
		for _, first := range singles {
			if first.target != w.First || first.test != nil {
				continue
			}
			path := row{entry: first.entry, target: i, level: first.level}
			for at, r := range singles {
				if r.entry == path.entry && r.level == path.level && w.First <= r.target && r.target < w.Last {
					path.members = append(path.members, at)
				}
			}
			s.rows = append(s.rows, path)
		}
	}
}

// Rows describes the outcomes of Apply, in their order.
func (s *Suite) Rows() (rows []tally.Row) {
	for _, r := range s.layout() {
		rows = append(rows, tally.Row{
			Target: s.targetName(r),
			Method: r.label,
			Level:  r.level,
			Test:   r.test != nil,
			Path:   r.members != nil,
		})
	}
	return rows
}

func (s *Suite) targetName(r row) string {
	switch {
	case r.members != nil:
		return s.Written[r.target].Text
	case r.about == interval.AllParameters || r.about == interval.TheModel:
		return strings.Join(r.fit.Model.Parameters(), ", ")
	case r.target == fit.Joint:
		return strings.Join(s.Targets, ", ")
	}
	return s.Targets[r.target]
}
