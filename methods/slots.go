package methods

import (
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/link"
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
func (s *suite) slots() []slot {
	if s.rows != nil {
		return s.rows
	}
	add := func(target int) {
		for _, e := range s.entries {
			for _, level := range s.levels {
				if (e.about != eachTarget) == (target == fit.Joint) {
					s.rows = append(s.rows, slot{e, target, level, nil})
				}
			}
		}
	}
	for target := range s.targets {
		add(target)
	}
	add(fit.Joint)
	for i, w := range s.written {
		for _, first := range s.rows {
			if s.mode == link.OnData || !w.isPath() || first.members != nil || first.target != w.first || first.test != nil {
				continue
			}
			path := slot{first.entry, i, first.level, nil}
			for at, other := range s.rows {
				if other.members == nil && other.entry == path.entry && other.level == path.level && other.target >= w.first && other.target < w.last {
					path.members = append(path.members, at)
				}
			}
			s.rows = append(s.rows, path)
		}
	}
	return s.rows
}

func (s *suite) Rows() (rows []tally.Row) {
	for _, slot := range s.slots() {
		target := strings.Join(s.targets, ", ")
		if slot.members != nil {
			target = s.written[slot.target].text
		} else if slot.about >= allParameters {
			target = strings.Join(slot.fit.Model.Parameters(), ", ")
		} else if slot.target != fit.Joint {
			target = s.targets[slot.target]
		}
		rows = append(rows, tally.Row{Target: target, Method: slot.label, Level: slot.level, Test: slot.test != nil, Path: slot.members != nil})
	}
	return rows
}
