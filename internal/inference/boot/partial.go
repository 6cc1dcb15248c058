package boot

import (
	"mcrun/internal/inference/partial"
	"mcrun/internal/inference/resample"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// partials reports whether the samples keep the regressors of a model that can partial some out.
func (b *Bootstrap) partials() bool {
	s := b.samples.scheme
	fixed := s.Errors != nil && (b.fit.Lags == 0 || s.FixedDesign)
	return fixed && b.Batches() && b.fit.Regression.Partial != nil
}

// fromSums reports whether a job makes its own residuals under a null, from sums by cluster.
func (b *Bootstrap) fromSums() bool { return b.samples.scheme.ByCluster && b.partials() }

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
		estimate, _, statistic := f.studentise(i, value, gradient, last)
		outputs = append(outputs, estimate, statistic)
	}
	return outputs
}

func (f *programFitter) partialSolver(targets ...int) symbolic.Solver {
	regression := f.fit.Regression.Partial
	focus := regression.Focus(f.fit.Targets.Functions(targets...))
	if !f.samples.scheme.ByCluster {
		if f.projection == nil {
			f.projection = regression.Rows()
		}
		return f.projection.Solver(focus, f.source)
	}
	if f.clusters == nil {
		var restricted *partial.Focus
		if f.restrictions > 0 {
			restricted = focus
		}
		f.clusters = regression.Clusters(restricted, f.rescaler())
	}
	return f.clusters.Solver(focus, f.source)
}

// rescaler has a copy of the scheme, so that it disturbs no other job.
func (f *programFitter) rescaler() func([]float64) []float64 {
	wild, values := f.samples.scheme.Again().Wild, make([][]float64, 1)
	return func(residuals []float64) []float64 {
		values[0] = residuals
		regressors := f.fit.Regressors() - f.restrictions
		_ = wild.Prepare(resample.Residuals{Values: values, Regressors: regressors, Leverage: f.fit.Resampling.Leverage})
		return wild.Residuals()[0]
	}
}

// compilePartial keeps the projection only if some output needs the residuals.
func (f *programFitter) compilePartial() {
	outputs := f.partialOutputs()
	if f.projection != nil && !expr.Depends(outputs, []node{f.projection.Residual}) {
		f.projection = nil
	}
	f.program = f.compile(outputs)
}

// project readies the residuals of a slab. Those of a long one are left to feed.
func (f *programFitter) project(slab int) {
	s := &f.samples
	if !s.long() {
		draws := s.slab(slab, 0)[:s.rows*kernel.Lanes]
		f.projection.Add(0, draws, f.factors())
		f.projection.Project(0, draws, f.factors())
		return
	}
	for from := 0; from < s.rows; from += pieceRows {
		f.projection.Add(from, s.errorPiece(slab, from), f.factors())
	}
}

// factors returns what the draws multiply, or nil if they are the errors themselves.
func (f *programFitter) factors() []float64 {
	if f.residuals == nil {
		return nil
	}
	return f.residuals[0]
}
