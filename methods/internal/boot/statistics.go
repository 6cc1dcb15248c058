package boot

import (
	"mcrun/internal/expr"
	"mcrun/methods/internal/symbolic"
)

// A Statistic is what a bootstrap computes on each sample, besides the
// estimate. Each is signed: positive if the estimate is above the value tested.
type Statistic string

// The statistics.
const (
	None  Statistic = ""
	Wald  Statistic = "wald"
	LM    Statistic = "lm"
	LR    Statistic = "lr"    // its signed root
	Score Statistic = "score" // Hu and Kalbfleisch's, which needs no refit
)

// descend takes unrestricted steps, and returns where they end and the last regression.
func (f *programFitter) descend(theta []node, steps int) (end []node, last symbolic.Solution) {
	for range steps {
		last = f.solver(theta)
		theta = symbolic.Advance(theta, last.Step, nil, nil)
	}
	return theta, last
}

// wald returns each target's estimate and t statistic.
func (f *programFitter) wald(theta []node, last symbolic.Solution) (outputs []node) {
	for i, target := range f.targets {
		estimate, gradient := f.fit.Targets.At(target, theta)
		statistic := estimate
		if f.statistic != None {
			statistic = estimate.Sub(expr.Variable(&f.centres[i])).Div(last.Variance(gradient).Sqrt())
		}
		outputs = append(outputs, estimate, statistic)
	}
	return outputs
}

// restricted is the k-step LM or LR statistic of Davidson and MacKinnon's section 5:
// so many artificial regressions from the generating parameters, and the statistic from the last.
func (f *programFitter) restricted(steps int) node {
	target, null := f.targets[0], expr.Variable(&f.centres[0])
	var last symbolic.Restricted
	for theta := f.source.Params; steps > 0; steps-- {
		last = f.fit.Targets.Restrict(target, f.solver(theta), theta, null)
		theta = last.Next
	}
	if f.statistic == LM {
		return last.Gap.Div(last.Variance(last.Gradient).Sqrt())
	}
	theta, free := f.descend(f.source.Params, max(f.steps, 1))
	estimate, _ := f.fit.Targets.At(target, theta)
	least := free.Objective.Sub(free.Gain)
	rise := last.Objective.Sub(last.Gain).Sub(least).AddMul(last.Gap, last.Gap.Div(last.V))
	if rise = rise.Less(expr.Zero).If(expr.Zero, rise); !free.Deviance {
		rise = f.source.Rows.Mul(free.Scale.If(rise.Div(least), expr.Zero).Apply("log1p"))
	}
	return estimate.Less(null).If(rise.Sqrt().Neg(), rise.Sqrt())
}

// scores returns the statistics of Hu and Kalbfleisch. Let a be the target's regressor in the
// artificial regression at the estimates, purged of the others, and r its regressand.
// With errors u*, the statistic is a′u*/(|a|·sd(u*)). With rows of z = a·r, it is Σz*/√Σ(z* − mean z*)².
func (f *programFitter) scores() (outputs []node) {
	theta := expr.Each(f.fit.Params, expr.Scalar)
	s, n := f.fit.Observed()(theta), f.source.Rows
	centredSquares := func(x node) node {
		sum, squares := expr.Dot(x, expr.One), expr.Dot(x, x)
		return squares.SubMul(sum, sum.Div(n)).Above(squares.Mul(symbolic.Negligible))
	}
	for _, target := range f.targets {
		estimate, gradient := f.fit.Targets.At(target, theta)
		direction, v := s.Direction(gradient)
		a, r := s.Rows(direction)
		var sum, variance node
		if f.source.Resampled {
			z := a.Mul(r).Resample()
			sum, variance = expr.Dot(z, expr.One), centredSquares(z)
		} else {
			u := f.source.Errors[0]
			sum, variance = expr.Dot(a, u), centredSquares(u).Mul(v.Div(n.Sub(expr.One)))
		}
		outputs = append(outputs, estimate.Add(sum), sum.Div(variance.Sqrt()))
	}
	return outputs
}
