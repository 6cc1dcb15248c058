package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	op "mcrun/internal/numeric/kernel/constants"
)

// sameOnEveryPath demands that f gives the pure-Go bits on the vector paths. All NaNs count as one.
func sameOnEveryPath(t *testing.T, f func() []float64) {
	t.Helper()
	if Best() == Off {
		t.Skip("this processor has no vector path")
	}
	var want []float64
	EachPath(func(p Path) {
		got := f()
		if p == Off {
			want = got
		}
		for i := range want {
			if math.Float64bits(got[i]) != math.Float64bits(want[i]) && !(math.IsNaN(got[i]) && math.IsNaN(want[i])) {
				t.Fatalf("%v: value %d is %v, pure Go gives %v", p, i, got[i], want[i])
			}
		}
	})
}

// The answers are those of Random123's tests/kat_vectors.
func TestPhiloxKnownAnswers(t *testing.T) {
	for c, want := range map[Counter][4]uint32{
		{}: {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8},
		{Key: 1<<64 - 1, ID: 1<<64 - 1, Lane: 1<<32 - 1, Row: 1<<32 - 1}:                     {0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd},
		{Key: 0x299f31d0a4093822, ID: 0x0370734413198a2e, Lane: 0x243f6a88, Row: 0x85a308d3}: {0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1},
	} {
		if w0, w1, w2, w3 := c.philox(0, 0); [4]uint32{w0, w1, w2, w3} != want {
			t.Errorf("%x: got %x %x %x %x, want %x", c, w0, w1, w2, w3, want)
		}
	}
}

func TestBoxMullerMatchesTheLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 200_000 {
		a, b := r.Uint64()>>(i%64), r.Uint64() // the shift reaches the farthest tail
		if i%3 == 0 {
			a = ^a
		}
		radius := math.Sqrt(-2 * math.Log((float64(a>>12)+0.5)*0x1p-52))
		sin, cos := math.Sincos((float64(b>>12)*0x1p-52 - 0.5) * math.Pi)
		cos *= 1 - 2*float64(b&1)
		if z0, z1 := boxMuller(a, b, 1); !(math.Hypot(z0-radius*cos, z1-radius*sin) < 2e-15*radius) {
			t.Fatalf("%x %x: got %v %v, want %v %v", a, b, z0, z1, radius*cos, radius*sin)
		}
	}
}

func TestDrawsOnEveryPath(t *testing.T) {
	const size = 400 * Lanes
	for _, c := range []Counter{{}, {Key: 1<<64 - 1, ID: 1<<63 + 5, Lane: 1<<32 - 7, Row: 1<<32 - 3}} {
		sameOnEveryPath(t, func() []float64 {
			out, index := make([]float64, 2*size), make([]uint64, size)
			Uniforms(out[:size], c)
			Normals(out[size:], c, 1.7)
			for _, n := range []uint32{1, 9, 1<<32 - 1} {
				Indices(index, c, n)
				for _, i := range index {
					if i >= uint64(n) {
						t.Fatalf("index %d of %d", i, n)
					}
					out = append(out, float64(i))
				}
			}
			return out
		})
	}
}

func TestAR1OnEveryPath(t *testing.T) {
	u := make([]float64, 3*200*Lanes)
	Normals(u, Counter{}, 1)
	for row := range 200 {
		u[row*Lanes], u[row*Lanes+1] = 0, 1 // singular and perfect fits
	}
	for _, rows := range []int{1, 2, 9, 200} {
		for _, rho := range []float64{0, -0.5, 1, 5.95, 40} {
			for _, intercept := range []bool{false, true} {
				m := AR1{Rho: rho, Constant: 0.3, Start: rho, Divisor: 7, Rows: rows, Stride: 200 * Lanes, Intercept: intercept}
				sameOnEveryPath(t, func() []float64 {
					out := make([]float64, 12*Lanes)
					for slab := range 3 {
						Squares(out[(6+slab)*Lanes:], u[slab*m.Stride:][:rows*Lanes])
					}
					m.Fit(out, out[3*Lanes:6*Lanes], u, out[6*Lanes:])
					m.Fit(nil, out[9*Lanes:][:2*Lanes+7], u, out[6*Lanes:])
					return out[:11*Lanes+7]
				})
			}
		}
	}
}

func TestAR1DoesNotDependOnTheScale(t *testing.T) {
	EachPath(func(p Path) {
		statistics := func(sd float64, intercept bool) []float64 {
			u, squares, out := make([]float64, 10*Lanes), make([]float64, Lanes), make([]float64, Lanes)
			Normals(u, Counter{}, sd)
			Squares(squares, u)
			(&AR1{Rho: 0.9, Divisor: 9, Rows: 10, Intercept: intercept}).Fit(nil, out, u, squares)
			return out
		}
		for _, sd := range []float64{0x1p-480, 0x1p480} {
			if !slices.Equal(statistics(sd, false), statistics(1, false)) || !slices.Equal(statistics(sd, true), statistics(1, true)) {
				t.Errorf("%v: the statistics change at a scale of %g", p, sd)
			}
		}
	})
}

