package native

import (
	"math"
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

// A slot is as many vector registers as run side by side. It caches one of the machine's registers.
type slot struct {
	register uint32
	next     int // the instruction that next reads it, or never
	used     bool
	dirty    bool // newer than memory
	escapes  bool // other code reads it
	resident bool // for the whole loop
}

const never = math.MaxInt

func reads(in op.Instr) []uint32 { return []uint32{in.A, in.B, in.C}[:in.Op.Operands()] }

// A future says when an instruction's result, and each of its operands, is next read.
type future struct {
	result   int
	operands [3]int
}

// futures also returns the registers that are read before they are written.
func futures(code []op.Instr) (list []future, inputs map[uint32]int) {
	list, inputs = make([]future, len(code)), map[uint32]int{}
	next := func(register uint32) int {
		if i, ok := inputs[register]; ok {
			return i
		}
		return never
	}
	for i, in := range slices.Backward(code) {
		list[i].result = next(in.Dst)
		delete(inputs, in.Dst)
		for j, register := range reads(in) {
			list[i].operands[j] = next(register)
		}
		for _, register := range reads(in) {
			inputs[register] = i
		}
	}
	return list, inputs
}

// carried lists the sums and lags, which go from one row to the next and can be updated in place.
func carried(code []op.Instr, inputs map[uint32]int) (registers []uint32) {
	awkward := map[uint32]bool{}
	for _, in := range code {
		awkward[in.Dst] = awkward[in.Dst] || in.Op != op.Move && (in.Op != op.MulAdd || in.C != in.Dst)
	}
	for _, in := range code {
		if _, ok := inputs[in.Dst]; ok && !awkward[in.Dst] && !slices.Contains(registers, in.Dst) {
			registers = append(registers, in.Dst)
		}
	}
	return registers
}

func (c *compiler) vectorOf(slot, v int) int { return scratch + 1 + slot*c.width + v }

func (c *compiler) find(register uint32) int {
	return slices.IndexFunc(c.slots, func(s slot) bool { return s.used && s.register == register })
}

func (c *compiler) store(i int) {
	for v := range c.width {
		c.emit(c.either(vmovupdStore, vmovsdStore), c.vectorOf(i, v), 0, c.home(c.slots[i].register, v))
	}
}

// take returns a free slot, or else frees the one needed latest (Belady, 1966).
func (c *compiler) take() int {
	best := slices.IndexFunc(c.slots, func(s slot) bool { return !s.used })
	if best >= 0 {
		return best
	}
	for i, s := range c.slots {
		if !s.resident && (best < 0 || s.next > c.slots[best].next) {
			best = i
		}
	}
	if c.slots[best].dirty {
		c.store(best)
	}
	c.slots[best] = slot{}
	return best
}

// load brings a register into a slot. Its next use is the present instruction, so it stays.
func (c *compiler) load(register uint32) int {
	i := c.find(register)
	if i < 0 {
		i = c.take()
		c.slots[i] = slot{register: register, used: true}
		for v := range c.width {
			c.emit(c.either(vmovupd, vmovddup), c.vectorOf(i, v), 0, c.home(register, v))
		}
	}
	return i
}

// release frees a slot that this code reads no more.
func (c *compiler) release(i int) {
	if s := c.slots[i]; s.next == never && !s.resident {
		if s.dirty && s.escapes {
			c.store(i)
		}
		c.slots[i] = slot{}
	}
}

func (c *compiler) either(forVectors, forScalars opcode) opcode {
	if c.scalar {
		return forScalars
	}
	return forVectors
}

func (c *compiler) home(register uint32, v int) operand {
	return at(rdi, 8*int(register)+v*c.vectorBytes)
}

// where returns one vector of a register, from its slot if it has one.
func (c *compiler) where(register uint32, v int) operand {
	if i := c.find(register); i >= 0 {
		return vector(c.vectorOf(i, v))
	}
	return c.home(register, v)
}
