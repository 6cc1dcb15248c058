package model

import (
	"math"

	"mcrun/internal/numeric/linalg"
)

// scores sets dst to Lₜ/n, with Lₜ the empirical influence of row t on weights′θ̂.
func (m *statistic) scores(dst, weights []float64) (noise float64) {
	n := float64(m.Rows)
	rounding := m.setInfluence(dst, weights) / n
	mean := linalg.Mean(dst)
	for t, influence := range dst {
		dst[t] = (influence - mean) / n
	}
	largest := linalg.MaxAbs(dst)
	if math.IsInf(rounding, 1) || largest > 0 && max(largest, rounding) < 1e-150 {
		return math.NaN() // the squares are out of range
	}
	return n * rounding * rounding
}

// setInfluence returns a bound on the root mean square of the influences' rounding errors.
func (m *statistic) setInfluence(dst, weights []float64) (rounding float64) {
	clear(dst)
	for i, s := range m.summaries {
		w := weights[i]
		if w == 0 {
			continue
		}
		if s.lacksInfluence() || math.IsNaN(s.last) {
			linalg.Fill(dst, math.NaN())
			return 0
		}
		s.addInfluence(dst, w)
		own := s.rounding(sumRounding, m.rows)
		if own != 0 {
			rounding = math.FMA(math.Abs(w), own, rounding)
		}
	}
	return rounding
}

// addInfluence adds w times each row's influence. Equal values have none on their mean or spread, whatever w is.
func (s *summary) addInfluence(dst []float64, w float64) {
	x, y, n := s.x, s.y, float64(len(dst))
	switch {
	case s.general != nil:
		s.general.addInfluence(dst, w)
	case s.kind == "cor":
		scale := w * n / math.Sqrt(x.squares*y.squares)
		for t, a := range x.deviations {
			b := y.deviations[t]
			own := a*a/x.squares + b*b/y.squares
			dst[t] = math.FMA(scale, math.FMA(a, b, -s.cross/2*own), dst[t])
		}
	case x.squares == 0:
	case s.kind == "mean":
		linalg.AddScaled(dst, w, x.deviations)
	default:
		w *= n / (n - 1)
		if s.kind == "sd" {
			w /= 2 * math.Sqrt(x.squares/(n-1))
		}
		for t, a := range x.deviations {
			dst[t] = math.FMA(w, math.FMA(a, a, -x.squares/n), dst[t])
		}
	}
}

// Rounding bounds the rounding error in weights′θ̂.
func (m *statistic) Rounding(weights []float64) (rounding float64) {
	for i, s := range m.summaries {
		if weights[i] == 0 {
			continue
		}
		own := valueRounding * math.Abs(s.last)
		if s.kind != "quantile" {
			own = s.rounding(8*valueRounding, m.rows)
		}
		if own != 0 {
			rounding = math.FMA(math.Abs(weights[i]), own, rounding)
		}
	}
	return rounding
}

// rounding bounds the root mean square of the rounding errors in the summary's influences, and so that in its value.
// It counts those of the data, and a relative error in the sums.
func (s *summary) rounding(relative, n float64) float64 {
	if s.general != nil {
		return s.general.rounding(n)
	}
	sx, sy := math.Sqrt(s.x.squares/n), math.Sqrt(s.y.squares/n)
	if s.kind == "cor" { // which an error in the values moves in proportion to √(1 − r²)
		r := s.value(n, 0, s.x.squares, s.y.squares, s.cross)
		return math.FMA(math.Sqrt(math.FMA(-r, r, 1)), s.x.rounding/sx+s.y.rounding/sy, relative)
	}
	own := math.FMA(relative, sx, s.x.rounding)
	switch {
	case s.kind == "var":
		return 2 * sx * own
	case s.kind == "sd" && sx == 0:
		return 0
	}
	return own
}
