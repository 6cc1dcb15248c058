package kernel

import "math"

// A Matrix has its entry (i, j) at Data[i·RowStep + j·ColumnStep].
type Matrix struct {
	Data                []float64
	Rows, Columns       int
	RowStep, ColumnStep int
}

// ByRows returns a matrix whose rows start so many values apart.
func ByRows(data []float64, rows, columns, step int) Matrix {
	return Matrix{Data: data, Rows: rows, Columns: columns, RowStep: step, ColumnStep: 1}
}

// Transposed returns m′, in the same space.
func (m Matrix) Transposed() Matrix {
	m.Rows, m.Columns = m.Columns, m.Rows
	m.RowStep, m.ColumnStep = m.ColumnStep, m.RowStep
	return m
}

// Band returns the rows from ≤ i < to, in the same space.
func (m Matrix) Band(from, to int) Matrix {
	m.Data = m.Data[min(from*m.RowStep, len(m.Data)):]
	m.Rows = to - from
	return m
}

// Row returns a row of a matrix that is stored by rows.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.RowStep:][:m.Columns] }

// check guards the assembly. A wide matrix is stored by rows, which hold whole groups of Lanes values.
func (m Matrix) check(wide bool) {
	_ = m.Data[(m.Rows-1)*m.RowStep+(m.Columns-1)*m.ColumnStep]
	if wide && (m.ColumnStep != 1 || m.Columns%Lanes != 0) {
		panic("kernel: a matrix must have whole rows")
	}
}

// tile is the number of rows that the assembly takes together.
const tile = 4

// A product is a call of the assembly. Its steps count bytes.
type product struct {
	dst, a, b                          *float64
	dstStep, aStep, aColumnStep, bStep int
	depth, width                       int
}

// AddProduct adds ab to dst, one term of each sum after another. Both dst and b are wide.
func AddProduct(dst, a, b Matrix) {
	if dst.Rows == 0 || b.Rows == 0 {
		return
	}
	if a.Rows != dst.Rows || a.Columns != b.Rows || b.Columns != dst.Columns {
		panic("kernel: the matrices do not conform")
	}
	dst.check(true)
	a.check(false)
	b.check(true)
	if path == Off {
		addProductGo(dst, a, b)
		return
	}
	p := product{
		b: &b.Data[0], depth: b.Rows, width: b.Columns,
		dstStep: 8 * dst.RowStep, aStep: 8 * a.RowStep, aColumnStep: 8 * a.ColumnStep, bStep: 8 * b.RowStep,
	}
	for i := 0; i < dst.Rows; {
		p.dst, p.a = &dst.Data[i*dst.RowStep], &a.Data[i*a.RowStep]
		if i+tile <= dst.Rows {
			addTile(&p)
			i += tile
		} else {
			addRow(&p)
			i++
		}
	}
}

func addProductGo(dst, a, b Matrix) {
	for i := range dst.Rows {
		for j := range b.Rows {
			addScaledGo(dst.Row(i), a.Data[i*a.RowStep+j*a.ColumnStep], b.Row(j))
		}
	}
}

// crossPartials is the number of sums that Cross keeps apart.
const crossPartials = 8

// Cross sets dst to ab′, for wide a and b. It sums as Dot does, but by t mod 8.
func Cross(dst, a, b Matrix) {
	if a.Rows == 0 || b.Rows == 0 {
		return
	}
	a.check(true)
	b.check(true)
	var sums [tile][tile][crossPartials]float64
	var rows [2][tile]*float64
	for i := 0; i < a.Rows; i += tile {
		for j := 0; j < b.Rows; j += tile {
			if path == Off {
				crossGo(&sums, a.Band(i, min(i+tile, a.Rows)), b.Band(j, min(j+tile, b.Rows)))
			} else {
				for l := range tile { // the last row fills a short tile
					rows[0][l] = &a.Data[min(i+l, a.Rows-1)*a.RowStep]
					rows[1][l] = &b.Data[min(j+l, b.Rows-1)*b.RowStep]
				}
				cross(&sums[0][0][0], &rows, min(a.Columns, b.Columns))
			}
			for k := range min(tile, a.Rows-i) {
				for l := range min(tile, b.Rows-j) {
					s := &sums[k][l]
					sum := ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
					dst.Data[(i+k)*dst.RowStep+(j+l)*dst.ColumnStep] = sum
				}
			}
		}
	}
}

func crossGo(sums *[tile][tile][crossPartials]float64, a, b Matrix) {
	for i := range a.Rows {
		for j := range b.Rows {
			var s [crossPartials]float64
			y := b.Row(j)
			for t, x := range a.Row(i) {
				s[t%crossPartials] = math.FMA(x, y[t], s[t%crossPartials])
			}
			sums[i][j] = s
		}
	}
}
