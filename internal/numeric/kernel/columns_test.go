package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func someNormals(n int, key uint64) []float64 {
	x := make([]float64, RoundUp(n+1, 2*Lanes))
	Normals(x, Counter{Key: key}, 1)
	return x[:n]
}

func TestColumnsOnEveryPath(t *testing.T) {
	x, y := someNormals(100, 1), someNormals(100, 2)
	sameOnEveryPath(t, func() (out []float64) {
		for n := range len(x) {
			if got, want := Dot(x[:n], y), floats.Dot(x[:n], y[:n]); math.Abs(got-want) > 1e-13 {
				t.Errorf("a product of %d terms is %v, want %v", n, got, want)
			}
			z := slices.Clone(y)
			AddScaled(z[:n], 0.3, x)
			Scale(z[:n], 1.7)
			Fill(z[:n/2], 5)
			out = append(append(out, z...), Dot(x[:n], y))
		}
		return out
	})
}

func TestMatrixProductsMatchGonum(t *testing.T) {
	const width = 3 * Lanes
	sameOnEveryPath(t, func() (out []float64) {
		for size := range 100 {
			rows, depth := 1+size%10, 1+size/10
			a := ByRows(someNormals(rows*depth, 1), depth, rows, rows).Transposed()
			b := ByRows(someNormals(depth*width, 2), depth, width, width)
			dst := ByRows(someNormals(rows*width, 3), rows, width, width)
			var want, crossed mat.Dense
			want.Mul(mat.NewDense(depth, rows, a.Data).T(), mat.NewDense(depth, width, b.Data))
			want.Add(&want, mat.NewDense(rows, width, dst.Data))
			crossed.Mul(&want, mat.NewDense(depth, width, b.Data).T())
			AddProduct(dst, a, b)
			products := ByRows(make([]float64, rows*depth), rows, depth, depth)
			Cross(products, dst, b)
			if !floats.EqualApprox(dst.Data, want.RawMatrix().Data, 1e-12) {
				t.Errorf("a product of %d rows and depth %d is wrong", rows, depth)
			}
			if !floats.EqualApprox(products.Data, crossed.RawMatrix().Data, 1e-12) {
				t.Errorf("the cross products of %d and %d rows are wrong", rows, depth)
			}
			out = slices.Concat(out, dst.Data, products.Data)
		}
		return out
	})
}

func TestCountsMatchSorting(t *testing.T) {
	const rows, n = 12, 7
	index, order := make([]uint64, rows*Lanes), []int{6, 5, 4, 3, 2, 1, 0}
	Indices(index, Counter{}, n)
	EachPath(func(p Path) {
		counts, wide := make(Counts, n*Lanes), make([]float64, n*Lanes)
		counts.Add(index)
		counts.Widen(wide)
		for l := range Lanes {
			var drawn []uint32
			for row := range rows {
				drawn = append(drawn, uint32(n-1-index[row*Lanes+l]))
				wide[int(index[row*Lanes+l])*Lanes+l]--
			}
			slices.Sort(drawn)
			for rank, want := range drawn {
				var got [Lanes]uint32
				counts.Positions(&got, order, rank)
				if got[l] != want {
					t.Fatalf("%v, lane %d: rank %d is at %d, want %d", p, l, rank, got[l], want)
				}
			}
		}
		if floats.Norm(wide, 1) != 0 {
			t.Errorf("%v: the counts are off by %v", p, wide)
		}
	})
}

func TestDrawsAcrossAreThoseOfEachStream(t *testing.T) {
	const room = 4 * Lanes
	EachPath(func(p Path) {
		for rows := 1; rows <= room; rows += 3 {
			c := Counter{Key: 1<<63 + 9, ID: 7<<48 + 1<<32 - Lanes, Lane: 192, Row: 5}
			normals, uniforms := make([]float64, room*Lanes), make([]float64, room*Lanes)
			NormalsAcross(normals, rows, c)
			UniformsAcross(uniforms, rows, c)
			for l := range Lanes {
				var z, u [room]float64
				Normals(z[:], c, 1)
				Uniforms(u[:], c)
				for row := range rows {
					if normals[row*Lanes+l] != z[row] || uniforms[row*Lanes+l] != u[row] {
						t.Fatalf("%v, %d rows: row %d of lane %d differs", p, rows, row, l)
					}
				}
				c.ID++
			}
		}
	})
}

func TestAddIndicesCountsWhatIndicesDraws(t *testing.T) {
	EachPath(func(p Path) {
		for _, rows := range []int{1, 2, 3, 4, 5, 101, longestCount + 6} {
			c := Counter{Key: 5, ID: 9, Lane: 64, Row: 3}
			index := make([]uint64, RoundUp(rows, 4)*Lanes)
			Indices(index, c, 11)
			got, want := make(Counts, 11*Lanes), make(Counts, 11*Lanes)
			addCountsGo(want, index[:rows*Lanes])
			got.AddIndices(rows, c)
			if !slices.Equal(got, want) {
				t.Errorf("%v, %d rows: got %v, want %v", p, rows, got, want)
			}
		}
	})
}
