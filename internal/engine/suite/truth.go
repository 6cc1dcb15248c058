package suite

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/truth"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/stored/plan"
)

// ReadTruths finds each target's true value: as the model's table states it, or else as the process knows it.
// That of a prediction is left for Realise.
func (m *Model) ReadTruths(p *truth.Oracle) {
	k, truths := m.Keys, m.Truths
	clear(truths)
	isStated := make([]bool, len(truths))
	if k.Has("truth") {
		m.statedTruths(k, isStated)
	}
	if m.Broken || p == nil {
		return
	}
	stated := k.Has("truth")
	isPopulation := p.Population != nil
	if isPopulation && slices.Contains(isStated, false) {
		m.populationTruths(k, p, isStated)
	}
	f := m.Fits[0]
	byName := false // some truth rests on a name meaning the same in the process and the model
	predictions := 0
	for i := range m.Targets {
		switch {
		case f.Targets.Predicts(i):
			m.checkPrediction(k, i, p)
			predictions++
		case !isPopulation && !isStated[i]:
			var known bool
			truths[i], known = m.processTruth(k, p, i)
			byName = byName || known && !f.Targets.Fixed(i)
		}
	}
	m.sureOfTruths = isPopulation || !stated || predictions == len(truths)
	if byName {
		m.matchNames(k, p)
	} else if stated && predictions == len(truths) {
		k.Warn("truth", "the value to predict is drawn in each replication, so this has no effect")
	}
	needsParams := func(e *entry) bool { return e.about == interval.AllParameters && e.nulls == nil }
	if slices.ContainsFunc(m.entries, needsParams) {
		m.findParamTruths(k, p, truths)
	} else if slices.ContainsFunc(m.entries, func(e *entry) bool { return e.about == interval.AllParameters }) {
		m.findParamTruths(k.Detached(), p, truths) // which show whether a null is false
	}
	k.Record("truth", strings.Trim(fmt.Sprint(truths), "[]"))
}

// populationTruths takes the targets' values in the whole file.
func (m *Model) populationTruths(k *keys.Reader, p *truth.Oracle, isStated []bool) {
	whole := m.population(k, p)
	for i, x := range whole.truths {
		if !isStated[i] {
			m.Truths[i] = x
		}
	}
	if whole.err != nil {
		k.Fail("truth", "missing, and the fit to the whole file failed: "+whole.err.Error())
	} else if whole.warning != "" {
		k.Warn("target", whole.warning)
	}
}

// processTruth evaluates a target at the process's parameters, and records a mistake if it cannot.
func (m *Model) processTruth(k *keys.Reader, p *truth.Oracle, target int) (value float64, known bool) {
	value, known = m.Fits[0].Truth(target, p.Truth)
	if !known {
		const reason = "missing: the process does not know the true value of %q, or it is not finite; state one"
		k.Fail("truth", fmt.Sprintf(reason, m.Labels[target]))
	}
	return value, known
}

// checkPrediction refuses a target whose new row the process cannot draw.
func (m *Model) checkPrediction(k *keys.Reader, target int, p *truth.Oracle) {
	if p.Next == nil {
		k.FailItem("target", target, "this process cannot draw a new row to predict; a formula process can")
		return
	}
	if p.Confounder == nil {
		return
	}
	prediction := m.Fits[0].Prediction
	held, _ := prediction.At()
	if name := p.Confounder(held, prediction.Responses()); name != "" {
		const reason = "a new row cannot be drawn at these values, since %s moves both them and the left side; " +
			"write the left side in terms of the columns under at"
		k.FailItem("target", target, fmt.Sprintf(reason, name))
	}
}

// matchNames asks the process whether the names that gave the truths mean the same in the model.
func (m *Model) matchNames(k *keys.Reader, p *truth.Oracle) {
	var match truth.Match
	if p.Match != nil {
		match = p.Match(m.equation(k))
	}
	m.sureOfTruths = match.Own
	if match.Differs != "" {
		const warning = "the truth is taken from the process by name, but %s. The model may estimate " +
			"another value, and then no interval covers; state the truth that you mean with the key truth"
		k.Warn("target", fmt.Sprintf(warning, match.Differs))
	}
}

// equation reads the model's formula from its table, without making any key a known one.
func (m *Model) equation(k *keys.Reader) truth.Equation {
	f := m.Fits[0]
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
func (m *Model) SureOfTruths() bool { return m.sureOfTruths }

// findParamTruths gives each parameter the truth of the target that it is, or else the process's value.
func (m *Model) findParamTruths(k *keys.Reader, p *truth.Oracle, truths []float64) {
	f := m.Fits[0]
	var whole populationFit
	if p.Population != nil {
		whole = m.population(k, p)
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
		if !known {
			x = math.NaN()
		}
		m.paramTruths = append(m.paramTruths, x)
		if math.IsNaN(x) {
			const reason = "a test needs the true value of every parameter; " +
				"make %q a target with a truth, or give the test a null"
			k.Fail("truth", fmt.Sprintf(reason, name))
		}
	}
}

// Realise draws the new row of each prediction, whose value is that target's truth in this replication.
func (s *Suite) Realise(p *truth.Oracle) error {
	for _, m := range s.Models {
		f := m.Fits[0]
		for i := range m.Truths {
			if !f.Targets.Predicts(i) {
				continue
			}
			names, values := f.Prediction.At()
			m.Truths[i] = f.Prediction.Realised(p.Next(names, values))
			if !fit.Finite(m.Truths[i]) {
				return errors.New("the value to predict is not finite")
			}
		}
	}
	return nil
}

// Predicts reports whether some target is a prediction.
func (s *Suite) Predicts() bool {
	return slices.ContainsFunc(s.Models, func(m *Model) bool { return m.Fits[0].Targets.AnyPredicts() })
}

// Varies reports whether a target has a new truth in each replication.
func (m *Model) Varies(target int) bool {
	return m.Fits[0].Targets.Predicts(target) || m.varying.has(target)
}

// FalseNulls gives the settings of [plan.FalseNull].
func (s *Suite) FalseNulls() plan.Settings {
	settings := plan.Settings{}
	for _, r := range s.layout() {
		nulls, truths := r.nulls, r.model.Truths
		if r.about == interval.AllParameters {
			truths = r.model.paramTruths
		}
		if nulls == nil || len(nulls) != len(truths) {
			continue
		}
		if r.target != fit.Joint {
			nulls, truths = nulls[r.target:][:1], truths[r.target:][:1]
		}
		var texts []string
		differs := false
		for i, null := range nulls {
			texts = append(texts, keys.FormatFloat(null))
			differs = differs || math.Abs(null-truths[i]) > 1e-12*max(math.Abs(null), 1e-3)
		}
		if differs {
			settings[plan.FalseNull(r.describe())] = strings.Join(texts, ", ")
		}
	}
	return settings
}
