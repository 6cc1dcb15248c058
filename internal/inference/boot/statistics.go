package boot

import (
	"math"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// A Statistic is what a bootstrap computes on each sample, besides the
// estimate. Each is signed: positive if the estimate is above the value tested.
type Statistic string

// The statistics.
const (
	None  Statistic = ""
	Plain Statistic = "estimate" // not studentised
	Wald  Statistic = "wald"
	LM    Statistic = "lm"
	LR    Statistic = "lr"    // its signed root
	Score Statistic = "score" // Hu and Kalbfleisch's, which needs no refit

	// Stated is one that the spec writes as an expression.
	Stated Statistic = "formula"

	// Of a GMM model as a whole. These are χ² forms, not signed.
	AR  Statistic = "anderson-rubin"
	KLM Statistic = "klm"
	CLR Statistic = "clr"
	J   Statistic = "j"
)

// Restricted reports whether the statistic needs the restricted estimates.
func (s Statistic) Restricted() bool { return s == LM || s == LR }

// descend takes unrestricted steps, and returns where they end and the last regression.
func (f *programFitter) descend(theta []node, steps int) (end []node, last symbolic.Solution) {
	var first symbolic.Solution
	for step := range steps {
		last = f.solver(theta)
		if step == 0 {
			first = last
		}
		if last.End != nil {
			return last.End, last
		}
		theta = symbolic.Advance(theta, last.Step, nil, nil)
	}
	for i, x := range theta {
		theta[i] = f.unlessDiverged(x, first, last)
	}
	return theta, last
}

// unlessDiverged is NaN where full steps have raised the objective, if such a sample is then refitted with care.
func (f *programFitter) unlessDiverged(x node, first, last symbolic.Solution) node {
	if !f.refitsFailures || first.Objective == last.Objective {
		return x
	}
	return last.Objective.Less(first.Objective.AddMul(first.Objective.Abs(), expr.Const(1e-9))).
		If(x, expr.Const(math.NaN()))
}

// wald returns each target's estimate and t statistic.
func (f *programFitter) wald(theta []node, last symbolic.Solution) (outputs []node) {
	last = last.AtEstimates()
	values := f.fit.Targets.ValuesAt(theta)
	var gradients [][]node
	if f.statistic == Wald {
		values, gradients = f.fit.Targets.AllAt(theta)
	}
	var gaps []node
	for i, target := range f.targets {
		var gradient []node
		if f.statistic == Wald {
			gradient = gradients[target]
		}
		estimate, gap, statistic := f.studentise(i, theta, values[target], gradient, last)
		gaps = append(gaps, gap)
		outputs = append(outputs, estimate, statistic)
	}
	switch {
	case f.statistic == J:
		outputs[1] = last.Residual
	case f.joint:
		outputs[1] = last.Distance(gaps, gradients)
	case f.refits != nil:
		outputs = append(outputs, theta...)
	}
	return outputs
}

// studentise takes the value and the gradient of one of the job's targets.
func (f *programFitter) studentise(
	i int,
	theta []node,
	value node,
	gradient []node,
	s symbolic.Solution,
) (estimate, gap, t node) {
	estimate, errorVariance := value, expr.Zero
	if f.fit.Targets.Predicts(f.targets[i]) {
		estimate = value.Sub(expr.LaneVariable(&f.slabNewErrors))
		errorVariance = s.Scale
	}
	gap = estimate.Sub(expr.Variable(&f.centres[i]))
	if f.statistic != Wald {
		return estimate, gap, estimate
	}
	var se node
	if f.fit.Targets.StatesStdErr(f.targets[i]) {
		se = f.fit.Targets.StdErrAt(f.targets[i], theta)
	} else {
		se = s.Variance(gradient).Add(errorVariance).Sqrt()
	}
	if f.refits != nil {
		return estimate, gap, se
	}
	return estimate, gap, gap.Div(se)
}

// restricted is the k-step LM or LR statistic of Davidson and MacKinnon's section 5:
// so many artificial regressions from the generating parameters, and the statistic from the last.
func (f *programFitter) restricted(steps int) node {
	nulls := expr.Each(f.centres, expr.Variable)
	var first, last symbolic.Solution
	var lm, rise node
	theta := f.source.Params
	for range steps {
		last = f.solver(theta)
		if first.Objective == nil {
			first = last
		}
		if f.joint {
			theta, rise, lm = f.fit.Targets.RestrictAll(last, theta, nulls)
			continue
		}
		r := f.fit.Targets.Restrict(f.targets[0], last, theta, nulls[0])
		theta = r.Next
		rise = r.Gap.Mul(r.Gap.Div(r.V))
		lm = r.Gap.Div(r.Variance(r.Gradient).Sqrt())
	}
	rise = f.unlessDiverged(rise, first, last)
	if f.statistic == LM {
		return f.unlessDiverged(lm, first, last)
	}
	theta, free := f.descend(f.source.Params, max(f.steps, 1))
	least := f.unlessDiverged(free.Objective.Sub(free.Gain), first, free)
	rise = last.Objective.Sub(last.Gain).Sub(least).Add(rise)
	rise = rise.Less(expr.Zero).If(expr.Zero, rise)
	if !free.Deviance { // n·log(SSR_r/SSR_u)
		rise = free.Size.Mul(free.Scale.If(rise.Div(least), expr.Zero).Apply("log1p"))
	}
	if f.joint {
		return rise.Sqrt()
	}
	estimate, _ := f.fit.Targets.At(f.targets[0], theta)
	return estimate.Less(nulls[0]).If(rise.Sqrt().Neg(), rise.Sqrt())
}

// scores returns the statistics of Hu and Kalbfleisch. Let a be the target's regressor in the
// artificial regression at the estimates, purged of the others, and r its regressand.
// With errors u*, the statistic is a′u*/(|a|·sd(u*)). With rows of z = a·r, it is Σz*/√Σ(z* − mean z*)².
func (f *programFitter) scores() (outputs []node) {
	theta := expr.Each(f.fit.Params, expr.Scalar)
	n := f.source.Rows
	centredSquares := func(x node) node {
		sum, squares := expr.Dot(x, expr.One), expr.Dot(x, x)
		return squares.SubMul(sum, sum.Div(n)).Above(squares.Mul(symbolic.Negligible))
	}
	for _, target := range f.targets {
		estimate, gradient := f.fit.Targets.At(target, theta)
		s := f.fit.Observed(f.fit.Targets, target)(theta)
		direction, v := s.Direction(gradient)
		a, r := s.Rows(direction)
		var sum, variance node
		if f.source.Resampled {
			z := a.Mul(r).Resample()
			sum = expr.Dot(z, expr.One)
			variance = centredSquares(z)
		} else {
			u := f.source.Errors[0]
			sum = expr.Dot(a, u)
			variance = centredSquares(u).Mul(v.Div(n.Sub(expr.One)))
		}
		outputs = append(outputs, estimate.Add(sum), sum.Div(variance.Sqrt()))
	}
	return outputs
}
