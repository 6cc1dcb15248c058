package model

import (
	"fmt"
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
)

func (m *gmm) readMoments(k keys.Keys) {
	key, instruments := "moments", k.Texts("instruments")
	switch has := k.Has("moments"); {
	case k.Has("residual") == has:
		k.Fail("residual", `expected either a "residual" with "instruments", or a list of "moments"`)
	case has && instruments != nil:
		k.Fail("instruments", `these go with a "residual", not with "moments"`)
	case !has:
		key = "residual"
		k.Require("instruments", `a list of columns, with "1" for a constant`)
	}
	texts := k.Texts(key)
	if !k.Has("start") {
		m.inferParameters(k, texts)
	}
	m.at = make([]float64, len(m.start))
	m.params = expr.Each(m.at, expr.Variable)
	m.written = buildAll(k, key, texts, m.scope(k, m.parameters, m.params))
	m.instruments = buildAll(k, "instruments", instruments, m.scope(k, nil, nil))
	if key == "residual" && len(m.written) > 1 {
		k.Fail(key, `expected one expression; write several as "moments"`)
	} else if key == "residual" && !k.Failed() {
		// With the constant first, the other instruments lose their means.
		at := slices.IndexFunc(m.instruments, func(z *expr.Node) bool {
			return !expr.Depends([]*expr.Node{z}, m.columns)
		})
		if at > 0 {
			m.instruments = slices.Concat(m.instruments[at:at+1], m.instruments[:at], m.instruments[at+1:])
		}
		m.residual, m.written = m.written[0], symbolic.Scaled(m.instruments, m.written[0])
	}
	switch {
	case k.Failed():
	case len(m.params) == 0 || len(m.written) < len(m.params):
		k.Fail(key, fmt.Sprintf("%d moment(s) cannot identify the parameters %q", len(m.written), m.parameters))
	case !k.Has("start") && expr.Depends(slices.Concat(expr.Jacobian(m.written, m.params)...), m.params):
		k.Require("start", "the parameters' starting values, since the moments are not linear")
	default:
		m.checkParameters(k, m.parameters, m.params, m.written)
	}
}

// inferParameters takes every name that is not a column as a parameter.
func (m *gmm) inferParameters(k keys.Keys, texts []string) {
	buildAll(silent{k}, "", texts, expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		if name, ok := atom.Name(); ok && name != "pi" && !slices.Contains(m.names, name) &&
			!slices.Contains(m.parameters, name) {
			m.parameters, m.start = append(m.parameters, name), append(m.start, 0)
		}
		return expr.Scalar(new(float64)), nil
	}})
}

// silent drops the mistakes of a first reading, which the second reports.
type silent struct{ keys.Keys }

func (silent) FailItem(string, int, string) {}

func buildAll(k keys.Keys, key string, texts []string, scope expr.Scope) (nodes []*expr.Node) {
	for i, text := range texts {
		var node *expr.Node
		f, err := expr.Parse(text)
		if err == nil {
			node, err = f.Build(scope)
		}
		if nodes = append(nodes, node); err != nil {
			k.FailItem(key, i, err.Error())
		}
	}
	return nodes
}
