package model

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

// readMoments reads a list of moments, or a residual and its instruments.
func (m *gmm) readMoments(k keys.Keys) {
	instruments := k.Texts("instruments")
	key := momentsKey(k, instruments != nil)
	texts := k.Texts(key)
	if !k.Has("start") {
		m.inferParameters(k, texts)
	}
	m.at = make([]float64, len(m.start))
	m.params = expr.Each(m.at, expr.Variable)
	m.written = buildAll(k, key, texts, m.Scope(k, m.parameters, m.params))
	m.instruments = buildAll(k, "instruments", instruments, m.Scope(k, nil, nil))
	if key == "residual" && len(m.written) > 1 {
		k.Fail(key, `expected one expression; write several as "moments"`)
	} else if key == "residual" && !k.Failed() {
		m.putConstantFirst()
		m.residual = m.written[0]
		m.written = symbolic.Scaled(m.instruments, m.residual)
	}
	switch {
	case k.Failed():
	case len(m.params) == 0 || len(m.written) < len(m.params):
		k.Fail(key, fmt.Sprintf("%d moment(s) cannot identify the parameters %q", len(m.written), m.parameters))
	case !k.Has("start") && !m.isLinear():
		k.Require("start", "the parameters' starting values, since the moments are not linear")
	default:
		m.CheckParameters(k, m.parameters, m.params, m.written)
	}
}

// momentsKey returns the key that holds the formulas: "moments" or "residual".
func momentsKey(k keys.Keys, hasInstruments bool) string {
	hasMoments := k.Has("moments")
	hasResidual := k.Has("residual")
	switch {
	case hasResidual == hasMoments:
		k.Fail("residual", `expected either a "residual" with "instruments", or a list of "moments"`)
	case hasMoments && hasInstruments:
		k.Fail("instruments", `these go with a "residual", not with "moments"`)
	case hasResidual:
		k.Require("instruments", `a list of columns, with "1" for a constant`)
		return "residual"
	}
	return "moments"
}

// putConstantFirst orders the instruments so that in their basis the others lose their means.
func (m *gmm) putConstantFirst() {
	at := slices.IndexFunc(m.instruments, func(z *expr.Node) bool {
		return !expr.Depends([]*expr.Node{z}, m.Columns)
	})
	if at > 0 {
		m.instruments = slices.Concat(m.instruments[at:at+1], m.instruments[:at], m.instruments[at+1:])
	}
}

func (m *gmm) isLinear() bool {
	return !expr.Depends(slices.Concat(expr.Jacobian(m.written, m.params)...), m.params)
}

// useStandIn replaces moments that have a mistake, so that the rest of the spec can be checked.
func (m *gmm) useStandIn() {
	if len(m.parameters) == 0 {
		m.parameters, m.start = []string{"b1"}, []float64{0}
	}
	m.at = make([]float64, len(m.parameters))
	m.params = expr.Each(m.at, expr.Variable)
	m.written = m.params
	m.instruments = nil
}

// inferParameters takes every name that is not a column as a parameter.
func (m *gmm) inferParameters(k keys.Keys, texts []string) {
	buildAll(silent{Keys: k}, "", texts, expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		name, isName := atom.Name()
		known := name == "pi" || slices.Contains(m.Names, name) || slices.Contains(m.parameters, name)
		if isName && !known {
			m.parameters = append(m.parameters, name)
			m.start = append(m.start, 0)
		}
		return expr.Scalar(new(float64)), nil
	}})
}

// silent drops the mistakes of a first reading, which the second reports.
type silent struct{ keys.Keys }

// FailItem does nothing.
func (silent) FailItem(string, int, string) {}

func buildAll(k keys.Keys, key string, texts []string, scope expr.Scope) (nodes []*expr.Node) {
	for i, text := range texts {
		var node *expr.Node
		f, err := expr.Parse(text)
		if err == nil {
			node, err = f.Build(scope)
		}
		nodes = append(nodes, node)
		if err != nil {
			k.FailItem(key, i, err.Error())
		}
	}
	return nodes
}
