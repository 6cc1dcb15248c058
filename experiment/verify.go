package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/stored/tally"
)

// Verify checks that the process, model and methods of a spec keep their
// contract with the engine. Call it from a test of a part that you have written.
//
//   - Shapes: the columns have distinct names, and a draw fills them all; a fit sets every parameter; limits do not cross.
//   - Determinism: a replication's results do not depend on those before it, or on anything but its stream.
//   - Stream use: other replications and other seeds give other samples.
//   - Nothing panics, and nothing changes the sample.
func Verify(spec *Spec) error {
	s := spec.inner
	const mostCells = 8
	for i := range min(len(s.cells), mostCells) {
		if err := s.verifyCell(i * len(s.cells) / min(len(s.cells), mostCells)); err != nil {
			return fmt.Errorf("%s: %w", s.file, err)
		}
	}
	return nil
}

func (s *checked) verifyCell(index int) error {
	const replications = 12
	first, errFirst := s.cell(index)
	second, errSecond := s.cell(index)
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
