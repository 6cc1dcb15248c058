package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mcrun/dgp"
	"mcrun/internal/inference/estimator"
	"mcrun/internal/inference/reduce"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/methods/model/internal/formula"
	"mcrun/methods/model/internal/leastsq"
)

func init() {
	Register("statistic", "sample expressions, such as median(y[d == 1]) - mean(x)", newStatistic)
}

// statistic has a parameter for each summary that its targets name.
type statistic struct {
	*formula.Frame
	summaries []*summary
	series    []*series
	program   *expr.Program // each series, and then its size
	variance  *sandwich.Estimator
	rest      [2]series // a summary's, less one row

	language *reduce.Language
	rows     float64           // n, as the language reads it
	stated   map[string]string // standard errors, by target
	generals *expr.Program     // for each general summary its value, influence and size; nil if there is none
}

// A summary is a call such as cor(x, y), of all the rows of some series; or else it is general.
type summary struct {
	name, kind string
	x, y       *series // the same, but for a correlation
	p          float64 // of a quantile; the kind of a median, minimum or maximum is "quantile" too
	last       float64 // its estimate
	cross      float64 // Σ(x − x̄)(y − ȳ)
	general    *general
}

var summaryArity = map[string]int{
	"mean": 1, "var": 1, "sd": 1, "cor": 2, "median": 1, "quantile": 2, "min": 1, "max": 1,
}

func newStatistic(k keys.Keys, d Design) Model {
	m := &statistic{Frame: formula.NewFrame(d)}
	m.Series = nil // a sample expression has lags of its own
	m.readSummaries(k, d)
	m.compileGenerals()
	var nodes []*expr.Node
	for _, s := range m.series {
		nodes = append(nodes, s.node, cmp.Or(s.size, expr.Zero))
	}
	m.program = expr.Compile(nodes...)
	m.variance = sandwich.Read(k, sandwich.Model{
		Sizes:    func() (rows, parameters int) { return m.Rows, 1 },
		Loadings: m.scores, Clusters: m.ReadClusters(k),
	})
	return m
}

// readSummaries finds those in the targets, and in their stated standard errors.
func (m *statistic) readSummaries(k keys.Keys, d Design) {
	m.language = m.newLanguage(k)
	scope := expr.Scope{
		Named:   []string{"quantile"},
		Resolve: func(atom expr.Formula) (*expr.Node, error) { return m.resolve(k, atom) },
	}
	targeted, isTargeted := d.(estimator.Targeted)
	for i, target := range d.Targets() {
		f, err := expr.Parse(target)
		if err != nil { // the engine reports the syntax
			continue
		}
		_, err = f.Build(scope)
		if err != nil && isTargeted {
			targeted.FailTarget(k, i, err)
		}
	}
	m.stated = map[string]string{}
	if !isTargeted || !k.Has("se") {
		return
	}
	for i, v := range targeted.PerTarget(k, "se") {
		if v == nil || v.Kind == keys.Text && v.Text == "" {
			continue
		}
		text := cmp.Or(v.Text, v.String())
		f, err := expr.Parse(text)
		if err == nil {
			_, err = f.Build(scope)
		}
		if err != nil {
			k.Fail("se", err.Error())
		}
		m.stated[d.Targets()[i]] = text
	}
	k.Record("se", fmt.Sprint(m.stated))
}

// resolve makes a parameter of an atom, unless it is a constant.
func (m *statistic) resolve(k keys.Keys, atom expr.Formula) (*expr.Node, error) {
	placeholder := expr.Scalar(new(float64))
	kind, args, _ := atom.Call()
	if slices.Contains(m.Parameters(), atom.String()) {
		return placeholder, nil
	}
	value, err := m.language.Number(atom)
	if err != nil {
		return nil, err
	}
	name, _ := atom.Name()
	if _, constant := value.Constant(); constant && name != "" && !m.language.Defines(name) {
		return value, nil
	}
	if len(args) != summaryArity[kind] || len(args) == 0 || m.add(atom, k) != nil {
		m.summaries = append(m.summaries, &summary{name: atom.String(), general: newGeneral(value)})
	}
	return placeholder, nil
}

func (m *statistic) Capabilities() estimator.Capabilities {
	c := estimator.Capabilities{LeastRows: 2, Variance: estimator.BySandwich(m.variance)}
	c.Variance.Lacks = func(param int) bool { return m.summaries[param].lacksInfluence() }
	c.Variance.Stated = func(target string) string { return m.stated[target] }
	c.Variance.Rounding = m.Rounding
	c.SideBySide = m.sideBySide
	c.Resampling.Ordered, c.Resampling.Totals = m.language.Ordered, m.language.Totals
	c.Regression = &estimator.Regression{Solver: m.Solver, Linear: true}
	c.Regression.WholeRows = slices.ContainsFunc(m.summaries, func(s *summary) bool {
		return s.general != nil && expr.NeedWholeRows([]*expr.Node{s.general.value})
	})
	if m.generals == nil {
		c.Resampling.LeaveOut = m.LeaveOut
	}
	if !slices.ContainsFunc(m.summaries, (*summary).lacksInfluence) {
		c.Resampling.Influence = m.variance.Influence
	}
	return c
}

