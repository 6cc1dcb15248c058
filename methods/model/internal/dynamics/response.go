package dynamics

import (
	"cmp"
	"slices"
	"strings"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// maxHorizon is the furthest response that a target may name.
const maxHorizon = 10_000

// An impulse is the shock that a response is to.
type impulse struct {
	Shock      int
	Orthogonal bool
}

// A Response is that of a variable to a unit error or a Cholesky shock, at a horizon or summed up to it.
type Response struct {
	impulse
	Variable, Horizon int
	Cumulative        bool
}

// ParseResponse reads irf, oirf, cirf or coirf, with the arguments (variable, shock, h), or for one variable (h).
// It returns nil, nil for another atom.
func (d *Layout) ParseResponse(atom expr.Formula) (*Response, error) {
	name, args, _ := atom.Call()
	if !slices.Contains([]string{"irf", "oirf", "cirf", "coirf"}, name) {
		return nil, nil
	}
	r := &Response{Cumulative: strings.HasPrefix(name, "c")}
	r.Orthogonal = strings.HasSuffix(name, "oirf")
	var errVariable, errShock, errHorizon error
	switch {
	case len(args) == 3:
		r.Variable, errVariable = args[0].Whole(1, d.Variables)
		r.Shock, errShock = args[1].Whole(1, d.Variables)
		r.Variable, r.Shock = r.Variable-1, r.Shock-1
	case d.Variables > 1:
		return nil, atom.Fail("expected " + name + "(variable, shock, h)")
	case len(args) != 1:
		return nil, atom.Fail("expected " + name + "(h)")
	}
	r.Horizon, errHorizon = args[len(args)-1].Whole(0, maxHorizon)
	if err := cmp.Or(errVariable, errShock, errHorizon); err != nil {
		return nil, err
	}
	return r, nil
}

// Impact returns the variables' responses at the horizon 0.
func (d *Layout) Impact(r *Response, params []*expr.Node) []*expr.Node {
	if !r.Orthogonal {
		return symbolic.Identity(d.Variables)[r.Shock]
	}
	return symbolic.Cholesky(d.Variables, func(i, j int) *expr.Node { return params[d.Cov(i, j)] }).Matrix()[r.Shock]
}

// Response is an entry of Ψₕ·impact, from Ψₕ = Σ AₗΨₕ₋ₗ, or its sum over the horizons up to h.
func (d *Layout) Response(r *Response, params []*expr.Node) *expr.Node {
	if !slices.Equal(d.of, params) {
		d.of, d.paths = params, map[impulse][][]*expr.Node{}
	}
	path, order := d.paths[r.impulse], d.Order
	if d.Augmented {
		order--
	}
	if path == nil {
		path = [][]*expr.Node{slices.Concat(d.Impact(r, params), symbolic.Zeros(1, d.Variables*(order-1))[0])}
	}
	for len(path) <= r.Horizon { // each state is the last responses, newest first
		last := path[len(path)-1]
		next := make([]*expr.Node, d.Variables)
		for row := range next {
			next[row] = expr.Inner(last, params[row*d.Width()+d.FirstLag:])
		}
		path = append(path, append(next, last[:len(last)-d.Variables]...))
	}
	d.paths[r.impulse] = path
	if !r.Cumulative {
		return path[r.Horizon][r.Variable]
	}
	sum := expr.Zero
	for _, state := range path[:r.Horizon+1] {
		sum = sum.Add(state[r.Variable])
	}
	return sum
}
