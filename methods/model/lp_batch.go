package model

import (
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/dynamics"
)

// lpBatch fits local projections to a slab of bootstrap samples. One program serves every horizon, on views of the
// stored series. Z′Z is summed once: each horizon adds its further rows to that of the next longer.
type lpBatch struct {
	*lp
	fitted         *varBatch
	withCovariance bool // some target depends on Σ

	// Slabs, by variable. The series are centred, and start with their lags; so do their running sums.
	series, sums, residuals [][]float64
	trend                   []float64
	// Views of them, which the programs write or read.
	starts, rest, restOfSums [][]float64
	columns                  [][]float64 // by regressor
	ahead, base              []float64   // the outcome is one, or for a sum their difference

	rows     float64
	lags     []float64
	products [][]float64 // by entry of Z′Z and lane
	gram     *expr.Program
	solvers  map[bool]*expr.Program // by whether the outcome is a sum
	// solutions have for each projection its coefficients, and then the columns of (Z′Z)⁻¹ for y[t].
	solutions map[*projection][][]float64
	lpScores
}

// stages returns nil if a target is one of the VAR's coefficients.
func (m *lp) stages(source symbolic.Source, involved []int) estimator.Stages {
	if slices.ContainsFunc(involved, func(j int) bool { return j < m.system.Cov(0, 0) }) {
		return nil
	}
	b := &lpBatch{lp: m, fitted: m.system.batch(source), withCovariance: slices.ContainsFunc(involved, m.system.Covariance)}
	size, width := m.system.Variables, m.regressors.Width()
	for _, slabs := range []*[][]float64{&b.series, &b.sums, &b.residuals, &b.starts, &b.rest, &b.restOfSums} {
		*slabs = make([][]float64, size)
	}
	b.columns, b.products = make([][]float64, width), linalg.Columns(width*(width+1)/2, kernel.Lanes)
	b.solutions = map[*projection][][]float64{}
	for _, p := range m.projections {
		b.solutions[p] = linalg.Columns(width*(1+size), kernel.Lanes)
	}
	b.compileFits()
	b.compileScores()
	return b
}

// Simulate gives the lag order, and Σ if that is wanted.
func (b *lpBatch) Simulate() []*expr.Node {
	outputs, fitted := []*expr.Node{b.fitted.lags}, b.fitted
	if b.withCovariance {
		outputs = append(outputs, fitted.estimates[b.system.Cov(0, 0):b.systemParams()]...)
	}
	for i, now := range fitted.Now {
		oldest := fitted.Z[b.system.WidthAt(b.system.Order-1)+i]
		outputs = append(outputs, oldest.Store(&b.starts[i]), now.Store(&b.rest[i]))
		if slices.ContainsFunc(b.projections, func(p *projection) bool { return p.cumulative && p.variable == i }) {
			before := expr.Lag(expr.Zero)
			before.Follows(before.Add(now))
			outputs = append(outputs, before.Add(now).Store(&b.restOfSums[i]))
		}
		if b.withCovariance {
			outputs = append(outputs, fitted.e[i].Store(&b.residuals[i]))
		}
	}
	return outputs
}

// Load makes room for the fitted sample's rows.
func (b *lpBatch) Load() {
	lags, size := b.system.Order*kernel.Lanes, len(b.system.series[0])*kernel.Lanes
	if len(b.trend) == size {
		return
	}
	b.trend, b.scores = kernel.Alloc[float64](size), kernel.Alloc[float64](size)
	for at := range b.trend {
		b.trend[at] = float64(at/kernel.Lanes - size/kernel.Lanes/2)
	}
	for i := range b.series {
		b.series[i], b.sums[i] = kernel.Alloc[float64](size), kernel.Alloc[float64](size)
		b.starts[i], b.rest[i], b.restOfSums[i] = b.series[i], b.series[i][lags:], b.sums[i][lags:]
		b.residuals[i] = kernel.Alloc[float64](size)
	}
}

