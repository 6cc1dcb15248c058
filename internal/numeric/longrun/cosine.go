package longrun

import (
	"math"

	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// A Cosines finds the mean over j = 1…ν of 2·(Σₜ xₜ·cos(πj(t − ½)/n))². It keeps scratch space.
type Cosines struct {
	tables       map[[2]int][]float64 // by n and ν
	held         int                  // numbers in them
	sums, column []float64
	fourier      fourier
}

// mostInTable bounds n·ν for a table of the cosines. Fourier transforms take over beyond it.
const mostInTable = 1 << 19

// Sum is an expr.RowsFunction whose second argument is ν, or nil for 1. It is NaN unless ν is from 1 to n − 1.
func (c *Cosines) Sum(dst, x, counts []float64, width int) {
	rows, count := len(x)/width, firstOr(counts, 0, 1)
	if !(count >= 1 && count < float64(rows)) {
		linalg.Fill(dst[:width], math.NaN())
		return
	}
	terms := int(count)
	c.sums = linalg.Resize(c.sums, terms*width)
	if width > 1 && rows*terms <= mostInTable {
		clear(c.sums)
		kernel.AddProduct(wide(c.sums, terms), kernel.ByRows(c.table(rows, terms), terms, rows, rows), wide(x, rows))
		kernel.Squares(dst, c.sums)
	} else {
		for l := range width {
			dst[l] = c.squares(lane(&c.column, x, l, width), c.sums[:terms])
		}
	}
	linalg.Scale(dst[:width], 2/count)
}

func (c *Cosines) squares(x, sums []float64) float64 {
	if len(x)*len(sums) > mostInTable {
		c.fourier.cosineSums(sums, x)
		return linalg.Dot(sums, sums)
	}
	table := c.table(len(x), len(sums))
	for j := range sums {
		sums[j] = linalg.Dot(x, table[j*len(x):])
	}
	return linalg.Dot(sums, sums)
}

func (c *Cosines) table(rows, terms int) []float64 {
	key := [2]int{rows, terms}
	if c.tables[key] != nil {
		return c.tables[key]
	}
	if c.tables == nil || c.held > 8*mostInTable {
		c.tables, c.held = map[[2]int][]float64{}, 0
	}
	table := make([]float64, rows*terms)
	for at := range table {
		j, t := at/rows+1, at%rows
		_, table[at] = turn(j*(2*t+1), 4*rows)
	}
	c.tables[key] = table
	c.held += len(table)
	return table
}

// turn returns the sine and cosine of so many parts of a whole turn.
func turn(parts, whole int) (sin, cos float64) {
	return fmath.Sincos(2 * math.Pi * float64(parts%whole) / float64(whole))
}
