package suite

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/expr"
)

// This file reads the key "truth".

var errTruth = errors.New("the truth is not finite in this sample")

// statedTruths takes a value for each target, for each that is not a prediction, or for each as written.
// In the last, h is the number from a target's range.
func (m *Model) statedTruths(k *keys.Reader, isStated []bool) {
	items, numbers := m.truthItems(k)
	if items == nil {
		for i := range isStated {
			isStated[i] = true // so that the mistake brings no others
		}
		return
	}
	outer := k.Parameters
	defer func() { k.Parameters = outer }()
	for i, v := range items {
		isStated[i] = v != nil
		if v == nil {
			continue
		}
		k.Parameters = func(name string) (float64, bool) {
			if name == "h" && !math.IsNaN(numbers[i]) || outer == nil {
				return numbers[i], name == "h"
			}
			return outer(name)
		}
		m.Truths[i] = m.statedTruth(k, v, i)
	}
	if m.varying != nil {
		m.varying.compile()
		k.Record("truth as written", k.Get("truth").String())
	}
}

// truthItems returns each target's item, which may be nil, and its number from a range. It gives none after a mistake.
func (m *Model) truthItems(k *keys.Reader) (items []*keys.Value, numbers []float64) {
	v := k.Get("truth")
	numbers = slices.Repeat([]float64{math.NaN()}, len(m.Targets))
	if v.Kind == keys.Table || len(v.Elements()) == len(m.Written) || m.NamesTargets && v.Kind != keys.List {
		written, ok := m.PerTarget(k, "truth")
		for i := 0; ok && i < len(written); i++ {
			w := m.Written[i]
			_, own := setup.Expand(w.Text)
			copy(numbers[w.First:w.Last], own)
			items = append(items, slices.Repeat(written[i:i+1], w.Last-w.First)...)
		}
		return items, numbers
	}
	items = slices.Clone(v.Elements())
	for i := 0; i < len(m.Targets) && len(v.Elements()) < len(m.Targets) && !m.Broken; i++ {
		if m.Fits[0].Targets.Predicts(i) {
			items = slices.Insert(items, min(i, len(items)), nil)
		}
	}
	if len(items) == len(m.Targets) {
		return items, numbers
	}
	if !m.Broken {
		k.Fail("truth", fmt.Sprintf("expected one value for each of the %d target(s)", len(m.Targets)))
	}
	return nil, nil
}

// statedTruth is NaN for one that varies.
func (m *Model) statedTruth(k *keys.Reader, v *keys.Value, target int) float64 {
	quiet := k.Detached()
	quiet.Number("truth", v, 0)
	if v.Kind != keys.Text || !quiet.Failed() {
		return k.Number("truth", v, 0)
	}
	if m.varying == nil {
		m.varying = m.newSampleTruths(k)
	}
	x, err := m.varying.language.Parse(v.Text)
	if err != nil {
		k.FailAt(v, "truth", err.Error())
		return 0
	}
	if value, constant := x.Constant(); constant && math.IsNaN(value-value) {
		return k.Number("truth", v, 0) // which says why
	}
	m.varying.nodes[target] = x
	return math.NaN()
}

// sampleTruths are those that are found anew in each sample.
type sampleTruths struct {
	language *reduce.Language
	inputs   *reduce.Inputs
	nodes    []*expr.Node // by target; nil for the others
	program  *expr.Program
}

func (m *Model) newSampleTruths(k *keys.Reader) *sampleTruths {
	f := m.Fits[0]
	t := &sampleTruths{inputs: reduce.NewInputs(), nodes: make([]*expr.Node, len(m.Targets))}
	t.language = &reduce.Language{
		Keys: k, Columns: f.Design.Names(), Lags: f.Lags, Rows: t.inputs.Rows,
		Column: func(name string, lag int) *expr.Node { return t.inputs.Column(f.Design.Column(k, "truth", name), lag) },
	}
	t.language.Let()
	return t
}

func (t *sampleTruths) has(target int) bool { return t != nil && t.nodes[target] != nil }

func (t *sampleTruths) compile() {
	t.program = expr.Compile(slices.DeleteFunc(slices.Clone(t.nodes), func(n *expr.Node) bool { return n == nil })...)
}

func (t *sampleTruths) find(truths []float64, data *sample.Sample) {
	t.inputs.Load(data)
	t.program.Load(data.Rows())
	output := 0
	for target := range truths {
		if t.has(target) {
			truths[target] = t.program.Scalar(output)
			output++
		}
	}
}