// regression returns the regressors and the outcome, as the views have them.
func (b *lpBatch) regression(cumulative bool) (z []*expr.Node, y *expr.Node) {
	z, y = expr.Each(b.columns, expr.Slab), expr.Slab(&b.ahead)
	if b.regressors.FirstLag > 0 {
		z[0] = expr.One
	}
	if cumulative {
		y = y.Sub(expr.Slab(&b.base))
	}
	return z, y
}

// view points the regression at a projection's rows, from one of them on.
func (b *lpBatch) view(p *projection, first int) {
	d := b.regressors
	now := first + d.Order - 1
	if d.FirstLag == 2 {
		b.columns[1] = b.trend[first*kernel.Lanes:]
	}
	for j := range d.Variables * d.Order {
		b.columns[d.FirstLag+j] = b.series[j%d.Variables][(now-j/d.Variables)*kernel.Lanes:]
	}
	from := b.series[p.variable]
	if p.cumulative {
		from = b.sums[p.variable]
	}
	b.base, b.ahead = from[now*kernel.Lanes:], from[(now+p.horizon)*kernel.Lanes:]
}

// order returns the regression's, in each lane.
func (b *lpBatch) order() *expr.Node {
	lags, isConstant := b.fitted.lags.Constant()
	if isConstant {
		return expr.Const(lags + float64(b.extra))
	}
	return expr.LaneVariable(&b.lags).Add(expr.Const(float64(b.extra)))
}

func (b *lpBatch) compileFits() {
	z, _ := b.regression(false)
	var sums []*expr.Node
	for j := range z {
		for i := range j + 1 {
			sums = append(sums, expr.Dot(z[i], z[j]))
		}
	}
	products := expr.Each(b.products, expr.LaneVariable)
	if z[0].Is(1) {
		sums[0], products[0] = expr.Zero, expr.Variable(&b.rows)
	}
	b.gram = expr.CompileBatch(sums...)
	factor := symbolic.Basis{Lagged: true}.Factor(len(z), func(i, j int) *expr.Node { return products[j*(j+1)/2+i] })
	masks := b.regressors.Masks(b.order())
	solve := func(x []*expr.Node) []*expr.Node {
		return factor.Solve(dynamics.Masked(factor.SolveTransposed(x), masks))
	}
	b.solvers = map[bool]*expr.Program{}
	for _, cumulative := range []bool{false, true} {
		z, y := b.regression(cumulative)
		var zy []*expr.Node
		for _, x := range z {
			zy = append(zy, expr.Dot(x, y))
		}
		outputs := solve(zy)
		for _, unit := range symbolic.Identity(len(z))[b.regressors.FirstLag:][:b.system.Variables] {
			outputs = append(outputs, solve(unit)...)
		}
		b.solvers[cumulative] = expr.CompileBatch(outputs...)
	}
}

// run runs a program on the present views.
func run(p *expr.Program, rows int) {
	p.Load(rows)
	p.Update()
	p.Run(0, rows, nil)
}

func (b *lpBatch) Fit(params [][]float64, simulated *expr.Program) {
	b.lags = simulated.Lanes(0)
	for i := 0; b.withCovariance && i < len(b.sigma); i++ {
		b.sigma[i] = simulated.Lanes(1 + i)
		copy(params[b.system.Cov(0, 0)+i], b.sigma[i])
	}
	for _, lanes := range b.products {
		clear(lanes)
	}
	summed := 0
	for _, p := range b.projections {
		rows := b.rowsAt(p.horizon)
		if rows > summed {
			b.addProducts(p, summed, rows)
		}
		summed, b.rows = rows, float64(rows)
		b.view(p, 0)
		solver, solution := b.solvers[p.cumulative], b.solutions[p]
		run(solver, rows)
		for i, lanes := range solution {
			copy(lanes, solver.Lanes(i))
		}
		for j, lanes := range coefficients(b.lp, p, params) {
			copy(lanes, solution[b.regressors.FirstLag+j])
		}
	}
}

func (b *lpBatch) addProducts(p *projection, first, end int) {
	b.view(p, first)
	run(b.gram, end-first)
	for i, lanes := range b.products {
		kernel.Apply(constants.Add, lanes, lanes, b.gram.Lanes(i), lanes)
	}
}
