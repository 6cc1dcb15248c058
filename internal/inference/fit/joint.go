package fit

import (
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// Joint stands for all the targets together, in place of one's number.
// A joint statistic is the square root of its χ² form.
const Joint = -1

// Under returns the fit with one target held at values[0], or all at theirs. The next call overwrites it.
func (f *Fit) Under(target int, values []float64) (*Point, error) {
	if target != Joint {
		return f.Restriction(target).At(values[0])
	}
	if f.joint == nil {
		f.joint = newJointRestriction(f)
	}
	return f.joint.at(values)
}

// factorCovariance sets dst to the lower triangular L for which LL′ is the covariance of so many linear functions
// of the estimates. A function that the earlier ones determine has a column of zeros, and L is then not of full rank.
//
// It is Gram and Schmidt's method on the functions' weights. The covariance itself is never formed,
// since a correlation near one, as of an intercept and a slope, would leave it no digits.
func (f *Fit) factorCovariance(dst []float64, count int, weights func(dst []float64, i int)) (fullRank bool) {
	variance, k := f.Variance.Of, len(f.Params)
	f.scratch = linalg.Resize(f.scratch, (count+2)*k)
	sum, terms, basis := f.scratch[:k], f.scratch[k:2*k], f.scratch[2*k:]
	clear(dst)
	fullRank = true
	for i := range count {
		w, row := basis[i*k:][:k], dst[i*count:]
		weights(w, i)
		for at, x := range w {
			terms[at] = math.Abs(x)
		}
		whole := math.Sqrt(variance(w))
		se := whole
		for j := 0; j < i && se > 0; j++ {
			if dst[j*count+j] == 0 {
				continue
			}
			// Where b has variance one, Var(a/se + b) = 2 + 2·Cov(a, b)/se.
			other := basis[j*k:][:k]
			copy(sum, other)
			linalg.AddScaled(sum, 1/se, w)
			row[j] = se * math.FMA(0.5, variance(sum), -1)
			linalg.AddScaled(w, -row[j], other)
			se = math.Sqrt(max(variance(w), 0))
			if cancelled(w, terms, row[j], other) || se < symbolic.LeastShare*whole {
				se = 0
			}
		}
		row[i] = se
		fullRank = fullRank && se > 0
		linalg.Scale(w, 1/se)
	}
	return fullRank
}

// cancelled adds the size of c·x to the terms that w is a sum of, and reports whether w is only their rounding error.
func cancelled(w, terms []float64, c float64, x []float64) bool {
	all := true
	for i := range w {
		terms[i] = math.FMA(math.Abs(c), math.Abs(x[i]), terms[i])
		all = all && math.Abs(w[i]) <= symbolic.LeastShare*terms[i]
	}
	return all
}

// CovarianceFactor sets dst to the lower triangular L for which LL′ is the covariance of some parameters.
func (f *Fit) CovarianceFactor(dst []float64, params []int) {
	f.factorCovariance(dst, len(params), func(w []float64, i int) {
		clear(w)
		w[params[i]] = 1
	})
}

// JointWald returns √(d′V⁻¹d) for the estimates' distances d from the values, or NaN if V is singular.
func (f *Fit) JointWald(values []float64) float64 {
	r := len(values)
	f.factor = linalg.Resize(f.factor, r*r+r)
	v, d := f.factor[:r*r], f.factor[r*r:]
	if !f.factorCovariance(v, r, func(w []float64, i int) { copy(w, f.Gradient(i)) }) {
		return math.NaN()
	}
	for i := range r {
		d[i] = (f.Estimates[i] - values[i] - linalg.Dot(d[:i], v[i*r:])) / v[i*r+i]
	}
	return math.Sqrt(linalg.Dot(d, d))
}

// AllAt returns every target and its gradient at theta.
func (t Targets) AllAt(theta []*expr.Node) (values []*expr.Node, gradients [][]*expr.Node) {
	nodes := expr.Substitute(slices.Concat(t.values, slices.Concat(t.gradients...)), t.params, theta)
	return nodes[:len(t.values)], slices.Collect(slices.Chunk(nodes[len(t.values):], len(theta)))
}

// RestrictAll is Restrict for all the targets. It returns the next parameters, the
// objective's predicted rise over the unrestricted step's, and the LM statistic (7).
func (t Targets) RestrictAll(s symbolic.Solution, theta, nulls []*expr.Node) (next []*expr.Node, rise, lm *expr.Node) {
	gaps, gradients := t.AllAt(theta)
	whitened := make([][]*expr.Node, len(gaps))
	for i, g := range gradients {
		gaps[i], whitened[i] = gaps[i].Sub(nulls[i]).Add(expr.Inner(g, s.Step)), s.Factor.SolveTransposed(g)
	}
	q, r, rank := symbolic.Orthogonalise(whitened, symbolic.LeastShare)
	z := symbolic.Scaled(r.SolveTransposed(gaps), symbolic.Reaches(rank, expr.Const(float64(len(gaps)))))
	back := s.Factor.Solve(symbolic.Apply(symbolic.Transpose(q), z))
	return symbolic.Advance(theta, s.Step, expr.Const(-1), back), expr.Inner(z, z), s.Distance(gaps, gradients)
}

// A jointRestriction repeats restricted steps from the estimates. It finds a local minimum.
type jointRestriction struct {
	fit     *Fit
	program *expr.Program // the LM statistic, the objective, the step's length, and the next parameters
	point   Point
	nulls   []float64
	next    []float64
}

func newJointRestriction(f *Fit) *jointRestriction {
	r := &jointRestriction{fit: f, point: Point{Params: slices.Clone(f.Params)}, nulls: slices.Clone(f.Estimates),
		next: slices.Clone(f.Params)}
	theta := expr.Each(r.point.Params, expr.Variable)
	s := f.Observed(f.Targets, f.Targets.All()...)(theta)
	next, _, lm := f.Targets.RestrictAll(s, theta, expr.Each(r.nulls, expr.Variable))
	step := symbolic.Apply(s.Factor.Matrix(), symbolic.Source{Params: next}.Gap(theta))
	rounding := expr.Zero // of the step, where the parameters are large against their standard errors
	for _, row := range s.Factor.Matrix() {
		for j, x := range row {
			rounding = rounding.AddMul(x.Mul(theta[j]).Abs(), expr.Const(1e-15))
		}
	}
	length := expr.Inner(step, step).Sqrt().Sub(rounding).Div(s.Scale.Sqrt())
	r.program = expr.Compile(append([]*expr.Node{lm, s.Objective, length}, next...)...)
	return r
}

func (r *jointRestriction) at(values []float64) (*Point, error) {
	p := &r.point
	copy(r.nulls, values)
	copy(p.Params, r.fit.Params)
	r.program.Load(r.fit.Sample.Rows())
	for share, last, steps := 1.0, math.Inf(1), 0; steps < maxSteps; steps++ {
		r.program.Update()
		length := r.program.Scalar(2)
		if length < Converged {
			p.LM, p.Objective, p.Gap = r.program.Scalar(0), r.program.Scalar(1), 1
			return p, nil
		} else if !Finite(length) {
			break
		} else if length >= last { // the steps overshoot
			share = max(share/2, 0.1)
		}
		r.program.Scalars(r.next, 3)
		linalg.AddScaled(r.next, -1, p.Params)
		linalg.AddScaled(p.Params, share, r.next)
		last = length
	}
	return p, errRestricted
}
