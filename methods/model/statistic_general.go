package model

import (
	"fmt"
	"math"

	"mcrun/internal/inference/reduce"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// A general summary is any sample expression, such as one of a subset, or with a reduction inside it.
type general struct {
	value *expr.Node
	// influence is the value's derivative by each row's weight, and size that of its terms. Both may be nil.
	influence, size *expr.Node

	program *expr.Program
	output  int // of the value, which the other two follow
	rows    []float64
}

func newGeneral(value *expr.Node) *general {
	g := &general{value: value}
	g.influence, g.size = expr.Influence(value)
	return g
}

func (m *statistic) newLanguage(k keys.Keys) *reduce.Language {
	l := &reduce.Language{Keys: k, Columns: m.Names, Rows: expr.Scalar(&m.rows)}
	l.Column = func(name string, _ int) *expr.Node { return m.Column(k, name) }
	l.Further.Label = m.Scope(k, nil, nil).Label
	l.Let()
	return l
}

func (m *statistic) compileGenerals() {
	var outputs []*expr.Node
	var generals []*general
	for _, s := range m.summaries {
		g := s.general
		if g == nil {
			continue
		}
		generals, g.output = append(generals, g), len(outputs)
		outputs = append(outputs, g.value)
		if g.influence != nil {
			outputs = append(outputs, g.influence, expr.Dot(g.size, g.size))
		}
	}
	if generals != nil {
		m.generals = expr.Compile(outputs...)
	}
	for _, g := range generals {
		g.program = m.generals
	}
}

func (m *statistic) loadGenerals() {
	m.rows = float64(m.Rows)
	if m.generals != nil {
		m.generals.Load(m.Rows)
	}
}

func (g *general) estimate(name string) (float64, error) {
	x := g.program.Scalar(g.output)
	if math.IsNaN(x - x) {
		return math.NaN(), fmt.Errorf("%s is not finite, as when a subset has too few rows", name)
	}
	return x, nil
}

// addInfluence is that of a summary.
func (g *general) addInfluence(dst []float64, w float64) {
	g.rows = linalg.Resize(g.rows, len(dst))
	g.program.Column(g.rows, g.output+1)
	linalg.AddScaled(dst, w*float64(len(dst)), g.rows)
}

// generalRounding bounds the rounding error in an influence, relative to its terms.
const generalRounding = 4 * valueRounding

// rounding is that of a summary, for a sample of n rows.
func (g *general) rounding(n float64) float64 {
	if g.influence == nil {
		return 0
	}
	return generalRounding * math.Sqrt(n*g.program.Scalar(g.output+2))
}

// batch is that of a summary, given what the columns and n are in the batch.
func (g *general) batch(from, to []*expr.Node, n *expr.Node) batchSummary {
	b := batchSummary{scale: n, rounding: expr.Zero, term: expr.Zero, x: batchSeries{squares: expr.One}}
	if g.influence == nil {
		b.value = expr.Substitute([]*expr.Node{g.value}, from, to)[0]
		return b
	}
	nodes := expr.Substitute([]*expr.Node{g.value, g.influence, g.size}, from, to)
	b.value = nodes[0]
	if nodes[1].ByRow() {
		b.term = nodes[1].Sub(expr.Dot(nodes[1], expr.One).Div(n))
		b.rounding = n.Mul(expr.Dot(nodes[2], nodes[2])).Sqrt().Mul(expr.Const(generalRounding))
	}
	return b
}
