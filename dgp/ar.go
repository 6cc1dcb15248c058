package dgp

import (
	"mcrun/dgp/internal/recursion"
	"mcrun/internal/draws/distribution"
)

func init() {
	Register("ar", "autoregression: y = constant + rho1·y[-1] + … + sigma·e", newAR)
}

// ar is an autoregression in one variable.
type ar struct{ recursion.Linear }

func newAR(k Keys, _ int) Process {
	k.Require("rho", "a number, or a list for an AR(p)")
	p := &ar{}
	p.Variables = 1
	for _, rho := range k.Floats("rho") {
		p.Coefficients = append(p.Coefficients, []float64{rho})
	}
	if p.Coefficients == nil {
		p.Coefficients = [][]float64{{0}}
	}
	p.Constant = k.Float("constant", 0)
	p.Impact = []float64{positive(k, "sigma", 1)}
	p.Errors = distribution.ReadErrors(k)
	p.ReadStart(k, "rho")
	return p
}

func (p *ar) Columns() []string { return []string{"y"} }

func (p *ar) Truth(name string) (float64, bool) {
	switch name {
	case "constant":
		return p.Constant, true
	case "rho":
		return p.Coefficients[0][0], len(p.Coefficients) == 1
	}
	if lag, ok := numberIn(name, "rho%d"); ok && lag > 0 {
		if lag > len(p.Coefficients) {
			return 0, true
		}
		return p.Coefficients[lag-1][0], true
	}
	if h, ok := numberIn(name, "irf(%d)"); ok {
		return p.Response([]float64{1}, 0, h, false), true
	}
	if h, ok := numberIn(name, "cirf(%d)"); ok {
		return p.Response([]float64{1}, 0, h, true), true
	}
	return 0, false
}
