package suite

import (
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/stored/tally"
)

// A slot is one outcome of a replication.
type slot struct {
	*entry
	target int
	level  float64
	// members are the outcomes that make up a path. The target is then among those written.
	members []int
}

// slots orders the outcomes by target, entry and level, and then has the joint tests and the paths.
func (s *Suite) slots() []slot {
	if s.rows != nil {
		return s.rows
	}
	add := func(target int) {
		for _, e := range s.entries {
			for _, level := range s.Levels {
				if (e.about != interval.EachTarget) == (target == fit.Joint) {
					s.rows = append(s.rows, slot{e, target, level, nil})
				}
			}
		}
	}
	for target := range s.Targets {
		add(target)
	}
	add(fit.Joint)
	for i, w := range s.Written {
		for _, first := range s.rows {
			if s.Mode == setup.OnData || !w.IsPath() || first.members != nil || first.target != w.First || first.test != nil {
				continue
			}
			path := slot{first.entry, i, first.level, nil}
			for at, other := range s.rows {
				if other.members == nil && other.entry == path.entry && other.level == path.level && other.target >= w.First && other.target < w.Last {
					path.members = append(path.members, at)
				}
			}
			s.rows = append(s.rows, path)
		}
	}
	return s.rows
}

func (s *Suite) Rows() (rows []tally.Row) {
	for _, slot := range s.slots() {
		target := strings.Join(s.Targets, ", ")
		if slot.members != nil {
			target = s.Written[slot.target].Text
		} else if slot.about >= interval.AllParameters {
			target = strings.Join(slot.fit.Model.Parameters(), ", ")
		} else if slot.target != fit.Joint {
			target = s.Targets[slot.target]
		}
		rows = append(rows, tally.Row{Target: target, Method: slot.label, Level: slot.level, Test: slot.test != nil, Path: slot.members != nil})
	}
	return rows
}
