package setup

import (
	"mcrun/internal/inference/boot"
)

// Bands returns, for each target, those that its band holds for together: its range, or else all that are written with
// no range. A target that is fixed by construction, or that the rule is not for, is in no band.
func (s *Setup) Bands() [][]int {
	s.RefusePrediction()
	bands, members := make([][]int, len(s.Fit.Names)), map[int][]int{}
	bandOf := func(target int) int {
		written := s.cell.writtenAs(target)
		if s.cell.Written[written].IsPath() {
			return written
		}
		return -1
	}
	for target := range bands {
		if !s.Fit.Targets.Fixed(target) && s.cell.Chosen(s.Keys, target) {
			members[bandOf(target)] = append(members[bandOf(target)], target)
		}
	}
	for target := range bands {
		bands[target] = members[bandOf(target)]
	}
	return bands
}

// RaiseLevels tells the checks on B that a method will be asked for other levels than the spec's.
func (s *Setup) RaiseLevels(raise func(level float64) float64) { s.rule.raise = raise }

// Replication names the current sample's streams.
func (s *Setup) Replication() *boot.Replication { return &s.cell.Replication }
