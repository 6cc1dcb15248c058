package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/expr"
	"mcrun/internal/linalg"
	"mcrun/internal/suggest"
	"mcrun/methods/internal/symbolic"
)

func init() {
	Register("statistic", "expressions of mean, median, quantile, var, sd, cor, min and max", newStatistic)
}

// statistic has a parameter for each summary that its targets name.
type statistic struct {
	*frame
	summaries []*summary
	series    []*series
	program   *expr.Program // the series
	influence []float64
}

// A summary is a call such as cor(x, y).
type summary struct {
	name, kind string
	x, y       *series // the same, but for a correlation
	p          float64 // of a quantile; the kind of a median, minimum or maximum is "quantile" too
	cross      float64 // Σ(x − x̄)(y − ȳ)
}

// smoothStatistic has no quantiles, so it can be fitted a batch at a time.
type smoothStatistic struct{ *statistic }

var summaryArity = map[string]int{"mean": 1, "var": 1, "sd": 1, "cor": 2, "median": 1, "quantile": 2, "min": 1, "max": 1}

func newStatistic(k dgp.Keys, d Design) Model {
	m := &statistic{frame: newFrame(d)}
	scope := expr.Scope{Resolve: func(atom expr.Formula) (*expr.Node, error) {
		kind, args, _ := atom.Call()
		if summaryArity[kind] == 0 {
			return nil, atom.Fail("expected mean(x), median(x), quantile(x, p), var(x), sd(x), cor(x, y), min(x) or max(x)" + suggest.Hint(kind, slices.Sorted(maps.Keys(summaryArity))))
		} else if len(args) != summaryArity[kind] {
			return nil, atom.Fail(fmt.Sprintf("%s takes %d argument(s)", kind, summaryArity[kind]))
		}
		return expr.Scalar(new(float64)), m.add(atom, m.scope(k, nil, nil))
	}}
	for i, target := range d.Targets() {
		if f, err := expr.Parse(target); err == nil { // the engine reports the syntax
			if _, err = f.Build(scope); err != nil {
				k.FailItem("target", i, err.Error())
			}
		}
	}
	var nodes []*expr.Node
	for _, s := range m.series {
		nodes = append(nodes, s.node)
	}
	if m.program = expr.Compile(nodes...); slices.ContainsFunc(m.summaries, func(s *summary) bool { return s.kind == "quantile" }) {
		return m
	}
	return smoothStatistic{m}
}

func (m *statistic) add(call expr.Formula, scope expr.Scope) (err error) {
	if slices.Contains(m.Parameters(), call.String()) {
		return nil
	}
	kind, args, _ := call.Call()
	s := &summary{name: call.String(), kind: kind}
	if s.x, err = m.find(args[0], scope); err != nil {
		return err
	}
	switch s.y = s.x; kind {
	case "cor":
		s.y, err = m.find(args[1], scope)
	case "quantile":
		if s.p, err = args[1].Number(expr.Scope{}); err == nil && (s.p < 0 || s.p > 1) {
			err = args[1].Fail("expected a share from 0 to 1")
		}
	case "min", "median", "max":
		s.kind, s.p = "quantile", map[string]float64{"median": 0.5, "max": 1}[kind]
	}
	if err == nil {
		m.summaries = append(m.summaries, s)
	}
	return err
}

func (m *statistic) find(f expr.Formula, scope expr.Scope) (*series, error) {
	if i := slices.IndexFunc(m.series, func(s *series) bool { return s.text == f.String() }); i >= 0 {
		return m.series[i], nil
	}
	node, err := f.Build(scope)
	if err != nil {
		return nil, err
	}
	m.series = append(m.series, &series{text: f.String(), node: node})
	return m.series[len(m.series)-1], nil
}

func (m *statistic) Parameters() (names []string) {
	for _, s := range m.summaries {
		names = append(names, s.name)
	}
	return names
}

func (*statistic) LeastRows() int  { return 2 }
func (*statistic) Regressors() int { return 1 }

// Smooth reports whether a parameter has a standard error.
func (m *statistic) Smooth(param int) bool { return m.summaries[param].kind != "quantile" }

func (m *statistic) Fit(params []float64, sample *dgp.Sample) error {
	m.load(sample, m.program)
	for i, s := range m.series {
		s.values, s.ready, s.sorted = linalg.Resize(s.values, m.rows), false, s.sorted[:0]
		if err := read(m.program, i, s.values); err != nil {
			return err
		}
	}
	for i, s := range m.summaries {
		if s.kind == "quantile" {
			params[i] = interpolate(s.p, m.rows, s.x.nth)
			continue
		}
		s.x.centre()
		s.y.centre()
		if s.cross = s.x.squares; s.y != s.x {
			s.cross = linalg.Dot(s.x.deviations, s.y.deviations)
			if outOfRange(s.x.squares) || outOfRange(s.y.squares) {
				return errRange
			}
		}
		params[i] = s.value(float64(m.rows), s.x.mean, s.x.squares, s.y.squares, s.cross)
	}
	return nil
}

