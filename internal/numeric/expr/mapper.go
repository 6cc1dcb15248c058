package expr

import "mcrun/internal/numeric/kernel"

// A mapper evaluates a call down a column. Where it can, it takes the column as a slab, and runs the call written out.
type mapper struct {
	fn      *function
	program *Program
	values  []float64
}

func newMapper(call *Node) *mapper {
	m := &mapper{fn: call.fn}
	path, _ := kernel.Current()
	if written := call.writtenOut(Slab(&m.values)); written != nil && path != kernel.Off {
		m.program = CompileBatch(written.Store(&m.values))
		m.program.Load(0)
		m.program.Update()
	}
	return m
}

// apply needs room in dst for whole rows of a slab.
func (m *mapper) apply(dst, a, b, c []float64) {
	if m.program == nil || len(dst) < kernel.Lanes/4 {
		m.fn.each(dst, a, b, c)
		return
	}
	m.values = dst[:kernel.RoundUp(len(dst), kernel.Lanes)]
	kernel.Fill(m.values[copy(dst, a):], 1)
	m.program.Run(0, len(m.values)/kernel.Lanes, nil)
}
