// Package stream supplies the random numbers from which a process of package dgp draws a sample.
//
// Every number is a pure function of a seed, a replication, a purpose and its
// position, through Philox4x32-10. The layout is a file format: see docs/streams.md.
package stream

import (
	"math"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/support/version"
)

// Version changes whenever any stream's numbers do.
const Version = version.Streams

// A Stream is the random numbers of one replication's data. It is a
// math/rand/v2 Source. It is not safe for concurrent use.
type Stream struct {
	counter           kernel.Counter
	normals, uniforms buffer
	parts             []*Stream
	fixed             *Stream
}

// A buffer holds one row of Philox blocks.
type buffer struct {
	values [2 * kernel.Lanes]float64
	taken  uint // in all
}

// New returns the stream of a replication, counted from 1.
func New(seed uint64, replication int) *Stream {
	s := new(Stream)
	s.Reset(seed, replication)
	return s
}

// Reset makes s what [New] would return, without allocating.
func (s *Stream) Reset(seed uint64, replication int) {
	s.rewind(purpose.Data.Counter(seed, replication))
}

func (s *Stream) rewind(c kernel.Counter) {
	s.counter = c
	s.normals.taken, s.uniforms.taken = 0, 0
	for i, part := range s.parts {
		if part != nil {
			part.rewind(purpose.Part(c, i))
		}
	}
	if s.fixed != nil {
		s.fixed.rewind(purpose.Fixed.Counter(c.Key, 0))
	}
}

// Part returns the i-th of many independent streams, i ≥ 0. Give each variable
// its own, and its first draws stay the same when the sample grows. A part has no parts.
func (s *Stream) Part(i int) *Stream {
	if s.counter.Lane != 0 {
		panic("stream: a part has no parts")
	}
	for len(s.parts) <= i {
		s.parts = append(s.parts, nil)
	}
	if s.parts[i] == nil {
		s.parts[i] = &Stream{counter: purpose.Part(s.counter, i)}
	}
	return s.parts[i]
}

// Fixed returns a stream that is the same in every replication, for regressors that are held fixed.
func (s *Stream) Fixed() *Stream {
	if s.counter.Lane != 0 {
		panic("stream: call Fixed before Part")
	}
	if s.fixed == nil {
		s.fixed = &Stream{counter: purpose.Fixed.Counter(s.counter.Key, 0)}
	}
	return s.fixed
}

// next returns the counter of the row that must fill the buffer.
func (b *buffer) next(c kernel.Counter, lane uint32) kernel.Counter {
	c.Lane += lane
	c.Row = uint32(b.taken / uint(len(b.values)))
	return c
}

// Normal returns a standard normal draw.
func (s *Stream) Normal() float64 {
	b := &s.normals
	at := b.taken % uint(len(b.values))
	if at == 0 {
		kernel.Normals(b.values[:], b.next(s.counter, 0), 1)
	}
	b.taken++
	return b.values[at]
}

// Float64 returns a uniform draw from the open interval (0, 1), with 52 random bits.
func (s *Stream) Float64() float64 {
	b := &s.uniforms
	at := b.taken % uint(len(b.values))
	if at == 0 {
		kernel.Uniforms(b.values[:], b.next(s.counter, purpose.UniformLanes))
	}
	b.taken++
	return b.values[at]
}

// IntN returns a draw from 0…n−1, uniform to n/2⁵².
func (s *Stream) IntN(n int) int { return min(int(math.Floor(s.Float64()*float64(n))), n-1) }

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	high := uint64(s.Float64() * 0x1p32)
	low := uint64(s.Float64() * 0x1p32)
	return high<<32 | low
}
