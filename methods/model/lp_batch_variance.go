package model

import (
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// lpScores are the programs that give a target's variance in an lpBatch, and their inputs.
type lpScores struct {
	target focus
	scores []float64 // a slab
	dated  []float64 // its view from the VAR's first row

	solution, slopes, sigma, onSigma [][]float64
	scorers                          map[bool]*expr.Program // add a projection's scores; by whether it is of a sum
	direct                           map[bool]*expr.Program // give the variance of a target that has one alone
	ofSigma, meat                    *expr.Program
}

var noLanes = make([]float64, kernel.Lanes)

func (b *lpBatch) compileScores() {
	size, width := b.system.Variables, b.regressors.Width()
	b.solution, b.slopes = make([][]float64, width*(1+size)), make([][]float64, size)
	b.sigma, b.onSigma = make([][]float64, size*(size+1)/2), make([][]float64, size*(size+1)/2)
	solution := slices.Collect(slices.Chunk(expr.Each(b.solution, expr.LaneVariable), width))
	direction := symbolic.Apply(symbolic.Transpose(solution[1:]), expr.Each(b.slopes, expr.LaneVariable))
	b.scorers, b.direct = map[bool]*expr.Program{}, map[bool]*expr.Program{}
	for _, cumulative := range []bool{false, true} {
		z, residual := b.regression(cumulative)
		for j, x := range z {
			residual = residual.SubMul(solution[0][j], x)
		}
		scores := expr.Inner(z, direction).Mul(residual)
		b.scorers[cumulative] = expr.CompileBatch(expr.Slab(&b.scores).Add(scores).Store(&b.scores))
		b.direct[cumulative] = expr.CompileBatch(b.sandwichOf(scores))
	}
	b.meat = expr.CompileBatch(b.sandwichOf(expr.Slab(&b.scores)))
	b.ofSigma = expr.CompileBatch(b.scoresOfSigma().Store(&b.dated))
}

// sandwichOf counts the VAR's regressors where the horizon is 0.
func (b *lpBatch) sandwichOf(scores *expr.Node) *expr.Node {
	horizon := expr.Scalar(&b.target.horizon)
	width := horizon.If(b.regressors.WidthOf(b.order()), b.systemWidth())
	sizes := sandwich.Sizes{Rows: expr.Scalar(&b.rows), Parameters: width}
	return b.variance.Of(sandwich.Scores{Sizes: sizes, Horizon: horizon, Loading: scores, Noise: expr.Zero})
}

func (b *lpBatch) systemWidth() *expr.Node {
	return b.system.WidthOf(b.order().Sub(expr.Const(float64(b.extra))))
}

// scoresOfSigma is eₜ′Weₜ/(n − k) − tr(WΣ)/n, as in the VAR.
func (b *lpBatch) scoresOfSigma() *expr.Node {
	padded := func(lanes [][]float64) []*expr.Node {
		return append(symbolic.Zeros(1, b.system.Cov(0, 0))[0], expr.Each(lanes, expr.LaneVariable)...)
	}
	gradient, e, rows := padded(b.onSigma), expr.Each(b.residuals, expr.Slab), expr.Scalar(&b.rows)
	squares := expr.Inner(e, symbolic.Apply(b.system.onCovariance(gradient), e))
	return squares.Div(rows.Sub(b.systemWidth())).Sub(expr.Inner(gradient, padded(b.sigma)).Div(rows))
}

func (b *lpBatch) Variance(gradient [][]float64) []float64 {
	f := &b.target
	b.focusOn(f, func(from, to int) bool {
		return slices.ContainsFunc(gradient[from:to], func(lanes []float64) bool { return lanes != nil })
	})
	rows, program := f.end-f.first, b.meat
	if len(f.involved) == 1 && !f.withSystem {
		b.take(f.involved[0], gradient)
		program = b.direct[f.involved[0].cumulative]
	} else {
		b.sumScores(gradient)
	}
	b.rows = float64(rows)
	run(program, rows)
	return program.Lanes(0)
}

// take points the programs at a projection.
func (b *lpBatch) take(p *projection, gradient [][]float64) {
	b.view(p, 0)
	copy(b.solution, b.solutions[p])
	orZeros(b.slopes, coefficients(b.lp, p, gradient))
}

func orZeros(dst, gradient [][]float64) {
	for j := range dst {
		dst[j] = gradient[j]
		if gradient[j] == nil {
			dst[j] = noLanes
		}
	}
}

func (b *lpBatch) sumScores(gradient [][]float64) {
	clear(b.scores)
	if b.target.withSystem {
		rows := len(b.system.residuals[0])
		b.rows, b.dated = float64(rows), b.scores[-b.target.first*kernel.Lanes:]
		orZeros(b.onSigma, gradient[b.system.Cov(0, 0):])
		run(b.ofSigma, rows)
	}
	for _, p := range b.target.involved {
		b.take(p, gradient)
		run(b.scorers[p.cumulative], b.rowsAt(p.horizon))
	}
}
