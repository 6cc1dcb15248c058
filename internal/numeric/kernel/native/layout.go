package native

import (
	"slices"

	op "mcrun/internal/numeric/kernel/constants"
)

// A layout says which vectors go through each instruction together, and so hide each other's latency:
// so many along the lanes of one row, or one of each of so many rows.
type layout struct{ width, rows int }

func (l layout) together() int { return l.width * l.rows }

// sharedVectors hold an instruction's operands that are the same in all its rows.
const sharedVectors = 2

// plan chooses the layout and the residents.
func (c *compiler) plan(code []op.Instr, inputs map[uint32]int, recursive bool) {
	c.written = map[uint32]bool{}
	for _, in := range code {
		c.written[in.Dst] = true
	}
	c.residents = carried(code, inputs)
	// Narrower passes leave room for more sums, which then hide each other's latency.
	c.width = 4
	for c.width > 1 && len(c.residents)+spareSlots > c.registers/c.width {
		c.width /= 2
	}
	// Several rows at a time need each sum and each constant only once. That pays where a row takes long.
	const long = 12
	if len(code) >= long+len(c.residents) && !recursive && c.rowsAreApart(code, inputs) {
		for rows := 4; rows >= max(c.width, 2); rows /= 2 {
			if c.takeRows(rows) {
				return
			}
		}
		if len(c.residents)+spareSlots > c.registers { // each sum then goes to memory only once for all the rows
			c.stored, c.residents = c.residents, nil
			_ = c.takeRows(4) || c.takeRows(2)
			return
		}
	}
	c.residents = c.residents[:min(len(c.residents), c.registers/c.width-spareSlots)]
	c.slots = make([]slot, c.registers/c.width-len(c.residents))
}

// takeRows chooses so many rows at a time, if that leaves enough slots.
func (c *compiler) takeRows(rows int) bool {
	slots := (c.registers - len(c.residents) - sharedVectors) / rows
	if slots <= spareSlots {
		return false
	}
	c.layout, c.slots = layout{width: 1, rows: rows}, make([]slot, slots)
	return true
}

// rowsAreApart reports whether nothing passes from row to row but sums, each with one term in a row.
func (c *compiler) rowsAreApart(code []op.Instr, inputs map[uint32]int) bool {
	summed := map[uint32]bool{}
	for _, in := range code {
		operands, shared := reads(in), 0
		_, readFirst := inputs[in.Dst]
		switch {
		case !slices.Contains(c.residents, in.Dst):
			if !in.Temporary || readFirst {
				return false
			}
		case in.Op != op.MulAdd || summed[in.Dst]:
			return false
		default:
			summed[in.Dst] = true
			operands, shared = operands[:2], 1
		}
		for _, register := range operands {
			if slices.Contains(c.residents, register) {
				return false
			}
			if !c.written[register] {
				shared++
			}
		}
		if shared > sharedVectors {
			return false
		}
	}
	return true
}

// carried lists the sums and lags, which go from one row to the next and can be updated in place.
func carried(code []op.Instr, inputs map[uint32]int) (registers []uint32) {
	awkward := map[uint32]bool{}
	for _, in := range code {
		awkward[in.Dst] = awkward[in.Dst] || in.Op != op.Move && (in.Op != op.MulAdd || in.C != in.Dst)
	}
	for _, in := range code {
		if _, ok := inputs[in.Dst]; ok && !awkward[in.Dst] {
			registers = append(registers, in.Dst)
			awkward[in.Dst] = true // so that it is listed once
		}
	}
	return registers
}
