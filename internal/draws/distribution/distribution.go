// Package distribution has the distributions that a spec can name, such as "t(5)": their draws, moments and
// quantiles. The processes, the parametric scheme and the likelihood model use it. To add one,
// define and list it in families.go.
package distribution

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"mcrun/dgp/stream"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/support/suggest"
)

// A Family is a distribution with up to two arguments, a and b.
type Family struct {
	usage string
	// names are the arguments', as [expr.Formula.Arguments] takes them. A third stands for one of the others.
	names []string
	// instead turns the third into that one, and gives its position.
	instead func(a, third node) (position int, value node)
	// byMoments is the arguments that fit a column $, as sample expressions.
	byMoments  string
	likelihood *Likelihood
	// restart, if set, must come before each sample's draws.
	restart  func()
	defaults []float64 // one for each argument; NaN where it must be given
	valid    func(a, b float64) bool
	draw     func(r *stream.Stream, a, b float64) float64
	moments  func(a, b float64) (mean, variance float64)
	quantile func(p, a, b float64) float64
	// formula is draw again, if that takes one number from the stream.
	formula *formula
	// prepare, if set, is draw with what depends only on the arguments done once.
	prepare func(a, b float64) func(r *stream.Stream) float64
}

// Known reports whether a family has this name.
func Known(name string) bool { return families[name] != nil }

// Names lists the families.
func Names() []string { return slices.Sorted(maps.Keys(families)) }

// Named returns the name of a call, or a bare name, in lower case.
func Named(f expr.Formula) string {
	name, _, isCall := f.Call()
	if !isCall {
		name, _ = f.Name()
	}
	return strings.ToLower(name)
}

// OfFormulas lists the draws that only a formula process makes.
var OfFormulas = []string{"assign", "categorical", "mvnormal"}

// ParseFamily reads a call such as t(5), or a bare name, and returns two arguments.
func ParseFamily(f expr.Formula, scope expr.Scope) (*Family, []*expr.Node, error) {
	name := Named(f)
	family := families[name]
	if slices.Contains(OfFormulas, name) {
		return nil, nil, f.Fail("only an equation of a formula process can draw from " + name)
	} else if family == nil {
		return nil, nil, f.Fail("unknown distribution" + suggest.Expected(name, Names()))
	}
	if _, given, _ := f.Call(); len(given) > len(family.defaults) {
		return nil, nil, f.Fail("expected " + family.usage)
	}
	args, err := family.arguments(f, scope)
	if err != nil {
		return nil, nil, err
	}
	a, knownA := args[0].Constant()
	b, knownB := args[1].Constant()
	if knownA && knownB && !family.Accepts(a, b) || math.IsNaN(a) || math.IsNaN(b) {
		return nil, nil, f.Fail("expected " + family.usage)
	}
	return family, args, nil
}

func (f *Family) arguments(call expr.Formula, scope expr.Scope) (args []node, err error) {
	count := len(f.defaults)
	given, err := call.Arguments(slices.Concat(f.names[:count], []string{"*"}, f.names[count:])...)
	if err != nil {
		return nil, err
	}
	args = []node{expr.Zero, expr.Zero}
	for i, argument := range given {
		var x node
		if argument != nil {
			var mistake error
			x, mistake = argument.Build(scope)
			err = expr.Join(err, mistake)
		}
		switch {
		case i < count:
			args[i] = cmp.Or(x, expr.Const(f.defaults[i]))
		case x != nil && err == nil:
			position, value := f.instead(args[0], x)
			if given[position] != nil {
				return nil, argument.Fail(fmt.Sprintf("give %s or %s, not both", f.names[position], f.names[i]))
			}
			args[position] = value
		}
	}
	return args, err
}

// ByMoments returns a call that fits the named family to a column by its moments, or "" if it has none.
func ByMoments(name, column string) string {
	if !Known(name) || families[name].byMoments == "" {
		return ""
	}
	return name + "(" + strings.ReplaceAll(families[name].byMoments, "$", "`"+column+"`") + ")"
}

// Restart comes before each sample's draws.
func (f *Family) Restart() {
	if f.restart != nil {
		f.restart()
	}
}

// Accepts reports whether the arguments are finite and in range.
func (f *Family) Accepts(a, b float64) bool {
	return math.Abs(a) <= math.MaxFloat64 && math.Abs(b) <= math.MaxFloat64 && f.valid(a, b)
}

// Draw returns a draw, for arguments that the family accepts.
func (f *Family) Draw(r *stream.Stream, a, b float64) float64 { return f.draw(r, a, b) }

// A Distribution is a family with its arguments.
type Distribution struct {
	family *Family
	a, b   float64
}

// Read returns the distribution that a key names. It is the standard normal if the key is absent or mistaken.
func Read(k keys.Keys, key string) Distribution {
	d, err := parse(k.Text(key, "normal"), keys.Scope(k))
	if err != nil {
		k.Fail(key, err.Error())
		return Distribution{family: normal, a: 0, b: 1}
	}
	return d
}

func parse(text string, scope expr.Scope) (Distribution, error) {
	f, err := expr.Parse(text)
	if err != nil {
		return Distribution{}, err
	}
	family, args, err := ParseFamily(f, scope)
	if err != nil {
		return Distribution{}, err
	}
	a, _ := args[0].Constant()
	b, _ := args[1].Constant()
	return Distribution{family: family, a: a, b: b}, nil
}

// Draw returns a draw.
func (d *Distribution) Draw(r *stream.Stream) float64 { return d.family.draw(r, d.a, d.b) }

// Moments returns NaN for one that does not exist.
func (d *Distribution) Moments() (mean, variance float64) { return d.family.moments(d.a, d.b) }

// Quantile returns the least x with F(x) ≥ p, or for p = 0 the start of the support.
func (d *Distribution) Quantile(p float64) float64 { return d.family.quantile(p, d.a, d.b) }
