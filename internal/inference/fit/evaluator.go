package fit

import (
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
)

// An Evaluator gives one function of the parameters, and its gradient.
type Evaluator struct {
	Theta []float64
	// Involved lists the parameters on which it depends.
	Involved []int
	program  *expr.Program
}

// Evaluator returns the evaluator of a target.
func (t Targets) Evaluator(target int) *Evaluator {
	return t.evaluator(t.values[target], make([]float64, len(t.params)))
}

// Edges returns evaluators, which read theta, of the functions at whose zeros a target may have a pole or end.
func (t Targets) Edges(target int, theta []float64) (edges []*Evaluator) {
	for _, edge := range expr.Edges(t.values[target], t.params) {
		edges = append(edges, t.evaluator(edge, theta))
	}
	return edges
}

func (t Targets) evaluator(value *expr.Node, theta []float64) *Evaluator {
	e := &Evaluator{Theta: theta}
	outputs := append(expr.Jacobian([]*expr.Node{value}, t.params)[0], value)
	for j, slope := range outputs[:len(theta)] {
		if !slope.Is(0) {
			e.Involved = append(e.Involved, j)
		}
	}
	e.program = expr.Compile(expr.Substitute(outputs, t.params, expr.Each(theta, expr.Variable))...)
	return e
}

// Value evaluates at Theta.
func (e *Evaluator) Value() float64 {
	e.program.Update()
	return e.program.Scalar(len(e.Theta))
}

// Slope returns a derivative at the last Value.
func (e *Evaluator) Slope(param int) float64 { return e.program.Scalar(param) }

// Involved lists the parameters on which some target depends.
func (t Targets) Involved() (params []int) {
	for j := range t.params {
		if slices.ContainsFunc(t.gradients, func(g []*expr.Node) bool { return !g[j].Is(0) }) {
			params = append(params, j)
		}
	}
	return params
}

// involvedIn lists those on which one target depends.
func (t Targets) involvedIn(target int) (params []int) {
	for j, g := range t.gradients[target] {
		if !g.Is(0) {
			params = append(params, j)
		}
	}
	return params
}

// A BatchEvaluator gives all the targets at many parameters.
type BatchEvaluator struct {
	theta   [][]float64
	program *expr.Program
}

// BatchEvaluator returns one for these targets.
func (t Targets) BatchEvaluator() *BatchEvaluator {
	e := &BatchEvaluator{theta: make([][]float64, len(t.params))}
	e.program = expr.CompileBatch(t.ValuesAt(expr.Each(e.theta, expr.LaneVariable))...)
	return e
}

// Evaluate sets dst, by target and draw, from theta, by parameter and draw, in whole slabs.
func (e *BatchEvaluator) Evaluate(dst, theta [][]float64) {
	for first := 0; first < len(theta[0]); first += kernel.Lanes {
		for j := range theta {
			e.theta[j] = theta[j][first:]
		}
		e.program.Run(0, 0, nil)
		for i := range dst {
			copy(dst[i][first:], e.program.Lanes(i))
		}
	}
}
