// Package recursion draws a linear autoregression in any number of variables, and finds its stationary start and
// its impulse responses. The processes "ar" and "var" of package dgp are built on it.
package recursion

import (
	"fmt"
	"math"
	"slices"

	"mcrun/dgp/stream"
	"mcrun/internal/draws/distribution"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// A Linear recursion is y[t] = c + A₁y[t−1] + … + Aₚy[t−p] + L·e[t].
// Set its exported fields, and then call [Linear.ReadStart].
type Linear struct {
	Variables    int
	Coefficients [][]float64 // the A
	Impact       []float64   // L, lower triangular
	Constant     float64     // c, the same in each equation
	Errors       distribution.Standardised

	hidden int // the last variables, which are the errors of a moving average, and no columns

	start  float64   // the first values, or their mean
	factor []float64 // the Cholesky factor of their covariance; nil for a fixed start
	burnIn int

	state, next, shock []float64 // state is y[t−1], y[t−2], …
}

// AddMovingAverage adds M₁u[t−1] + … to the recursion, where u is L·e. It makes each u a further variable.
func (p *Linear) AddMovingAverage(k keys.Keys, lags [][]float64) {
	if len(lags) == 0 {
		return
	}
	m := p.Variables
	if !isInvertible(lags, m) {
		k.Warn("theta", "the moving average is not invertible, so no autoregression or projection estimates "+
			"the true responses, which are to its own errors")
	}
	place := func(dst, matrix []float64, row, column int) {
		for i := range m {
			copy(dst[(row+i)*2*m+column:], matrix[i*m:][:m])
		}
	}
	coefficients, impact := linalg.Columns(max(len(lags), len(p.Coefficients)), 4*m*m), make([]float64, 4*m*m)
	for l, matrix := range p.Coefficients {
		place(coefficients[l], matrix, 0, 0)
	}
	for l, matrix := range lags {
		place(coefficients[l], matrix, 0, m)
	}
	place(impact, p.Impact, 0, 0)
	place(impact, p.Impact, m, 0)
	p.Variables, p.hidden, p.Coefficients, p.Impact = 2*m, m, coefficients, impact
}

// isInvertible reports whether the errors can be recovered from the series' past. A unit root is the limiting case.
func isInvertible(lags [][]float64, m int) bool {
	negated := linalg.Columns(len(lags), m*m)
	for l, matrix := range lags {
		linalg.AddScaled(negated[l], -1, matrix)
	}
	return !(linalg.SpectralRadius(linalg.Companion(negated, m), m*len(lags)) > 1+1e-4)
}

// Observed counts the columns, each of which has a shock.
func (p *Linear) Observed() int { return p.Variables - p.hidden }

// IsAutoregression reports whether there is no moving average.
func (p *Linear) IsAutoregression() bool { return p.hidden == 0 }

// ifObserved is zero for a hidden variable.
func (p *Linear) ifObserved(variable int, x float64) float64 {
	if variable >= p.Observed() {
		return 0
	}
	return x
}

// ReadStart reads the key "start". If there is no stationary one, it blames the key of the coefficients.
func (p *Linear) ReadStart(k keys.Keys, coefficientsKey string) {
	size := p.Variables * len(p.Coefficients)
	p.state = make([]float64, size)
	p.next = make([]float64, p.Variables)
	p.shock = make([]float64, size)
	switch {
	case k.Is("start", "zero"):
		p.start = 0
	case k.Has("start") && !k.Is("start", "stationary"):
		p.start = k.Float("start", 0)
	default:
		k.Record("start", `"stationary"`)
		if !p.startStationary() {
			k.Fail(coefficientsKey, "the process has a unit or explosive root, so it has no stationary start; "+
				`set start = "zero" or a number`)
		}
	}
}

// startStationary is exact with normal errors. With others the start has the right mean and covariance,
// and a burn-in then lets the higher moments settle.
func (p *Linear) startStationary() (ok bool) {
	m := p.Variables
	size := len(p.state)
	q := make([]float64, size*size) // LL′, in the corner of the companion form
	for i := range m {
		for j := range m {
			q[i*size+j] = linalg.DotInOrder(p.Impact[i*m:][:m], p.Impact[j*m:])
		}
	}
	covariance, memory, ok := linalg.Lyapunov(linalg.Companion(p.Coefficients, p.Variables), q, size)
	if !ok {
		return false
	}
	linalg.Cholesky(covariance, size)
	p.factor = covariance
	if !p.Errors.IsNormal() {
		p.burnIn = min(memory, 1<<16)
	}
	if p.Constant != 0 { // only with one variable
		persistence := 1.0
		for _, a := range p.Coefficients {
			persistence -= a[0]
		}
		p.start = p.Constant / persistence
	}
	return true
}

// Draw takes the n rows' errors from r itself, and all that comes before from
// a part, so that cells with different starts share them.
func (p *Linear) Draw(s *sample.Sample, r *stream.Stream) {
	for i := range p.state {
		p.state[i] = p.ifObserved(i%p.Variables, p.start)
	}
	early := r
	if p.factor != nil {
		early = r.Part(0)
		for i := range p.state {
			p.shock[i] = early.Normal()
			p.state[i] += linalg.DotInOrder(p.shock[:i+1], p.factor[i*len(p.state):])
		}
		for range p.burnIn {
			p.step(early)
		}
	}
	for t := range s.Columns[0] {
		if t >= s.Lags {
			p.step(r)
		} else if p.factor != nil {
			p.step(early)
		}
		for i, column := range s.Columns {
			column[t] = p.state[i]
		}
	}
}

// step moves the state one period on.
func (p *Linear) step(r *stream.Stream) {
	for i := range p.Variables {
		if i < p.Observed() {
			p.shock[i] = p.Errors.Draw(r)
		}
		y := p.ifObserved(i, p.Constant)
		for j, e := range p.shock[:min(i+1, p.Observed())] {
			y = math.FMA(p.Impact[i*p.Variables+j], e, y)
		}
		for l, a := range p.Coefficients {
			for j := range p.Variables {
				y = math.FMA(a[i*p.Variables+j], p.state[l*p.Variables+j], y)
			}
		}
		p.next[i] = y
	}
	copy(p.state[p.Variables:], p.state)
	copy(p.state, p.next)
}

// Response returns variable i at h periods after the impulse, or its sum up to then.
func (p *Linear) Response(impulse []float64, i, h int, cumulative bool) float64 {
	size := len(p.state)
	companion := linalg.Companion(p.Coefficients, p.Variables)
	state := make([]float64, size)
	next := make([]float64, size)
	copy(state, impulse)
	copy(state[p.Observed():p.Variables], impulse)
	sum := state[i]
	for range min(h, 1<<20) {
		for row := range next {
			next[row] = linalg.DotInOrder(state, companion[row*size:])
		}
		state, next = next, state
		sum += state[i]
	}
	if cumulative {
		return sum
	}
	return state[i]
}

// Match says whether a model has all the lags, and the constant.
func (p *Linear) Match(e truth.Equation) truth.Match {
	order := len(p.Coefficients)
	for order > 0 && !slices.ContainsFunc(p.Coefficients[order-1], func(a float64) bool { return a != 0 }) {
		order--
	}
	switch {
	case e.Lags == 0:
		return truth.Match{}
	case e.Lags < order && p.IsAutoregression(): // with a moving average, only responses have a truth
		return truth.Match{Differs: fmt.Sprintf("the process has %d lags, and the model %d", order, e.Lags)}
	case p.Constant != 0 && !slices.Contains(e.Parameters, "constant"):
		return truth.Match{Differs: "the process has a constant, and the model has no intercept"}
	}
	return truth.Match{Own: true}
}
