package hypothesis

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/interval"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/root"
)

// Interval gives the set of the values that the test accepts, which may be empty, unbounded or in pieces.
func (m *Weak) Interval(dst *interval.Interval, _ int, level float64) error {
	unit, err := m.load()
	if err != nil {
		return err
	}
	var ends []float64
	if m.form.Pooled || len(m.form.X) == 1 {
		ends = m.closedForm(level)
	} else {
		ends = m.scan(unit, level)
	}
	if slices.ContainsFunc(ends, math.IsNaN) {
		return interval.ErrSingular
	}
	for i := range ends {
		ends[i] += m.form.Origin
	}
	dst.SetPieces(ends)
	return nil
}

// critical is that of AR in its χ² form, or of KLM.
func (m *Weak) critical(level float64) float64 {
	instruments := float64(len(m.form.X))
	switch {
	case m.byF:
		return m.WaldBound(level, instruments, m.form.Freedom)
	case m.statistic == boot.AR:
		return m.ChiSquare(level, instruments)
	}
	return m.ChiSquare(level, 1)
}

// closedForm uses that every statistic is then a function of AR. With λ₁ ≤ λ₂ its least and greatest values, the rank
// statistic is r = λ₁ + λ₂ − AR, KLM is AR − λ₁λ₂/r, and CLR is AR − λ₁.
func (m *Weak) closedForm(level float64) []float64 {
	r, c := m.form, m.critical(level)
	if m.statistic == boot.AR || len(r.X) == 1 {
		return m.within(c, 1)
	}
	yy, xy, xx := linalg.Dot(r.Y, r.Y), linalg.Dot(r.X, r.Y), linalg.Dot(r.X, r.X)
	determinant := math.FMA(r.YY[0], r.XX[0], -float64(r.XY[0]*r.XY[0]))
	sum := math.FMA(yy, r.XX[0], math.FMA(xx, r.YY[0], -2*float64(xy*r.XY[0]))) / determinant
	product := max(math.FMA(yy, xx, -float64(xy*xy)), 0) / determinant
	greatest := float64((sum + math.Sqrt(max(math.FMA(sum, sum, -4*product), 0))) / 2)
	least := product / greatest
	everything := []float64{math.Inf(-1), math.Inf(1)}
	if m.statistic == boot.CLR {
		search := root.Search{Tolerance: 1e-10, Limit: greatest - least, F: func(clr float64) float64 {
			return 1 - level - ConditionalPValue(clr, max(greatest-clr, 0), 1, float64(len(r.X)))
		}}
		if clr := search.First(-level, min(c, greatest-least)); !math.IsInf(clr, 1) {
			return m.within(least+clr, 1)
		}
		return everything
	}
	// KLM = c where AR² − (sum + c)·AR + product + c·sum = 0.
	discriminant := math.FMA(sum-c, sum-c, -4*product)
	if discriminant <= 0 || sum < c {
		return everything
	}
	high := (sum + c + math.Sqrt(discriminant)) / 2
	ends := slices.Concat(m.within(math.FMA(c, sum, product)/high, 1), m.within(high, -1))
	slices.Sort(ends)
	return ends
}

// within returns the ends of the set where AR ≤ c, or with the sign −1 where AR ≥ c. That is a quadratic inequality.
func (m *Weak) within(c, sign float64) []float64 {
	r := m.form
	square := sign * math.FMA(-c, r.XX[0], linalg.Dot(r.X, r.X))
	half := float64(sign * math.FMA(-c, r.XY[0], linalg.Dot(r.X, r.Y)))
	constant := sign * math.FMA(-c, r.YY[0], linalg.Dot(r.Y, r.Y))
	discriminant := math.FMA(half, half, -float64(square*constant))
	switch {
	case discriminant < 0 && square > 0:
		return nil
	case discriminant <= 0 && square <= 0:
		return []float64{math.Inf(-1), math.Inf(1)}
	}
	far := half + math.Copysign(math.Sqrt(discriminant), half)
	low, high := min(far/square, constant/far), max(far/square, constant/far)
	if square >= 0 {
		return []float64{low, high}
	}
	return []float64{math.Inf(-1), low, high, math.Inf(1)}
}

// scan tests two grids of angles, which span the line at the scale of the unit and at that of the standard error,
// and bisects each change of verdict.
func (m *Weak) scan(unit, level float64) (ends []float64) {
	const steps = 128
	c, instruments := m.critical(level), float64(len(m.form.X))
	singular := false
	accepts := func(slope float64) bool {
		s := m.atSlope(slope, unit)
		singular = singular || math.IsNaN(s.klm) || m.statistic == boot.CLR && math.IsNaN(s.strength)
		switch clr := s.clr(); {
		case m.statistic == boot.AR:
			return s.ar <= c
		case m.statistic == boot.KLM:
			return s.klm <= c
		case clr <= c || !(clr <= m.ChiSquare(level, instruments)): // between which its critical value lies
			return clr <= c
		default:
			return ConditionalPValue(clr, s.strength, 1, instruments) >= 1-level
		}
	}
	slopes := []float64{-1e15, 1e15}
	narrow := 4 * math.Sqrt(linalg.MaxAbs(m.form.XX)/linalg.Dot(m.form.X, m.form.X))
	for i := 1; i < steps; i++ {
		sin, cos := fmath.Sincos(math.Pi * float64(i-steps/2) / steps)
		slopes = append(slopes, sin/cos, narrow*sin/cos)
	}
	slices.Sort(slopes)
	if m.statistic != boot.AR {
		slopes = append(slopes, m.zerosOfScore(slopes, unit)...)
		slices.Sort(slopes)
	}
	inside := accepts(slopes[0])
	if inside {
		ends = append(ends, math.Inf(-1))
	}
	for i, high := range slopes[1:] {
		if accepts(high) == inside {
			continue
		}
		low := slopes[i]
		for high-low > 1e-12*max(math.Abs(low), math.Abs(high), min(narrow, 1)) {
			if middle := (low + high) / 2; accepts(middle) == inside {
				low = middle
			} else {
				high = middle
			}
		}
		ends, inside = append(ends, unit*low), !inside
	}
	if inside {
		ends = append(ends, math.Inf(1))
	}
	if singular {
		return []float64{math.NaN()}
	}
	return ends
}

// zerosOfScore returns the slopes between those of a grid at which KLM is zero. Each lies in a
// piece of its set, however short.
func (m *Weak) zerosOfScore(slopes []float64, unit float64) (zeros []float64) {
	isPositive := func(slope float64) bool { return m.atSlope(slope, unit).score > 0 }
	positive := isPositive(slopes[0])
	for i, high := range slopes[1:] {
		if isPositive(high) == positive {
			continue
		}
		low := slopes[i]
		for middle := (low + high) / 2; low < middle && middle < high && high-low > 1e-30; middle = (low + high) / 2 {
			if isPositive(middle) == positive {
				low = middle
			} else {
				high = middle
			}
		}
		zeros, positive = append(zeros, low), !positive
	}
	return zeros
}
