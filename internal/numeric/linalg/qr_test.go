package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Whether it goes by panels or not, Q is orthonormal, QR is X, and just the columns made from earlier ones are dependent.
func TestQROfAwkwardColumns(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := 1; k <= 45; k++ {
		f := NewQR(k, 0)
		for _, n := range []int{k + 100, k + 3} { // the second reuses the space
			f.SetRows(n)
			x := Columns(k, n)
			var dependent []int
			for j, column := range x {
				own := []float64{1, 1, 1, 1e-3, 1e-8, 0}[r.IntN(6)]
				for i := range column {
					column[i] = own * r.NormFloat64()
				}
				if j > 0 {
					floats.AddScaled(column, r.NormFloat64(), x[0])
				}
				if own == 0 {
					dependent = append(dependent, j)
				}
				copy(f.Q[j], column)
			}
			f.Factor()
			if !slices.Equal(f.Dependent, dependent) {
				t.Fatalf("%d by %d: %v are dependent, want %v", n, k, f.Dependent, dependent)
			}
			for j, column := range x {
				size := floats.Norm(column, 2)
				for i, q := range f.Q[:j+1] {
					floats.AddScaled(column, -f.R[i*k+j], q)
					want := 0.0
					if i == j {
						want = 1 - f.Pins[j]
					}
					if got := floats.Dot(q, f.Q[j]); math.Abs(got-want) > 1e-14 {
						t.Fatalf("%d by %d: columns %d and %d have the product %v", n, k, i, j, got)
					}
				}
				if floats.Norm(column, 2) > 1e-14*size {
					t.Fatalf("%d by %d: column %d is off by %v", n, k, j, floats.Norm(column, 2))
				}
			}
		}
	}
}
