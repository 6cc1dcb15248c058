//go:build !amd64

package kernel

import "mcrun/internal/numeric/kernel/constants"

// Best returns the fastest path that this processor has.
func Best() Path { return Off }

func uniforms(dst []float64, c *Counter) { uniformsGo(dst, c) }

func normals(dst []float64, c *Counter, sd float64) { normalsGo(dst, c, sd) }

func indices(dst []uint64, c *Counter, n uint64) { indicesGo(dst, c, n) }

func ar1(m *AR1, estimate, t, u, squares []float64) { ar1Go(m, estimate, t, u, squares) }

func exec(m *Machine, c *Code, from, to int) { execGo(m, c.Instrs, from, to) }

func keep(dst, x []float64, lo, hi float64) (below, kept int) { return keepGo(dst, x, lo, hi) }

func secants(s *Secants, dst, distances, leads, x []float64, lo, hi float64) (below, kept int) {
	return secantsGo(s, dst, distances, leads, x, lo, hi)
}

func rank(x []float64, i, j int) (a, b float64) { return rankGo(x, i, j) }

func distances(dst, x []float64, centre float64) { distancesGo(dst, x, centre) }

func zeroed(x []float64) float64 { return zeroedGo(x) }

func gather(dst, column []float64, index []uint64) { gatherGo(dst, column, index) }

func onScalars(c *Code, x []float64) { onScalarsGo(c.Instrs, x) }

func squares(dst, slab []float64) { squaresGo(dst, slab) }

func normalsAcross(first []float64, c *Counter, seconds int) { normalsAcrossGo(first, c, seconds) }

func uniformsAcross(first []float64, c *Counter) { uniformsAcrossGo(first, c) }

func apply(o constants.Op, dst, a, b, c []float64) { applyGo(o, dst, a, b, c) }

func dot(a, b []float64) float64 { return dotGo(a, b) }

func addScaled(dst []float64, c float64, x []float64) { addScaledGo(dst, c, x) }

func scale(x []float64, c float64) { scaleGo(x, c) }

func fill(dst []float64, c float64) { fillGo(dst, c) }

func widen(dst []float64, counts []uint32) { widenGo(dst, counts) }

func extract(rest, x *[Lanes]float64) (high, low float64, whole bool) { return extractGo(rest, x) }

func countIndices(counts []uint32, last []uint64, c *Counter, n uint64, size int) {
	countIndicesGo(counts, last, c, n, size)
}

func addCounts(counts []uint32, index []uint64) { addCountsGo(counts, index) }

func positions(dst *[Lanes]uint32, counts []uint32, order []int, rank uint32) {
	positionsGo(dst, counts, order, rank)
}

// Only a vector path calls these.

func addTile(*product) { panic("kernel: no vector path") }

func addRow(*product) { panic("kernel: no vector path") }

func cross(*float64, *[2][tile]*float64, int) { panic("kernel: no vector path") }
