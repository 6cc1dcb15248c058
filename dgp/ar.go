package dgp

import (
	"slices"
	"strings"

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
	return newARMA(k, nil)
}

// newARMA adds a moving average to the keys of an ar.
func newARMA(k Keys, theta []float64) Process {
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
	p.AddMovingAverage(k, slices.Collect(slices.Chunk(theta, 1)))
	p.ReadStart(k, "rho")
	return p
}

func (p *ar) Columns() []string { return []string{"y"} }

func (p *ar) Truth(name string) (float64, bool) {
	kind, args, _ := strings.Cut(name, "(")
	h, isResponse := numberIn(strings.TrimPrefix(args, "1, 1, "), "%d)")
	switch {
	case isResponse && (kind == "irf" || kind == "cirf"):
		return p.Response([]float64{1}, 0, h, kind == "cirf"), true
	case isResponse && (kind == "oirf" || kind == "coirf"):
		return p.Response(p.Impact[:1], 0, h, kind == "coirf"), true
	case !p.IsAutoregression():
		return 0, false
	case name == "constant":
		return p.Constant, true
	case name == "trend":
		return 0, true
	case name == "rho":
		return p.Coefficients[0][0], len(p.Coefficients) == 1
	}
	lag, isLag := numberIn(name, "rho%d")
	if !isLag {
		lag, isLag = numberIn(name, "coef(y[-%d])")
	}
	if isLag && lag > 0 && lag <= len(p.Coefficients) {
		return p.Coefficients[lag-1][0], true
	}
	return 0, isLag && lag > 0
}
