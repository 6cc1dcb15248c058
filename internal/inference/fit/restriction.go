package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A Restriction fits a model with one target held at a value.
type Restriction struct {
	// Regressions counts the artificial regressions that have been run.
	Regressions int

	fit     *Fit
	targets Targets
	target  int
	exact   bool // one step from anywhere gives the restricted estimates
	program *expr.Program
	theta   []float64 // the program's input
	turn    int

	deviance                bool
	free, last              Regression // at the estimates, and from the latest Regress
	origin                  Point      // the estimates
	rays                    *rays
	point, rival, candidate *Point
	profiles                [2]profile
	firstPole, poles        int // among the program's outputs: the target's denominators
	best, proposal          []float64
	history                 anderson
	multistart              *multistart
}

// Restriction returns the restriction of a target, for the current sample. The model Restricts.
func (f *Fit) Restriction(target int) *Restriction {
	if f.restrictions[target] == nil {
		f.restrictions[target] = newRestriction(f, f.Targets, target)
	}
	return f.restrictions[target].load()
}

// IndexRestriction is Restriction for the index inside a target such as exp(b) or logistic(a + 2·b), and it returns the
// increasing function that gives the target. LM and LR are the same for both, and the index does not level off.
func (f *Fit) IndexRestriction(target int) (r *Restriction, outer func(index float64) float64) {
	index, outer := f.Targets.values[target].Index()
	if outer == nil {
		return f.Restriction(target), nil
	}
	if f.indexRestrictions[target] == nil {
		values := []*expr.Node{index}
		targets := Targets{params: f.Targets.params, values: values, gradients: expr.Jacobian(values, f.Targets.params)}
		f.indexRestrictions[target] = newRestriction(f, targets, 0)
	}
	return f.indexRestrictions[target].load(), outer
}

// load takes up the fit's current sample.
func (r *Restriction) load() *Restriction {
	f := r.fit
	if r.turn == f.Turn {
		return r
	}
	r.turn = f.Turn
	r.program.Load(f.Sample.Rows())
	r.regress(&r.free, f.Params)
	if r.exact {
		r.origin.Value, r.origin.Unit = r.free.Value, math.Sqrt(r.free.v*r.free.scale)
		return r
	}
	copy(r.origin.Params, f.Params)
	r.describe(&r.origin, &r.free, r.free.Value)
	r.profiles[0].count, r.profiles[1].count = 0, 0
	if r.multistart != nil {
		r.multistart.program.Load(f.Sample.Rows())
	}
	return r
}

// Estimate returns the value of what is restricted, at the estimates, and its standard error.
func (r *Restriction) Estimate() (value, se float64) { return r.free.Value, r.free.StdErr }

// Observed returns the solver for the fitted sample itself. It serves the targets that are named.
func (f *Fit) Observed(t Targets, targets ...int) symbolic.Solver {
	source := symbolic.Source{Rows: expr.Scalar(&f.Rows), Params: expr.Each(f.Params, expr.Scalar)}
	source.Nuisance = slices.Repeat([]bool{true}, len(f.Params))
	for _, target := range targets {
		for _, j := range t.involvedIn(target) {
			source.Nuisance[j] = false
		}
	}
	if p := f.Regression.Partial; p != nil && p.Always {
		return p.Focus(t.Functions(targets...)).Observed(source)
	}
	return f.Regression.Solver(source)
}

func newRestriction(f *Fit, targets Targets, target int) *Restriction {
	space := func() []float64 { return make([]float64, len(f.Params)) }
	r := &Restriction{
		fit: f, targets: targets, target: target, exact: f.Linear() && targets.Affine(target),
		theta: space(), best: space(), proposal: space(), history: newAnderson(len(f.Params)),
		origin: Point{Params: space()},
	}
	r.multistart, r.rays = newMultistart(f, targets, target), newRays(f, targets, target)
	r.point, r.rival, r.candidate = r.newPoint(), r.newPoint(), r.newPoint()
	theta := expr.Each(r.theta, expr.Variable)
	s := f.Observed(targets, target)(theta)
	value, gradient := targets.At(target, theta)
	direction, v := s.Direction(gradient)
	pull := expr.Inner(gradient, s.Step)
	nuisance := symbolic.Advance(symbolic.Zeros(1, len(theta))[0], s.Step, pull.Div(v).Neg(), direction)
	r.deviance, r.exact = s.Deviance, r.exact && !s.Varies
	factor, terms := s.Factor.Matrix(), expr.Zero
	for _, a := range []*Regression{&r.free, &r.last} {
		a.step, a.direction, a.slack = space(), space(), make([]float64, len(factor))
	}
	for j, column := range symbolic.Transpose(factor) {
		terms = terms.AddMul(theta[j].Mul(theta[j]), expr.Inner(column, column))
	}
	outputs := slices.Concat(
		[]*expr.Node{value, pull, s.Variance(gradient).Sqrt(), s.Objective, v, s.Scale, terms},
		s.Step, direction, symbolic.Apply(factor, nuisance))
	poles := expr.Poles(value, theta)
	r.firstPole, r.poles = len(outputs), len(poles)
	r.program = expr.Compile(append(outputs, poles...)...)
	return r
}

func (r *Restriction) regress(a *Regression, theta []float64) {
	copy(r.theta, theta)
	p, k := r.program, len(theta)
	p.Update()
	a.Value, a.Pull, a.StdErr, a.Objective = p.Scalar(0), p.Scalar(1), p.Scalar(2), p.Scalar(3)
	a.v, a.scale, a.terms = p.Scalar(4), p.Scalar(5), p.Scalar(6)
	p.Scalars(a.step, 7)
	p.Scalars(a.direction, 7+k)
	p.Scalars(a.slack, 7+2*k)
}

// Regress runs the artificial regression at theta. The next call overwrites the result.
func (r *Restriction) Regress(theta []float64) *Regression {
	r.Regressions++
	r.regress(&r.last, theta)
	return &r.last
}

// Start sets theta to the restricted estimates as a linear model would have them.
func (r *Restriction) Start(theta []float64, value float64) {
	copy(theta, r.fit.Params)
	r.free.Advance(theta, value-r.free.Value)
}

// LR returns the likelihood ratio statistic for a restricted objective: (16) for a sum of squares.
func (r *Restriction) LR(objective float64) float64 {
	rise := max(objective-r.free.Objective, 0)
	if r.deviance {
		return rise
	}
	return float64(r.fit.Rows * fmath.Log1p(rise/r.free.Objective))
}

// SignedRoot returns the root of LR, which is positive for a value below the estimate.
func (r *Restriction) SignedRoot(p *Point) float64 {
	return math.Copysign(math.Sqrt(r.LR(p.Objective)), p.Gap)
}

// ObjectiveAt inverts LR.
func (r *Restriction) ObjectiveAt(lr float64) float64 {
	if r.deviance {
		return r.free.Objective + float64(lr)
	}
	return float64(r.free.Objective * fmath.Exp(lr/r.fit.Rows))
}
