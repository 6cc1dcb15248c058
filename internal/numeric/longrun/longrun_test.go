package longrun

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"mcrun/internal/numeric/kernel"
)

func series(n int) []float64 {
	r, x := rand.New(rand.NewPCG(1, uint64(n))), make([]float64, n)
	for t := range x {
		x[t] = r.NormFloat64()
	}
	return x
}

type summing func(dst, x, size []float64, width int)

// checkLanes holds a function of one column, and of a slab, to a slow version.
func checkLanes(t *testing.T, rows int, size float64, sum summing, slow func([]float64) float64) {
	t.Helper()
	slab, sizes, sums := series(rows*kernel.Lanes), make([]float64, kernel.Lanes), make([]float64, kernel.Lanes)
	kernel.Fill(sizes, size)
	sum(sums, slab, sizes, kernel.Lanes)
	var column []float64
	for _, l := range []int{0, kernel.Lanes - 1} {
		x, alone := lane(&column, slab, l, kernel.Lanes), []float64{0}
		sum(alone, x, sizes, 1)
		want := slow(x)
		if !(math.Abs(sums[l]-want) < 1e-10*float64(rows) && math.Abs(alone[0]-want) < 1e-10*float64(rows)) {
			t.Errorf("%d rows, size %v: %v in a slab and %v alone, not %v", rows, size, sums[l], alone[0], want)
		}
	}
}

func TestWindowsAgreeWithTheDoubleSum(t *testing.T) {
	for _, w := range []*Window{Bartlett, QuadraticSpectral} {
		for _, rows := range []int{2, 33, 200, 1700} {
			for _, bandwidth := range []float64{1.5, 19, 1e4} {
				slow := func(x []float64) (sum float64) {
					for lag := range x {
						weight := w.Weight(float64(lag), bandwidth) * float64(min(lag, 1)+1)
						for s := lag; s < len(x); s++ {
							sum += weight * x[s] * x[s-lag]
						}
					}
					return sum
				}
				checkLanes(t, rows, bandwidth, (&Summer{Window: w}).Sum, slow)
				checkLanes(t, rows, bandwidth, (&Summer{Window: w, Varies: true}).Sum, slow)
			}
		}
	}
}

func TestCosinesAgreeWithTheirDefinition(t *testing.T) {
	for _, size := range [][2]int{{2, 1}, {200, 13}, {37, 36}, {3000, 200}, {1025, 1023}} {
		checkLanes(t, size[0], float64(size[1]), new(Cosines).Sum, func(x []float64) (mean float64) {
			for j := 1; j <= size[1]; j++ {
				sum := 0.0
				for s, value := range x {
					sum += value * math.Cos(math.Pi*float64(j)*(float64(s)+0.5)/float64(len(x)))
				}
				mean += 2 * sum * sum / float64(size[1])
			}
			return mean
		})
	}
}

// For the mean of n independent normal values the statistic is Z/√Q exactly, with the eigenvalues of an n×n matrix.
func TestFixedBIsNearTheExactDistributionOfALongSample(t *testing.T) {
	const n = 600
	for _, w := range []*Window{Bartlett, QuadraticSpectral} {
		for _, share := range []float64{0.01, 0.03, 0.095, 0.4, 1} {
			window, centre := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
			window.Apply(func(i, j int, _ float64) float64 { return w.Weight(math.Abs(float64(i-j)), share*n) / n }, window)
			centre.Apply(func(i, j int, _ float64) float64 { return float64(1-min((i-j)*(i-j), 1)) - 1.0/n }, centre)
			var product mat.Dense
			product.Product(centre, window, centre)
			var eigen mat.EigenSym
			eigen.Factorize(mat.NewSymDense(n, product.RawMatrix().Data), false)
			exact := &FixedB{}
			for _, x := range eigen.Values(nil) {
				exact.eigenvalues = append(exact.eigenvalues, max(x, 0))
			}
			for _, p := range []float64{0.6, 0.95, 0.995} {
				got, want := w.FixedB(share).Quantile(p), exact.Quantile(p)
				if !(math.Abs(got/want-1) < 3e-4) {
					t.Errorf("reach %v, b = %v: the %v quantile is %v, not %v", w.Reach, share, p, got, want)
				}
			}
		}
	}
}

func TestTheIntegralGivesStudentAndTheNormal(t *testing.T) {
	student := &FixedB{eigenvalues: []float64{1. / 3, 1. / 3, 1. / 3}}
	for _, c := range []struct{ got, want, tolerance float64 }{ // by R's qt, pt and qnorm
		{student.Quantile(0.975), 3.1824463052837078, 1e-7},
		{student.Cdf(-40) / 1.7190340394579263e-05, 1, 1e-7},
		{student.Cdf(0), 0.5, 1e-9},
		{Bartlett.FixedB(1e-7).Quantile(0.025), -1.959963984540054, 1e-5},
	} {
		if !(math.Abs(c.got-c.want) < c.tolerance) {
			t.Errorf("got %v, not %v", c.got, c.want)
		}
	}
}
