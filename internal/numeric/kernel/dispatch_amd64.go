package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"

	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/kernel/native"
)

// Best returns the fastest path that this processor has.
func Best() Path {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || !x.HasPOPCNT:
		return Off
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL:
		return AVX512
	}
	return AVX2
}

func uniforms(dst []float64, c *Counter) {
	switch path {
	case AVX512:
		uniformsAVX512(dst, raw(c))
	case AVX2:
		uniformsAVX2(dst, raw(c))
	default:
		uniformsGo(dst, c)
	}
}

func normals(dst []float64, c *Counter, sd float64) {
	switch path {
	case AVX512:
		normalsAVX512(dst, raw(c), sd)
	case AVX2:
		normalsAVX2(dst, raw(c), sd)
	default:
		normalsGo(dst, c, sd)
	}
}

func indices(dst []uint64, c *Counter, n uint64) {
	switch path {
	case AVX512:
		indicesAVX512(dst, raw(c), n)
	case AVX2:
		indicesAVX2(dst, raw(c), n)
	default:
		indicesGo(dst, c, n)
	}
}

func squares(dst, slab []float64) {
	switch path {
	case AVX512:
		squaresAVX512(dst, slab)
	case AVX2:
		squaresAVX2(dst, slab)
	default:
		squaresGo(dst, slab)
	}
}

func ar1(m *AR1, estimate, t, u, squares []float64) {
	switch {
	case path == AVX512 && m.Intercept:
		ar1InterceptAVX512(raw(m), estimate, t, u, squares)
	case path == AVX512:
		ar1AVX512(raw(m), estimate, t, u, squares)
	case path == AVX2 && m.Intercept:
		ar1InterceptAVX2(raw(m), estimate, t, u, squares)
	case path == AVX2:
		ar1AVX2(raw(m), estimate, t, u, squares)
	default:
		ar1Go(m, estimate, t, u, squares)
	}
}

func exec(m *Machine, c *Code, from, to int) {
	if path != Off && c.runs < hot {
		c.runs += to - from
		if c.runs >= hot {
			c.compile(m)
		}
	}
	switch {
	case path != Off && c.entry != nil && c.fits(m):
		enter(c.entry, raw(m), &native.Constants[0], from, to)
	case path == AVX512:
		execAVX512(raw(m), raw(&c.Instrs[0]), len(c.Instrs), from, to)
	case path == AVX2:
		execAVX2(raw(m), raw(&c.Instrs[0]), len(c.Instrs), from, to)
	default:
		execGo(m, c.Instrs, from, to)
	}
}

// fewScalars take longer to enter compiled code than to interpret.
const fewScalars = 4

func onScalars(c *Code, x []float64) {
	if path != Off && c.runs < hot && len(c.Instrs) > fewScalars {
		c.runs++
		if c.runs == hot {
			c.entry = native.Install(native.CompileScalars(c.Instrs, path == AVX512))
		}
	}
	if path != Off && c.entry != nil {
		enter(c.entry, raw(&Machine{Registers: x}), &native.Constants[0], 0, 1)
	} else {
		onScalarsGo(c.Instrs, x)
	}
}

func (c *Code) compile(m *Machine) {
	for _, in := range c.Instrs {
		if in.Op == constants.Gather && path == AVX512 {
			c.gathered, c.short = append(c.gathered, in.A), max(c.short, RoundUp(len(m.Tables[in.A]), 8))
		}
	}
	if c.short > constants.ShortColumn || !c.fits(m) {
		c.gathered, c.short = nil, 0
	}
	options := native.Options{Wide: path == AVX512, Short: c.short, Recursive: c.Recursive}
	c.entry = native.Install(native.Compile(c.Instrs, options))
}

func gather(dst, column []float64, index []uint64) {
	switch path {
	case AVX512:
		gatherAVX512(dst, column, index)
	case AVX2:
		gatherAVX2(dst, column, index)
	default:
		gatherGo(dst, column, index)
	}
}

func keep(dst, x []float64, lo, hi float64) (below, kept int) {
	switch path {
	case AVX512:
		return keepAVX512(dst, x, lo, hi)
	case AVX2:
		return keepAVX2(dst, x, lo, hi)
	default:
		return keepGo(dst, x, lo, hi)
	}
}

func secants(s *Secants, dst, distances, leads, x []float64, lo, hi float64) (below, kept int) {
	switch path {
	case AVX512:
		return secantsAVX512(raw(s), dst, distances, leads, x, lo, hi)
	case AVX2:
		return secantsAVX2(raw(s), dst, distances, leads, x, lo, hi)
	default:
		return secantsGo(s, dst, distances, leads, x, lo, hi)
	}
}

