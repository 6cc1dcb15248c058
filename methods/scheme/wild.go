package scheme

import (
	"math"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	const summary = "each residual times a random weight"
	resample.RegisterErrors("wild", summary, func(k keys.Keys, _ *fit.Fit) resample.Scheme {
		weights := newWild(k)
		return resample.Scheme{Errors: weights, Wild: weights, Prepare: weights.prepare}
	})
}

// wild draws weights of mean zero and variance one, a row or a cluster each.
// A bootstrap error is its weight times its residual.
type wild struct {
	rescaled
	kind   string
	index  []uint64
	listed bool // the draws go through all the patterns of signs
}

var (
	rademacher = []float64{-1, 1}
	mammen     = [2]float64{math.Phi, 1 - math.Phi}
	webb       = []float64{-math.Sqrt(1.5), -1, -math.Sqrt(0.5), math.Sqrt(0.5), 1, math.Sqrt(1.5)}
)

func newWild(k keys.Keys) *wild {
	return &wild{
		rescaled: readRescaled(k, "none"),
		kind:     k.Choice("weights", "rademacher", "rademacher", "normal", "mammen", "webb"),
	}
}

// prepare lists the 2^G patterns of the clusters' signs if they are no more than the draws.
// Each then comes equally often, as many times as the draws' slabs have room for.
func (s *wild) prepare(f *fit.Fit, draws int) (wanted int, err error) {
	clusters := f.Clusters()
	s.listed = s.kind == "rademacher" && clusters != nil && clusters.Count() < 30 && 1<<clusters.Count() <= draws
	if !s.listed {
		return draws, nil
	}
	return kernel.RoundUp(draws, kernel.Lanes) >> clusters.Count() << clusters.Count(), nil
}

// Prepare does not centre the residuals.
func (s *wild) Prepare(r resample.Residuals) error {
	s.set(r)
	return nil
}

// Residuals returns what the weights multiply, for each equation.
func (s *wild) Residuals() [][]float64 { return s.values }

// Draw fills one slab, which all equations share.
func (s *wild) Draw(slab []float64, c kernel.Counter) {
	switch kind := s.kind; {
	case s.listed:
		for at := range slab {
			slab[at] = rademacher[(int(c.Lane)+at%kernel.Lanes)>>(at/kernel.Lanes)&1]
		}
	case kind == "normal":
		kernel.Normals(slab, c, 1)
	case kind == "mammen": // 1 − φ with probability φ/√5, else φ, for the golden ratio φ
		kernel.Uniforms(slab, c)
		for i, u := range slab {
			below := math.Float64bits(u-math.Phi/(2*math.Phi-1)) >> 63 // the sign bit, which needs no branch
			slab[i] = mammen[below]
		}
	default:
		points := rademacher
		if s.kind == "webb" {
			points = webb
		}
		s.index = linalg.Resize(s.index, kernel.RoundUp(len(slab), 4*kernel.Lanes))
		kernel.Indices(s.index, c, uint32(len(points)))
		kernel.Gather(slab, points, s.index)
	}
}

func (s *wild) RowsInBlock() int {
	if s.kind == "normal" || s.kind == "mammen" {
		return 2
	}
	return 4
}