func TestExecOnEveryPath(t *testing.T) {
	const rows = 64
	slab, index := make([]float64, (rows+2)*Lanes), make([]uint64, rows*Lanes)
	Normals(slab, Counter{}, 1)
	Indices(index, Counter{}, rows)
	odd := []float64{0, math.Copysign(0, -1), 1, math.NaN(), math.Inf(1), math.Inf(-1), 5e-324}
	for i := 0; i < len(slab); i += 2 {
		slab[i] = odd[int(math.Abs(slab[i])*1e6)%len(odd)]
	}
	for o := range op.Ops {
		code := []Instr{
			{Op: op.Load, Dst: 0, A: 0}, {Op: op.Load, Dst: Lanes, A: 1}, {Op: op.Load, Dst: 2 * Lanes, A: 2},
			{Op: o, Dst: 3 * Lanes, A: 0, B: Lanes, C: 2 * Lanes},
		}
		if o == op.Store {
			code[3].B = 3
		} else if o == op.Scale { // package expr tests it on the values that it takes
			continue
		}
		sameOnEveryPath(t, func() (out []float64) {
			stored := make([]float64, rows*Lanes)
			m := Machine{Registers: make([]float64, 4*Lanes), Tables: [][]float64{slab, slab[Lanes:], slab[2*Lanes:], stored}, Index: index}
			compiled := &Code{Instrs: code}
			for row := range rows {
				m.Exec(compiled, row/2, row+1)
				out = append(out, m.Registers...)
			}
			if o.Operands() > 0 {
				for n := range 70 {
					applied := make([]float64, 70)
					Apply(o, applied[:n], slab, slab[3:], slab[6:])
					out = append(out, applied...)
				}
			}
			return append(out, stored...)
		})
	}
}

// Random programs have more live values than there are registers, and sums and lags that pass from row to row.
func TestRandomProgramsOnEveryPath(t *testing.T) {
	const rows = hot
	slab, index := make([]float64, rows*Lanes), make([]uint64, rows*Lanes)
	Normals(slab, Counter{}, 1)
	r := rand.New(rand.NewPCG(3, 3))
	programs := 300
	if testing.Short() {
		programs = 30
	}
	for range programs {
		kept, size, length := 1+r.IntN(40), 41+r.IntN(200), 1+r.IntN(1<<r.IntN(9))
		column := slab[:1+r.IntN(100)]
		Indices(index, Counter{}, uint32(len(column)))
		readable := r.Perm(kept)
		pick := func() uint32 { return uint32(Lanes * readable[r.IntN(len(readable))]) }
		apart, sums := r.IntN(2) == 0, uint32(r.IntN(kept)) // whether only the first registers pass from row to row
		if apart {
			readable = slices.DeleteFunc(readable, func(register int) bool { return register < int(sums) })
		}
		var code []Instr
		for range length {
			in := Instr{Op: op.Op(r.IntN(int(op.Ops))), Dst: uint32(Lanes * r.IntN(size)), A: pick(), B: pick(), C: pick()}
			if r.IntN(2) == 0 {
				in.Op, in.Dst = op.MulAdd, in.C
			} else if in.Op == op.Store {
				in.B = 2
			} else if in.Op >= op.Scale { // which takes few values; and the bits of a NaN are not the same on every path
				in.Op = op.Min
			} else if in.Op == op.Load || in.Op == op.Splat || in.Op == op.Gather {
				in.A = uint32(bit(in.Op == op.Gather))
			}
			if apart {
				in.Dst = uint32(Lanes * (kept + r.IntN(size-kept)))
			}
			in.Temporary = int(in.Dst) >= kept*Lanes
			code, readable = append(code, in), append(readable, int(in.Dst)/Lanes)
		}
		for sum := uint32(0); apart && sum < sums; sum++ {
			code = append(code, Instr{Op: op.MulAdd, Dst: sum * Lanes, A: pick(), B: pick(), C: sum * Lanes})
		}
		end := 6 + r.IntN(10)
		sameOnEveryPath(t, func() []float64 {
			m, c := Machine{Registers: slices.Clone(slab[:size*Lanes]), Tables: [][]float64{slab, column, make([]float64, end*Lanes)}, Index: index}, &Code{Instrs: code, runs: hot - 1}
			m.Exec(c, 5, end)
			Gather(m.Registers[kept*Lanes:][:Lanes], column, index)
			return append(m.Registers[:(kept+1)*Lanes], m.Tables[2]...)
		})
		code = slices.DeleteFunc(code, func(in Instr) bool { return in.Op.Operands() == 0 || in.Op == op.Store })
		for i := range code {
			code[i].Temporary = false
		}
		sameOnEveryPath(t, func() []float64 {
			x := slices.Clone(slab[:size*Lanes])
			(&Code{Instrs: code, runs: hot - 1}).OnScalars(x)
			return x
		})
	}
}

