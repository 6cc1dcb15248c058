package methods

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/dgp"
	"mcrun/dgp/stream"
	"mcrun/internal/keys"
	"mcrun/methods/internal/fit"
)

// A continuer is a process that can draw one more row after its sample, with some columns held at given values.
type continuer interface {
	Next(names []string, values []float64, r *stream.Stream) (row []float64)
}

// Truths returns each target's true value: from the key "truth" of k, the [model]
// table, or else from the process, which is nil if it has a mistake. Those of predictions are left to [Suite.Realise].
func (s *Suite) Truths(k *keys.Reader, p dgp.Process) []float64 {
	f, truths := s.fits[0], make([]float64, len(s.targets))
	if k.Has("truth") {
		s.statedTruths(k, truths)
	}
	if s.broken || p == nil {
		return truths
	}
	whole, isPopulation := p.(interface{ Population() *dgp.Sample })
	if isPopulation && !k.Has("truth") {
		estimates, _, err := s.Fit(whole.Population())
		if copy(truths, estimates); err != nil {
			k.Fail("truth", "missing, and the fit to the whole file failed: "+err.Error())
		}
	}
	for i, target := range s.targets {
		known := true
		if f.Targets.Predicts(i) {
			if _, ok := p.(continuer); !ok {
				k.FailItem("target", i, "this process cannot draw a new row to predict; a formula process can")
			}
		} else if !isPopulation && !k.Has("truth") {
			truths[i], known = f.Truth(i, p.Truth)
		}
		if !known {
			k.Fail("truth", fmt.Sprintf("missing: the process gives %q no finite true value, so state one", target))
		}
	}
	if slices.ContainsFunc(s.entries, func(e *entry) bool { return e.about == allParameters && e.nulls == nil }) {
		s.findParamTruths(k, p, truths)
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
	return truths
}

// findParamTruths gives each parameter the truth of the target that it is, or else the process's value.
func (s *Suite) findParamTruths(k *keys.Reader, p dgp.Process, truths []float64) {
	f := s.fits[0]
	whole, isPopulation := p.(interface{ Population() *dgp.Sample })
	isPopulation = isPopulation && f.load(whole.Population()) == nil
	for j, name := range f.Model.Parameters() {
		x, known := p.Truth(name)
		if isPopulation {
			x, known = f.Params[j], true
		}
		for target := range truths {
			if f.Targets.Parameter(target) == j {
				x, known = truths[target], true
			}
		}
		if s.paramTruths = append(s.paramTruths, x); !known {
			k.Fail("truth", fmt.Sprintf("a test needs the true value of every parameter; make %q a target with a truth, or give the test a null", name))
		}
	}
}

// statedTruths takes a value for each target, or for each that is not a prediction.
func (s *Suite) statedTruths(k *keys.Reader, truths []float64) {
	if items := k.Get("truth").Elements(); len(items) == len(s.written) && slices.ContainsFunc(s.written, written.isPath) {
		s.pathTruths(k, items, truths)
		return
	}
	stated := k.Floats("truth")
	if len(stated) == len(truths) || s.broken {
		copy(truths, stated)
		return
	}
	for i := range truths {
		if s.fits[0].Targets.Predicts(i) {
			stated = slices.Insert(stated, min(i, len(stated)), 0)
		}
	}
	if copy(truths, stated); len(stated) != len(truths) {
		k.Fail("truth", fmt.Sprintf("expected one value for each of the %d target(s)", len(truths)))
	}
}

// pathTruths takes a value for each target as written, in which h is the number from its range.
func (s *Suite) pathTruths(k *keys.Reader, items []*keys.Value, truths []float64) {
	outer := k.Parameters
	defer func() { k.Parameters = outer }()
	for i, w := range s.written {
		_, numbers := expand(w.text)
		for j := range w.last - w.first {
			k.Parameters = func(name string) (float64, bool) {
				if name == "h" || outer == nil {
					return numbers[j], name == "h"
				}
				return outer(name)
			}
			truths[w.first+j] = k.Number("truth", items[i], 0)
		}
	}
}

// Realise draws the truth of a prediction, after the process has drawn its sample.
func (s *Suite) Realise(truths []float64, p dgp.Process, r *stream.Stream) error {
	for i := range truths {
		if s.fits[0].Targets.Predicts(i) {
			m := s.fits[0].Model.(fit.Predictor)
			names, values := m.At()
			if truths[i] = m.Realised(p.(continuer).Next(names, values, r)); !fit.Finite(truths[i]) {
				return errors.New("the value to predict is not finite")
			}
		}
	}
	return nil
}

// Varies reports whether a target's truth is drawn anew in each replication.
func (s *Suite) Varies(target int) bool { return s.fits[0].Targets.Predicts(target) }
