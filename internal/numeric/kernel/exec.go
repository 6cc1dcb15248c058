package kernel

import (
	"math"

	op "mcrun/internal/numeric/kernel/constants"
)

// An Instr is one operation on all lanes.
type Instr = op.Instr

// Code is instructions that run in order. On a vector path they are compiled once they have
// run for long enough to repay it.
type Code struct {
	Instrs []Instr
	// Recursive says that a row may load what an earlier one stored.
	Recursive bool

	runs  int // rows so far, up to hot
	entry *byte
	// The columns that the compiled code resamples by permutations, and the length that it takes them to have.
	gathered []uint32
	short    int
}

const hot = 300

// fits reports whether each resampled column is within the short length, and has room up to it.
func (c *Code) fits(m *Machine) bool {
	for _, table := range c.gathered {
		if t := m.Tables[table]; len(t) > c.short || cap(t) < c.short {
			return false
		}
	}
	return true
}

// A Machine runs straight-line code on lanes, once for each row of its tables.
type Machine struct {
	Registers []float64
	Tables    [][]float64 // slabs and columns
	Index     []uint64    // a slab of row numbers, for Gather
}

// Exec runs code for the rows from ≤ row < to. The caller vouches for all bounds.
func (m *Machine) Exec(code *Code, from, to int) {
	const longestCall = 1 << 22 // instructions; Go cannot interrupt assembly, to collect garbage or to handle a signal
	for (to-from)*len(code.Instrs) > longestCall {
		rows := max(1, longestCall/len(code.Instrs))
		exec(m, code, from, from+rows)
		from += rows
	}
	if len(code.Instrs) > 0 && from < to {
		exec(m, code, from, to)
	}
}

func execGo(m *Machine, code []Instr, from, to int) {
	for row := from; row < to; row++ {
		for _, in := range code {
			dst := (*[Lanes]float64)(m.Registers[in.Dst:])
			switch in.Op {
			case op.Load:
				copy(dst[:], m.Tables[in.A][row*Lanes:])
			case op.Splat:
				x := m.Tables[in.A][row]
				for l := range dst {
					dst[l] = x
				}
			case op.Gather:
				gatherGo(dst[:], m.Tables[in.A], m.Index[row*Lanes:])
			case op.Store:
				copy(dst[:], m.Registers[in.A:])
				copy(m.Tables[in.B][row*Lanes:], dst[:])
			default:
				applyGo(in.Op, dst[:], m.Registers[in.A:], m.Registers[in.B:], m.Registers[in.C:])
			}
		}
	}
}

// OnScalars runs arithmetic code whose registers are the single values of x.
func (c *Code) OnScalars(x []float64) { onScalars(c, x) }

func onScalarsGo(code []Instr, x []float64) {
	for i := range code {
		switch in := &code[i]; in.Op {
		case op.MulAdd:
			x[in.Dst] = math.FMA(x[in.A], x[in.B], x[in.C])
		case op.MulSub:
			x[in.Dst] = math.FMA(-x[in.A], x[in.B], x[in.C])
		case op.Mul:
			x[in.Dst] = x[in.A] * x[in.B]
		case op.Add:
			x[in.Dst] = x[in.A] + x[in.B]
		default:
			x[in.Dst] = Scalar(in.Op, x[in.A], x[in.B], x[in.C])
		}
	}
}

// Gather sets dst[i] to column[index[i]], for whole rows. The caller vouches for the index.
func Gather(dst, column []float64, index []uint64) { gather(whole(dst, 1), column, index[:len(dst)]) }

func gatherGo(dst, column []float64, index []uint64) {
	for i, row := range index[:len(dst)] {
		dst[i] = column[row]
	}
}
