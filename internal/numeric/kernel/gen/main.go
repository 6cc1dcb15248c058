// Command gen writes the assembly of package kernel. Each kernel is described
// once, and emitted for both vector widths. It is a module of its own so that
// mcrun does not depend on avo.
package main

import "github.com/mmcloughlin/avo/build"

const (
	lanes    = 32 // kernel.Lanes
	rowBytes = 8 * lanes
)

func main() {
	for _, v := range []isa{{"AVX2", 4, 2}, {"AVX512", 8, 4}} {
		v.uniforms()
		v.normals()
		v.indices()
		v.squares()
		v.ar1(false)
		v.ar1(true)
		v.exec()
		v.gatherRows()
		v.keep()
		v.rank()
		v.secants()
		v.distances()
		v.zeroed()
	}
	enter()
	build.Generate()
}
