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
	cells := min(len(s.cells), 8)
	for i := range cells {
		if err := s.verifyCell(i * len(s.cells) / cells); err != nil {
			return fmt.Errorf("%s: %w", s.file, err)
		}
	}
	return nil
}

const verifiedReplications = 12

var (
	errUnrepeatable = errors.New("the same stream gave another sample: " +
		"the process keeps state, or has randomness of its own")
	errOtherResults = errors.New("the same sample gave other results: " +
		"the model or a method keeps state, or has randomness of its own")
	errConstant = errors.New("the sample does not change with the replication and the seed: " +
		"the process does not draw from its stream")
)

// verifyCell builds a cell twice, and runs the first replications forwards in one and backwards in the other.
func (s *Study) verifyCell(index int) error {
	first, errFirst := s.Cell(index)
	second, errSecond := s.Cell(index)
	if err := cmp.Or(errFirst, errSecond); err != nil {
		return err
	}
	samples, results, err := first.transcribe(s.plan.Rows)
	if err != nil {
		return err
	}
	for r := verifiedReplications; r >= 1; r-- {
		_, outcomes := second.Replicate(r)
		if second.sampleText() != samples[r-1] {
			return errUnrepeatable
		}
		if outcomesText(outcomes) != results[r-1] {
			return errOtherResults
		}
	}
	if len(slices.Compact(slices.Clone(samples))) == 1 {
		return errConstant
	}
	second.seed++
	for r := 1; r <= verifiedReplications; r++ {
		if second.draw(r) == nil && second.sampleText() != samples[r-1] {
			return nil
		}
	}
	return errConstant
}

// transcribe returns the first replications' samples and outcomes as text, in which NaN equals itself.
func (c *Cell) transcribe(rows []tally.Row) (samples, results []string, err error) {
	failures := make([]int, len(rows))
	for r := 1; r <= verifiedReplications; r++ {
		if err := c.draw(r); err != nil {
			return nil, nil, fmt.Errorf("replication %d: %w", r, err)
		}
		drawn := c.sampleText()
		_, outcomes := c.Replicate(r)
		if c.sampleText() != drawn {
			if c.draw(r) != nil || c.sampleText() != drawn {
				return nil, nil, errUnrepeatable
			}
			return nil, nil, errors.New("the model or a method changed the sample")
		}
		for i, o := range outcomes {
			if o.Verdict != tally.Failure {
				continue
			}
			failures[i]++
			faulty := strings.HasPrefix(o.Reason, tally.Panic) || strings.HasPrefix(o.Reason, tally.Breach)
			if faulty || failures[i] == verifiedReplications {
				return nil, nil, fmt.Errorf("method %q, replication %d: %s", rows[i].Name(), r, o.Reason)
			}
		}
		samples = append(samples, drawn)
		results = append(results, outcomesText(outcomes))
	}
	return samples, results, nil
}

func (c *Cell) sampleText() string { return fmt.Sprint(c.sample.Columns) }

func outcomesText(outcomes []tally.Outcome) string { return fmt.Sprintf("%+v", outcomes) }
