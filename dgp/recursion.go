package dgp

import (
	"math"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/linalg"
)

// A recursion is y[t] = c + A₁y[t−1] + … + Aₚy[t−p] + L·e[t], in m variables.
type recursion struct {
	m        int
	lags     [][]float64 // the A
	impact   []float64   // L, lower triangular
	constant float64     // c, the same in each equation
	errors   noise

	start  float64   // the first values, or their mean
	spread []float64 // the Cholesky factor of their covariance; nil for a fixed start
	burnIn int

	state, next, shock []float64 // state is y[t−1], y[t−2], …
}

// readStart completes a recursion. With normal errors a stationary start is
// exact; with others it has the right mean and covariance, and a burn-in then
// lets the higher moments settle.
func (p *recursion) readStart(k Keys, coefficients string) {
	size := p.m * len(p.lags)
	p.state, p.next, p.shock = make([]float64, size), make([]float64, p.m), make([]float64, size)
	switch {
	case k.Is("start", "zero"):
		return
	case k.Has("start") && !k.Is("start", "stationary"):
		p.start = k.Float("start", 0)
		return
	}
	k.Record("start", `"stationary"`)
	q := make([]float64, size*size)
	for i := range p.m * p.m {
		q[i/p.m*size+i%p.m] = linalg.Dot(p.impact[i/p.m*p.m:][:p.m], p.impact[i%p.m*p.m:])
	}
	covariance, memory, ok := linalg.Lyapunov(linalg.Companion(p.lags, p.m), q, size)
	if !ok {
		k.Fail(coefficients, `the process has a unit or explosive root, so it has no stationary start; set start = "zero" or a number`)
		return
	}
	linalg.Cholesky(covariance, size)
	p.spread = covariance
	if !p.errors.normal {
		p.burnIn = min(memory, 1<<16)
	}
	if p.constant != 0 { // only with one variable
		persistence := 1.0
		for _, a := range p.lags {
			persistence -= a[0]
		}
		p.start = p.constant / persistence
	}
}

// Draw takes the n rows' errors from r itself, and all that comes before from
// a part, so that cells with different starts share them.
func (p *recursion) Draw(s *Sample, r *stream.Stream) {
	for i := range p.state {
		p.state[i] = p.start
	}
	early := r
	if p.spread != nil {
		early = r.Part(0)
		for i := range p.state {
			p.shock[i] = early.Normal()
			p.state[i] += linalg.Dot(p.shock[:i+1], p.spread[i*len(p.state):])
		}
		for range p.burnIn {
			p.step(early)
		}
	}
	for t := range s.Columns[0] {
		if t >= s.Lags {
			p.step(r)
		} else if p.spread != nil {
			p.step(early)
		}
		for i, column := range s.Columns {
			column[t] = p.state[i]
		}
	}
}

func (p *recursion) step(r *stream.Stream) {
	for i := range p.m {
		p.shock[i] = p.errors.next(r)
		y := p.constant
		for j, e := range p.shock[:i+1] {
			y = math.FMA(p.impact[i*p.m+j], e, y)
		}
		for l, a := range p.lags {
			for j := range p.m {
				y = math.FMA(a[i*p.m+j], p.state[l*p.m+j], y)
			}
		}
		p.next[i] = y
	}
	copy(p.state[p.m:], p.state)
	copy(p.state, p.next)
}

// response returns variable i at h periods after the impulse, or its sum up to then.
func (p *recursion) response(impulse []float64, i, h int, cumulative bool) float64 {
	size := len(p.state)
	a, state, next := linalg.Companion(p.lags, p.m), make([]float64, size), make([]float64, size)
	copy(state, impulse)
	sum := state[i]
	for range min(h, 1<<20) {
		for row := range next {
			next[row] = linalg.Dot(state, a[row*size:])
		}
		state, next, sum = next, state, sum+next[i]
	}
	if cumulative {
		return sum
	}
	return state[i]
}