// value has the divisor n − 1 in a variance.
func (s *summary) value(n, mean, xx, yy, xy float64) float64 {
	switch s.kind {
	case "mean":
		return mean
	case "var":
		return max(xx, 0) / (n - 1)
	case "sd":
		return math.Sqrt(max(xx, 0) / (n - 1))
	}
	return xy / math.Sqrt(xx*yy)
}

// Variance is Σ Lₜ²/(n(n − 1)), with Lₜ the empirical influence of row t. For a mean that is s²/n.
func (m *statistic) Variance(weights []float64) float64 {
	m.setInfluence(weights)
	return linalg.Dot(m.influence, m.influence) / float64(m.rows) / float64(m.rows-1)
}

// Influence sets dst to each row's part in weights′θ̂.
func (m smoothStatistic) Influence(dst, weights []float64) {
	m.setInfluence(weights)
	clear(dst)
	linalg.AddScaled(dst, 1/float64(m.rows), m.influence)
}

func (m *statistic) setInfluence(weights []float64) {
	n := float64(m.rows)
	m.influence = linalg.Resize(m.influence, m.rows)
	clear(m.influence)
	for i, s := range m.summaries {
		x, y, w := s.x, s.y, weights[i]
		switch {
		case w == 0:
		case s.kind == "quantile":
			linalg.Fill(m.influence, math.NaN())
		case s.kind == "mean":
			linalg.AddScaled(m.influence, w, x.deviations)
		case s.kind == "cor":
			scale := w * n / math.Sqrt(x.squares*y.squares)
			for t, a := range x.deviations {
				b := y.deviations[t]
				m.influence[t] = math.FMA(scale, math.FMA(a, b, -s.cross/2*(a*a/x.squares+b*b/y.squares)), m.influence[t])
			}
		default:
			if w *= n / (n - 1); s.kind == "sd" {
				w /= 2 * math.Sqrt(x.squares/(n-1))
			}
			for t, a := range x.deviations {
				m.influence[t] = math.FMA(w, math.FMA(a, a, -x.squares/n), m.influence[t])
			}
		}
	}
}

// LeaveOut takes a row out of the sums, so a whole jackknife is linear in n.
func (m *statistic) LeaveOut(params []float64, row int) {
	n := float64(m.rows)
	for i, s := range m.summaries {
		if s.kind == "quantile" {
			params[i] = interpolate(s.p, m.rows-1, func(rank int) float64 { return s.x.nthWithout(rank, row) })
			continue
		}
		a, b, c := s.x.deviations[row], s.y.deviations[row], -n/(n-1)
		params[i] = s.value(n-1, s.x.mean-a/(n-1), math.FMA(c*a, a, s.x.squares), math.FMA(c*b, b, s.y.squares), math.FMA(c*a, b, s.cross))
	}
}

func (smoothStatistic) Linear() bool { return true }

func (m smoothStatistic) Solver(source symbolic.Source) symbolic.Solver {
	n := source.Rows
	less := n.Sub(expr.One)
	var values, influences, spreads []*expr.Node
	moments := map[*series]batchMoments{}
	for _, s := range m.series {
		moments[s] = s.batch(source)
	}
	for _, s := range m.summaries {
		x, y := moments[s.x], moments[s.y]
		value, influence := x.mean, x.deviation
		if s.kind == "cor" {
			cross, scale := expr.Dot(x.shifted, y.shifted).SubMul(x.sum, y.sum.Div(n)), x.spread.Mul(y.spread).Sqrt()
			own := x.deviation.Mul(x.deviation).Mul(expr.One.Div(x.spread)).AddMul(y.deviation.Mul(y.deviation), expr.One.Div(y.spread))
			value, influence = cross.Div(scale), x.deviation.Mul(y.deviation).SubMul(cross.Mul(expr.Const(0.5)), own).Mul(n.Div(scale))
		} else if s.kind != "mean" {
			value, influence = x.squares.Div(less), x.squares.Div(n).Neg().AddMul(x.deviation, x.deviation).Mul(n.Div(less))
			if s.kind == "sd" {
				value = value.Sqrt()
				influence = influence.Mul(expr.Const(0.5).Div(value))
			}
		}
		values, influences, spreads = append(values, value), append(influences, influence), append(spreads, x.spread)
	}
	variance := func(gradient []*expr.Node) *expr.Node {
		influence := expr.Inner(gradient, influences)
		v := expr.Dot(influence, influence).Div(n.Mul(less))
		for i, g := range gradient {
			if !g.Is(0) { // a sample of equal values has no standard error
				v = spreads[i].If(v, expr.Zero)
			}
		}
		return v
	}
	return func([]*expr.Node) symbolic.Solution { return symbolic.Solution{End: values, Variance: variance} }
}
