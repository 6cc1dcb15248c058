package model

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

var errReducedForm = errors.New("degenerate: the variance of the reduced form is not defined")

var errAdapts = errors.New("the reduced form needs a stated bandwidth, and no prewhitening")

type reducedForm struct {
	estimator.ReducedForm
	known bool
	err   error
}

// ReducedForm applies the model's variance to both regressions on the instruments.
func (m *iv) ReducedForm() (*estimator.ReducedForm, error) {
	r := &m.reduced
	if !r.known {
		r.known, r.err = true, m.findReducedForm(&r.ReducedForm)
	}
	return &r.ReducedForm, r.err
}

func (m *iv) findReducedForm(r *estimator.ReducedForm) error {
	variance := m.first.Sandwich
	if variance.Adapts() {
		return errAdapts
	}
	r.Origin, r.Pooled, r.Freedom = m.Coef[m.endogenous[0]], variance.Pooled(), variance.Freedom()
	r.Y, r.X = r.Y[:0], r.X[:0]
	var kept []int
	for j := m.controls; j < len(m.order); j++ {
		if m.first.QR.Pins[j] == 0 {
			kept, r.X = append(kept, j), append(r.X, m.coordinates[1][j])
			r.Y = append(r.Y, math.FMA(-r.Origin, m.coordinates[1][j], m.coordinates[0][j]))
		}
	}
	errors := [2][]float64{slices.Clone(m.errors[0]), m.errors[1]}
	linalg.AddScaled(errors[0], -r.Origin, errors[1])
	size := len(kept)
	covariance := m.pooledCovariance(errors)
	if !r.Pooled {
		covariance = m.sandwichCovariance(errors, kept)
	}
	for _, block := range []struct {
		dst         *[]float64
		row, column int
	}{{&r.YY, 0, 0}, {&r.XY, 1, 0}, {&r.XX, 1, 1}} {
		*block.dst = linalg.Resize(*block.dst, size*size)
		for at := range *block.dst {
			(*block.dst)[at] = covariance(block.row, at/size, block.column, at%size)
		}
		if !kernel.Finite(*block.dst) {
			return errReducedForm
		}
	}
	return nil
}

// A reducedCovariance is that of coefficient i in equation a, and j in b.
type reducedCovariance func(a, i, b, j int) float64

func (m *iv) pooledCovariance(errors [2][]float64) reducedCovariance {
	return func(a, i, b, j int) float64 {
		if i != j {
			return 0
		}
		return linalg.Dot(errors[a], errors[b]) / m.first.Sandwich.DivisorOfSSR()
	}
}

// sandwichCovariance finds each from the variances of two scores of equal length, and of their sum.
func (m *iv) sandwichCovariance(errors [2][]float64, kept []int) reducedCovariance {
	variance, width := m.first.Sandwich, len(m.order)
	var scores [2][][]float64
	var lengths, variances [2][]float64
	for _, j := range kept {
		loadings := variance.CorrectedLoadings(m.first.QR.R[j*width:][:width])
		for a, e := range errors {
			score := make([]float64, len(e))
			kernel.Apply(constants.Mul, score, loadings, e, e)
			length := math.Sqrt(linalg.Dot(score, score))
			linalg.Scale(score, 1/max(length, 1e-300))
			scores[a], lengths[a] = append(scores[a], score), append(lengths[a], length)
			variances[a] = append(variances[a], variance.MeatOf(score))
		}
	}
	sum := make([]float64, len(errors[0]))
	return func(a, i, b, j int) float64 {
		copy(sum, scores[a][i])
		linalg.AddScaled(sum, 1, scores[b][j])
		return (variance.MeatOf(sum) - variances[a][i] - variances[b][j]) / 2 * lengths[a][i] * lengths[b][j]
	}
}

// firstStageF is the Wald statistic of the excluded instruments, over their number. It is NaN
// if their variance is singular.
func (m *iv) firstStageF() float64 {
	r, err := m.ReducedForm()
	if err != nil {
		return math.NaN()
	}
	factor := slices.Clone(r.XX)
	if !linalg.Cholesky(factor, len(r.X)) {
		return math.NaN()
	}
	return linalg.SolveFactored(slices.Clone(r.X), factor) / float64(len(r.X))
}
