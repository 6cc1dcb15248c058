package model

import (
	"cmp"
	"math"
	"slices"

	"mcrun/internal/inference/sandwich"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// A rowLikelihood is one row's, with its derivatives by the indices: the parts of it that are affine in the parameters.
// Those are few, however many parameters they hold.
type rowLikelihood struct {
	height, supported *expr.Node
	scores            []*expr.Node
	// observed and expected are the information, by two indices. The second may be nil.
	observed, expected [][]*expr.Node
	slopes             [][]*expr.Node // of each index, by parameter
	concave            bool
	canonical          bool // the two informations are the same
}

// differentiate may be given a distribution's arguments, and its information by the first
// twice, both, and the second twice.
func differentiate(height *expr.Node, args, information, params []*expr.Node) rowLikelihood {
	outer, placeholders, indices := expr.Indices(slices.Concat([]*expr.Node{height}, args, information), params)
	r := rowLikelihood{height: outer[0], supported: expr.One, scores: expr.Jacobian(outer[:1], placeholders)[0]}
	for _, row := range expr.Jacobian(r.scores, placeholders) {
		r.observed = append(r.observed, symbolic.Scaled(row, expr.Const(-1)))
	}
	if information != nil {
		slopes, entries := expr.Jacobian(outer[1:3], placeholders), outer[3:]
		fisher := [][]*expr.Node{entries[:2], entries[1:]}
		r.expected = symbolic.Product(symbolic.Transpose(slopes), symbolic.Product(fisher, slopes))
	}
	r = r.with(placeholders, indices)
	r.slopes, r.concave = expr.Jacobian(indices, params), expr.OfLinks(height, params)
	return r
}

// with is expr.Substitute.
func (r rowLikelihood) with(from, to []*expr.Node) rowLikelihood {
	all := [][][]*expr.Node{{{r.height, r.supported}, r.scores}, r.observed, r.expected, r.slopes}
	nodes := expr.Substitute(slices.Concat(slices.Concat(all...)...), from, to)
	for i, matrix := range all {
		all[i] = nil
		for _, row := range matrix {
			all[i], nodes = append(all[i], nodes[:len(row)]), nodes[len(row):]
		}
	}
	r.height, r.supported, r.scores = all[0][0][0], all[0][0][1], all[0][1]
	r.observed, r.expected, r.slopes = all[1], all[2], all[3]
	return r
}

// totals are a rowLikelihood's sums over so many rows, by the k parameters.
type totals struct {
	rowLikelihood
	rows *expr.Node
	k    int
}

func (t totals) sum(a, b *expr.Node) *expr.Node {
	if !a.ByRow() && !b.ByRow() {
		return t.rows.Mul(a).Mul(b)
	}
	return expr.Dot(a, b)
}

func (t totals) gradient() (g []*expr.Node) {
	g = symbolic.Zeros(1, t.k)[0]
	for m, score := range t.scores {
		for j := range g {
			g[j] = g[j].Add(t.sum(score, t.slopes[m][j]))
		}
	}
	return g
}

// rowScore returns each row's derivative along a direction.
func (t totals) rowScore(direction []*expr.Node) *expr.Node {
	return expr.Inner(t.scores, symbolic.Apply(t.slopes, direction))
}

// outer is the rows' information as the products of their scores.
func (t totals) outer() (products [][]*expr.Node) {
	for _, score := range t.scores {
		products = append(products, symbolic.Scaled(t.scores, score))
	}
	return products
}

// matrix sums the rows' information.
func (t totals) matrix(information [][]*expr.Node) [][]*expr.Node {
	sums := symbolic.Zeros(t.k, t.k)
	for i := range t.k {
		for j := i; j < t.k; j++ {
			for m, row := range information {
				for n, weight := range row {
					sums[i][j] = sums[i][j].Add(t.sum(weight.Mul(t.slopes[m][i]), t.slopes[n][j]))
				}
			}
			sums[j][i] = sums[i][j]
		}
	}
	return sums
}

// informationFor returns the rows' that a variance inverts, under a null or at the estimates.
func (m *likelihood) informationFor(t totals, underNull bool) (information [][]*expr.Node, observed bool) {
	switch {
	case m.variance.Outer:
		return t.outer(), false
	case t.expected != nil && (m.information == "expected" || m.information == "" && underNull):
		return t.expected, false
	}
	return t.observed, true
}

func (m *likelihood) Solver(source symbolic.Source) symbolic.Solver {
	columns, y := expr.Each(m.Data, source.Column), source.Column(&m.y)
	if source.Errors != nil {
		from := slices.Concat(m.params, []*expr.Node{m.uniform})
		y = expr.Substitute([]*expr.Node{m.draw}, from, slices.Concat(source.Params, source.Errors))[0]
	}
	return func(theta []*expr.Node) symbolic.Solution {
		return m.solve(append(slices.Clip(columns), y), theta, source.Nuisance, m.variance, source.Rows)
	}
}

func (m *likelihood) sideBySide(s *symbolic.Samples) symbolic.Solver {
	data := s.Of(append(slices.Clip(m.Columns), cmp.Or(m.left, expr.Zero)), m.Columns)
	return func(theta []*expr.Node) symbolic.Solution {
		solution := m.solve(data, theta, nil, s.Variance(m.variance), s.Rows)
		t := m.totalsAt(data, theta, s.Rows)
		outside := t.sum(expr.One.Sub(t.supported), expr.One)
		for j, step := range solution.Step {
			solution.Step[j] = outside.If(expr.Const(math.NaN()), step)
		}
		return solution
	}
}

// totalsAt takes the columns, and then the response.
func (m *likelihood) totalsAt(data, theta []*expr.Node, rows *expr.Node) totals {
	from := slices.Concat(m.Columns, []*expr.Node{m.response}, m.params)
	return totals{rowLikelihood: m.rows.with(from, slices.Concat(data, theta)), rows: rows, k: len(theta)}
}

// solve takes a step of scoring. A nuisance parameter stops at its bounds; beyond another's the objective is NaN.
func (m *likelihood) solve(
	data, theta []*expr.Node,
	nuisance []bool,
	variance *sandwich.Estimator,
	rows *expr.Node,
) symbolic.Solution {
	inside, outside := slices.Clone(theta), expr.Zero
	for j, x := range theta {
		low, high := expr.Const(m.lower[j]), expr.Const(m.upper[j])
		if m.bounded(j) && nuisance != nil && nuisance[j] {
			inside[j] = x.AtLeast(low).AtMost(high)
		} else if m.bounded(j) {
			outside = outside.Add(x.Less(low)).Add(high.Less(x))
		}
	}
	t := m.totalsAt(data, inside, rows)
	objective := outside.If(expr.Const(math.NaN()), t.sum(t.height, expr.Const(-2)))
	g, held := t.gradient(), symbolic.Zeros(1, t.k)[0]
	for j := range g {
		if inside[j] != theta[j] {
			atLower := expr.Const(m.lower[j]).Less(theta[j]).If(expr.Zero, g[j].Less(expr.Zero))
			held[j] = atLower.Add(theta[j].Less(expr.Const(m.upper[j])).If(expr.Zero, expr.Zero.Less(g[j])))
			g[j] = held[j].If(expr.Zero, g[j])
		}
	}
	by := func(matrix [][]*expr.Node) symbolic.Solution {
		factor := symbolic.Cholesky(t.k, func(i, j int) *expr.Node {
			if either := held[i].Add(held[j]); i != j && !either.Is(0) {
				return either.If(expr.Zero, matrix[i][j])
			} else if !either.Is(0) {
				return either.If(matrix[i][j].Abs(), matrix[i][j])
			}
			return matrix[i][j]
		})
		c := factor.SolveTransposed(g)
		s := symbolic.Solution{Step: factor.Solve(c), Factor: factor, Gain: expr.Inner(c, c), Objective: objective}
		s.Scale, s.Deviance, s.Convex, s.Varies = expr.One, true, t.concave, true
		s.Size, s.Parameters = rows, expr.Const(float64(t.k))
		return s
	}
	information, observed := m.informationFor(t, true)
	s := by(t.matrix(information))
	varianceOf := t.variance(s, information, variance, variance.Serial != nil)
	if observed && !t.concave { // where that is not definite it gives no variance, and the outer products give the step
		definite, mixed := s.Gain.NotNegative(), t.matrix(t.outer())
		for i, row := range t.matrix(information) {
			for j, x := range row {
				mixed[i][j] = definite.If(x, mixed[i][j])
			}
		}
		s = by(mixed)
	}
	s.Variance = varianceOf
	atEstimates, _ := m.informationFor(t, false)
	s.WaldVariance = t.variance(by(t.matrix(atEstimates)), atEstimates, variance, false)
	s.Rows = func(direction []*expr.Node) (_, _ *expr.Node) { return t.rowScore(direction), expr.One }
	s.Newton = func() symbolic.Solution {
		newton := by(t.matrix(t.observed))
		if !t.concave || !outside.Is(0) { // the derivatives may be finite where the likelihood is not
			newton.Gain = newton.Gain.Add(objective.Sub(objective))
		}
		return newton
	}
	s.Step = slices.Clone(s.Step)
	for j := range s.Step {
		if inside[j] != theta[j] {
			s.Step[j] = s.Step[j].Add(inside[j].Sub(theta[j]))
		}
	}
	return s
}

func (m *likelihood) bounded(j int) bool {
	return !math.IsInf(m.lower[j], 0) || !math.IsInf(m.upper[j], 0)
}

// variance is that of a solution's step. A sandwich takes the scores after the step, or under a null before it.
func (t totals) variance(
	s symbolic.Solution,
	information [][]*expr.Node,
	e *sandwich.Estimator,
	underNull bool,
) func([]*expr.Node) *expr.Node {
	return func(gradient []*expr.Node) *expr.Node {
		direction, bread := s.Direction(gradient)
		if e.Pooled() {
			return bread
		}
		scores := sandwich.Scores{
			Sizes:   sandwich.Sizes{Rows: t.rows, Parameters: s.Parameters},
			Loading: t.rowScore(direction), Noise: bread.Mul(expr.Const(symbolic.NoiseInScores)),
		}
		if underNull {
			return e.Of(scores.Centred())
		}
		moved := symbolic.Apply(information, symbolic.Apply(t.slopes, s.Step))
		scores.Loading = scores.Loading.Sub(expr.Inner(symbolic.Apply(t.slopes, direction), moved))
		return e.Of(scores)
	}
}
