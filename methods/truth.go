package methods

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/keys"
	"mcrun/internal/link"
	"mcrun/methods/internal/fit"
)

func (s *suite) Truths(k *keys.Reader, p *link.Process) []float64 {
	f, truths := s.fits[0], make([]float64, len(s.targets))
	if k.Has("truth") {
		s.statedTruths(k, truths)
	}
	if s.broken || p == nil {
		return truths
	}
	isPopulation := p.Population != nil
	if isPopulation && !k.Has("truth") {
		estimates, _, err := s.Fit(p.Population)
		if copy(truths, estimates); err != nil {
			k.Fail("truth", "missing, and the fit to the whole file failed: "+err.Error())
		} else {
			s.doubtPopulation(k, p.Population, truths)
		}
	}
	for i, target := range s.targets {
		known := true
		if f.Targets.Predicts(i) {
			s.checkPrediction(k, i, p)
		} else if !isPopulation && !k.Has("truth") {
			truths[i], known = f.Truth(i, p.Truth)
		}
		if !known {
			k.Fail("truth", fmt.Sprintf("missing: the process does not know the true value of %q, or it is not finite; state one", target))
		}
	}
	if slices.ContainsFunc(s.entries, func(e *entry) bool { return e.about == allParameters && e.nulls == nil }) {
		s.findParamTruths(k, p, truths)
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
	return truths
}

func (s *suite) checkPrediction(k *keys.Reader, target int, p *link.Process) {
	m := s.fits[0].Model.(fit.Predictor)
	if held, _ := m.At(); p.Next == nil {
		k.FailItem("target", target, "this process cannot draw a new row to predict; a formula process can")
	} else if p.Confounder != nil {
		if name := p.Confounder(held, m.Responses()); name != "" {
			k.FailItem("target", target, fmt.Sprintf("a new row cannot be drawn at these values, since %s moves both them and the left side; write the left side in terms of the columns under at", name))
		}
	}
}

// doubtPopulation warns of a truth that changes when every row is repeated. Estimates do not tend to it.
func (s *suite) doubtPopulation(k *keys.Reader, whole *link.Sample, truths []float64) {
	const mostRows = 10_000 // beyond them a divisor makes no difference
	rows := len(whole.Columns[0])
	if rows > mostRows {
		return
	}
	repeated := &link.Sample{Names: whole.Names}
	for _, column := range whole.Columns {
		repeated.Columns = append(repeated.Columns, slices.Repeat(column, 1+mostRows/rows))
	}
	limits, _, err := s.Fit(repeated)
	for i := 0; err == nil && i < len(truths); i++ {
		if gap := math.Abs(limits[i] - truths[i]); gap > 1e-3*math.Abs(truths[i]) && gap > 1e-9 {
			k.Warn("target", fmt.Sprintf("the truth of %s is its value in the file, %.6g, but in large samples from the file it is near %.4g; the key truth states another", s.targets[i], truths[i], limits[i]))
		}
	}
}

// findParamTruths gives each parameter the truth of the target that it is, or else the process's value.
func (s *suite) findParamTruths(k *keys.Reader, p *link.Process, truths []float64) {
	f := s.fits[0]
	isPopulation := p.Population != nil && f.load(p.Population) == nil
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
func (s *suite) statedTruths(k *keys.Reader, truths []float64) {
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
func (s *suite) pathTruths(k *keys.Reader, items []*keys.Value, truths []float64) {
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

func (s *suite) Realise(truths []float64, p *link.Process) error {
	for i := range truths {
		if s.fits[0].Targets.Predicts(i) {
			m := s.fits[0].Model.(fit.Predictor)
			names, values := m.At()
			if truths[i] = m.Realised(p.Next(names, values)); !fit.Finite(truths[i]) {
				return errors.New("the value to predict is not finite")
			}
		}
	}
	return nil
}

func (s *suite) Varies(target int) bool { return s.fits[0].Targets.Predicts(target) }
