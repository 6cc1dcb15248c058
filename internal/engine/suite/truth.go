package suite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

func (s *Suite) Truths(k *keys.Reader, p *truth.Oracle) []float64 {
	f, truths := s.Fits[0], make([]float64, len(s.Targets))
	if k.Has("truth") {
		s.statedTruths(k, truths)
	}
	if s.Broken || p == nil {
		return truths
	}
	isPopulation := p.Population != nil
	if isPopulation && !k.Has("truth") {
		whole := s.population(k, p)
		copy(truths, whole.truths)
		if whole.err != nil {
			k.Fail("truth", "missing, and the fit to the whole file failed: "+whole.err.Error())
		} else if whole.warning != "" {
			k.Warn("target", whole.warning)
		}
	}
	byName, predictions := false, 0
	for i, target := range s.Targets {
		known := true
		if f.Targets.Predicts(i) {
			s.checkPrediction(k, i, p)
			predictions++
		} else if !isPopulation && !k.Has("truth") {
			truths[i], known = f.Truth(i, p.Truth)
			byName = byName || known && !f.Targets.Fixed(i)
		}
		if !known {
			k.Fail("truth", fmt.Sprintf("missing: the process does not know the true value of %q, or it is not finite; state one", target))
		}
	}
	s.sureOfTruths = isPopulation || !k.Has("truth") || predictions == len(truths)
	if byName {
		s.matchNames(k, p)
	} else if k.Has("truth") && predictions == len(truths) {
		k.Warn("truth", "the value to predict is drawn in each replication, so this has no effect")
	}
	if slices.ContainsFunc(s.entries, func(e *entry) bool { return e.about == interval.AllParameters && e.nulls == nil }) {
		s.findParamTruths(k, p, truths)
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
	return truths
}

func (s *Suite) checkPrediction(k *keys.Reader, target int, p *truth.Oracle) {
	m := s.Fits[0].Prediction
	if held, _ := m.At(); p.Next == nil {
		k.FailItem("target", target, "this process cannot draw a new row to predict; a formula process can")
	} else if p.Confounder != nil {
		if name := p.Confounder(held, m.Responses()); name != "" {
			k.FailItem("target", target, fmt.Sprintf("a new row cannot be drawn at these values, since %s moves both them and the left side; write the left side in terms of the columns under at", name))
		}
	}
}

// matchNames asks the process whether the names that gave the truths mean the same in the model.
func (s *Suite) matchNames(k *keys.Reader, p *truth.Oracle) {
	var match truth.Match
	if p.Match != nil {
		match = p.Match(s.equation(k))
	}
	s.sureOfTruths = match.Own
	if match.Differs != "" {
		k.Warn("target", fmt.Sprintf("the truth is taken from the process by name, but %s. The model may estimate "+
			"another value, and then no interval covers; state the truth that you mean with the key truth", match.Differs))
	}
}

// equation reads the model's formula from its table, without making any key a known one.
func (s *Suite) equation(k *keys.Reader) truth.Equation {
	f, quiet := s.Fits[0], k.Detached()
	e := truth.Equation{Parameters: f.Model.Parameters(), Lags: f.Lags, Instruments: quiet.Texts("instruments")}
	e.Regression = slices.ContainsFunc(e.Parameters, func(name string) bool { return strings.HasPrefix(name, "coef(") })
	formula := quiet.Text("formula", "")
	at := expr.Relation(formula)
	if at < 0 {
		e.Left = quiet.Text("residual", "")
		return e
	}
	e.Left, e.Right = strings.TrimSpace(formula[:at]), strings.TrimSpace(formula[at+1:])
	return e
}

func (s *Suite) SureOfTruths() bool { return s.sureOfTruths }

// findParamTruths gives each parameter the truth of the target that it is, or else the process's value.
func (s *Suite) findParamTruths(k *keys.Reader, p *truth.Oracle, truths []float64) {
	f := s.Fits[0]
	var whole populationFit
	if p.Population != nil {
		whole = s.population(k, p)
	}
	for j, name := range f.Model.Parameters() {
		x, known := p.Truth(name)
		if whole.params != nil {
			x, known = whole.params[j], true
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
	if items := k.Get("truth").Elements(); len(items) == len(s.Written) && slices.ContainsFunc(s.Written, setup.Written.IsPath) {
		s.pathTruths(k, items, truths)
		return
	}
	stated := k.Floats("truth")
	if len(stated) == len(truths) || s.Broken {
		copy(truths, stated)
		return
	}
	for i := range truths {
		if s.Fits[0].Targets.Predicts(i) {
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
	for i, w := range s.Written {
		_, numbers := setup.Expand(w.Text)
		for j := range w.Last - w.First {
			k.Parameters = func(name string) (float64, bool) {
				if name == "h" || outer == nil {
					return numbers[j], name == "h"
				}
				return outer(name)
			}
			truths[w.First+j] = k.Number("truth", items[i], 0)
		}
	}
}

func (s *Suite) Realise(truths []float64, p *truth.Oracle) error {
	for i := range truths {
		if s.Fits[0].Targets.Predicts(i) {
			m := s.Fits[0].Prediction
			names, values := m.At()
			if truths[i] = m.Realised(p.Next(names, values)); !fit.Finite(truths[i]) {
				return errors.New("the value to predict is not finite")
			}
		}
	}
	return nil
}

func (s *Suite) Varies(target int) bool { return s.Fits[0].Targets.Predicts(target) }
