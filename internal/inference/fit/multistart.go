package fit

import (
	"math"
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A multistart looks for a lower restricted minimum than the one in hand. Under a
// restriction the objective can have several, such as one on each side of a pole.
// It runs a slab of starts side by side: the minimum in hand with its nonlinear
// parameters, singly and all together, scaled up and down with either sign;
// and the estimates with those parameters scaled as the target is, or inversely.
type multistart struct {
	program  *expr.Program // the merit, and then the next parameters
	theta    [][]float64   // by lane
	factors  [][]float64
	patterns [][]int // the parameters that a start changes
	value    float64
}

const multistartSteps = 6

// newMultistart returns nil where there can be only one minimum.
func newMultistart(f *Fit, targets Targets, target int) *multistart {
	k := len(f.Params)
	s := &multistart{theta: linalg.Columns(k, kernel.Lanes), factors: linalg.Columns(k, kernel.Lanes)}
	theta, null := expr.Each(s.theta, expr.LaneVariable), expr.Variable(&s.value)
	r := targets.Restrict(target, f.Observed(targets, target)(theta), theta, null)
	curved := r.Gradient
	if !r.Convex {
		curved = slices.Concat(curved, slices.Concat(r.Factor.Matrix()...))
	}
	var patterns [][]int
	for j := range k {
		if j != targets.Parameter(target) && expr.Depends(curved, theta[j:j+1]) {
			patterns = append(patterns, []int{j})
		}
	}
	if patterns == nil {
		return nil
	} else if len(patterns) > 1 {
		patterns = slices.Insert(patterns, 0, slices.Concat(patterns...))
	}
	s.patterns = patterns[:min(len(patterns), kernel.Lanes/8)]
	for _, column := range s.factors {
		linalg.Fill(column, 1)
	}
	for l := range kernel.Lanes {
		round := l / len(patterns) // the sign alternates, and the exponent goes 0, 1, −1, 2, −2, …
		exponent := float64((round/2 + 1) / 2 * (round/2%2*2 - 1) * min(len(patterns), 3))
		for _, j := range patterns[l%len(patterns)] {
			s.factors[j][l] = float64(round%2*2-1) * fmath.Exp(exponent/2)
		}
	}
	// A lane counts once it nearly meets the restriction; the rest of the way is allowed for to first order.
	value, _ := targets.At(target, theta)
	short := null.Sub(value)
	merit := r.Objective.SubMul(short.Add(short), r.Gap.Div(r.V))
	near := short.Mul(short).Less(r.V.Mul(r.Scale).Mul(expr.Const(1e-4)))
	s.program = expr.CompileBatch(append([]*expr.Node{near.If(merit, expr.Const(math.Inf(1)))}, r.Next...)...)
	return s
}

// lower overwrites theta with a point whose objective is below the bar, if it finds one.
func (s *multistart) lower(theta, estimates []float64, value, ratio, bar float64, rows int) (found bool) {
	for j, x := range theta {
		starts := s.theta[j]
		for l, factor := range s.factors[j][:len(starts)] {
			starts[l] = x * factor
		}
		linalg.Fill(starts[kernel.Lanes-2*len(s.patterns):], estimates[j])
	}
	for i, pattern := range s.patterns {
		for _, j := range pattern {
			s.theta[j][kernel.Lanes-2*i-1] *= ratio
			s.theta[j][kernel.Lanes-2*i-2] /= ratio
		}
	}
	s.value = value
	s.program.Update()
	for range multistartSteps {
		s.program.Run(0, rows, nil)
		best := -1
		for l, merit := range s.program.Lanes(0) {
			if merit < bar {
				bar, best = merit, l
			}
		}
		for j, lanes := range s.theta {
			if best >= 0 {
				theta[j], found = lanes[best], true
			}
			copy(lanes, s.program.Lanes(1+j))
		}
	}
	return found
}

// Improve overwrites theta, a restricted minimum with this objective, with a point near a lower one, if it finds any.
// It may overwrite the last regression.
func (r *Restriction) Improve(theta []float64, value, objective float64) bool {
	bar := objective - r.free.noise(1e-6)
	if r.rays != nil && r.lowerByRays(theta, value, bar) {
		return true
	}
	if r.multistart == nil {
		return false
	}
	return r.multistart.lower(theta, r.fit.Params, value, value/r.free.Value, bar, r.fit.Sample.Rows())
}
