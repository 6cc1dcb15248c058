package model

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/methods/model/internal/leastsq"
)

// separate sets aside the rows whose fitted probability tends to one. The likelihood's supremum is that of
// the other rows, in which the regressors that separate are collinear.
func (m *binary) separate(s *dgp.Sample) error {
	collinear := slices.Clone(m.Omitted)
	m.setAsideCertainRows()
	if len(m.separated) >= len(m.y) {
		return fmt.Errorf("%w: see %s", errSeparation, m.Label(m.strongest()))
	}
	if err := m.factor(s); err != nil {
		return err
	}
	if err := m.restoreOutliers(s); err != nil {
		return err
	}
	if len(m.Omitted) <= len(collinear) { // another round would only repeat this one
		return leastsq.ErrConverge
	}
	for _, j := range m.Omitted {
		if !slices.Contains(collinear, j) {
			m.infinite = append(m.infinite, j)
		}
	}
	return nil
}

// setAsideCertainRows adds those whose outcome is predicted all but perfectly to the separated ones.
func (m *binary) setAsideCertainRows() {
	for t, score := range m.rows.at(m.rows.scores, m.index).Values(seenScore) {
		if m.index[t] > 6 && math.Abs(score) < 1e-10 {
			m.separated = append(m.separated, t)
		}
	}
}

// hidesSeparation reports whether a maximum is only rounding error's: some direction rests on certain rows alone.
func (m *binary) hidesSeparation(s *dgp.Sample) bool {
	separated, collinear := len(m.separated), len(m.Omitted)
	m.setAsideCertainRows()
	if len(m.separated) == separated {
		return false
	}
	hides := m.factor(s) != nil || len(m.Omitted) > collinear
	m.separated = m.separated[:separated]
	return m.factor(s) != nil || hides
}

// strongest returns the regressor whose part beyond those before it moves the index most.
func (m *binary) strongest() (at int) {
	for j, x := range m.gamma {
		if math.Abs(x) > math.Abs(m.gamma[at]) {
			at = j
		}
	}
	return at
}

// restoreOutliers takes back the rows that are merely predicted very well: the other rows identify their index.
func (m *binary) restoreOutliers(s *dgp.Sample) error {
	x := m.QR.Q // as scratch space
	if err := m.Fill(m.y, x, s); err != nil {
		return err
	}
	m.separated = slices.DeleteFunc(m.separated, func(t int) bool {
		for j, column := range x {
			m.Weights[j] = column[t]
		}
		return m.design.NotEstimable(m.Weights) < 0
	})
	return m.factor(s)
}

// Estimable returns an error if weights′θ is infinite, or not identified.
func (m *binary) Estimable(weights []float64) error {
	j := m.design.NotEstimable(weights)
	switch {
	case j < 0:
		return nil
	case slices.Contains(m.infinite, j):
		return fmt.Errorf("%w: see %s", errSeparation, m.Label(j))
	}
	return m.NotIdentified(j)
}

// Warning names the regressors that were left out.
func (m *binary) Warning() (text, detail string) {
	if len(m.infinite) == 0 {
		return m.Regression.Warning()
	}
	text = "some outcomes are separated by " + m.LabelsOf(m.infinite) +
		", whose coefficient is infinite, so those rows add nothing"
	return text, fmt.Sprintf("%d row(s) are predicted perfectly", len(m.separated))
}
