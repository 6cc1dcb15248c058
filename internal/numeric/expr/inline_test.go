package expr

import (
	"math"
	"math/rand/v2"
	"testing"

	"mcrun/internal/numeric/kernel"
)

// awkwardValues has every scale, the edges of each function's branches, and their neighbours.
func awkwardValues() (x []float64) {
	edges := []float64{
		0, 1, 0.5, 8, 1. / 16, 7.9375, math.Ln2 / 2, math.Ln2 / 4, math.Sqrt2, math.Sqrt2 / 2, 693, 708.4, 709.78, 710, 745.13,
		745.14, 746, 38.5, 0x1p-53, 0x1p-1022, 5e-324, math.MaxFloat64, math.Inf(1), math.NaN(),
	}
	for _, edge := range edges {
		for _, v := range []float64{edge, math.Nextafter(edge, 0), math.Nextafter(edge, math.Inf(1))} {
			x = append(x, v, -v)
		}
	}
	r := rand.New(rand.NewPCG(1, 1))
	for len(x) < 1000*kernel.Lanes {
		x = append(x, math.Float64frombits(r.Uint64()), r.NormFloat64(), 5*r.NormFloat64(), 400*r.NormFloat64())
	}
	return x
}

func TestFunctionsWrittenOutKeepTheirBits(t *testing.T) {
	x := awkwardValues()
	calls := map[string]func(*Node) *Node{"power": func(x *Node) *Node { return x.Pow(Const(-1.3)) }}
	for name := range inlined {
		calls[name] = func(x *Node) *Node { return x.Apply(name) }
	}
	kernel.EachPath(func(path kernel.Path) {
		for name, call := range calls {
			inBatch, inColumn := make([]float64, len(x)), make([]float64, len(x))
			batch := CompileBatch(call(Slab(&x)).Store(&inBatch))
			batch.Run(0, len(x)/kernel.Lanes, nil)
			single := Compile(call(Column(&x)))
			single.Load(len(x) - 1)
			single.Column(inColumn, 0)
			for i, v := range x[:len(x)-1] {
				want, _ := call(Const(v)).Constant()
				for _, got := range []float64{inBatch[i], inColumn[i]} {
					if math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
						t.Fatalf("%v: %s(%v) is %v, want %v", path, name, v, got, want)
					}
				}
			}
		}
	})
}
