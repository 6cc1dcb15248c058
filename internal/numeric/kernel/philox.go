package kernel

import (
	"math"
	"slices"

	"mcrun/internal/numeric/kernel/constants"
)

// A Counter addresses random bits. Lane l of a slab takes its rows from the
// Philox blocks (Lane+l, Row), (Lane+l, Row+1), … of the stream named by Key and ID.
type Counter struct {
	Key, ID   uint64
	Lane, Row uint32
}

// philox is Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011), at an offset from c.
func (c Counter) philox(lane, row int) (w0, w1, w2, w3 uint32) {
	w0, w1, w2, w3 = c.Lane+uint32(lane), c.Row+uint32(row), uint32(c.ID), uint32(c.ID>>32)
	k0, k1 := uint32(c.Key), uint32(c.Key>>32)
	for range constants.PhiloxRounds {
		p0, p1 := constants.PhiloxM0*uint64(w0), constants.PhiloxM1*uint64(w2)
		w0, w1, w2, w3 = uint32(p1>>32)^w1^k0, uint32(p1), uint32(p0>>32)^w3^k1, uint32(p0)
		k0, k1 = k0+constants.PhiloxW0, k1+constants.PhiloxW1
	}
	return w0, w1, w2, w3
}

func (c Counter) words(lane, row int) (a, b uint64) {
	w0, w1, w2, w3 := c.philox(lane, row)
	return uint64(w1)<<32 | uint64(w0), uint64(w3)<<32 | uint64(w2)
}

// oneToTwo maps the top 52 bits of w to [1, 2).
func oneToTwo(w uint64) float64 { return math.Float64frombits(w>>12 | constants.OneBits) }

// Uniforms fills a slab of an even number of rows with draws from (0, 1): odd multiples of 2⁻⁵³.
func Uniforms(dst []float64, c Counter) { uniforms(whole(dst, 2), &c) }

func uniformsGo(dst []float64, c *Counter) {
	for row := range len(dst) / (2 * Lanes) {
		for l := range Lanes {
			a, b := c.words(l, row)
			dst[2*row*Lanes+l] = oneToTwo(a) - constants.BelowOne
			dst[(2*row+1)*Lanes+l] = oneToTwo(b) - constants.BelowOne
		}
	}
}

// Normals fills a slab of an even number of rows with draws from N(0, sd²).
func Normals(dst []float64, c Counter, sd float64) {
	const rows = 32 // the assembly makes three passes, which should find them in the fastest cache
	for piece := range slices.Chunk(whole(dst, 2), rows*Lanes) {
		normals(piece, &c, sd)
		c.Row += rows / 2
	}
}

func normalsGo(dst []float64, c *Counter, sd float64) {
	for row := range len(dst) / (2 * Lanes) {
		for l := range Lanes {
			a, b := c.words(l, row)
			dst[2*row*Lanes+l], dst[(2*row+1)*Lanes+l] = boxMuller(a, b, sd)
		}
	}
}

// boxMuller is the transform of Box and Muller (1958). It has no rejection
// step, so a draw is a function of its counter alone. The radius reaches 8.57.
func boxMuller(a, b uint64, sd float64) (z0, z1 float64) {
	// u = 2^e·m with m in [√½, √2), and log m = 2·atanh(s).
	shifted := math.Float64bits(oneToTwo(a)-constants.BelowOne) + (constants.OneBits - constants.SqrtHalfBits)
	e := float64(int64(shifted>>52) - 1023)
	m := math.Float64frombits(shifted&constants.MantissaBits + constants.SqrtHalfBits)
	s := (m - 1) / (m + 1)
	r := sd * math.Sqrt(math.FMA(e, constants.MinusTwoLn2, s*horner(constants.MinusTwoLog[:], s*s)))

	// The angle is 2x, with x in [−π/4, π/4); the lowest bit picks the half plane.
	x := (oneToTwo(b) - 1.5) * (math.Pi / 2)
	sin, cos := float64(x*horner(constants.Sin[:], x*x)), horner(constants.Cos[:], x*x)
	twice := sin * 2
	z0 = r * math.FMA(-twice, sin, 1)
	return math.Float64frombits(math.Float64bits(z0) ^ b<<63), r * (twice * cos)
}

func horner(coef []float64, x float64) float64 {
	p := coef[0]
	for _, c := range coef[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

// Indices fills a slab of a multiple of four rows with draws from 0…n−1.
// Each is ⌊n·f⌋ for the 64-bit fraction f made of its own word and the next
// of its block, so it is uniform to n/2⁶⁴ at the cost of 32 bits.
func Indices(dst []uint64, c Counter, n uint32) { indices(whole(dst, 4), &c, uint64(n)) }

func indicesGo(dst []uint64, c *Counter, n uint64) {
	for row := range len(dst) / (4 * Lanes) {
		for l := range Lanes {
			w0, w1, w2, w3 := c.philox(l, row)
			p := [4]uint64{uint64(w0) * n, uint64(w1) * n, uint64(w2) * n, uint64(w3) * n}
			for i := range p {
				dst[(4*row+i)*Lanes+l] = (p[i] + p[(i+1)%4]>>32) >> 32
			}
		}
	}
}

// whole guards the assembly, which writes groups of rows without bounds checks.
func whole[T float64 | uint64](slab []T, rows int) []T {
	if len(slab) == 0 || len(slab)%(rows*Lanes) != 0 {
		panic("kernel: a slab must hold whole groups of rows")
	}
	return slab
}
