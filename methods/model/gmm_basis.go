package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/methods/model/internal/leastsq"
)

// Cross products of columns such as 1, year and year² would lose every digit. So GMM works with combinations of
// the moments, and of the parameters, that are about orthonormal in the sample. No result depends on them in theory.

// A basis takes columns X = QR to the orthonormal Q. A column that the earlier ones determine becomes zero.
type basis struct {
	*linalg.QR
	inverse, kept []float64 // R⁻¹, by rows; and 0 for each dependent column, else 1
	column        []float64

	r, mix [][]*expr.Node // R, and R⁻¹ with the dependent columns zero
	keeps  []*expr.Node
}

func newBasis(k int) *basis {
	b := &basis{QR: linalg.NewQR(k, 0), inverse: make([]float64, k*k), kept: make([]float64, k),
		column: make([]float64, k)}
	b.r = symbolic.Upper(b.R, k)
	b.mix = symbolic.Upper(b.inverse, k)
	b.keeps = expr.Each(b.kept, expr.Scalar)
	for _, row := range b.mix {
		for j, x := range row {
			row[j] = x.Mul(b.keeps[j])
		}
	}
	b.reset()
	return b
}

// reset makes the basis the columns as they are.
func (b *basis) reset() {
	clear(b.R)
	for j := range b.Q {
		b.R[j*len(b.Q)+j] = 1
	}
	copy(b.inverse, b.R)
	linalg.Fill(b.kept, 1)
	clear(b.Pins)
	b.Dependent = b.Dependent[:0]
}

var errMoments = errors.New("a moment is not finite at the starting values")

// find factors the columns in Q.
func (b *basis) find() error {
	for _, x := range b.Q {
		if !kernel.Finite(x) {
			b.reset()
			return errMoments
		}
	}
	b.Factor()
	if b.OutOfRange {
		b.reset()
		return leastsq.ErrRange
	}
	b.Pin()
	for j, pin := range b.Pins {
		clear(b.column)
		b.column[j] = 1
		b.kept[j] = 1 - pin
		b.Solve(b.column)
		for i, x := range b.column {
			b.inverse[i*len(b.Q)+j] = x
		}
	}
	return nil
}

// of returns a row of Q, given that of X.
func (b *basis) of(x []*expr.Node) []*expr.Node { return symbolic.Apply(symbolic.Transpose(b.mix), x) }

// loss returns the factor by which the rounding error of X grows in Q.
func (b *basis) loss() (most float64) {
	for j, kept := range b.kept {
		for i := range b.column {
			b.column[i] = kept * b.inverse[i*len(b.Q)+j]
		}
		most = max(most, b.Magnitude(b.column))
	}
	return most
}

// slopes returns the derivatives of the functions along the basis of the parameters. They are combined
// innermost, so that a regressor loses its mean before an instrument multiplies it.
func (m *gmm) slopes(functions []*expr.Node) [][]*expr.Node {
	steps := expr.Each(make([]float64, len(m.params)), expr.Variable)
	moved := symbolic.Advance(m.params, symbolic.Apply(m.ofParams.mix, steps), nil, nil)
	d := expr.Jacobian(expr.Substitute(functions, m.params, moved), steps)
	return slices.Collect(slices.Chunk(expr.Substitute(slices.Concat(d...), moved, m.params), len(steps)))
}

// writeInBases sets the moments and their derivatives, and compiles the rows that the bases come from.
func (m *gmm) writeInBases() {
	m.ofMoments, m.ofParams = newBasis(len(m.written)), newBasis(len(m.params))
	if m.instruments != nil {
		residual := []*expr.Node{m.residual}
		slopes := m.slopes(residual)[0]
		m.z = m.ofMoments.of(m.instruments)
		m.g = symbolic.Scaled(m.z, m.residual)
		for _, z := range m.z {
			m.d = append(m.d, symbolic.Scaled(slopes, z))
		}
		m.raw = expr.Compile(slices.Concat(m.instruments, expr.Jacobian(residual, m.params)[0])...)
		return
	}
	slopes := m.slopes(m.written)
	m.g = m.ofMoments.of(m.written)
	m.d = symbolic.Product(symbolic.Transpose(m.ofMoments.mix), slopes)
	derivatives := slices.Concat(expr.Jacobian(m.written, m.params)...)
	m.raw = expr.Compile(slices.Concat(m.written, derivatives, slices.Concat(slopes...))...)
}

// rebase finds the bases at the present parameters.
func (m *gmm) rebase() (err error) {
	m.raw.Load(m.Rows)
	m.raw.Update()
	if m.instruments != nil {
		err = m.basesOfColumns()
	} else {
		err = m.basesOfMoments()
	}
	m.program.Load(m.Rows)
	return err
}

// basesOfColumns are those of the instruments, and of the residual's derivatives.
func (m *gmm) basesOfColumns() error {
	m.ofMoments.SetRows(m.Rows)
	m.ofParams.SetRows(m.Rows)
	for i, z := range m.ofMoments.Q {
		m.raw.Column(z, i)
	}
	for j, x := range m.ofParams.Q {
		m.raw.Column(x, len(m.g)+j)
	}
	return cmp.Or(m.ofMoments.find(), m.ofParams.find())
}

// basesOfMoments takes that of the parameters from all the moments' derivatives, one below another.
// That of the moments is from their rows. A small multiple of their derivatives goes below those,
// so that a moment that is zero only at these parameters is kept.
func (m *gmm) basesOfMoments() error {
	size, k, n := len(m.g), len(m.params), m.Rows
	m.ofParams.SetRows(size * n)
	for i := range size {
		largest := 1e-300
		for j, x := range m.ofParams.Q {
			m.raw.Column(x[i*n:][:n], size+i*k+j)
			largest = max(largest, linalg.MaxAbs(x[i*n:][:n]))
		}
		for _, x := range m.ofParams.Q {
			linalg.Scale(x[i*n:][:n], 1/largest)
		}
	}
	if err := m.ofParams.find(); err != nil {
		m.ofMoments.reset()
		return err
	}
	m.raw.Load(n)
	m.raw.Update()
	m.ofMoments.SetRows((k + 1) * n)
	for i, g := range m.ofMoments.Q {
		m.raw.Column(g[:n], i)
		for j := range k {
			m.raw.Column(g[(j+1)*n:][:n], size+(size+i)*k+j)
		}
	}
	for j := range k {
		scale := 1e-3 * m.typicalStep(j)
		for _, g := range m.ofMoments.Q {
			linalg.Scale(g[(j+1)*n:][:n], scale)
		}
	}
	return m.ofMoments.find()
}

// typicalStep is the median, over the moments, of the step in one parameter that moves their rows by their own size.
func (m *gmm) typicalStep(param int) float64 {
	n := m.Rows
	steps := m.ofMoments.column[:0]
	for _, g := range m.ofMoments.Q {
		step := linalg.MaxAbs(g[:n]) / linalg.MaxAbs(g[(param+1)*n:][:n])
		if step > 0 && !math.IsInf(step, 1) {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return 1
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}
