package boot

import (
	"slices"

	"mcrun/internal/inference/partial"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
)

type node = *expr.Node

// A programFitter runs a model's compiled expressions on a slab at a time.
type programFitter struct {
	*job
	source  symbolic.Source
	solver  symbolic.Solver
	program *expr.Program // starts with each target's estimate and statistic
	first   *expr.Program // if set, the same for the first step of an iteration
	rows    float64
	version int // of the samples that the program has loaded

	refitsFailures bool
	fallback       *loopFitter // which refits them

	// The program's inputs.
	slabs, residuals [][]float64 // the slabs are each equation's errors, or the weights
	counted          bool        // the program weights the rows, and does not resample them
	rankings         []*ranking
	draws            node // the first of the slabs
	parts            *partial.Parts
	projection       *partial.Rows
	clusters         *partial.Clusters
	starts           []*start
	slabNewErrors    []float64 // the current slab's part of newErrors
	influences       influences
	unit             []float64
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
		Rows:           expr.Scalar(&f.rows),
		Params:         expr.Each(f.params, params),
		Resampled:      s.Rows != nil,
		ByCluster:      s.ByCluster,
		FixedDesign:    s.FixedDesign,
		Recursive:      s.Recursive,
		Reselects:      s.Reselects,
		Uncentred:      s.Uncentred,
		OrderStatistic: f.orderStatistic,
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
		f.slabs = make([][]float64, 1)
		f.draws = expr.Slab(&f.slabs[0])
	case s.Wild != nil:
		f.slabs = make([][]float64, 1)
		f.residuals = make([][]float64, f.samples.equations)
		weights := expr.Slab(&f.slabs[0])
		f.draws = weights
		f.source.Errors = expr.Each(f.residuals, func(e *[]float64) node { return weights.Mul(expr.Column(e)) })
	case s.Errors != nil:
		f.slabs = make([][]float64, f.samples.equations)
		f.source.Errors = expr.Each(f.slabs, expr.Slab)
		f.draws = f.source.Errors[0]
	}
}

func newProgramFitter(j *job) fitter {
	f := &programFitter{job: j, unit: make([]float64, len(j.params))}
	f.describeSource()
	if j.samples.scheme.Score {
		f.solver = f.scoreSolver()
		f.program = f.compile(f.wald(f.descend(nil, 1)))
		return f
	}
	f.refitsFailures = j.worthRefitting()
	if j.partials() {
		f.compilePartial()
		return f
	}
	f.solver = j.fit.Regression.Solver(f.source)
	outputs := f.outputs()
	if outputs == nil {
		return newIteratingFitter(f)
	}
	f.program = f.compile(outputs)
	return f
}

// outputs returns the program's, or nil if the steps go on until they converge.
func (f *programFitter) outputs() []node {
	linear := f.fit.Linear()
	switch {
	case f.statistic.robust():
		return slices.Repeat([]node{f.robust()}, 2)
	case f.statistic == Score:
		return f.scores()
	case f.statistic.Restricted():
		steps := f.steps
		if linear && !slices.ContainsFunc(f.targets, func(t int) bool { return !f.fit.Targets.Affine(t) }) {
			steps = 1
			if f.fit.Serial() && f.statistic == LM { // whose scores are those at the restricted estimates
				steps = 2
			}
		}
		return slices.Repeat([]node{f.restricted(steps)}, 2*len(f.targets))
	case linear:
		return f.wald(f.descend(f.source.Params, 1))
	case f.steps > 0:
		return f.wald(f.descend(f.source.Params, f.steps))
	}
	return nil
}

// compile weights the rows in place of resampling them, unless they are few and of one column, or too many to hold.
// That choice is the same for every sample of a cell.
func (f *programFitter) compile(outputs []node) *expr.Program {
	s := &f.samples
	if !f.source.Resampled || s.scheme.Fewer != nil || s.long() && !s.scheme.ByCluster || f.wholeRows() {
		return expr.CompileBatch(outputs...)
	}
	if f.slabs == nil {
		f.slabs = make([][]float64, 1)
	}
	counted, columns := expr.Counted(outputs, expr.Slab(&f.slabs[0]))
	cheap := columns == 0 || columns == 1 && s.rows <= constants.ShortColumn && !s.scheme.ByCluster
	if !f.counted && cheap {
		f.slabs = nil
		return expr.CompileBatch(outputs...)
	}
	f.counted = true
	return expr.CompileBatch(counted...)
}

func (f *programFitter) wholeRows() bool {
	ordered := f.fit.Serial() || f.fit.Stages != nil || f.fit.Regression != nil && f.fit.Regression.WholeRows
	return ordered && !f.samples.scheme.Score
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
	return scheme.Rows != nil || severalLags || scheme.Recursive || j.fit.Resampling.DrawsOutcomes()
}

func (f *programFitter) begin() {
	if f.fallback != nil {
		f.fallback.begin()
	}
	if f.version != f.samples.version || f.statistic.robust() { // whose null is read at the load
		f.load()
	}
	f.program.Update()
	if f.first != nil {
		f.first.Update()
	}
}

func (f *programFitter) end() {}

// load gives the program what is the same in all the samples.
func (f *programFitter) load() {
	f.version = f.samples.version
	f.rows = float64(f.samples.rows)
	if f.residuals != nil {
		copy(f.residuals, f.samples.scheme.Wild.Residuals())
	}
	if f.parts != nil && f.restrictions == 0 { // they are the scheme's own
		f.parts.Forget()
	}
	for _, at := range f.starts {
		at.value = f.fit.Sample.Columns[at.column][f.fit.Sample.Lags-at.lag]
	}
	f.loadInfluences()
	for _, r := range f.rankings {
		r.load()
	}
	f.program.Load(f.samples.from)
	if f.first != nil {
		f.first.Load(f.samples.from)
	}
}

func (f *programFitter) fitSlabs(first, count int) {
	for slab := first; slab < first+count; slab++ {
		f.takeSlab(slab)
		f.runSlab(f.program, slab)
		f.store(slab)
	}
	if f.refitsFailures {
		f.refitFailures(first*kernel.Lanes, min((first+count)*kernel.Lanes, f.samples.wanted))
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

func (f *job) finite(first, end int) bool {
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
