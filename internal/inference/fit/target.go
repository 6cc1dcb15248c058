package fit

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// Targets are functions of a model's parameters.
type Targets struct {
	params    []*expr.Node
	values    []*expr.Node
	gradients [][]*expr.Node
	predicts  []bool
	stdErrs   []*expr.Node // nil where the delta method gives it
}

const prediction = "prediction"

var predictionWord = regexp.MustCompile(`(^|[^(\w]|[^f]\()` + prediction + `\b`)

// newTargets compiles the targets over params. It reports the mistake in each through fail.
func (f *Fit) newTargets(params []*expr.Node, fail func(i int, err error)) Targets {
	t := Targets{params: params}
	for i, text := range f.Names {
		value, predicts, err := f.parseTarget(text, params)
		if err != nil {
			fail(i, err)
			value = expr.Zero
		}
		t.values, t.predicts = append(t.values, value), append(t.predicts, predicts)
		t.stdErrs = append(t.stdErrs, f.statedStdErr(text, params))
	}
	t.gradients = expr.Jacobian(t.values, params)
	return t
}

func (f *Fit) parseTarget(text string, params []*expr.Node) (value *expr.Node, predicts bool, err error) {
	formula, err := expr.Parse(text)
	if err != nil {
		return nil, false, err
	}
	value, err = formula.Build(f.withConstants(f.scope(params)))
	if err != nil {
		return nil, false, err
	}
	if _, constant := value.Constant(); constant {
		if _, err := formula.Build(f.scope(params)); err != nil { // a parameter of the spec is no estimate
			return nil, false, err
		}
	}
	predicts = f.Prediction != nil && formula.String() == prediction
	if f.Prediction != nil && !predicts && predictionWord.MatchString(formula.String()) {
		err = errors.New("a prediction must be a target by itself")
	}
	return value, predicts, err
}

// statedStdErr is nil if there is none, and NaN where it is negative. The model has reported any mistake in it.
func (f *Fit) statedStdErr(target string, params []*expr.Node) *expr.Node {
	if f.Variance == nil || f.Variance.Stated == nil || f.Variance.Stated(target) == "" {
		return nil
	}
	scope := f.withConstants(f.scope(params))
	scope.KeepsNaN = true
	se := expr.One
	if formula, err := expr.Parse(f.Variance.Stated(target)); err == nil {
		built, _ := formula.Build(scope)
		se = cmp.Or(built, se)
	}
	return se.Less(expr.Zero).If(expr.Const(math.NaN()), se)
}

// withConstants adds the spec's parameters to a scope.
func (f *Fit) withConstants(s expr.Scope) expr.Scope {
	own := s.Resolve
	s.Resolve = func(atom expr.Formula) (*expr.Node, error) {
		if x, err := own(atom); x != nil || err != nil || f.Constants.Resolve == nil {
			return x, err
		}
		return f.Constants.Resolve(atom)
	}
	return s
}

// StatesStdErr reports whether the spec gives a target its own standard error.
func (t Targets) StatesStdErr(target int) bool { return t.stdErrs[target] != nil }

// StdErrAt returns that at theta.
func (t Targets) StdErrAt(target int, theta []*expr.Node) *expr.Node {
	return expr.Substitute(t.stdErrs[target:target+1], t.params, theta)[0]
}

func (f *Fit) scope(params []*expr.Node) expr.Scope {
	names := f.Model.Parameters()
	return expr.Scope{Known: names, Resolve: func(atom expr.Formula) (*expr.Node, error) {
		if i := slices.Index(names, atom.String()); i >= 0 {
			return params[i], nil
		}
		if f.Naming.Define != nil {
			return f.Naming.Define(atom, params)
		}
		return nil, nil
	}}
}

// Truth evaluates a target at true values. Each name or call in it is looked
// up as it stands, or else built from the parameters that are known.
func (f *Fit) Truth(target int, lookup func(name string) (float64, bool)) (float64, bool) {
	if f.Naming.Own {
		return 0, false
	}
	params := slices.Clone(f.Targets.params)
	for i, name := range f.Model.Parameters() {
		if x, ok := lookup(name); ok {
			params[i] = expr.Const(x)
		}
	}
	built := f.withConstants(f.scope(params))
	formula, err := expr.Parse(f.Names[target])
	if err != nil {
		return 0, false
	}
	x, err := formula.Number(expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		if x, ok := lookup(atom.String()); ok {
			return expr.Const(x), nil
		}
		return built.Resolve(atom)
	}})
	return x, err == nil
}

// At returns a target and its gradient at theta.
func (t Targets) At(target int, theta []*expr.Node) (value *expr.Node, gradient []*expr.Node) {
	nodes := expr.Substitute(append([]*expr.Node{t.values[target]}, t.gradients[target]...), t.params, theta)
	return nodes[0], nodes[1:]
}

// ValuesAt returns all the targets at theta.
func (t Targets) ValuesAt(theta []*expr.Node) []*expr.Node {
	return expr.Substitute(t.values, t.params, theta)
}

// Restrict turns the regression s at theta into a step that, to first order, gives a target the value null.
func (t Targets) Restrict(target int, s symbolic.Solution, theta []*expr.Node, null *expr.Node) symbolic.Restricted {
	value, gradient := t.At(target, theta)
	direction, v := s.Direction(gradient)
	gap := value.Sub(null).Add(expr.Inner(gradient, s.Step))
	r := symbolic.Restricted{Solution: s, Gradient: gradient, V: v, Gap: gap}
	r.Next = symbolic.Advance(theta, s.Step, r.Gap.Div(v).Neg(), direction)
	if j := t.Parameter(target); j >= 0 {
		r.Next[j] = null
	}
	return r
}

// Parameter returns the parameter that a target is, or −1.
func (t Targets) Parameter(target int) int { return slices.Index(t.params, t.values[target]) }

// Affine reports whether a target's gradient is constant.
func (t Targets) Affine(target int) bool { return !expr.Depends(t.gradients[target], t.params) }

// All lists the targets' numbers.
func (t Targets) All() (targets []int) {
	for i := range t.values {
		targets = append(targets, i)
	}
	return targets
}

// Functions returns the weights of linear functions of the parameters, on which alone these targets depend.
func (t Targets) Functions(targets ...int) (functions [][]float64) {
	add := func(weights []float64) {
		if !slices.ContainsFunc(functions, func(known []float64) bool { return slices.Equal(known, weights) }) {
			functions = append(functions, weights)
		}
	}
	for _, target := range targets {
		if weights := t.constantGradient(target); weights != nil {
			add(weights)
			continue
		}
		for _, j := range t.involvedIn(target) {
			unit := make([]float64, len(t.params))
			unit[j] = 1
			add(unit)
		}
	}
	return functions
}

// constantGradient returns nil if the target has none that is finite.
func (t Targets) constantGradient(target int) (weights []float64) {
	for _, g := range t.gradients[target] {
		x, constant := g.Constant()
		if !constant || !Finite(x) {
			return nil
		}
		weights = append(weights, x)
	}
	return weights
}

// Fixed reports whether a target has one value by construction, as irf(0) does.
func (t Targets) Fixed(target int) bool {
	_, fixed := t.values[target].Constant()
	return fixed
}

// Predicts reports whether a target is a new observation, and not a parameter.
func (t Targets) Predicts(target int) bool { return t.predicts[target] }

// AnyPredicts reports whether one is.
func (t Targets) AnyPredicts() bool { return slices.Contains(t.predicts, true) }
