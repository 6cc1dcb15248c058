package kernel

import (
	"math"

	op "mcrun/internal/numeric/kernel/constants"
)

// Apply does an arithmetic operation elementwise.
func Apply(o op.Op, dst, a, b, c []float64) {
	n := len(dst)
	if n < shortest {
		applyGo(o, dst, a, b, c)
		return
	}
	apply(o, dst, a[:n], b[:n], c[:n])
}

func applyGo(o op.Op, dst, a, b, c []float64) {
	a, b, c = a[:len(dst)], b[:len(dst)], c[:len(dst)]
	switch o {
	case op.MulAdd:
		for i := range dst {
			dst[i] = math.FMA(a[i], b[i], c[i])
		}
	case op.MulSub:
		for i := range dst {
			dst[i] = math.FMA(-a[i], b[i], c[i])
		}
	case op.Mul:
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	case op.Add:
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	case op.Sub:
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	case op.Div:
		for i := range dst {
			dst[i] = a[i] / b[i]
		}
	case op.Less:
		for i := range dst {
			dst[i] = choose(a[i] < b[i], 1, 0, a[i], b[i])
		}
	case op.Select:
		for i := range dst {
			dst[i] = choose(a[i] != 0, b[i], c[i], a[i], a[i])
		}
	default:
		for i := range dst {
			dst[i] = Scalar(o, a[i], b[i], c[i])
		}
	}
}

// Scalar defines each arithmetic operation on one lane.
func Scalar(o op.Op, a, b, c float64) float64 {
	switch o {
	case op.MulAdd:
		return math.FMA(a, b, c)
	case op.MulSub:
		return math.FMA(-a, b, c)
	case op.Mul:
		return a * b
	case op.Add:
		return a + b
	case op.Sub:
		return a - b
	case op.Div:
		return a / b
	case op.Sqrt:
		return math.Sqrt(a)
	case op.Abs:
		return math.Abs(a)
	case op.Less:
		return choose(a < b, 1, 0, a, b)
	case op.LessEqual:
		return choose(a <= b, 1, 0, a, b)
	case op.Equal:
		return choose(a == b, 1, 0, a, b)
	case op.Select:
		return choose(a != 0, b, c, a, a)
	case op.Min:
		if a < b {
			return a
		}
		return b
	case op.Max:
		if a > b {
			return a
		}
		return b
	case op.Round:
		return math.RoundToEven(a)
	case op.Floor:
		return math.Floor(a)
	case op.Ceil:
		return math.Ceil(a)
	case op.Scale:
		return math.Ldexp(a, int(b))
	}
	return math.Float64frombits(onBits(o, math.Float64bits(a), math.Float64bits(b)))
}

func onBits(o op.Op, a, b uint64) uint64 {
	switch o {
	case op.And:
		return a & b
	case op.AddBits:
		return a + b
	case op.ShiftDown:
		return a >> op.ExponentShift
	}
	return a
}

func choose(holds bool, yes, no, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return yes
	}
	return no
}
