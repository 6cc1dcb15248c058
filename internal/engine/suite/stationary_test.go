package suite

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

// gonumRadius is the greatest root of the autoregression whose companion matrix starts with these rows.
func gonumRadius(top *mat.Dense) (radius float64) {
	m, degree := top.Dims()
	companion := mat.NewDense(degree, degree, nil)
	companion.Copy(top)
	for i := m; i < degree; i++ {
		companion.Set(i, i-m, 1)
	}
	var eigen mat.Eigen
	eigen.Factorize(companion, mat.EigenNone)
	for _, z := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(z))
	}
	return radius
}

// rootedLags returns the lag matrices, side by side, of an autoregression whose greatest root has the given modulus.
// Its variables are a mixture of independent series, whose roots cluster or repeat, and are real or complex.
func rootedLags(r *rand.Rand, m, lags int, radius float64, repeats int) *mat.Dense {
	polynomials := make([][]float64, m)
	for i := range polynomials {
		p, modulus, angle := []float64{1}, radius*(1-0.03*r.Float64()*float64(min(i, 1))), 3*r.Float64()
		sign, pairs := float64(1-2*(r.IntN(4)/3)), r.IntN(3) == 0
		for factors := 0; len(p) <= lags; factors++ {
			if factors >= repeats {
				modulus, angle, pairs = 0.8*r.Float64(), 3*r.Float64(), true
			}
			factor := []float64{1, -sign * modulus}
			if pairs && len(p) < lags {
				factor = []float64{1, -2 * modulus * math.Cos(angle), modulus * modulus}
			}
			next := make([]float64, len(p)+len(factor)-1)
			for j, c := range factor {
				linalg.AddScaled(next[j:j+len(p)], c, p)
			}
			p = next
		}
		polynomials[i] = p
	}
	mix := mat.NewDense(m, m, nil)
	mix.Apply(func(i, j int, _ float64) float64 { return r.NormFloat64() / float64(4*m) }, mix)
	for i := range m {
		mix.Set(i, i, 1)
	}
	top := mat.NewDense(m, m*lags, nil)
	for l := range lags {
		own := mat.NewDense(m, m, nil)
		for i, p := range polynomials {
			own.Set(i, i, -p[l+1])
		}
		top.Slice(0, m, l*m, (l+1)*m).(*mat.Dense).Copy(product(mix, own, inverse(mix)))
	}
	return top
}

// lagLayout is an autoregression whose parameters are its lag matrices side by side, by rows.
type lagLayout struct {
	estimator.Autoregression
	m, lags int
}

func (a lagLayout) Coefficients() [][][]int {
	at := make([][][]int, a.lags)
	for l := range at {
		at[l] = make([][]int, a.m)
		for i := range a.m * a.m {
			at[l][i/a.m] = append(at[l][i/a.m], i/a.m*a.m*a.lags+l*a.m+i%a.m)
		}
	}
	return at
}

func TestStationarityOfLargeAndNearlyExplosiveProcesses(t *testing.T) {
	r, rounds := rand.New(rand.NewPCG(testSeed, 1)), 20
	if testing.Short() {
		rounds = 1
	}
	for _, size := range [][2]int{{1, 2}, {1, 4}, {1, 24}, {2, 1}, {2, 2}, {4, 1}, {2, 6}, {3, 2}, {8, 1}, {15, 1},
		{4, 8}, {30, 1}} {
		m, lags := size[0], size[1]
		corrector := fit.NewCorrector(lagLayout{m: m, lags: lags}, m*m*lags)
		for range rounds {
			// The bias is a small change, which shows the draws that were corrected.
			theta, bias := linalg.Columns(m*m*lags, kernel.Lanes), linalg.Columns(m*m*lags, kernel.Lanes)
			var want [kernel.Lanes]bool
			var names [kernel.Lanes]string
			for l := range kernel.Lanes {
				repeats := 1 + r.IntN(3)
				gap := math.Pow(10, -1.3-r.Float64()*[]float64{6, 3, 1.2}[repeats-1]) * float64(1-2*r.IntN(2))
				top := rootedLags(r, m, lags, 1-gap, repeats)
				want[l], names[l] = gonumRadius(top) < 1, fmt.Sprint(repeats, " roots at ", 1-gap)
				units := make([]float64, m)
				for i := range units {
					units[i] = math.Pow(10, float64(l%2*(r.IntN(13)-6)))
				}
				for j, x := range top.RawMatrix().Data {
					theta[j][l] = x * units[j/(m*lags)] / units[j%m]
				}
				bias[0][l] = 1e-15 * theta[0][l]
			}
			before := [kernel.Lanes]float64(theta[0])
			corrector.Correct(theta, bias, kernel.Lanes)
			for l, x := range before {
				if got := theta[0][l] != x; got != want[l] {
					t.Errorf("%d variables, %d lags, %s: stationary is %v", m, lags, names[l], got)
				}
			}
		}
	}
}
