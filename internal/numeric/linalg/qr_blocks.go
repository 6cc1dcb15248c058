package linalg

import (
	"math"

	"mcrun/internal/numeric/kernel"
)

// A matrix of more than fewColumns is factored a panel of columns at a time, with matrix products.
const fewColumns, panelColumns = 8, 4

// SetRows changes the number of rows. The columns lie in one block, each padded with zeros.
func (f *QR) SetRows(n int) {
	k := len(f.Q)
	if k == 0 || f.block.Data != nil && len(f.Q[0]) == n {
		return
	}
	padded := kernel.RoundUp(max(n, 1), kernel.Lanes)
	step := padded + 8 // an odd number of cache lines, so that the columns do not share the cache's sets
	data := f.block.Data
	if len(data) < k*step {
		data = kernel.Alloc[float64](k * step)
	}
	f.block = kernel.ByRows(data, k, padded, step)
	for j := range f.Q {
		f.Q[j] = f.block.Row(j)[:n:n]
		clear(f.block.Row(j)[n:])
	}
}

// Transposed returns Q′, whose rows are padded with zeros to a multiple of [kernel.Lanes].
func (f *QR) Transposed() kernel.Matrix { return f.block }

// Share makes f the factorisation that g is. They then have the same space for Q.
func (f *QR) Share(g *QR) {
	f.block = g.block
	copy(f.Q, g.Q)
	copy(f.R, g.R)
	copy(f.Pins, g.Pins)
	copy(f.sizes, g.sizes)
	f.Dependent = append(f.Dependent[:0], g.Dependent...)
	f.OutOfRange = g.OutOfRange
}

// projectPanel takes the finished columns out of those from first up to end, twice if that leaves little of one.
// Their sums of squares come in left, and go out there.
func (f *QR) projectPanel(first, end int, left []float64) {
	k := len(f.Q)
	done, panel := f.block.Band(0, first), f.block.Band(first, end)
	f.products = Resize(f.products, panelColumns*k)
	products := kernel.ByRows(f.products, end-first, first, k)
	for pass, again := 0, true; pass < 2 && again; pass++ {
		kernel.Cross(products, panel, done)
		for j := range end - first {
			for i, c := range products.Row(j) {
				f.R[i*k+first+j] += c
			}
			Scale(products.Row(j), -1)
		}
		kernel.AddProduct(panel, products, done)
		again = false
		for j, x := range f.Q[first:end] {
			before := left[j]
			left[j] = Dot(x, x)
			again = again || left[j] < before/4
		}
	}
}

// clearPadding undoes what a column that is not finite has spread there.
func (f *QR) clearPadding() {
	for j, q := range f.Q {
		padding := f.block.Row(j)[len(q):]
		if len(padding) > 0 && math.IsNaN(padding[0]) {
			clear(padding)
		}
	}
}
