package dgp

import "fmt"

func init() {
	Register("ar", "autoregression: y = constant + rho1·y[-1] + … + sigma·e", newAR)
}

type ar struct{ recursion }

func newAR(k Keys, _ int) Process {
	k.Require("rho", "a number, or a list for an AR(p)")
	p := &ar{recursion{m: 1}}
	for _, rho := range k.Floats("rho") {
		p.lags = append(p.lags, []float64{rho})
	}
	if p.lags == nil {
		p.lags = [][]float64{{0}}
	}
	p.constant, p.impact, p.errors = k.Float("constant", 0), []float64{positive(k, "sigma", 1)}, readNoise(k)
	p.readStart(k, "rho")
	return p
}

func (p *ar) Columns() []string { return []string{"y"} }

func (p *ar) Truth(name string) (float64, bool) {
	var i int
	switch {
	case name == "constant":
		return p.constant, true
	case name == "rho":
		return p.lags[0][0], len(p.lags) == 1
	case matches(name, "rho%d", &i) && i > len(p.lags):
		return 0, true
	case matches(name, "rho%d", &i) && i > 0:
		return p.lags[i-1][0], true
	case matches(name, "irf(%d)", &i), matches(name, "cirf(%d)", &i):
		return p.response([]float64{1}, 0, i, name[0] == 'c'), true
	}
	return 0, false
}

// matches reports whether name is format with a whole number in it, and stores that.
func matches(name, format string, i *int) bool {
	_, err := fmt.Sscanf(name, format, i)
	return err == nil && *i >= 0 && fmt.Sprintf(format, *i) == name
}
