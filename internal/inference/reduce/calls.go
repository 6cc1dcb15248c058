package reduce

import (
	"fmt"
	"math"

	"mcrun/internal/numeric/expr"
)

var nan = expr.Const(math.NaN())

var reductionNames = []string{"sum", "mean", "var", "sd", "median", "quantile", "min", "max", "cor", "cov", "length"}

// arity has the number of arguments of each function of whole columns.
var arity = map[string]int{
	"sum": 1, "mean": 1, "var": 1, "sd": 1, "median": 1, "quantile": 2, "min": 1, "max": 1, "cor": 2, "cov": 2,
	"length": 1, "diff": 1, "cumsum": 1, "rank": 1, "I": 1,
}

// call gives no node for a function that it does not know.
func (l *Language) call(atom expr.Formula) (value, error) {
	function, args, _ := atom.Call()
	if arity[function] == 0 {
		return value{}, nil
	}
	if len(args) != arity[function] {
		return value{}, atom.Fail(fmt.Sprintf("%s takes %d argument(s)", function, arity[function]))
	}
	x, err := l.build(args[0])
	var y value
	if len(args) == 2 {
		var second error
		y, second = l.build(args[1])
		err = expr.Join(err, second)
	}
	if err != nil {
		return value{}, err
	}
	switch function {
	case "I":
		return x, nil
	case "diff":
		before := l.lag(x, args[0], 1)
		before.node = x.node.Sub(before.node)
		return before, nil
	case "cumsum":
		l.Ordered = true
		x.node = cumsum.Of(x.node, x.exists())
		return x, nil
	case "rank":
		x.node = l.function("rank", newRank).Of(x.node, x.exists())
		return x, nil
	case "quantile":
		p, constant := y.node.Constant()
		if y.node.ByRow() || constant && !(p >= 0 && p <= 1) {
			return value{}, args[1].Fail("expected a share from 0 to 1")
		}
		return value{node: l.quantile(x, y.node)}, nil
	case "min", "median", "max":
		share := map[string]float64{"median": 0.5, "max": 1}[function]
		return value{node: l.quantile(x, expr.Const(share))}, nil
	case "sum", "length":
		l.Totals = true
	case "cor", "cov":
		err = x.meet(y.extent, args[1])
	}
	return value{node: l.over(x.extent).reduce(function, x.node, y.node)}, err
}

// rows are those that a reduction runs over.
type rows struct{ exists, count node }

func (l *Language) over(e extent) rows {
	r := rows{exists: e.exists(), count: l.Rows}
	if e.chosen != nil {
		r.count = expr.Dot(r.only(expr.One), expr.One)
	} else if e.skipped > 0 {
		r.count = l.Rows.Sub(expr.Const(float64(e.skipped))).AtLeast(expr.Zero)
	}
	return r
}

// only returns x, with zero in the other rows.
func (r rows) only(x node) node {
	if r.exists.Is(1) {
		return x
	}
	return r.exists.If(x, expr.Zero)
}

func (r rows) reduce(function string, x, y node) node {
	switch function {
	case "length":
		return r.count
	case "sum":
		return r.sum(x)
	case "mean":
		return r.mean(x)
	case "var":
		return r.variance(x)
	case "sd":
		return r.variance(x).Sqrt()
	case "cov":
		return r.products(x, y).Div(r.freedom())
	}
	lengths := r.products(x, x).Sqrt().Mul(r.products(y, y).Sqrt()).Above(expr.Zero)
	return r.products(x, y).Div(lengths).AtMost(expr.One).AtLeast(expr.Const(-1))
}

func (r rows) sum(x node) node {
	if !x.ByRow() {
		return r.count.Mul(x)
	}
	return expr.Dot(r.only(x), expr.One)
}

func (r rows) mean(x node) node { return r.sum(x).Div(r.count) }

func (r rows) freedom() node { return r.count.Sub(expr.One).Above(expr.Zero) }

func (r rows) variance(x node) node { return r.products(x, x).AtLeast(expr.Zero).Div(r.freedom()) }

// products returns Σ(x − x̄)(y − ȳ). Its last term takes out what the rounding of the means has added.
func (r rows) products(x, y node) node {
	if !x.ByRow() || !y.ByRow() {
		return expr.Zero
	}
	a := r.only(x.Sub(r.mean(x)))
	b := a
	if y != x {
		b = r.only(y.Sub(r.mean(y)))
	}
	return expr.Dot(a, b).SubMul(expr.Dot(a, expr.One), expr.Dot(b, expr.One).Div(r.count))
}

// quantile takes the two order statistics about a share that varies with the sample from the sorted rows.
func (l *Language) quantile(x value, share node) node {
	exists := x.exists()
	if p, constant := share.Constant(); constant {
		return l.function(fmt.Sprint("quantile ", p), func() expr.OverRows { return Quantile(p) }).Of(x.node, exists)
	}
	count := expr.Dot(exists.If(expr.One, expr.Zero), expr.One)
	distance := cumsum.Of(expr.One, exists).Sub(expr.One).SubMul(share, count.Sub(expr.One))
	weight := exists.If(expr.One.Sub(distance.Abs()).AtLeast(expr.Zero), expr.Zero)
	quantile := expr.Dot(weight.If(newSort().Of(x.node, exists), expr.Zero), weight)
	return share.Less(expr.Zero).Add(expr.One.Less(share)).If(nan, count.If(quantile, nan))
}
