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
		v.uniformsAcross()
		v.normalsAcross()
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
		v.apply()
		v.dot()
		v.addScaled()
		v.scale()
		v.fill()
		v.addProduct("addTile", tile)
		v.addProduct("addRow", 1)
		v.cross()
		v.countIndices()
		v.widen()
		v.extract()
	}
	addCounts()
	positions()
	enter()
	build.Generate()
}
