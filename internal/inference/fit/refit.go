package fit

import (
	"mcrun/internal/input/sample"
)

// Refit is Load for a sample that params generated, or that is part of one which they fit. A model that iterates
// begins at them, since its own start may lead to another local minimum. It tries that start only if they fail.
func (f *Fit) Refit(s *sample.Sample, params []float64, stdErrs bool) error {
	start := f.Resampling.Start
	if start == nil {
		return f.Load(s, stdErrs)
	}
	f.ownStart = append(f.ownStart[:0], start...)
	copy(start, params)
	err := f.Load(s, stdErrs)
	copy(start, f.ownStart)
	if err != nil {
		return f.Load(s, stdErrs)
	}
	return nil
}