func rank(x []float64, i, j int) (a, b float64) {
	switch path {
	case AVX512:
		return rankAVX512(x, i, j)
	case AVX2:
		return rankAVX2(x, i, j)
	default:
		return rankGo(x, i, j)
	}
}

func distances(dst, x []float64, centre float64) {
	switch path {
	case AVX512:
		distancesAVX512(dst, x, centre)
	case AVX2:
		distancesAVX2(dst, x, centre)
	default:
		distancesGo(dst, x, centre)
	}
}

func zeroed(x []float64) float64 {
	switch path {
	case AVX512:
		return zeroedAVX512(x)
	case AVX2:
		return zeroedAVX2(x)
	default:
		return zeroedGo(x)
	}
}

func normalsAcross(first []float64, c *Counter, seconds int) {
	switch path {
	case AVX512:
		normalsAcrossAVX512(first, raw(c), seconds)
	case AVX2:
		normalsAcrossAVX2(first, raw(c), seconds)
	default:
		normalsAcrossGo(first, c, seconds)
	}
}

func uniformsAcross(first []float64, c *Counter) {
	switch path {
	case AVX512:
		uniformsAcrossAVX512(first, raw(c))
	case AVX2:
		uniformsAcrossAVX2(first, raw(c))
	default:
		uniformsAcrossGo(first, c)
	}
}

func apply(o constants.Op, dst, a, b, c []float64) {
	switch path {
	case AVX512:
		applyAVX512(uint32(o), dst, a, b, c)
	case AVX2:
		applyAVX2(uint32(o), dst, a, b, c)
	default:
		applyGo(o, dst, a, b, c)
	}
}

func dot(a, b []float64) float64 {
	switch path {
	case AVX512:
		return dotAVX512(a, b)
	case AVX2:
		return dotAVX2(a, b)
	default:
		return dotGo(a, b)
	}
}

func addScaled(dst []float64, c float64, x []float64) {
	switch path {
	case AVX512:
		addScaledAVX512(dst, c, x)
	case AVX2:
		addScaledAVX2(dst, c, x)
	default:
		addScaledGo(dst, c, x)
	}
}

func scale(x []float64, c float64) {
	switch path {
	case AVX512:
		scaleAVX512(x, c)
	case AVX2:
		scaleAVX2(x, c)
	default:
		scaleGo(x, c)
	}
}

func fill(dst []float64, c float64) {
	switch path {
	case AVX512:
		fillAVX512(dst, c)
	case AVX2:
		fillAVX2(dst, c)
	default:
		fillGo(dst, c)
	}
}

func addTile(p *product) {
	if path == AVX512 {
		addTileAVX512(raw(p))
	} else {
		addTileAVX2(raw(p))
	}
}

func addRow(p *product) {
	if path == AVX512 {
		addRowAVX512(raw(p))
	} else {
		addRowAVX2(raw(p))
	}
}

func cross(sums *float64, rows *[2][tile]*float64, n int) {
	if path == AVX512 {
		crossAVX512(sums, raw(rows), n)
	} else {
		crossAVX2(sums, raw(rows), n)
	}
}

func widen(dst []float64, counts []uint32) {
	switch path {
	case AVX512:
		widenAVX512(dst, counts)
	case AVX2:
		widenAVX2(dst, counts)
	default:
		widenGo(dst, counts)
	}
}

func extract(rest, x *[Lanes]float64) (high, low float64, whole bool) {
	switch path {
	case AVX512:
		return extractAVX512(rest, x)
	case AVX2:
		return extractAVX2(rest, x)
	default:
		return extractGo(rest, x)
	}
}

func countIndices(counts []uint32, last []uint64, c *Counter, n uint64, size int) {
	switch path {
	case AVX512:
		countIndicesAVX512(counts, last, raw(c), n, size)
	case AVX2:
		countIndicesAVX2(counts, last, raw(c), n, size)
	default:
		countIndicesGo(counts, last, c, n, size)
	}
}

func addCounts(counts []uint32, index []uint64) {
	if path == Off {
		addCountsGo(counts, index)
	} else {
		addCountsAMD64(counts, index)
	}
}

func positions(dst *[Lanes]uint32, counts []uint32, order []int, rank uint32) {
	if path == Off {
		positionsGo(dst, counts, order, rank)
	} else {
		positionsAMD64(dst, counts, order, rank)
	}
}

// raw hands a struct to the assembly, which knows its layout.
func raw[T Counter | AR1 | Secants | Machine | Instr | product | [2][tile]*float64](p *T) *byte {
	return (*byte)(unsafe.Pointer(p))
}
