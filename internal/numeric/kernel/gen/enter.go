package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// enter calls the code of package native, with its arguments in the registers that it names.
func enter() {
	b.TEXT("enter", 0, "func(entry, m *byte, constants *uint64, from, to int)")
	b.Pragma("noescape")
	b.AllocLocal(8) // a frame, so that the assembler checks the stack for the call
	m := mem{Base: b.Load(b.Param("m"), reg.RAX)}
	b.MOVQ(m.Offset(machineRegisters), reg.RDI)
	b.MOVQ(m.Offset(machineTables), reg.RSI)
	b.MOVQ(m.Offset(machineIndex), reg.RDX)
	b.Load(b.Param("from"), reg.R8)
	b.Load(b.Param("to"), reg.R9)
	b.Load(b.Param("constants"), reg.R10)
	b.Load(b.Param("entry"), reg.RAX)
	b.Instruction(&ir.Instruction{Opcode: "CALL", Operands: []operand.Op{reg.RAX}})
	b.RET()
}
