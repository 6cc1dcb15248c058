package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
)

// A rootTest finds which lanes of θ − share·bias are a stationary autoregression. A test that runs
// across the lanes settles nearly all. Where rounding could sway it, the companion matrix's eigenvalues decide.
type rootTest struct {
	theta, bias [][]float64 // by parameter and lane
	share       []float64
	stationary  [kernel.Lanes]bool

	top       [][]int // the positions of the companion matrix's first rows
	settled   [kernel.Lanes]bool
	program   *expr.Program
	power     [][]float64 // by entry and lane; nil if the test is Schur and Cohn's
	companion []float64
}

func newRootTest(positions [][][]int, k int) *rootTest {
	m := len(positions[0])
	degree := m * len(positions)
	r := &rootTest{
		theta: make([][]float64, k), bias: make([][]float64, k), share: make([]float64, kernel.Lanes),
		top: make([][]int, m), companion: make([]float64, degree*degree),
	}
	theta, bias := expr.Each(r.theta, expr.LaneVariable), expr.Each(r.bias, expr.LaneVariable)
	share := expr.LaneVariable(&r.share)
	lags, top := make([][][]*expr.Node, len(positions)), make([][]*expr.Node, m)
	for l, matrix := range positions {
		lags[l] = symbolic.Zeros(m, m)
		for i, row := range matrix {
			for j, at := range row {
				lags[l][i][j] = theta[at].SubMul(share, bias[at])
			}
			r.top[i], top[i] = append(r.top[i], row...), append(top[i], lags[l][i]...)
		}
	}
	if m == 1 || degree <= 4 {
		r.program = expr.CompileBatch(symbolic.SchurCohn(lags))
		return r
	}
	r.power = linalg.Columns(m*degree, kernel.Lanes)
	p := symbolic.Square(top, slices.Collect(slices.Chunk(expr.Each(r.power, expr.LaneVariable), degree)))
	measures := []*expr.Node{p.Squares, p.Own, p.Trace, p.Terms}
	r.program = expr.CompileBatch(append(measures, slices.Concat(p.Next...)...)...)
	return r
}

// screen runs the fast test on the first count lanes.
func (r *rootTest) screen(count int) {
	if r.power != nil {
		r.square(count)
		return
	}
	r.program.Run(0, 0, nil)
	stable, margin := r.program.Lanes(0), r.program.Lanes(1)
	for l := range count {
		r.stationary[l], r.settled[l] = stable[l] == 1, margin[l] > 1e-9
	}
}

// square squares the companion matrix of degree d over and over. A power whose norm is below one has
// all its roots inside the unit circle, and one whose trace exceeds d has one outside.
// Each power's trace is found in two ways, whose gap shows how far rounding error has grown.
func (r *rootTest) square(count int) {
	const mostSquarings, mostCancellation, mostGap = 30, 1e7, 1e-6
	degree := len(r.top[0])
	for i, row := range r.top {
		for j, at := range row {
			kernel.Apply(constants.MulSub, r.power[i*degree+j], r.share, r.bias[at], r.theta[at])
		}
	}
	var done [kernel.Lanes]bool
	var expected [kernel.Lanes]float64
	clear(r.settled[:])
	for squarings := 0; squarings < mostSquarings && slices.Contains(done[:count], false); squarings++ {
		r.program.Run(0, 0, nil)
		squares, own, trace, terms := r.program.Lanes(0), r.program.Lanes(1), r.program.Lanes(2), r.program.Lanes(3)
		for l := range count {
			if squarings > 0 && !(math.Abs(own[l]-expected[l]) < mostGap) {
				done[l] = true
			}
			if done[l] {
				continue
			}
			r.stationary[l] = squares[l] < 0.5
			r.settled[l] = r.stationary[l] || math.Abs(trace[l]) > float64(2*degree)
			done[l], expected[l] = r.settled[l] || !(terms[l] < mostCancellation), trace[l]
		}
		for i, entry := range r.power {
			copy(entry, r.program.Lanes(4+i))
		}
	}
}

// passes reports whether a lane of the last screen is stationary.
func (r *rootTest) passes(lane int) bool {
	if r.settled[lane] {
		return r.stationary[lane]
	}
	m, degree := len(r.top), len(r.top[0])
	clear(r.companion)
	for i, row := range r.top {
		for j, at := range row {
			r.companion[i*degree+j] = math.FMA(-r.share[lane], r.bias[at][lane], r.theta[at][lane])
		}
	}
	for i := m; i < degree; i++ {
		r.companion[i*degree+i-m] = 1
	}
	return linalg.SpectralRadius(r.companion, degree) < 1
}
