package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"mcrun/internal/numeric/kernel"
)

func TestSumEqualsRationalArithmetic(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		var whole, merged Sum
		parts := make([]Sum, 3)
		want := new(big.Rat)
		for i := range 100 {
			x := math.Ldexp(r.NormFloat64(), r.IntN(7*trial+1)-min(1080, 4*trial+1))
			if math.IsInf(x, 0) {
				continue
			}
			if whole.Add(x); i%40 == 0 {
				whole.count(1 << 29) // force the carries
			}
			parts[r.IntN(3)].Add(x)
			want.Add(want, new(big.Rat).SetFloat64(x))
		}
		for _, part := range parts {
			stored, err := Parse(part.String())
			if err != nil {
				t.Fatal(err)
			}
			merged.Merge(&stored)
		}
		if got, _ := whole.value().Rat(nil); got.Cmp(want) != 0 || merged.String() != whole.String() {
			t.Fatalf("trial %d: got %v and %v, want %v", trial, &whole, &merged, want)
		}
	}
}

func TestCancellationAndInfinity(t *testing.T) {
	var s Sum
	for _, x := range []float64{1e300, 0.1, -1e300} {
		s.Add(x)
	}
	if s.Float64() != 0.1 {
		t.Errorf("got %v", s.Float64())
	}
	s.Add(math.Inf(1))
	if back, err := Parse(s.String()); err != nil || !math.IsNaN(back.Float64()) {
		t.Errorf("got %v, %v", back.Float64(), err)
	}
}

func TestAddAllEqualsAdd(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	kernel.EachPath(func(path kernel.Path) {
		for range 20_000 {
			top, spread := r.IntN(2150)-1100, 1+r.IntN(1<<r.IntN(9))
			var x [kernel.Lanes]float64
			var got, want Sum
			for i := range min(r.IntN(2*len(x)), len(x)) {
				fraction := r.NormFloat64()
				if top%2 == 0 { // the largest, whose slices have the largest sum
					fraction = math.Nextafter(2, 0)
				}
				x[i] = math.Ldexp(fraction, top-r.IntN(spread))
				want.Add(x[i])
			}
			got.AddAll(&x)
			if got.String() != want.String() {
				t.Fatalf("%v: %x add up to %v, want %v", path, x, &got, &want)
			}
		}
	})
}
