package dgp

import (
	"math"
	"slices"

	"mcrun/dgp/stream"
)

func init() {
	Register("gregory-veall", "y = alpha + delta·x1/gamma + gamma·x2 + sigma·e", newGregoryVeall)
}

// gregoryVeall is model (22) of Davidson and MacKinnon, with standard normal regressors.
type gregoryVeall struct {
	alpha, delta, gamma, sigma float64
	errors                     noise
	fixed                      bool
	row                        [3]float64
}

func newGregoryVeall(k Keys, _ int) Process {
	k.Require("gamma", "a number other than zero")
	p := &gregoryVeall{
		gamma: k.Float("gamma", 1), delta: k.Float("delta", 1), alpha: k.Float("alpha", 1), sigma: positive(k, "sigma", 1),
		errors: readNoise(k), fixed: k.Choice("regressors", "random", "random", "fixed") == "fixed",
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
		x1[t], x2[t] = regressors.Part(0).Normal(), regressors.Part(1).Normal()
		y[t] = p.y(x1[t], x2[t], r)
	}
}

func (p *gregoryVeall) Truth(name string) (float64, bool) {
	x, ok := map[string]float64{
		"alpha": p.alpha, "delta": p.delta, "gamma": p.gamma,
		"coef(intercept)": p.alpha, "coef(x1)": p.delta / p.gamma, "coef(x2)": p.gamma,
	}[name]
	return x, ok
}

// Next draws one more row, with some columns held at given values.
func (p *gregoryVeall) Next(names []string, values []float64, r *stream.Stream) []float64 {
	row := p.row[:]
	for j, name := range [...]string{"x1", "x2"} {
		if row[1+j] = r.Part(2).Normal(); slices.Contains(names, name) {
			row[1+j] = values[slices.Index(names, name)]
		}
	}
	row[0] = p.y(row[1], row[2], r)
	return row
}

func (p *gregoryVeall) y(x1, x2 float64, r *stream.Stream) float64 {
	return math.FMA(p.delta/p.gamma, x1, math.FMA(p.gamma, x2, math.FMA(p.sigma, p.errors.next(r), p.alpha)))
}
