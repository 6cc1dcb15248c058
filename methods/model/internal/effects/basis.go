package effects

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/numeric/linalg"
)

// ErrMany is the failure of what needs a basis that would be too large.
var ErrMany = errors.New("this variance needs leverages, and there are too many effects beside those nested in the " +
	`clusters; use "cluster" or "hc1"`)

// mostInBasis bounds the numbers in a basis.
const mostInBasis = 1 << 25

// A Basis spans the effects: by orthonormal columns, and by the means of one factor, to which those are orthogonal.
type Basis struct {
	Columns [][]float64
	swept   *factor // or nil
	root    []float64
}

// Sweep takes that factor out of a column.
func (b Basis) Sweep(x []float64) {
	if b.swept != nil {
		b.swept.sweep(x, b.root)
	}
}

// Basis sweeps the largest factor that is nested in these clusters, if any is. They may be nil.
func (a *Absorber) Basis(clusters []int) (Basis, error) {
	i := slices.IndexFunc(a.factors, func(f *factor) bool { return clusters != nil && f.nestedIn(clusters) })
	if i < 0 {
		return a.basisBeside(nil)
	}
	return a.basisBeside(a.factors[i])
}

func (a *Absorber) basisBeside(swept *factor) (Basis, error) {
	b := Basis{Columns: a.bases[swept], swept: swept, root: a.root}
	count, rows := 0, len(a.factors[0].of)
	for _, f := range a.factors {
		if f != swept {
			count += len(f.weights)
		}
	}
	if b.Columns != nil || count == 0 {
		return b, nil
	}
	if count*rows > mostInBasis || count > 2000 {
		return b, ErrMany
	}
	qr := linalg.NewQR(count, rows)
	columns := qr.Q
	for _, f := range a.factors {
		if f == swept {
			continue
		}
		for t, level := range f.of {
			columns[level][t] = math.Sqrt(weightOf(a.root, t))
		}
		for level, weight := range f.weights {
			b.Sweep(columns[level])
			qr.Floors = append(qr.Floors, 1e-9*math.Sqrt(weight))
		}
		columns = columns[len(f.weights):]
	}
	qr.Factor()
	for j, q := range qr.Q {
		if qr.Pins[j] == 0 {
			b.Columns = append(b.Columns, q)
		}
	}
	if a.bases == nil {
		a.bases = map[*factor][][]float64{}
	}
	a.bases[swept] = b.Columns
	return b, nil
}

// AddLeverage adds the effects' part to each row's.
func (a *Absorber) AddLeverage(h []float64) error {
	swept := a.factors[0]
	b, err := a.basisBeside(swept)
	for t, level := range swept.of {
		h[t] += weightOf(a.root, t) / max(swept.weights[level], 1e-300)
	}
	for _, q := range b.Columns {
		for t, x := range q {
			h[t] = math.FMA(x, x, h[t])
		}
	}
	return err
}
