package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// FitsSideBySide reports whether the model can fit a batch of replications.
func (f *Fit) FitsSideBySide() bool {
	return f.SideBySide != nil && f.Sandwich().Plain() && len(f.Params) <= estimator.FewParameters &&
		!f.Targets.AnyPredicts()
}

// A Batch writes a model's estimates on a batch of replications, under any of its variances.
// In one program these share the sums that they have in common.
type Batch struct {
	samples *symbolic.Samples
	theta   [][]float64 // by parameter and lane, of a model that iterates
	inputs  []*expr.Node
	start   []float64     // nil for zero
	newton  *expr.Program // the gain, and then the next theta
}

// NewBatch returns one for a model of so many parameters.
func NewBatch(samples *symbolic.Samples, params int) *Batch {
	b := &Batch{samples: samples, theta: linalg.Columns(params, kernel.Lanes)}
	b.inputs = expr.Each(b.theta, expr.LaneVariable)
	return b
}

// Estimates returns each target of a fit, and last all together. The standard error is NaN if there is none, and in a
// lane that needs the model's own Fit.
func (b *Batch) Estimates(f *Fit) (estimates []symbolic.Estimate) {
	s := f.SideBySide(b.samples)(b.inputs)
	s = s.AtEstimates()
	end := s.End
	if end == nil {
		end = symbolic.Advance(b.inputs, s.Step, nil, nil)
		if b.newton == nil {
			b.start = slices.Clone(f.Resampling.Start)
			step := s.Newton()
			next := symbolic.Advance(b.inputs, step.Step, nil, nil)
			b.newton = expr.CompileBatch(append([]*expr.Node{step.Gain}, next...)...)
			b.Load()
		}
	}
	freedom := b.samples.Variance(f.Sandwich()).FreedomOf(b.samples.Rows, s.Parameters)
	values, gradients := f.Targets.AllAt(end)
	fitted := &symbolic.Fitted{Samples: b.samples, Params: end, Regressed: s.Regressed}
	for target, value := range values {
		e := symbolic.Estimate{Fitted: fitted, Value: value, StdErr: expr.Const(math.NaN()), Rounding: expr.Zero}
		e.Freedom = freedom
		if s.Rounding != nil {
			e.Rounding = s.Rounding(gradients[target])
		}
		if f.Targets.Fixed(target) {
			e.StdErr = end[0].Sub(end[0]) // zero, where the fit is sound
		} else if f.Targets.StatesStdErr(target) {
			e.StdErr = soundStdErr(e, f.Targets.StdErrAt(target, end), true)
		} else if f.HasStdErr(target) {
			e.StdErr = soundStdErr(e, s.Variance(gradients[target]).Sqrt(), f.Targets.Affine(target))
		}
		estimates = append(estimates, e)
	}
	each := estimates
	fitted.Targets = each
	distance := func(nulls []*expr.Node) *expr.Node {
		var gaps, sound []*expr.Node
		for i, e := range each {
			gaps, sound = append(gaps, e.Value.Sub(nulls[i])), append(sound, expr.Zero.Less(e.StdErr))
		}
		return symbolic.Provided(s.DistanceAbove(1e-4, gaps, gradients), sound...)
	}
	return append(estimates, symbolic.Estimate{Distance: distance})
}

// soundStdErr is NaN where rounding error could show beside the standard error. A curved target far below its standard
// error may rest on a parameter that is zero but for rounding, as a ratio does.
func soundStdErr(e symbolic.Estimate, se *expr.Node, affine bool) *expr.Node {
	const margin = 1e8
	rounding := e.Rounding.AddMul(e.Value.Abs(), expr.Const(1e-16))
	conditions := []*expr.Node{symbolic.InRange(se), rounding.Mul(expr.Const(margin)).Less(se)}
	if !affine {
		conditions = append(conditions, se.Less(e.Value.Abs().Mul(expr.Const(margin))))
	}
	return symbolic.Provided(se, conditions...)
}

// Load reads the columns that the lanes share.
func (b *Batch) Load() {
	if b.newton != nil {
		b.newton.Load(b.samples.Batch.Rows)
		b.newton.Update()
	}
}

// Iterate readies the inputs of the Estimates, for the lanes that are wanted. Each stops by itself.
func (b *Batch) Iterate(wanted []bool) {
	if b.newton == nil {
		return
	}
	var lanes [kernel.Lanes]Newton
	for j, x := range b.theta {
		clear(x)
		if b.start != nil {
			linalg.Fill(x, b.start[j])
		}
	}
	b.newton.Forget(0)
	for moving := true; moving; {
		b.newton.Run(0, b.samples.Batch.Rows, nil)
		moving = false
		for l, gain := range b.newton.Lanes(0)[:len(wanted)] {
			if !wanted[l] || lanes[l].Ended() {
				continue
			}
			lanes[l].Step(gain)
			moving = moving || !lanes[l].Ended()
			for j, x := range b.theta {
				x[l] = b.newton.Lanes(1 + j)[l]
				if lanes[l].Failed {
					x[l] = math.NaN()
				}
			}
		}
	}
}
