package boot

import (
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

type node = *expr.Node

// A programFitter runs a model's compiled expressions on a slab at a time.
type programFitter struct {
	*job
	source  symbolic.Source
	solver  symbolic.Solver
	program *expr.Program // starts with each target's estimate and statistic
	rows    float64
	version int // of the samples that the program has loaded

	refitsFailures bool
	fallback       *loopFitter // which refits them

	// The program's inputs.
	errors, residuals [][]float64
	sums              symbolic.GroupSums
	starts            []*start
	slabNewErrors     []float64 // the current slab's part of newErrors
	influences        influences
	unit              []float64
}

// A start is a column's value before the first row: in the fitted sample, or by lane.
type start struct {
	column, lag int
	value       float64
	lanes       []float64
}

// describeSource tells the model's solver, as expressions, how the scheme makes a sample.
func (f *programFitter) describeSource() {
	s := f.samples.scheme
	params := expr.Variable
	if s.Rows != nil { // no null can be imposed, so they change only with the sample
		params = expr.Scalar
	}
	f.source = symbolic.Source{
		Rows:        expr.Scalar(&f.rows),
		Params:      expr.Each(f.params, params),
		Resampled:   s.Rows != nil,
		ByCluster:   s.ByCluster,
		FixedDesign: s.FixedDesign,
		Uncentred:   s.Uncentred,
		Start: func(column, lag int) node {
			at := &start{column: column, lag: lag, lanes: make([]float64, kernel.Lanes)}
			f.starts = append(f.starts, at)
			if s.RandomStart {
				return expr.LaneVariable(&at.lanes)
			}
			return expr.Scalar(&at.value)
		},
	}
	switch {
	case s.Wild != nil && s.ByCluster:
		f.errors = make([][]float64, 1)
		f.sums.ZY = make([][]float64, len(f.params))
		f.source.Errors = expr.Each(f.errors, expr.Slab)
		f.source.Sums = &f.sums
	case s.Wild != nil:
		f.errors = make([][]float64, 1)
		f.residuals = make([][]float64, f.samples.equations)
		weights := expr.Slab(&f.errors[0])
		f.source.Errors = expr.Each(f.residuals, func(e *[]float64) node { return weights.Mul(expr.Column(e)) })
	case s.Errors != nil:
		f.errors = make([][]float64, f.samples.equations)
		f.source.Errors = expr.Each(f.errors, expr.Slab)
	}
}

func newProgramFitter(j *job) fitter {
	f := &programFitter{job: j, unit: make([]float64, len(j.params))}
	f.describeSource()
	if j.samples.scheme.Score {
		f.solver = f.scoreSolver()
		f.program = expr.CompileBatch(f.wald(f.descend(nil, 1))...)
		return f
	}
	m := j.fit.Regression
	f.solver = m.Solver(f.source)
	steps := j.steps
	f.refitsFailures = j.worthRefitting()
	switch {
	case j.statistic.robust():
		f.program = expr.CompileBatch(slices.Repeat([]node{f.robust()}, 2)...)
	case j.statistic == Score:
		f.program = expr.CompileBatch(f.scores()...)
	case j.statistic.Restricted():
		if m.Linear && !slices.ContainsFunc(j.targets, func(t int) bool { return !j.fit.Targets.Affine(t) }) {
			steps = 1
		}
		f.program = expr.CompileBatch(slices.Repeat([]node{f.restricted(steps)}, 2*len(j.targets))...)
	case m.Linear:
		f.program = expr.CompileBatch(f.wald(f.descend(f.source.Params, 1))...)
	case steps > 0:
		f.program = expr.CompileBatch(f.wald(f.descend(f.source.Params, steps))...)
	default:
		return newIteratingFitter(f)
	}
	return f
}

// worthRefitting reports whether the model's own Fit may succeed on a sample where the program fails.
// A sample of drawn rows or outcomes may only lack a dummy or an outlier, which need not concern the target.
// So too a series whose lags are all but collinear.
func (j *job) worthRefitting() bool {
	scheme := j.samples.scheme
	if !scheme.Whole(j.fit) || j.statistic == Score || j.statistic.robust() {
		return false
	}
	severalLags := j.fit.Autoregression != nil && len(slices.Concat(j.fit.Autoregression.Coefficients()...)) > 1
	return scheme.Rows != nil || severalLags || j.fit.Resampling.DrawsOutcomes()
}

func (f *programFitter) begin() {
	if f.fallback != nil {
		f.fallback.begin()
	}
	if f.version != f.samples.version || f.statistic.robust() { // whose null is read at the load
		f.load()
	}
	f.program.Update()
}

// load gives the program what is the same in all the samples.
func (f *programFitter) load() {
	f.version = f.samples.version
	f.rows = float64(f.samples.rows)
	wild := f.samples.scheme.Wild
	switch {
	case f.source.Sums != nil:
		f.fit.Regression.SumGroups(&f.sums, wild.Residuals()[0])
	case wild != nil:
		copy(f.residuals, wild.Residuals())
	}
	for _, at := range f.starts {
		at.value = f.fit.Sample.Columns[at.column][f.fit.Sample.Lags-at.lag]
	}
	f.loadInfluences()
	f.program.Load(f.samples.from)
}

func (f *programFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		f.runSlab(slab)
		f.store(slab)
	}
	if f.refitsFailures {
		f.refitFailures(first*kernel.Lanes, min((first+count)*kernel.Lanes, f.samples.count))
	}
}

// refitFailures hands to the model's own Fit each of these samples on which the program failed.
func (f *programFitter) refitFailures(first, end int) {
	if f.finite(first, end) {
		return
	}
	for draw := first; draw < end; draw++ {
		if !f.finite(draw, draw+1) {
			f.loop().completeDraw(draw)
		}
	}
}

func (f *programFitter) finite(first, end int) bool {
	if f.refits != nil {
		return kernel.Finite(f.refits.Params[0][first:end])
	}
	for i, target := range f.targets {
		if !f.fit.Targets.Fixed(target) && !kernel.Finite(f.statistics[i].all[first:end]) {
			return false
		}
	}
	return true
}

// loop returns the fitter for single samples, which most jobs never need.
func (f *programFitter) loop() *loopFitter {
	if f.fallback == nil {
		f.fallback = newLoopFitter(f.job)
	}
	return f.fallback
}

func (f *programFitter) runSlab(slab int) {
	for i := range f.errors {
		f.errors[i] = f.samples.slab(slab, i)
	}
	if f.samples.scheme.RandomStart {
		s := f.fit.Sample
		rows := f.samples.starts(slab)
		for _, at := range f.starts {
			kernel.Gather(at.lanes, s.Columns[at.column][s.Lags-at.lag:], rows)
		}
	}
	if f.newErrors != nil {
		f.slabNewErrors = f.newErrors[slab*kernel.Lanes:]
	}
	if f.samples.long() {
		f.program.Stream(slab, f.samples.rows, func(from int) []uint64 { return f.samples.piece(slab, from) })
		return
	}
	f.program.Run(slab, f.samples.rows, f.samples.indexOf(slab))
}

func (f *programFitter) store(slab int) {
	for i := range f.targets {
		if !f.onlyStatistics() {
			copy(f.estimates[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i))
		}
		copy(f.statistics[i].all[slab*kernel.Lanes:], f.program.Lanes(2*i+1))
	}
	if f.refits == nil {
		return
	}
	for j := range f.params {
		copy(f.refits.Params[j][slab*kernel.Lanes:], f.program.Lanes(2*len(f.targets)+j))
	}
}
