package dgp

import (
	"fmt"
	"math"
	"slices"

	"mcrun/internal/inference/truth"
	"mcrun/internal/numeric/expr"
)

// A process gives its truths by name. Each Match here says whether those names mean the same in a model.

// Match compares the lags and the constant.
func (p *recursion) Match(e truth.Equation) truth.Match {
	order := len(p.lags)
	for order > 0 && !slices.ContainsFunc(p.lags[order-1], func(a float64) bool { return a != 0 }) {
		order--
	}
	switch {
	case e.Lags == 0:
		return truth.Match{}
	case e.Lags < order:
		return truth.Match{Differs: fmt.Sprintf("the process has %d lags, and the model %d", order, e.Lags)}
	case p.constant != 0 && !slices.Contains(e.Parameters, "constant"):
		return truth.Match{Differs: "the process has a constant, and the model has no intercept"}
	}
	return truth.Match{Own: true}
}

// Match knows the summaries of x, and its regression on a constant alone.
func (*iid) Match(e truth.Equation) truth.Match {
	if e.Regression && len(e.Parameters) > 1 {
		return truth.Match{Differs: "the process knows the mean of x, and the model has regressors beside the intercept"}
	}
	return truth.Match{Own: true}
}

// Match allows a regression to leave out a random regressor, which is independent of the rest and has the mean zero.
func (p *gregoryVeall) Match(e truth.Equation) truth.Match {
	if !e.Regression {
		trueError := func(at func(string) float64) float64 {
			return at("y") - math.FMA(p.delta/p.gamma, at("x1"), math.FMA(p.gamma, at("x2"), p.alpha))
		}
		return truth.Match{Own: hasError(e, p, trueError) && !uses(slices.Concat(e.Instruments, []string{e.Right}), "y")}
	}
	own := []string{"coef(intercept)", "coef(x1)", "coef(x2)"}
	omits := slices.ContainsFunc(own, func(name string) bool { return !slices.Contains(e.Parameters, name) })
	adds := slices.ContainsFunc(e.Parameters, func(name string) bool { return !slices.Contains(own, name) })
	switch {
	case !uses([]string{e.Left}, "y"):
		return truth.Match{Differs: "the process's coefficients are those of y, and the model explains " + e.Left}
	case omits && p.fixed:
		return truth.Match{Differs: "the model lacks the intercept, x1 or x2, and fixed regressors correlate"}
	}
	return truth.Match{Own: !adds}
}

// Match knows the residual logit(y) − x′b, with instruments that are made of the z alone.
func (p *ivShare) Match(e truth.Equation) truth.Match {
	columns := p.Columns()
	trueError := func(at func(string) float64) float64 {
		u := math.Log(at("y") / (1 - at("y")))
		for j, b := range p.beta {
			u = math.FMA(-b, at(columns[1+j]), u)
		}
		return u
	}
	valid := e.Instruments != nil && !uses(e.Instruments, columns[:1+len(p.beta)]...)
	return truth.Match{Own: valid && hasError(e, p, trueError)}
}

// hasError reports whether the equation's residual at the true parameters is the process's error, at some points.
func hasError(e truth.Equation, p Process, errorAt func(at func(column string) float64) float64) bool {
	text := e.Left
	if e.Right != "" {
		text = "(" + e.Left + ") - (" + e.Right + ")"
	}
	residual, err := expr.Parse(text)
	if err != nil {
		return false
	}
	columns := p.Columns()
	for _, step := range []float64{math.Sqrt2, math.Phi, math.E} {
		at := func(column string) float64 { // y is a share, and the others have either sign
			j := slices.Index(columns, column)
			_, u := math.Modf(float64(step * float64(j+1)))
			if column == "y" {
				return u
			}
			return math.FMA(6, u, -3)
		}
		got, err := residual.Number(expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
			name := atom.String()
			if slices.Contains(columns, name) {
				return expr.Const(at(name)), nil
			}
			if x, known := p.Truth(name); known && slices.Contains(e.Parameters, name) {
				return expr.Const(x), nil
			}
			return nil, nil
		}})
		want := errorAt(at)
		if err != nil || math.Abs(got-want) > 1e-9*(1+math.Abs(want)) {
			return false
		}
	}
	return true
}

// uses reports whether any of the expressions names any of the columns. One that cannot be read counts as doing so.
func uses(texts []string, columns ...string) (found bool) {
	scope := expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		name, plain := atom.Name()
		found = found || !plain || slices.Contains(columns, name)
		return expr.Scalar(new(float64)), nil
	}}
	for _, text := range texts {
		if f, err := expr.Parse(text); err == nil {
			_, err = f.Build(scope)
			found = found || err != nil
		}
	}
	return found
}
