package dgp

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp/internal/residual"
	"mcrun/dgp/stream"
	"mcrun/internal/inference/truth"
	"mcrun/internal/numeric/fmath"
)

func init() {
	Register("iv-share", "a market share y = logistic(x′b + error), with endogenous x and instruments z", newIVShare)
}

// ivShare is Schrimpf's (2019) design. With standard normal z and v, regressor j is
// strength·(zⱼ + the instruments beyond the k-th) + vⱼ, and the error has the correlation rho with v₁.
type ivShare struct {
	beta          []float64
	instruments   int
	strength, rho float64
}

func newIVShare(k Keys, _ int) Process {
	size := k.Int("k", 2, 1, 100)
	p := &ivShare{
		instruments: k.Int("instruments", 3, 1, 1000),
		beta:        k.Floats("beta"),
		strength:    k.Float("strength", 1),
		rho:         k.Float("rho", 0.5),
	}
	if p.beta == nil {
		p.beta = []float64{1}
	}
	if len(p.beta) != 1 && len(p.beta) != size {
		k.Fail("beta", fmt.Sprintf("expected one number, or one for each of the %d regressors", size))
	}
	p.beta = slices.Repeat(p.beta, size)[:size]
	if p.instruments < size {
		k.Fail("instruments", fmt.Sprintf("expected at least one for each of the %d regressors", size))
	}
	k.Record("beta", fmt.Sprint(p.beta))
	if math.Abs(p.rho) > 1 {
		k.Fail("rho", "expected a correlation, from -1 to 1")
	}
	return p
}

func (p *ivShare) Columns() []string {
	names := []string{"y"}
	for j := range p.beta {
		names = append(names, fmt.Sprint("x", j+1))
	}
	for j := range p.instruments {
		names = append(names, fmt.Sprint("z", j+1))
	}
	return names
}

func (p *ivShare) Draw(s *Sample, r *stream.Stream) {
	k := len(p.beta)
	x := s.Columns[1 : 1+k]
	z := s.Columns[1+k:]
	for t := range s.Columns[0] {
		common := 0.0
		for j := range z {
			z[j][t] = r.Normal()
			if j >= k {
				common += z[j][t]
			}
		}
		index := float64(math.Sqrt(math.FMA(-p.rho, p.rho, 1)) * r.Part(0).Normal())
		for j, b := range p.beta {
			v := r.Part(1).Normal()
			x[j][t] = math.FMA(p.strength, z[j][t]+common, v)
			if j == 0 {
				index = math.FMA(p.rho, v, index)
			}
			index = math.FMA(b, x[j][t], index)
		}
		s.Columns[0][t] = fmath.Logistic(index)
	}
}

func (p *ivShare) Truth(name string) (float64, bool) {
	if j, ok := numberIn(name, "b%d"); ok && j >= 1 && j <= len(p.beta) {
		return p.beta[j-1], true
	}
	return 0, false
}

// Match knows the residual logit(y) − x′b, with instruments that are made of the z alone.
func (p *ivShare) Match(e truth.Equation) truth.Match {
	columns := p.Columns()
	trueError := func(at residual.Row) float64 {
		u := math.Log(at("y") / (1 - at("y")))
		for j, b := range p.beta {
			u = math.FMA(-b, at(columns[1+j]), u)
		}
		return u
	}
	valid := e.Instruments != nil && !residual.Uses(e.Instruments, columns[:1+len(p.beta)]...)
	return truth.Match{Own: valid && residual.IsError(e, p, trueError)}
}
