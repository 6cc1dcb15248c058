package linalg

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSpectralRadiusMatchesGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for design := range 600 {
		n := 1 + r.IntN(25)
		a := make([]float64, n*n)
		for i := range a {
			if design%3 != 0 || r.IntN(4) == 0 {
				a[i] = r.NormFloat64()
			}
		}
		var eigen mat.Eigen
		eigen.Factorize(mat.NewDense(n, n, slices.Clone(a)), mat.EigenNone)
		want := 0.0
		for _, z := range eigen.Values(nil) {
			want = max(want, cmplx.Abs(z))
		}
		for i := 0; design%3 == 1 && i < n; i++ { // a change of units
			unit := math.Pow(10, float64(r.IntN(19)-9))
			for j := range n {
				a[i*n+j] *= unit
				a[j*n+i] /= unit
			}
		}
		tolerance := 1e-11
		if want == 0 { // a repeated root is found only to a root of the rounding error
			tolerance = math.Pow(1e-15, 1/float64(n))
		}
		if got := SpectralRadius(a, n); !(math.Abs(got-want) < tolerance) {
			t.Errorf("design %d: got %v, want %v", design, got, want)
		}
	}
}

// The usual shifts make no progress on a cyclic permutation.
func TestSpectralRadiusOfACycle(t *testing.T) {
	for n := 2; n < 30; n++ {
		lags := Columns(n, 1)
		lags[n-1][0] = 0.9
		if got := SpectralRadius(Companion(lags, 1), n); !(math.Abs(got-math.Pow(0.9, 1/float64(n))) < 1e-12) {
			t.Errorf("%d lags: got %v", n, got)
		}
	}
}
