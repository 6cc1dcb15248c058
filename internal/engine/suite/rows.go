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

// layout orders the outcomes by model, target, entry and level. A model's joint tests and paths come last.
func (s *Suite) layout() []row {
	if s.rows != nil {
		return s.rows
	}
	for _, m := range s.Models {
		for target := range m.Targets {
			s.addRows(m, target)
		}
		s.addRows(m, fit.Joint)
		if s.mode == setup.InExperiment {
			s.addPaths(m)
		}
	}
	return s.rows
}

// addRows adds those of one target, or for fit.Joint those of the tests that give one outcome for all.
func (s *Suite) addRows(m *Model, target int) {
	for _, e := range m.entries {
		joint := e.about != interval.EachTarget
		if joint != (target == fit.Joint) || !joint && !e.chosen[target] {
			continue
		}
		for _, level := range m.Levels {
			s.rows = append(s.rows, row{entry: e, target: target, level: level})
		}
	}
}

// addPaths adds a row for each method and level, for each target that is written with a range.
func (s *Suite) addPaths(m *Model) {
	singles := s.rows
	for i, w := range m.Written {
		if !w.IsPath() {
			continue
		}
		for _, first := range singles {
			if first.model != m || first.target != w.First || first.test != nil {
				continue
			}
			path := row{entry: first.entry, target: i, level: first.level}
			for at, r := range singles {
				if r.entry == path.entry && r.level == path.level && w.First <= r.target && r.target < w.Last {
					path.members = append(path.members, at)
				}
			}
			if len(path.members) == w.Last-w.First {
				s.rows = append(s.rows, path)
			}
		}
	}
}

// Rows describes the outcomes of Apply, in their order.
func (s *Suite) Rows() (rows []tally.Row) {
	for _, r := range s.layout() {
		rows = append(rows, r.describe())
	}
	return rows
}

func (r row) describe() tally.Row {
	return tally.Row{
		Model:  r.model.Label,
		Target: r.targetName(),
		Method: r.label,
		Level:  r.level,
		Test:   r.test != nil,
		Path:   r.members != nil,
	}
}

func (r row) targetName() string {
	switch {
	case r.members != nil:
		return r.model.Written[r.target].Label
	case r.about == interval.AllParameters || r.about == interval.TheModel:
		return strings.Join(r.fit.Model.Parameters(), ", ")
	case r.target == fit.Joint:
		return strings.Join(r.model.Labels, ", ")
	}
	return r.model.Labels[r.target]
}
