package symbolic

import (
	"math"
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// Samples are a process's own, a replication in each lane of a batch.
//
// An estimator written for them takes short cuts, such as the normal equations. Wherever those could lose
// digits that matter, or the sample needs a failure or a warning, it gives NaN, and the model's Fit takes over.
type Samples struct {
	Batch *sample.Batch
	Rows  node
	// Shared, if set, marks the columns that all the lanes have in common. The batch holds those as one sample does.
	Shared []bool

	places        [][2]int // the column and the lag of each input
	slabs, firsts []node
}

// NewSamples reads the batch's columns, which must stay where they are.
func NewSamples(b *sample.Batch) *Samples {
	return &Samples{Batch: b, Rows: expr.Const(float64(b.Rows))}
}

// Column returns a column so many rows back.
func (s *Samples) Column(column, lag int) node {
	place := [2]int{column, lag}
	if i := slices.Index(s.places, place); i >= 0 {
		return s.slabs[i]
	}
	s.places = append(s.places, place)
	if s.Shared != nil && s.Shared[column] {
		values := s.Batch.Columns[column][s.Batch.Lags-lag:]
		s.slabs, s.firsts = append(s.slabs, expr.Column(&values)), append(s.firsts, expr.Scalar(&values[0]))
	} else {
		values := s.Batch.Columns[column][(s.Batch.Lags-lag)*s.Batch.Width:]
		s.slabs, s.firsts = append(s.slabs, expr.Slab(&values)), append(s.firsts, expr.LaneVariable(&values))
	}
	return s.slabs[len(s.slabs)-1]
}

// Of returns expressions of one sample's columns as those of the batch's.
func (s *Samples) Of(nodes, columns []node) []node {
	slabs := make([]node, len(columns))
	for j := range slabs {
		slabs[j] = s.Column(j, 0)
	}
	return expr.Substitute(nodes, columns, slabs)
}

// First returns an expression's value in the first row.
func (s *Samples) First(x node) node { return expr.Substitute([]node{x}, s.slabs, s.firsts)[0] }

// Variance returns a model's for the batch.
func (s *Samples) Variance(e *sandwich.Estimator) *sandwich.Estimator {
	return e.ForBatch(func(column int) (slab, first node) { return s.Column(column, 0), s.First(s.Column(column, 0)) })
}

// Provided returns x where every condition is 1, and else NaN.
func Provided(x node, conditions ...node) node {
	all := expr.One
	for _, c := range conditions {
		all = all.Mul(c)
	}
	return all.If(x, expr.Const(math.NaN()))
}

// InRange is 1 where x is positive, and far from overflow and underflow.
func InRange(x node) node { return expr.Const(1e-100).Less(x).Mul(x.Less(expr.Const(1e100))) }

// Design returns regressors as Z·J. After an intercept, Z has them less their first row, which keeps its sums
// well conditioned whatever their means.
func (s *Samples) Design(x []node) (z []node, j [][]node) {
	z, j = slices.Clone(x), Identity(len(x))
	for i := 1; i < len(x) && x[0].Is(1); i++ {
		j[0][i] = s.First(x[i])
		z[i] = x[i].Sub(j[0][i])
	}
	return z, j
}

// LeastSquares regresses y on x. The solution's End is the estimate.
func (s *Samples) LeastSquares(y node, x []node, variance *sandwich.Estimator) Solution {
	r := Regression{Y: y, Shift: Zeros(1, len(x))[0], Basis: Basis{Drawn: true}}
	r.Z, r.J = s.Design(x)
	if x[0].Is(1) {
		r.Shift[0] = s.First(y)
		r.Y = y.Sub(r.Shift[0])
	}
	solution := r.Solve(s.Variance(variance), s.Rows)
	zz, zy, total := r.sums(s.Rows)
	gram := r.Factor(len(x), zz)
	c := gram.SolveTransposed(zy)
	ssr := total.Sub(expr.Inner(c, c))
	condition, sound := r.conditioning(gram, zz)
	// The relative error in the results is about 1e-16·condition·total/SSR.
	accurate := condition.Mul(total).Less(ssr.Mul(expr.Const(1e6)))
	centred := r.Shift[0].Mul(r.Shift[0]).Mul(s.Rows).Less(ssr.Mul(expr.Const(1e10)))
	for _, b := range solution.Step {
		solution.End = append(solution.End, Provided(b, sound, accurate, centred, InRange(total)))
	}
	solution.Regressed = func() Regressed {
		q := gram.SolveTransposed(r.Z)
		residual := r.Y.Sub(expr.Inner(r.Z, gram.Solve(c)))
		residual = residual.Add(solution.End[0].Sub(solution.End[0]))
		leverage := expr.Inner(q, q).Add(solution.End[0].Sub(solution.End[0]))
		return Regressed{Residual: residual, Fitted: y.Sub(residual), Leverage: leverage}
	}
	return solution
}

// Regressed are each row's results in a regression. They are NaN where its estimates are.
type Regressed struct{ Residual, Fitted, Leverage node }

// Fitted is a model's fit to a batch of samples.
type Fitted struct {
	Samples   *Samples
	Params    []node
	Targets   []Estimate
	Regressed func() Regressed // nil unless the model is a linear regression
}

// conditioning returns the sum of Z's variance inflation factors. Sound says that its sums are in range,
// and that J loses few digits.
func (r Regression) conditioning(gram Triangle, zz func(i, j int) node) (condition, sound node) {
	condition, sound = expr.Zero, expr.One
	offsets := expr.Zero
	for i, unit := range Identity(len(r.J)) {
		a := gram.SolveTransposed(unit)
		inverse := expr.Inner(a, a)
		condition = condition.AddMul(zz(i, i), inverse)
		sound = sound.Mul(InRange(zz(i, i)))
		if i > 0 {
			offsets = offsets.AddMul(r.J[0][i].Mul(r.J[0][i]), inverse)
		}
	}
	return condition, sound.Mul(offsets.Mul(zz(0, 0)).Less(expr.Const(1e10)))
}

// WellConditioned is 1 where a regression on drawn samples loses at most five digits to its regressors.
func (r Regression) WellConditioned(rows node) node {
	zz, _, _ := r.sums(rows)
	condition, sound := r.conditioning(r.Factor(len(r.J), zz), zz)
	return sound.Mul(condition.Less(expr.Const(1e5)))
}

// An Estimate is a target on a batch of samples, for a rule to write its result in.
type Estimate struct {
	// Distance is set in place of the rest for all the targets together. It returns √(d′V⁻¹d) for their gaps d.
	Distance func(nulls []node) node

	*Fitted
	Value, StdErr node
	// Rounding bounds the value's rounding error.
	Rounding node
	// Freedom is that of Student's distribution for it.
	Freedom node
}

// Gap returns the estimate less a value, or 0 if that is only rounding error.
func (e Estimate) Gap(value node) node {
	gap := e.Value.Sub(value)
	return e.Rounding.Less(gap.Abs()).If(gap, expr.Zero)
}
