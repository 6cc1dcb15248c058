package scheme

import (
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/resample"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/linalg"
)

func init() {
	const summary = "rows drawn with replacement, perhaps within strata"
	resample.RegisterRows("pairs", summary, func(k keys.Keys, f *fit.Fit) resample.Scheme {
		if !k.Has("strata") {
			return resample.Scheme{Rows: pairs{}, Pairs: true}
		}
		s := &stratified{strata: readStrata(k, f)}
		return resample.Scheme{Rows: s, Prepare: s.prepare, Strata: func() [][]int { return s.members }}
	})
}

// pairs draws n rows with replacement. A dynamic model's rows keep their lags.
type pairs struct{}

func (pairs) Size(n int) int { return n }

func (pairs) Draw(index []uint64, n int, c kernel.Counter) { kernel.Indices(index, c, uint32(n)) }

// stratified gives each row's place to one from the same stratum.
type stratified struct {
	pairs
	strata
	uniforms []float64
}

func (s *stratified) prepare(f *fit.Fit, draws int) (int, error) {
	s.read(f.Sample, nil)
	return draws, nil
}

func (s *stratified) Draw(index []uint64, n int, c kernel.Counter) {
	s.uniforms = linalg.Resize(s.uniforms, len(index))
	kernel.Uniforms(s.uniforms, c)
	for _, members := range s.members {
		size := float64(len(members))
		for _, row := range members {
			for at := row * kernel.Lanes; at < (row+1)*kernel.Lanes; at++ {
				index[at] = uint64(members[int(s.uniforms[at]*size)])
			}
		}
	}
}
