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
	careful        *loopFitter

	// The program's inputs.
	errors, residuals [][]float64
	sums              symbolic.GroupSums
	starts            []*start
	newErrors         []float64
	influences        influences
	unit              []float64
}

// A start is a column's value before the first row: in the fitted sample, or by lane.
type start struct {
	column, lag int
	value       float64
	lanes       []float64
}

func (f *programFitter) describeSource() {
	s := f.samples.scheme
	params := expr.Variable
	if s.Rows != nil { // no null can be imposed, so they change only with the sample
		params = expr.Scalar
	}
	f.source = symbolic.Source{
		Rows: expr.Scalar(&f.rows), Params: expr.Each(f.params, params),
		Resampled: s.Rows != nil, ByCluster: s.ByCluster, FixedDesign: s.FixedDesign, Uncentred: s.Uncentred,
		Start: func(column, lag int) node {
			at := &start{column: column, lag: lag, lanes: make([]float64, kernel.Lanes)}
			if f.starts = append(f.starts, at); s.RandomStart {
				return expr.LaneVariable(&at.lanes)
			}
			return expr.Scalar(&at.value)
		},
	}
	switch {
	case s.Wild != nil && s.ByCluster:
		f.errors, f.sums.ZY = make([][]float64, 1), make([][]float64, len(f.params))
		f.source.Errors, f.source.Sums = expr.Each(f.errors, expr.Slab), &f.sums
	case s.Wild != nil:
		f.errors, f.residuals = make([][]float64, 1), make([][]float64, f.samples.equations)
		weights := expr.Slab(&f.errors[0])
		f.source.Errors = expr.Each(f.residuals, func(e *[]float64) node { return weights.Mul(expr.Column(e)) })
	case s.Errors != nil:
		f.errors = make([][]float64, f.samples.equations)
		f.source.Errors = expr.Each(f.errors, expr.Slab)
	}
}

func newProgramFitter(j *job) fitter {
	f := &programFitter{job: j, unit: make([]float64, len(j.params))}
	if f.describeSource(); j.samples.scheme.Score {
		f.solver = f.scoreSolver()
		f.program = expr.CompileBatch(f.wald(f.descend(nil, 1))...)
		return f
	}
	m := j.fit.Regression
	f.solver = m.Solver(f.source)
	steps := j.steps
	scheme := j.samples.scheme
	severalLags := j.fit.Autoregression != nil && len(slices.Concat(j.fit.Autoregression.Coefficients()...)) > 1
	simulates := j.fit.Resampling.DrawsOutcomes()
	f.refitsFailures = (scheme.Rows != nil || severalLags || simulates) && scheme.Whole(j.fit) && j.statistic != Score && !j.statistic.robust()
	switch {
	case j.statistic.robust():
		f.program = expr.CompileBatch(slices.Repeat([]node{f.robust()}, 2)...)
	case j.statistic == Score:
		f.program = expr.CompileBatch(f.scores()...)
	case j.statistic == LM || j.statistic == LR:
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

func (f *programFitter) begin() {
	if f.careful != nil {
		f.careful.begin()
	}
	if f.version != f.samples.version || f.statistic.robust() { // whose null is read at the load
		f.version, f.rows = f.samples.version, float64(f.samples.rows)
		if wild := f.samples.scheme.Wild; f.source.Sums != nil {
			f.fit.Regression.SumGroups(&f.sums, wild.Residuals()[0])
		} else if wild != nil {
			copy(f.residuals, wild.Residuals())
		}
		for _, at := range f.starts {
			at.value = f.fit.Sample.Columns[at.column][f.fit.Sample.Lags-at.lag]
		}
		f.loadInfluences()
		f.program.Load(f.samples.from)
	}
	f.program.Update()
}

func (f *programFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		f.runSlab(slab)
		f.store(slab)
		f.refitFailures(slab)
	}
}

// refitFailures hands to the model's own Fit each sample of drawn rows or outcomes on which the program failed.
// Such a sample may only lack a dummy or an outlier, which need not concern the target. So too a series whose lags are all but collinear.
func (f *programFitter) refitFailures(slab int) {
	if !f.refitsFailures {
		return
	}
	first := slab * kernel.Lanes
	end := min(first+kernel.Lanes, f.samples.count)
	if f.finite(first, end) {
		return
	}
	for draw := first; draw < end; draw++ {
		if !f.finite(draw, draw+1) {
			f.loop().mendDraw(draw)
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
	if f.careful == nil {
		f.careful = newLoopFitter(f.job)
	}
	return f.careful
}

func (f *programFitter) runSlab(slab int) {
	for i := range f.errors {
		f.errors[i] = f.samples.slab(slab, i)
	}
	if s := f.fit.Sample; f.samples.scheme.RandomStart {
		rows := f.samples.starts(slab)
		for _, at := range f.starts {
			kernel.Gather(at.lanes, s.Columns[at.column][s.Lags-at.lag:], rows)
		}
	}
	if f.future != nil {
		f.newErrors = f.future[slab*kernel.Lanes:]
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
	for j := 0; f.refits != nil && j < len(f.params); j++ {
		copy(f.refits.Params[j][slab*kernel.Lanes:], f.program.Lanes(2*len(f.targets)+j))
	}
}
