// Package lanes gives the processes of package dgp a stream's draws for a whole batch of replications at once.
// They are the numbers that package stream gives one at a time.
package lanes

import (
	"mcrun/dgp/stream"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
)

// Whole stands for the stream itself, in place of a part's number.
const Whole = -1

// Streams are the same part of the stream of each replication in a span.
type Streams struct {
	sample.Span
	Width int // of the batch
	Part  int
	Fixed bool // they are the stream that all replications share

	roots []stream.Stream
}

// run is the number of draws that a stream makes at a time.
const run = 2 * kernel.Lanes

// Slab returns room for so many draws of each stream, and the padding that they need.
func Slab(rows, width int) []float64 { return kernel.Alloc[float64](kernel.RoundUp(rows, run) * width) }

func (s *Streams) counter() kernel.Counter {
	c := purpose.Data.Counter(s.Seed, s.First)
	if s.Fixed {
		c = purpose.Fixed.Counter(s.Seed, 0)
	}
	if s.Part == Whole {
		return c
	}
	return purpose.Part(c, s.Part)
}

// Normals fills a Slab with the first normal draws. Fixed streams have a width of 1.
func (s *Streams) Normals(dst []float64, rows int) {
	if s.Width == 1 {
		kernel.Normals(dst[:kernel.RoundUp(rows, run)], s.counter(), 1)
		return
	}
	kernel.NormalsAcross(dst, rows, s.counter())
}

// Uniforms is Normals for uniform draws.
func (s *Streams) Uniforms(dst []float64, rows int) {
	c := s.counter()
	c.Lane += purpose.UniformLanes
	if s.Width == 1 {
		kernel.Uniforms(dst[:kernel.RoundUp(rows, run)], c)
		return
	}
	kernel.UniformsAcross(dst, rows, c)
}

// Start returns a lane's stream at its first draw.
func (s *Streams) Start(lane int) *stream.Stream {
	if s.roots == nil {
		s.roots = make([]stream.Stream, s.Width)
	}
	r := &s.roots[lane]
	r.Reset(s.Seed, s.First+lane)
	if s.Fixed {
		r = r.Fixed()
	}
	if s.Part == Whole {
		return r
	}
	return r.Part(s.Part)
}
