package study

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/stored/tally"
)

// Verify checks, in a few cells, the contract that experiment.Verify states.
func (s *Study) Verify() error {
	const mostCells = 8
	for i := range min(len(s.cells), mostCells) {
		if err := s.verifyCell(i * len(s.cells) / min(len(s.cells), mostCells)); err != nil {
			return fmt.Errorf("%s: %w", s.file, err)
		}
	}
	return nil
}

func (s *Study) verifyCell(index int) error {
	const replications = 12
	first, errFirst := s.Cell(index)
	second, errSecond := s.Cell(index)
	if err := cmp.Or(errFirst, errSecond); err != nil {
		return err
	}
	var samples, results []string
	failures := make([]int, len(s.plan.Rows))
	for r := 1; r <= replications; r++ {
		if err := first.draw(r); err != nil {
			return fmt.Errorf("replication %d: %w", r, err)
		}
		samples = append(samples, fmt.Sprint(first.sample.Columns))
		sample, outcomes := first.Replicate(r)
		if fmt.Sprint(sample.Columns) != samples[r-1] {
			if first.draw(r) != nil || fmt.Sprint(sample.Columns) != samples[r-1] {
				return errUnrepeatable
			}
			return errors.New("the model or a method changed the sample")
		}
		for i, o := range outcomes {
			if o.Verdict == tally.Failure {
				if failures[i]++; failures[i] == replications || strings.HasPrefix(o.Reason, tally.Panic) || strings.HasPrefix(o.Reason, tally.Breach) {
					return fmt.Errorf("method %q, replication %d: %s", s.plan.Rows[i].Method, r, o.Reason)
				}
			}
		}
		results = append(results, fmt.Sprintf("%+v", outcomes))
	}
	for r := replications; r >= 1; r-- {
		if sample, outcomes := second.Replicate(r); fmt.Sprint(sample.Columns) != samples[r-1] {
			return errUnrepeatable
		} else if fmt.Sprintf("%+v", outcomes) != results[r-1] {
			return errors.New("the same sample gave other results: the model or a method keeps state, or has randomness of its own")
		}
	}
	second.seed++
	for r := 1; r <= replications && len(slices.Compact(slices.Clone(samples))) > 1; r++ {
		if second.draw(r) == nil && fmt.Sprint(second.sample.Columns) != samples[r-1] {
			return nil
		}
	}
	return errors.New("the sample does not change with the replication and the seed: the process does not draw from its stream")
}

var errUnrepeatable = errors.New("the same stream gave another sample: the process keeps state, or has randomness of its own")
