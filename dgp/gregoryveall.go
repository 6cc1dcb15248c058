package dgp

import (
	"math"
	"slices"

	"mcrun/dgp/internal/residual"
	"mcrun/dgp/stream"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/inference/truth"
)

func init() {
	Register("gregory-veall", "y = alpha + delta·x1/gamma + gamma·x2 + sigma·e", newGregoryVeall)
}

// gregoryVeall is model (22) of Davidson and MacKinnon, with standard normal regressors.
type gregoryVeall struct {
	alpha, delta, gamma, sigma float64
	errors                     distribution.Standardised
	fixed                      bool
	row                        [3]float64
}

func newGregoryVeall(k Keys, _ int) Process {
	k.Require("gamma", "a number other than zero")
	p := &gregoryVeall{
		gamma:  k.Float("gamma", 1),
		delta:  k.Float("delta", 1),
		alpha:  k.Float("alpha", 1),
		sigma:  positive(k, "sigma", 1),
		errors: distribution.ReadErrors(k),
		fixed:  k.Choice("regressors", "random", "random", "fixed") == "fixed",
	}
	if p.gamma == 0 {
		k.Fail("gamma", "expected a number other than zero, since the process divides by it")
	}
	return p
}

func (p *gregoryVeall) Columns() []string { return []string{"y", "x1", "x2"} }

func (p *gregoryVeall) Draw(s *Sample, r *stream.Stream) {
	regressors := r
	if p.fixed {
		regressors = r.Fixed()
	}
	y, x1, x2 := s.Columns[0], s.Columns[1], s.Columns[2]
	for t := range y {
		x1[t] = regressors.Part(0).Normal()
		x2[t] = regressors.Part(1).Normal()
		y[t] = p.y(x1[t], x2[t], r)
	}
}

func (p *gregoryVeall) Truth(name string) (float64, bool) {
	switch name {
	case "alpha", "coef(intercept)":
		return p.alpha, true
	case "delta":
		return p.delta, true
	case "gamma", "coef(x2)":
		return p.gamma, true
	case "coef(x1)":
		return p.delta / p.gamma, true
	}
	return 0, false
}

// Next draws one more row, with some columns held at given values.
func (p *gregoryVeall) Next(names []string, values []float64, r *stream.Stream) []float64 {
	row := p.row[:]
	for j, name := range [...]string{"x1", "x2"} {
		row[1+j] = r.Part(2).Normal()
		if i := slices.Index(names, name); i >= 0 {
			row[1+j] = values[i]
		}
	}
	row[0] = p.y(row[1], row[2], r)
	return row
}

func (p *gregoryVeall) y(x1, x2 float64, r *stream.Stream) float64 {
	y := math.FMA(p.sigma, p.errors.Draw(r), p.alpha)
	y = math.FMA(p.gamma, x2, y)
	return math.FMA(p.delta/p.gamma, x1, y)
}

// Match allows a regression to leave out a random regressor, which is independent of the rest and has the mean zero.
func (p *gregoryVeall) Match(e truth.Equation) truth.Match {
	if !e.Regression {
		trueError := func(at residual.Row) float64 {
			return at("y") - math.FMA(p.delta/p.gamma, at("x1"), math.FMA(p.gamma, at("x2"), p.alpha))
		}
		exogenous := slices.Concat(e.Instruments, []string{e.Right})
		return truth.Match{Own: residual.IsError(e, p, trueError) && !residual.Uses(exogenous, "y")}
	}
	own := []string{"coef(intercept)", "coef(x1)", "coef(x2)"}
	omits := slices.ContainsFunc(own, func(name string) bool { return !slices.Contains(e.Parameters, name) })
	adds := slices.ContainsFunc(e.Parameters, func(name string) bool { return !slices.Contains(own, name) })
	switch {
	case !residual.Uses([]string{e.Left}, "y"):
		return truth.Match{Differs: "the process's coefficients are those of y, and the model explains " + e.Left}
	case omits && p.fixed:
		return truth.Match{Differs: "the model lacks the intercept, x1 or x2, and fixed regressors correlate"}
	}
	return truth.Match{Own: !adds}
}
