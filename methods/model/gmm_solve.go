package model

import (
	"fmt"
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

// minimise goes from the present parameters to the minimum, and ends with the program and m.qr there.
func (m *gmm) minimise() error {
	copy(m.origin, m.at)
	steps := m.solver.Theta
	clear(steps)
	var err error
	if m.linear {
		err = m.solveLinear(steps)
	} else {
		err = m.iterate()
	}
	if err != nil {
		return err
	}
	if err := m.regress(m.solver.Theta); err != nil {
		return err
	}
	m.qr.Project(m.step, m.regressand)
	m.objective = linalg.Dot(m.regressand, m.regressand)
	if m.linear && linalg.Dot(m.step, m.step) > 1e-20*m.objective { // a long step leaves rounding error for a second
		m.qr.Solve(m.step)
		copy(m.origin, m.at)
		m.moveTo(m.step)
	}
	return nil
}

// solveLinear sets the steps to the minimum of linear moments.
func (m *gmm) solveLinear(steps []float64) error {
	if err := m.regress(steps); err != nil {
		return err
	}
	m.qr.Project(steps, m.regressand)
	m.qr.Solve(steps)
	return nil
}

// iterate leaves the steps to the minimum in the solver. They have the rounding
// error of their origin, so it starts again where that was much larger than the result.
func (m *gmm) iterate() error {
	for pass := 0; ; pass++ {
		err := m.solver.Minimise(m, len(m.regressand))
		if err == leastsq.ErrStart {
			return errMoments
		}
		if err != nil {
			m.moveTo(m.solver.Best)
			return err
		}
		m.moveTo(m.solver.Theta)
		if pass == 2 || m.ofParams.Magnitude(m.origin) <= 100*m.ofParams.Magnitude(m.at) {
			return nil
		}
		copy(m.origin, m.at)
		clear(m.solver.Theta)
	}
}

// regress factors the artificial regression, so many steps from the origin.
func (m *gmm) regress(steps []float64) error {
	if math.IsNaN(m.Artificial(m.regressand, m.qr.Q, steps)) {
		return errMoments
	}
	if j := m.qr.Factor(); j >= 0 {
		return fmt.Errorf("%w: see %s", leastsq.ErrUnidentified, m.parameters[j])
	}
	return nil
}

func (m *gmm) moveTo(steps []float64) {
	copy(m.at, steps)
	for _, j := range m.ofParams.Dependent {
		m.at[j] = 0
	}
	m.ofParams.Solve(m.at)
	linalg.AddScaled(m.at, 1, m.origin)
	m.program.Update()
}

// Artificial has a row for each whitened moment, and below them rows that pin the parameters which are left out.
func (m *gmm) Artificial(y []float64, x [][]float64, steps []float64) float64 {
	size := len(m.g)
	root := math.Sqrt(m.n)
	m.moveTo(steps)
	if !m.linear {
		m.solver.Noise = m.noise(y[:size])
	}
	clear(y)
	m.program.Scalars(y[:size], size)
	linalg.AddScaled(y[:size], -1, m.offset)
	m.whiten(y[:size], -root)
	for j, column := range x {
		clear(column)
		m.program.Scalars(column[:size], m.jacobianAt()+j*size)
		m.whiten(column[:size], root)
		column[size+j] = m.ofParams.Pins[j]
		if !kernel.Finite(column) {
			return math.NaN()
		}
	}
	if !kernel.Finite(y) {
		return math.NaN()
	}
	return linalg.Dot(y, y)
}

// Region hashes the signs of the denominators in the last regression.
func (m *gmm) Region() uint64 {
	first := m.covarianceAt() + len(m.g)*len(m.g)
	return formula.Region(m.program, first, first+m.poles, &m.scratch, m.Rows)
}

// RegionAt is Region for any parameters. It leaves the program at the estimates.
func (m *gmm) RegionAt(theta []float64) uint64 {
	if m.poles == 0 {
		return m.Region()
	}
	copy(m.origin, m.at)
	copy(m.at, theta)
	m.program.Update()
	signs := m.Region()
	copy(m.at, m.origin)
	m.program.Update()
	return signs
}

// noise bounds the rounding error in the whitened moments: a share of their spreads,
// or more where the terms Dθ are large against their sum. It overwrites e.
func (m *gmm) noise(e []float64) float64 {
	size := len(e)
	share := 1e-11
	if m.instruments == nil {
		share = max(share, 1e-15*m.ofMoments.loss())
	}
	for i := range e {
		e[i] = math.Sqrt(math.Abs(m.program.Scalar(m.covarianceAt() + i*size + i)))
	}
	m.whiten(e, 1)
	spread := linalg.MaxAbs(e)

	clear(e)
	for j := range m.at {
		terms := 0.0
		for l, x := range m.at {
			terms = math.FMA(math.Abs(m.ofParams.R[j*len(m.at)+l]), max(math.Abs(x), math.Abs(m.origin[l])), terms)
		}
		for i := range e {
			e[i] = math.FMA(terms, math.Abs(m.program.Scalar(m.jacobianAt()+j*size+i)), e[i])
		}
	}
	for i, sum := range e {
		row := m.factor[i*size:]
		for j, x := range e[:i] {
			sum = math.FMA(math.Abs(row[j]), x, sum)
		}
		e[i] = 0
		if row[i] > 0 {
			e[i] = sum / row[i]
		}
	}
	return max(share*spread, 1e-15*math.Sqrt(m.n)*linalg.MaxAbs(e))
}
