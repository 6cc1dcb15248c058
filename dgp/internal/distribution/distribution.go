// Package distribution has the distributions that a spec can name, such as "t(5)": their draws, moments and
// quantiles. The processes of package dgp use it. To add one, define and list it in families.go.
package distribution

import (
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
	usage    string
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

// ParseFamily reads a call such as t(5), or a bare name, and returns two arguments.
func ParseFamily(f expr.Formula, scope expr.Scope) (*Family, []*expr.Node, error) {
	name, given, isCall := f.Call()
	if !isCall {
		name, _ = f.Name()
	}
	family := families[strings.ToLower(name)]
	if family == nil {
		return nil, nil, f.Fail("unknown distribution" + suggest.Expected(name, slices.Sorted(maps.Keys(families))))
	}
	args := []*expr.Node{expr.Zero, expr.Zero}
	for i, fallback := range family.defaults {
		if i >= len(given) {
			args[i] = expr.Const(fallback)
			continue
		}
		arg, err := given[i].Build(scope)
		if err != nil {
			return nil, nil, err
		}
		args[i] = arg
	}
	a, knownA := args[0].Constant()
	b, knownB := args[1].Constant()
	if len(given) > len(family.defaults) || knownA && knownB && !family.Accepts(a, b) {
		return nil, nil, f.Fail("expected " + family.usage)
	}
	return family, args, nil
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
