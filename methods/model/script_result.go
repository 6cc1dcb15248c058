package model

import (
	"fmt"
	"math"

	"mcrun/internal/inference/script"
	"mcrun/internal/input/interpreter"
)

func (m *scripted) variance(weights []float64) (v float64) {
	for i, a := range weights {
		for j, b := range weights {
			if a != 0 && b != 0 { // since another parameter's may be NaN
				v = math.FMA(a*b, m.covariance[i*len(weights)+j], v)
			}
		}
	}
	return v
}

// read takes the estimates and their covariance.
func (m *scripted) read(params []float64, r script.Result) error {
	if err := r.Check("estimate"); err != nil {
		return err
	}
	estimate, positions := r.Field("estimate"), make([]int, len(params))
	for j := range params {
		at, err := r.Position(estimate, m.names, j)
		value, isConstant := m.constants[j]
		switch {
		case err == nil:
			params[j], positions[j] = estimate.Values[at], at
		case isConstant:
			params[j], positions[j] = value, -1
		default:
			return err
		}
	}
	if vcov := r.Field("vcov"); vcov != nil {
		return m.readCovariance(r, vcov, positions)
	}
	return m.readStdErrs(r, positions)
}

// place returns where another field, of so many entries, has a parameter: by its name, or else where the estimate is.
func (m *scripted) place(r script.Result, f *interpreter.Field, size, param, inEstimate int) (int, error) {
	if at := m.names[param].In(f.Names); at >= 0 && len(f.Names) == size {
		return at, nil
	}
	if estimates := len(r.Field("estimate").Values); size != estimates {
		return 0, r.Fault(fmt.Sprintf("returned %d estimate(s), and %q is for %d, none called %q",
			estimates, f.Name, size, m.parameters[param]))
	}
	if size > 1 && len(f.Names) == size && len(r.Field("estimate").Names) == size {
		return 0, r.Fault(fmt.Sprintf("returned no %q in %q, whose names are %q", m.parameters[param], f.Name, f.Names))
	}
	return inEstimate, nil
}

func (m *scripted) readStdErrs(r script.Result, positions []int) error {
	clear(m.covariance)
	f := r.Field("se")
	for j, at := range positions {
		se := math.NaN()
		if at < 0 {
			continue
		}
		if f != nil {
			at, err := m.place(r, f, len(f.Values), j, at)
			if err != nil {
				return err
			}
			se = f.Values[at]
		}
		m.covariance[j*len(positions)+j] = se * math.Abs(se) // so that a negative one fails
	}
	return nil
}

func (m *scripted) readCovariance(r script.Result, f *interpreter.Field, positions []int) (err error) {
	size := int(math.Sqrt(float64(len(f.Values))))
	if size*size != len(f.Values) {
		return r.Fault(fmt.Sprintf(`returned %d numbers as "vcov"; expected a square matrix`, len(f.Values)))
	}
	for j := 0; err == nil && j < len(positions); j++ {
		if positions[j] >= 0 {
			positions[j], err = m.place(r, f, size, j, positions[j])
		}
	}
	clear(m.covariance)
	for at := 0; err == nil && at < len(m.covariance); at++ {
		i, j := positions[at/len(positions)], positions[at%len(positions)]
		if i >= 0 && j >= 0 {
			m.covariance[at] = f.Values[i*size+j]
		}
	}
	return err
}
