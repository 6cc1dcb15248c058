package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A distributionFunction is one of R's, with its arguments' names. They reach build in that order, and nil if absent.
type distributionFunction struct {
	parameters []string
	required   int
	build      func(a []*Node, lower bool) *Node
}

var distributionFunctions map[string]distributionFunction

func init() {
	distributionFunctions = map[string]distributionFunction{
		"dnorm": {[]string{"x", "mean", "sd"}, 1, func(a []*Node, _ bool) *Node {
			return standardised(a).Apply("dnorm").Div(positive(a[2]))
		}},
	}
	define := func(name, parameters string, required int, p, q func(a []*Node, lower bool) *Node) {
		rest := strings.Fields(parameters)
		distributionFunctions["p"+name] = distributionFunction{append([]string{"q|x"}, rest...), 1 + required, p}
		distributionFunctions["q"+name] = distributionFunction{append([]string{"p"}, rest...), 1 + required, q}
	}
	define("norm", "mean sd", 0,
		func(a []*Node, lower bool) *Node { return signed(standardised(a), lower).Apply("pnorm") },
		func(a []*Node, lower bool) *Node { return located(signed(a[0].Apply("qnorm"), lower), a) })
	define("logis", "location scale", 0,
		func(a []*Node, lower bool) *Node { return signed(standardised(a), lower).Apply("logistic") },
		func(a []*Node, lower bool) *Node { return located(signed(composites["logit"](a[0]), lower), a) })
	define("t", "df", 1,
		func(a []*Node, lower bool) *Node { return student.p(lower, a[0], a[1]) },
		func(a []*Node, lower bool) *Node { return student.q(lower, a[0], a[1]) })
	half := Const(0.5)
	define("chisq", "df", 1,
		func(a []*Node, lower bool) *Node { return gamma.p(lower, a[0].Mul(half), a[1].Mul(half)) },
		func(a []*Node, lower bool) *Node { return gamma.q(lower, a[0], a[1].Mul(half)).Mul(Const(2)) })
	define("gamma", "shape rate * scale", 1,
		func(a []*Node, lower bool) *Node { return gamma.p(lower, a[0].Mul(rateOf(a)), a[1]) },
		func(a []*Node, lower bool) *Node { return gamma.q(lower, a[0], a[1]).Div(rateOf(a)) })
	define("f", "df1 df2", 2,
		func(a []*Node, lower bool) *Node {
			if a[2].Is(math.Inf(1)) { // χ²/df1
				return gamma.p(lower, a[0].Mul(a[1]).Mul(half), a[1].Mul(half))
			}
			return odds.p(lower, a[0].Mul(a[1]).Div(a[2]), a[1].Mul(half), a[2].Mul(half))
		},
		func(a []*Node, lower bool) *Node {
			if a[2].Is(math.Inf(1)) {
				return gamma.q(lower, a[0], a[1].Mul(half)).Mul(Const(2)).Div(a[1])
			}
			return odds.q(lower, a[0], a[1].Mul(half), a[2].Mul(half)).Mul(a[2]).Div(a[1])
		})
	for name, d := range map[string]struct {
		*family
		parameters string
	}{"beta": {beta, "shape1 shape2"}, "binom": {binomial, "size prob"}, "pois": {poisson, "lambda"}} {
		define(name, d.parameters, len(strings.Fields(d.parameters)),
			func(a []*Node, lower bool) *Node { return d.p(lower, a...) },
			func(a []*Node, lower bool) *Node { return d.q(lower, a...) })
	}
}

// positive is NaN for a scale that is not.
func positive(scale *Node) *Node {
	if scale == nil {
		return One
	}
	return scale.Above(Zero)
}

func standardised(a []*Node) *Node { return a[0].Sub(cmp.Or(a[1], Zero)).Div(positive(a[2])) }

func located(z *Node, a []*Node) *Node { return cmp.Or(a[1], Zero).Add(z.Mul(positive(a[2]))) }

func rateOf(a []*Node) *Node { return positive(a[2]).Div(positive(a[3])) }

func signed(x *Node, lower bool) *Node {
	if lower {
		return x
	}
	return x.Neg()
}

// Distribution applies one of R's functions, such as "qgamma", to the lower tail.
func Distribution(name string, args ...*Node) *Node {
	all := make([]*Node, 4)
	copy(all, args)
	d := distributionFunctions[name]
	return d.build(all[:min(len(d.parameters), len(all))], true)
}

func (f Formula) buildDistribution(s Scope) (*Node, error) {
	name, _ := f.written()
	d := distributionFunctions[name]
	parameters := slices.Clone(d.parameters)
	if !slices.Contains(parameters, "*") {
		parameters = append(parameters, "*")
	}
	if name != "dnorm" {
		parameters = append(parameters, "lower.tail|lower_tail")
	}
	args, err := f.Arguments(parameters...)
	if err != nil {
		return nil, err
	}
	lower := true
	if name != "dnorm" {
		lower, err = readFlag(args[len(args)-1])
		args = args[:len(args)-1]
	}
	nodes := make([]*Node, len(args))
	for i, a := range args {
		if a != nil {
			var mistake error
			nodes[i], mistake = a.Build(s)
			err = Join(err, mistake)
		} else if i < d.required {
			needed := strings.ReplaceAll(strings.Join(d.parameters[:d.required], ", "), "|x", "")
			err = Join(err, f.Fail(fmt.Sprintf("expected %s(%s)", name, needed)))
		}
	}
	if err == nil && len(nodes) == 4 && nodes[2] != nil && nodes[3] != nil {
		err = f.Fail("give rate or scale, not both")
	}
	if err != nil {
		return nil, err
	}
	return d.build(nodes, lower), nil
}

// readFlag is true by default.
func readFlag(f *Formula) (bool, error) {
	if f == nil {
		return true, nil
	}
	switch strings.ToLower(f.String()) {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, f.Fail("expected true or false")
}
