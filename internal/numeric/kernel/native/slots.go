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

// The vector registers are the scratch one, the residents, the slots, and last those that are shared.

func (c *compiler) residentVector(i, v int) int { return scratch + 1 + i*c.width + v%c.width }

func (c *compiler) vectorOf(slot, v int) int {
	return c.residentVector(len(c.residents), 0) + slot*c.together() + v
}

func (c *compiler) moveResidents(move opcode) {
	for i, register := range c.residents {
		for v := range c.width {
			c.emit(move, c.residentVector(i, v), 0, at(rdi, 8*int(register)+v*c.vectorBytes))
		}
	}
}

// share brings in an operand that is the same in all rows, for the present instruction.
func (c *compiler) share(register uint32) {
	c.emit(vmovupd, c.registers-len(c.shared), 0, at(rdi, 8*int(register)))
	c.shared = append(c.shared, register)
}

func (c *compiler) find(register uint32) int {
	return slices.IndexFunc(c.slots, func(s slot) bool { return s.used && s.register == register })
}

func (c *compiler) store(i int) {
	for v := range c.together() {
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
		if best < 0 || s.next > c.slots[best].next {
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
		for v := range c.together() {
			c.emit(c.either(vmovupd, vmovddup), c.vectorOf(i, v), 0, c.home(register, v))
		}
	}
	return i
}

// release frees a slot that this code reads no more.
func (c *compiler) release(i int) {
	if s := c.slots[i]; s.next == never {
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

// home is a register's place in memory. With several rows only temporaries go there, and may use all of it.
func (c *compiler) home(register uint32, v int) operand {
	if c.rows > 1 {
		return at(r12, 8*int(register)+v*c.vectorBytes)
	}
	return at(rdi, 8*int(register)+v*c.vectorBytes)
}

// where returns one vector of a register, from a vector register if it has one.
func (c *compiler) where(register uint32, v int) operand {
	if i := slices.Index(c.residents, register); i >= 0 {
		return vector(c.residentVector(i, v))
	}
	if i := slices.Index(c.shared, register); i >= 0 {
		return vector(c.registers - i)
	}
	if i := c.find(register); i >= 0 {
		return vector(c.vectorOf(i, v))
	}
	return c.home(register, v)
}
