package stream

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
)

// These numbers are version 1 of the stream format. If they change, stored runs cannot be continued.
func TestGolden(t *testing.T) {
	kernel.EachPath(func(p kernel.Path) {
		s := New(2000, 7)
		got := []float64{s.Normal(), s.Float64(), s.Part(2).Normal(), s.Fixed().Float64()}
		for range 100 {
			s.Normal()
		}
		slab, index := make([]float64, 2*kernel.Lanes), make([]uint64, 4*kernel.Lanes)
		kernel.Normals(slab, purpose.Bootstrap.Counter(2000, 7), 1)
		kernel.Indices(index, purpose.Bootstrap.Counter(2000, 7), 1_000_000)
		got = append(got, s.Normal(), slab[5], slab[kernel.Lanes+5], float64(index[3*kernel.Lanes+5]))
		if want := []float64{
			-0.8625076252669458, 0.15546318524409564, 0.07782908635638014, 0.8475667452499535,
			-0.30954800941391397, -1.0281162186021577, -0.036571713601493944, 488681,
		}; !slices.Equal(got, want) {
			t.Errorf("%v: got %#v", p, got)
		}
	})
}

func TestResetForgetsEverything(t *testing.T) {
	draw := func(s *Stream) []float64 {
		return []float64{s.Normal(), s.Float64(), s.Part(1).Normal(), s.Fixed().Part(0).Normal()}
	}
	used := New(9, 9)
	draw(used)
	used.Reset(1, 2)
	fresh, next := draw(New(1, 2)), draw(New(1, 3))
	if !slices.Equal(draw(used), fresh) {
		t.Error("a stream that was reset differs from a new one")
	}
	if fresh[0] == next[0] || fresh[2] == next[2] || fresh[3] != next[3] {
		t.Errorf("only the fixed stream should repeat: %v and %v", fresh, next)
	}
}

// Bins of width 0.25 reach out to ±5.25, where the last expects about 15 of the draws.
func TestNormalsHaveNormalTails(t *testing.T) {
	const n, half = 200_000_000, 22
	var counts [2 * half]float64
	slab := kernel.Alloc[float64](4000 * 2)
	for i := range n / len(slab) {
		kernel.Normals(slab, purpose.Bootstrap.Counter(1, i+1), 1)
		for _, z := range slab {
			counts[min(max(int(4*z+64)-64+half, 0), 2*half-1)]++
		}
	}
	chi2, below := 0.0, 0.0
	for i, count := range counts {
		upTo := distuv.UnitNormal.CDF(float64(i+1-half) / 4)
		if i == len(counts)-1 {
			upTo = 1
		}
		want := n * (upTo - below)
		if math.Abs(count-want) > 4.5*math.Sqrt(want) {
			t.Errorf("bin %d has %v draws, want about %.0f", i, count, want)
		}
		chi2, below = chi2+(count-want)*(count-want)/want, upTo
	}
	if p := (distuv.ChiSquared{K: 2*half - 1}).Survival(chi2); p < 1e-4 {
		t.Errorf("χ² = %v has P = %v", chi2, p)
	}
}

func TestNeighboursAreUncorrelated(t *testing.T) {
	const n = 100_000
	series := make([][]float64, 8)
	for i := 1; i <= n; i++ {
		s, slab := New(5, i), make([]float64, 2*kernel.Lanes)
		kernel.Normals(slab, purpose.Bootstrap.Counter(5, i), 1)
		for j, x := range []float64{s.Normal(), s.Normal(), s.Float64(), s.Part(0).Normal(), New(6, i).Normal(), New(5, i+1).Normal(), slab[0], slab[kernel.Lanes]} {
			series[j] = append(series[j], x)
		}
	}
	for _, transform := range []string{"levels", "squares"} {
		for i := range series {
			for j := range i {
				if z := stat.Correlation(series[i], series[j], nil) * math.Sqrt(n); math.Abs(z) > 4.5 {
					t.Errorf("the %s of series %d and %d have z = %v", transform, i, j, z)
				}
			}
		}
		for _, x := range series {
			for k := range x {
				x[k] *= x[k]
			}
		}
	}
}

func TestIndicesAreUniformInPairs(t *testing.T) {
	const n, rows = 7, 40_000
	index := make([]uint64, rows*kernel.Lanes)
	kernel.Indices(index, purpose.Bootstrap.Counter(3, 1), n)
	got, want := make([]float64, n*n), slices.Repeat([]float64{float64(len(index)) / 2 / n / n}, n*n)
	for i := range len(index) / 2 {
		at := i/kernel.Lanes*2*kernel.Lanes + i%kernel.Lanes
		got[index[at]*n+index[at+kernel.Lanes]]++
	}
	if p := (distuv.ChiSquared{K: n*n - 1}).Survival(stat.ChiSquare(got, want)); p < 1e-4 {
		t.Errorf("P = %v", p)
	}
}
