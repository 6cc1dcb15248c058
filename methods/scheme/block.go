package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

func init() {
	const summary = "runs of consecutive rows: moving, circular or stationary"
	resample.RegisterRows("block", summary, func(k keys.Keys, _ *fit.Fit) resample.Scheme {
		blocks := newBlock(k)
		return resample.Scheme{Rows: blocks, Serial: true, LeastRows: blocks.length}
	})
}

// block draws runs of consecutive rows: Künsch's (1989) moving blocks, circular
// ones that wrap round, or Politis and Romano's (1994) stationary ones, whose lengths are geometric.
type block struct {
	kind     string
	length   int // 0 for ⌈n^(1/3)⌉
	uniforms []float64
}

func newBlock(k keys.Keys) *block {
	return &block{
		kind:   k.Choice("block", "moving", "moving", "circular", "stationary"),
		length: k.Int("block_length", 0, 1, purpose.MaxRows),
	}
}

func (*block) Size(n int) int { return n }

// lengthFor returns the length of a block, or its mean, in a sample of n rows.
func (s *block) lengthFor(n int) int {
	if s.length > 0 {
		return min(s.length, n)
	}
	length := 1
	for length*length*length < n {
		length++
	}
	return min(length, n)
}

// Draw gives every row a random start, and then replaces it by the next row wherever a block goes on.
func (s *block) Draw(index []uint64, n int, c kernel.Counter) {
	length := s.lengthFor(n)
	starts := n
	if s.kind == "moving" {
		starts = n - length + 1
	}
	kernel.Indices(index, c, uint32(starts))
	if s.kind == "stationary" {
		c.Row += resample.PartRows
		s.uniforms = linalg.Resize(s.uniforms, len(index))
		kernel.Uniforms(s.uniforms, c)
	}
	for i := kernel.Lanes; i < len(index); i++ {
		goesOn := i/kernel.Lanes%length != 0
		if s.kind == "stationary" {
			goesOn = s.uniforms[i]*float64(length) >= 1
		}
		if !goesOn {
			continue
		}
		next := index[i-kernel.Lanes] + 1
		if next >= uint64(n) {
			next = 0
		}
		index[i] = next
	}
}
