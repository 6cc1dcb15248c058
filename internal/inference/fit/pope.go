package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// Pope gives the bias of a stationary autoregression's lag coefficients, to the order 1/n. For the companion matrix A,
// with the eigenvalues λ and the state's covariance Γ, it is the first rows of
//
//	−Σ·[c(I − A′)⁻¹ + A′(I − A′²)⁻¹ + Σ λ(I − λA′)⁻¹]·Γ⁻¹/n,
//
// where c counts the constant and the trend. That is Pope's (1990) formula as Montiel Olea and Plagborg-Møller use it.
type Pope struct {
	model     estimator.Autoregression
	positions [][][]int
	// By order: the space for several variables; and for one, n times the bias as a constant and each lag's slope.
	series map[int]*popeSeries
	affine map[int][][]float64
}

// NewPope returns it for a model.
func NewPope(m estimator.Autoregression) *Pope {
	return &Pope{model: m, positions: m.Coefficients(), series: map[int]*popeSeries{}, affine: map[int][][]float64{}}
}

// Bias sets dst from the first count draws of theta, for samples of so many rows. Both are by parameter and draw.
// Last lags whose coefficients are all zero are no part of a draw's model.
func (p *Pope) Bias(dst, theta [][]float64, count, rows int) {
	for _, column := range dst {
		clear(column)
	}
	for draw := range count {
		order := len(p.positions)
		for order > 1 && p.isZero(theta, draw, order-1) {
			order--
		}
		if len(p.positions[0]) == 1 {
			p.ofOne(dst, theta, draw, order, float64(rows))
		} else {
			p.ofSeveral(dst, theta, draw, order, float64(rows))
		}
	}
}

func (p *Pope) isZero(theta [][]float64, draw, lag int) bool {
	counts := func(at int) bool { return theta[at][draw] != 0 }
	return !slices.ContainsFunc(p.positions[lag], func(row []int) bool { return slices.ContainsFunc(row, counts) })
}

// ofOne uses that the bias of one variable is affine in its coefficients.
func (p *Pope) ofOne(dst, theta [][]float64, draw, order int, rows float64) {
	if p.affine[order] == nil {
		p.affine[order] = p.findAffine(order)
	}
	terms := p.affine[order]
	for l, sum := range terms[0] {
		for j, slopes := range terms[1:] {
			sum = math.FMA(slopes[l], theta[p.positions[j][0][0]][draw], sum)
		}
		dst[p.positions[l][0][0]][draw] = sum / rows
	}
}

// findAffine takes the bias at zero, and with each coefficient at ½. The terms are whole numbers.
func (p *Pope) findAffine(order int) [][]float64 {
	s, terms := newPopeSeries(1, order, p.model.Deterministic()), linalg.Columns(1+order, order)
	s.sigma[0] = 1
	for j, term := range terms {
		clear(s.top)
		if j > 0 {
			s.top[j-1] = 0.5
		}
		s.sum()
		for l, bias := range s.bias {
			term[l] = math.Round(bias)
			if j > 0 {
				term[l] = math.Round(2 * (bias - terms[0][l]))
			}
		}
	}
	return terms
}

// ofSeveral measures each variable in its error's standard deviations.
func (p *Pope) ofSeveral(dst, theta [][]float64, draw, order int, rows float64) {
	m := len(p.positions[0])
	if p.series[order] == nil {
		p.series[order] = newPopeSeries(m, order, p.model.Deterministic())
	}
	s := p.series[order]
	for i := range m {
		s.units[i] = math.Sqrt(theta[p.model.Cov(i, i)][draw])
	}
	for at := range s.sigma {
		s.sigma[at] = theta[p.model.Cov(at/m, at%m)][draw] / (s.units[at/m] * s.units[at%m])
	}
	each := func(do func(entry, param int, ratio float64)) {
		for l, matrix := range p.positions[:order] {
			for i, row := range matrix {
				for j, param := range row {
					do(i*s.size+l*m+j, param, s.units[j]/s.units[i])
				}
			}
		}
	}
	each(func(entry, param int, ratio float64) { s.top[entry] = theta[param][draw] * ratio })
	s.sum()
	each(func(entry, param int, ratio float64) { dst[param][draw] = s.bias[entry] / (ratio * rows) })
}

// A PopeCorrection takes Pope's bias from one estimate, as far as it stays stationary.
type PopeCorrection struct {
	pope        *Pope
	corrector   *Corrector
	theta, bias [][]float64 // by parameter, in the first lane
}

// NewPopeCorrection returns it for a model with so many parameters.
func NewPopeCorrection(m estimator.Autoregression, k int) *PopeCorrection {
	return &PopeCorrection{NewPope(m), NewCorrector(m, k), linalg.Columns(k, kernel.Lanes), linalg.Columns(k, kernel.Lanes)}
}

// Apply overwrites the estimates from a sample of so many rows, unless they are not stationary.
func (c *PopeCorrection) Apply(params []float64, rows int) (stationary bool) {
	for j, x := range params {
		c.theta[j][0] = x
	}
	c.pope.Bias(c.bias, c.theta, 1, rows)
	explosive, _ := c.corrector.Correct(c.theta, c.bias, 1)
	for j := range params {
		params[j] = c.theta[j][0]
	}
	return explosive == 0
}