func (s *summary) lacksInfluence() bool {
	return s.isQuantile() || s.general != nil && s.general.influence == nil
}

func (s *summary) isQuantile() bool { return s.kind == "quantile" }

// add returns an error unless the call is of plain series.
func (m *statistic) add(call expr.Formula, k keys.Keys) (err error) {
	scope := m.Scope(k, nil, nil)
	plain := scope.Resolve
	scope.Resolve = func(atom expr.Formula) (*expr.Node, error) {
		if name, _ := atom.Name(); m.language.Defines(name) || name == "n" && !slices.Contains(m.Names, name) {
			return nil, nil
		}
		return plain(atom)
	}
	known := len(m.series)
	kind, args, _ := call.Call()
	s := &summary{name: call.String(), kind: kind}
	s.x, err = m.find(args[0], scope)
	if err != nil {
		return err
	}
	s.y = s.x
	switch kind {
	case "cor":
		s.y, err = m.find(args[1], scope)
	case "quantile":
		s.p, err = args[1].Number(keys.Scope(k))
	case "min", "median", "max":
		s.kind, s.p = "quantile", map[string]float64{"median": 0.5, "max": 1}[kind]
	}
	if err != nil {
		m.series = m.series[:known]
		return err
	}
	m.summaries = append(m.summaries, s)
	return nil
}

func (m *statistic) find(f expr.Formula, scope expr.Scope) (*series, error) {
	if i := slices.IndexFunc(m.series, func(s *series) bool { return s.text == f.String() }); i >= 0 {
		return m.series[i], nil
	}
	node, err := f.Build(scope)
	if err != nil {
		return nil, err
	}
	s := &series{text: f.String(), node: node}
	if !slices.Contains(m.Columns, node) {
		s.size = m.sizeOf(f, scope)
	}
	m.series = append(m.series, s)
	return s, nil
}

func (m *statistic) Parameters() (names []string) {
	for _, s := range m.summaries {
		names = append(names, s.name)
	}
	return names
}

// Fit leaves NaN for a summary that the sample does not define, so that only its own targets fail.
// It returns an error if that is so for all.
func (m *statistic) Fit(params []float64, sample *dgp.Sample) error {
	m.Load(sample, m.program)
	for i, s := range m.series {
		s.load(m.program, 2*i, m.Rows)
	}
	m.loadGenerals()
	var first error
	failures := 0
	for i, s := range m.summaries {
		var err error
		s.last, err = s.estimate()
		params[i] = s.last
		if err != nil {
			first = cmp.Or(first, err)
			failures++
		}
	}
	if failures < len(m.summaries) {
		return nil
	}
	return first
}

func (s *summary) estimate() (float64, error) {
	if s.general != nil {
		return s.general.estimate(s.name)
	}
	for _, x := range [...]*series{s.x, s.y} {
		if x.err != nil {
			return math.NaN(), fmt.Errorf("%w: %s", x.err, x.text)
		}
	}
	if s.kind == "quantile" {
		return reduce.Interpolate(s.p, len(s.x.values), s.x.nth), nil
	}
	s.x.centre()
	s.y.centre()
	s.cross = s.x.squares
	if s.y != s.x {
		s.cross = centredProduct(s.x.deviations, s.y.deviations)
		if leastsq.OutOfRange(s.x.squares) || leastsq.OutOfRange(s.y.squares) {
			return math.NaN(), leastsq.ErrRange
		}
	}
	return s.value(float64(len(s.x.values)), s.x.mean, s.x.squares, s.y.squares, s.cross), nil
}

// value has the divisor n − 1 in a variance.
func (s *summary) value(n, mean, xx, yy, xy float64) float64 {
	switch s.kind {
	case "mean":
		return mean
	case "var":
		return xx / (n - 1)
	case "sd":
		return math.Sqrt(xx / (n - 1))
	}
	return max(-1, min(xy/math.Sqrt(xx*yy), 1))
}

// Variance makes the model a [Variancer].
func (m *statistic) Variance(weights []float64) float64 { return m.variance.VarianceOf(weights) }

// LeaveOut takes a row out of the sums, so a whole jackknife is linear in n.
func (m *statistic) LeaveOut(params []float64, row int) {
	n := float64(m.Rows)
	for i, s := range m.summaries {
		switch {
		case s.x.err != nil || s.y.err != nil:
			params[i] = math.NaN()
		case s.kind == "quantile":
			params[i] = reduce.Interpolate(s.p, m.Rows-1, func(rank int) float64 { return s.x.nthWithout(rank, row) })
		case s.x.dominatedBy(row) || s.y.dominatedBy(row):
			x, y := s.x.without(&m.rest[0], row), s.y.without(&m.rest[1], row)
			params[i] = s.value(n-1, x.mean, x.squares, y.squares, centredProduct(x.deviations, y.deviations))
		default:
			a, b, c := s.x.deviations[row], s.y.deviations[row], -n/(n-1)
			xx, yy := math.FMA(c*a, a, s.x.squares), math.FMA(c*b, b, s.y.squares)
			params[i] = s.value(n-1, s.x.mean-a/(n-1), xx, yy, math.FMA(c*a, b, s.cross))
		}
	}
}
