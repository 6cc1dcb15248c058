package boot

import (
	"mcrun/internal/inference/partial"
	"mcrun/internal/inference/resample"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// partial returns the model's partial regression if these samples keep its regressors, and else nil.
func (b *Bootstrap) partial() *partial.Regression {
	s := b.samples.scheme
	rebuildsLags := s.Recursive || b.fit.Lags > 0 && !s.FixedDesign
	if s.Errors == nil || rebuildsLags || !b.Batches() || b.fit.Sandwich().Adapts() {
		return nil
	}
	return b.fit.Regression.Partial
}

// hasParts reports whether a job makes its own residuals under a null, so that it passes over each slab only once.
func (n *Null) hasParts(target int) bool {
	b := n.bootstrap
	if !n.Searches || b.fit.Serial() || !n.Restricted || b.samples.scheme.Wild == nil || b.partial() == nil {
		return false
	}
	return b.samples.scheme.ByCluster || b.fit.Targets.Affine(target)
}

// partials reports whether the job uses the partial regression.
func (j *job) partials() bool {
	p := j.partial()
	return p != nil && (p.Always || j.restrictions > 0) && j.statistic != Score && j.refits == nil
}

// partialOutputs gives each target a focus of its own, unless the statistic is of all together.
func (f *programFitter) partialOutputs() (outputs []node) {
	if f.joint || f.underNull {
		f.solver = f.partialSolver(f.targets...)
		return f.outputs()
	}
	for i, target := range f.targets {
		f.solver = f.partialSolver(target)
		theta, last := f.descend(f.source.Params, 1)
		value, gradient := f.fit.Targets.At(target, theta)
		estimate, _, statistic := f.studentise(i, theta, value, gradient, last.AtEstimates())
		outputs = append(outputs, estimate, statistic)
	}
	return outputs
}

func (f *programFitter) partialSolver(targets ...int) symbolic.Solver {
	regression := f.fit.Regression.Partial
	focus := regression.Focus(f.fit.Targets.Functions(targets...))
	if f.clusters == nil && f.projection == nil {
		f.parts = f.partsFor(focus)
		if f.samples.scheme.ByCluster {
			f.clusters = f.parts.Clusters()
		} else {
			f.projection = regression.Rows(f.parts)
		}
	}
	if f.clusters != nil {
		return f.clusters.Solver(focus, f.source, f.draws)
	}
	return f.projection.Solver(focus, f.source, f.draws)
}

// partsFor returns nil unless the draws are weights.
func (f *programFitter) partsFor(focus *partial.Focus) *partial.Parts {
	wild := f.samples.scheme.Wild
	switch {
	case wild == nil:
		return nil
	case f.restrictions > 0:
		return focus.Parts(focus, f.rescaler())
	}
	return focus.Parts(nil, func([]float64) []float64 { return wild.Residuals()[0] })
}

// rescaler has a copy of the scheme, so that it disturbs no other job.
func (f *programFitter) rescaler() func([]float64) []float64 {
	wild, values := f.samples.scheme.Again().Wild, make([][]float64, 1)
	return func(residuals []float64) []float64 {
		values[0] = residuals
		regressors := f.fit.Regressors() - f.restrictions
		_ = wild.Prepare(
			resample.Residuals{Values: values, Regressors: regressors, Leverage: f.fit.Resampling.Leverage},
		)
		return wild.Residuals()[0]
	}
}

// compilePartial keeps the projection only if some output needs the residuals.
func (f *programFitter) compilePartial() {
	outputs := f.partialOutputs()
	if f.projection != nil && !expr.Depends(outputs, f.projection.Residuals) {
		f.projection = nil
	}
	f.program = f.compile(outputs)
}

// project readies the residuals of a slab. Those of a long one are left to feed.
func (f *programFitter) project(slab int) {
	s := &f.samples
	if !s.long() {
		draws := s.slab(slab, 0)[:s.rows*kernel.Lanes]
		f.projection.Add(0, draws)
		f.projection.Project(0, draws)
		return
	}
	for from := 0; from < s.rows; from += pieceRows {
		f.projection.Add(from, s.errorPiece(slab, from))
	}
}
