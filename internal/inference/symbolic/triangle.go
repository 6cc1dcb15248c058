package symbolic

import (
	"slices"

	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel/constants"
)

// Negligible is the share of a sum of squares that counts as rounding error.
var Negligible = expr.Const(constants.Negligible)

// A Triangle is a square matrix that is upper triangular once its columns are
// put in some order. Entries that are the constant zero cost nothing.
type Triangle struct {
	rows    [][]node // with the columns in that order
	order   []int    // rows[i][j] belongs to column order[j]
	inverse []node   // of the diagonal
}

// Zeros returns a matrix of zeros.
func Zeros(rows, columns int) [][]node {
	m := make([][]node, rows)
	for i := range m {
		m[i] = slices.Repeat([]node{expr.Zero}, columns)
	}
	return m
}

// Identity returns the identity matrix.
func Identity(k int) [][]node {
	m := Zeros(k, k)
	for i := range m {
		m[i][i] = expr.One
	}
	return m
}

// Upper reads an upper triangular matrix that is stored by rows.
func Upper(r []float64, k int) [][]node {
	m := Zeros(k, k)
	for i := range k {
		copy(m[i][i:], expr.Each(r[i*k+i:(i+1)*k], expr.Scalar))
	}
	return m
}

// Apply returns the product of a matrix and a vector.
func Apply(m [][]node, x []node) []node {
	y := make([]node, len(m))
	for i, row := range m {
		y[i] = expr.Inner(row, x)
	}
	return y
}

// Scaled returns c·x.
func Scaled(x []node, c node) []node {
	y := make([]node, len(x))
	for i := range x {
		y[i] = c.Mul(x[i])
	}
	return y
}

// Transpose returns m′.
func Transpose(m [][]node) [][]node {
	t := Zeros(len(m[0]), len(m))
	for i, row := range m {
		for j, x := range row {
			t[j][i] = x
		}
	}
	return t
}

// Product returns ab.
func Product(a, b [][]node) [][]node {
	columns, p := Transpose(b), make([][]node, len(a))
	for i, row := range a {
		p[i] = Apply(columns, row)
	}
	return p
}

func indices(k int) []int {
	order := make([]int, k)
	for i := range order {
		order[i] = i
	}
	return order
}

// Cholesky returns T with T′T = A, given the entries i ≤ j of A. It is NaN where A is singular.
func Cholesky(k int, entry func(i, j int) node) Triangle {
	return cholesky(k, entry, func(pivot, floor node) (node, node) {
		root := pivot.Above(floor).Sqrt()
		return root, expr.One.Div(root)
	})
}

// Semidefinite is Cholesky for a matrix that may be singular, and also returns its rank. A row that
// the earlier ones determine is zero, and the solves skip it, which gives a generalised inverse.
func Semidefinite(a [][]node) (t Triangle, rank node) {
	rank = expr.Zero
	t = cholesky(len(a), func(i, j int) node { return a[i][j] }, func(pivot, floor node) (node, node) {
		counts := floor.Less(pivot)
		rank = rank.Add(counts)
		return counts.If(pivot.Sqrt(), expr.Zero), counts.If(expr.One.Div(pivot.Sqrt()), expr.Zero)
	})
	return t, rank
}

// FromLower reads T from its transpose, stored by rows as linalg.Cholesky leaves it.
func FromLower(l []float64, k int) Triangle {
	t := Triangle{Zeros(k, k), indices(k), make([]node, k)}
	for i := range k {
		for j := i; j < k; j++ {
			t.rows[i][j] = expr.Scalar(&l[j*k+i])
		}
		t.inverse[i] = t.rows[i][i].If(expr.One.Div(t.rows[i][i]), expr.Zero)
	}
	return t
}

func cholesky(k int, entry func(i, j int) node, diagonal func(pivot, floor node) (root, inverse node)) Triangle {
	t := Triangle{Zeros(k, k), indices(k), make([]node, k)}
	for i := range k {
		for j := i; j < k; j++ {
			whole := entry(i, j)
			x := whole
			for _, row := range t.rows[:i] {
				x = x.SubMul(row[i], row[j])
			}
			if j == i {
				t.rows[i][i], t.inverse[i] = diagonal(x, whole.Mul(Negligible))
			} else {
				t.rows[i][j] = x.Mul(t.inverse[i])
			}
		}
	}
	return t
}

// Rotate triangularises a tall matrix by Givens rotations, which it also applies
// to c. It takes the sparsest columns first, and so often needs none.
func Rotate(m [][]node, c []node) (Triangle, []node) {
	k, columns := len(m[0]), Transpose(m)
	depth := func(j int) int {
		last := len(m)
		for last > 0 && columns[j][last-1].Is(0) {
			last--
		}
		return last
	}
	order := indices(k)
	slices.SortStableFunc(order, func(a, b int) int { return depth(a) - depth(b) })
	rows := Zeros(len(m), k+1)
	for i, row := range rows {
		for j, from := range order {
			row[j] = m[i][from]
		}
		row[k] = c[i]
	}
	t := Triangle{order: order}
	for j, top := range rows[:k] {
		for _, low := range rows[j+1:] {
			rotate(top[j:], low[j:])
		}
		t.rows, t.inverse = append(t.rows, top[:k]), append(t.inverse, expr.One.Div(top[j]))
	}
	return t, Transpose(rows)[k]
}

// rotate makes low[0] zero.
func rotate(top, low []node) {
	if low[0].Is(0) {
		return
	}
	r := top[0].Mul(top[0]).AddMul(low[0], low[0]).Sqrt()
	inverse := r.If(expr.One.Div(r), expr.Zero)
	cos, sin := r.If(top[0].Mul(inverse), expr.One), low[0].Mul(inverse)
	for j := range top {
		top[j], low[j] = cos.Mul(top[j]).AddMul(sin, low[j]), cos.Mul(low[j]).SubMul(sin, top[j])
	}
	top[0], low[0] = r, expr.Zero
}

// Matrix returns T.
func (t Triangle) Matrix() [][]node {
	m := Zeros(len(t.rows), len(t.rows))
	for i, row := range t.rows {
		for j, x := range row {
			m[i][t.order[j]] = x
		}
	}
	return m
}

// Solve returns T⁻¹c.
func (t Triangle) Solve(c []node) []node {
	x := make([]node, len(t.rows))
	for i, row := range slices.Backward(t.rows) {
		sum := c[i]
		for j := i + 1; j < len(row); j++ {
			sum = sum.SubMul(row[j], x[t.order[j]])
		}
		x[t.order[i]] = sum.Mul(t.inverse[i])
	}
	return x
}

// SolveTransposed returns T′⁻¹g.
func (t Triangle) SolveTransposed(g []node) []node {
	a := make([]node, len(t.rows))
	for j, from := range t.order {
		sum := g[from]
		for i, row := range t.rows[:j] {
			sum = sum.SubMul(row[j], a[i])
		}
		a[j] = sum.Mul(t.inverse[j])
	}
	return a
}

// condition returns Σ ‖column j‖²/Tⱼⱼ².
func (t Triangle) condition() node {
	sum := expr.Zero
	for j, column := range Transpose(t.rows) {
		sum = sum.AddMul(expr.Inner(column, column), t.inverse[j].Mul(t.inverse[j]))
	}
	return sum
}