func TestNthMatchesSorting(t *testing.T) {
	EachPath(func(p Path) {
		r := rand.New(rand.NewPCG(2, 2))
		var s Selector
		shapes := []func(i int) float64{
			func(int) float64 { return r.NormFloat64() },
			func(int) float64 { return float64(r.IntN(3)) },
			func(int) float64 { return math.Inf(r.IntN(2) - 1) },
			func(i int) float64 { return float64(-i) },
			func(int) float64 { return 7 },
		}
		for _, n := range []int{1, 2, 7, 8, 9, 31, 32, 33, 100, 399, 2000} {
			for _, shape := range shapes {
				x := make([]float64, n)
				for i := range x {
					x[i] = shape(i)
				}
				before := slices.Clone(x)
				for k, want := range slices.Sorted(slices.Values(x)) {
					if got := s.Nth(x, k); got != want {
						t.Fatalf("%v: value %d of %d is %v, want %v", p, k, n, got, want)
					}
				}
				if !slices.Equal(x, before) {
					t.Fatal("Nth changed its input")
				}
			}
		}
	})
}

func TestDistancesAndFinite(t *testing.T) {
	EachPath(func(p Path) {
		var s Selector
		for n := range 100 {
			x := make([]float64, n)
			for i := range x {
				x[i] = float64(i)
			}
			for i, d := range s.Distances(x, 4.5) {
				if d != math.Abs(float64(i)-4.5) {
					t.Errorf("%v: distance %d of %d is %v", p, i, n, d)
				}
			}
			if !Finite(x) {
				t.Errorf("%v: %v is finite", p, x)
			}
			for i := range x {
				x[i] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[i%3]
				if Finite(x) {
					t.Errorf("%v: %v is not finite", p, x)
				}
				x[i] = 0
			}
		}
	})
}

func TestSecantsOnEveryPath(t *testing.T) {
	sameOnEveryPath(t, func() (out []float64) {
		x, leads, distances := make([]float64, 4*Lanes), make([]float64, 4*Lanes), make([]float64, 4*Lanes)
		for i, perStep := range []float64{math.Inf(1), 1, -3, 1000} {
			Normals(x, Counter{Key: uint64(i)}, 1)
			s := Secants{Statistic: float64(i), Sign: float64(1 - i&2), PerStep: perStep, Absolute: i%2 == 1}
			near := make([]float64, 4*Lanes)
			below, kept := s.Update(near, distances, leads, x[:99], -0.5, 1)
			out = slices.Concat(out, distances[:99], leads[:99], near[:kept], []float64{float64(below), float64(kept)})
		}
		return out
	})
}

func TestCap(t *testing.T) {
	if p, err := capped("OFF"); p != Off || err != nil {
		t.Errorf("OFF gives %v, %v", p, err)
	}
	if _, err := capped("sse"); err == nil {
		t.Error("sse was accepted")
	}
}

// BenchmarkKernels times one call of each at Davidson's size: 9 rows of 399 samples.
func BenchmarkKernels(b *testing.B) {
	const slabs = 13
	u, t := Alloc[float64](slabs*10*Lanes), Alloc[float64](slabs*Lanes)
	index := Alloc[uint64](slabs * 12 * Lanes)
	m, sums := AR1{Rho: 0.95, Divisor: 9, Rows: 9, Stride: 10 * Lanes}, slices.Repeat([]float64{9}, slabs*Lanes)
	EachPath(func(p Path) {
		b.Run("normals/"+p.String(), func(b *testing.B) {
			for b.Loop() {
				Normals(u, Counter{}, 1)
			}
		})
		b.Run("across/"+p.String(), func(b *testing.B) {
			for b.Loop() {
				NormalsAcross(u, 128, Counter{})
			}
		})
		b.Run("indices/"+p.String(), func(b *testing.B) {
			for b.Loop() {
				Indices(index, Counter{}, 9)
			}
		})
		b.Run("ar1/"+p.String(), func(b *testing.B) {
			for b.Loop() {
				m.Fit(nil, t, u, sums)
			}
		})
		b.Run("nth/"+p.String(), func(b *testing.B) {
			var s Selector
			for i := 0; b.Loop(); i++ {
				s.Nth(u[i%400*8:][:399], 379)
			}
		})
	})
}
