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

// Truths returns each target's true value: as the model's table states it, or else as the process knows it.
// That of a prediction is left for Realise.
func (s *Suite) Truths(k *keys.Reader, p *truth.Oracle) []float64 {
	truths := make([]float64, len(s.Targets))
	if k.Has("truth") {
		s.statedTruths(k, truths)
	}
	if s.Broken || p == nil {
		return truths
	}
	stated := k.Has("truth")
	isPopulation := p.Population != nil
	if isPopulation && !stated {
		s.populationTruths(k, p, truths)
	}
	f := s.Fits[0]
	byName := false // some truth rests on a name meaning the same in the process and the model
	predictions := 0
	for i := range s.Targets {
		switch {
		case f.Targets.Predicts(i):
			s.checkPrediction(k, i, p)
			predictions++
		case !isPopulation && !stated:
			var known bool
			truths[i], known = s.processTruth(k, p, i)
			byName = byName || known && !f.Targets.Fixed(i)
		}
	}
	s.sureOfTruths = isPopulation || !stated || predictions == len(truths)
	if byName {
		s.matchNames(k, p)
	} else if stated && predictions == len(truths) {
		k.Warn("truth", "the value to predict is drawn in each replication, so this has no effect")
	}
	needsParams := func(e *entry) bool { return e.about == interval.AllParameters && e.nulls == nil }
	if slices.ContainsFunc(s.entries, needsParams) {
		s.findParamTruths(k, p, truths)
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
	return truths
}

// populationTruths takes the targets' values in the whole file.
func (s *Suite) populationTruths(k *keys.Reader, p *truth.Oracle, truths []float64) {
	whole := s.population(k, p)
	copy(truths, whole.truths)
	if whole.err != nil {
		k.Fail("truth", "missing, and the fit to the whole file failed: "+whole.err.Error())
	} else if whole.warning != "" {
		k.Warn("target", whole.warning)
	}
}

// processTruth evaluates a target at the process's parameters, and records a mistake if it cannot.
func (s *Suite) processTruth(k *keys.Reader, p *truth.Oracle, target int) (value float64, known bool) {
	value, known = s.Fits[0].Truth(target, p.Truth)
	if !known {
		const reason = "missing: the process does not know the true value of %q, or it is not finite; state one"
		k.Fail("truth", fmt.Sprintf(reason, s.Targets[target]))
	}
	return value, known
}

// checkPrediction refuses a target whose new row the process cannot draw.
func (s *Suite) checkPrediction(k *keys.Reader, target int, p *truth.Oracle) {
	if p.Next == nil {
		k.FailItem("target", target, "this process cannot draw a new row to predict; a formula process can")
		return
	}
	if p.Confounder == nil {
		return
	}
	m := s.Fits[0].Prediction
	held, _ := m.At()
	if name := p.Confounder(held, m.Responses()); name != "" {
		const reason = "a new row cannot be drawn at these values, since %s moves both them and the left side; " +
			"write the left side in terms of the columns under at"
		k.FailItem("target", target, fmt.Sprintf(reason, name))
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
		const warning = "the truth is taken from the process by name, but %s. The model may estimate " +
			"another value, and then no interval covers; state the truth that you mean with the key truth"
		k.Warn("target", fmt.Sprintf(warning, match.Differs))
	}
}

// equation reads the model's formula from its table, without making any key a known one.
func (s *Suite) equation(k *keys.Reader) truth.Equation {
	f := s.Fits[0]
	quiet := k.Detached()
	e := truth.Equation{Parameters: f.Model.Parameters(), Lags: f.Lags, Instruments: quiet.Texts("instruments")}
	isCoefficient := func(name string) bool { return strings.HasPrefix(name, "coef(") }
	e.Regression = slices.ContainsFunc(e.Parameters, isCoefficient)
	formula := quiet.Text("formula", "")
	at := expr.Relation(formula)
	if at < 0 {
		e.Left = quiet.Text("residual", "")
		return e
	}
	e.Left, e.Right = strings.TrimSpace(formula[:at]), strings.TrimSpace(formula[at+1:])
	return e
}

// SureOfTruths reports whether the truths are right by construction, and rest on no statement or shared name.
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
		s.paramTruths = append(s.paramTruths, x)
		if !known {
			const reason = "a test needs the true value of every parameter; " +
				"make %q a target with a truth, or give the test a null"
			k.Fail("truth", fmt.Sprintf(reason, name))
		}
	}
}

// statedTruths takes a value for each target, or for each that is not a prediction.
func (s *Suite) statedTruths(k *keys.Reader, truths []float64) {
	items := k.Get("truth").Elements()
	if len(items) == len(s.Written) && slices.ContainsFunc(s.Written, setup.Written.IsPath) {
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
	copy(truths, stated)
	if len(stated) != len(truths) {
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

// Realise draws the new row of each prediction, whose value is that target's truth in this replication.
func (s *Suite) Realise(truths []float64, p *truth.Oracle) error {
	for i := range truths {
		if !s.Varies(i) {
			continue
		}
		m := s.Fits[0].Prediction
		names, values := m.At()
		truths[i] = m.Realised(p.Next(names, values))
		if !fit.Finite(truths[i]) {
			return errors.New("the value to predict is not finite")
		}
	}
	return nil
}

// Varies reports whether a target has a new truth in each replication.
func (s *Suite) Varies(target int) bool { return s.Fits[0].Targets.Predicts(target) }
