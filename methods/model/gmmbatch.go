package model

import (
	"slices"

	"mcrun/internal/expr"
	"mcrun/methods/internal/symbolic"
)

func (m *gmm) Linear() bool { return !expr.Depends(slices.Concat(m.d...), m.params) }

// Looped says that nonlinear moments are bootstrapped one sample at a time.
func (m *gmm) Looped() bool { return !m.Linear() }

// Artificial says that the fitted sample has an artificial regression, with the weight held fixed.
func (*gmm) Artificial() {}

// Moments returns the moments of the source's samples at theta. If expand is set
// and they are linear, they are written about the source's parameters, so that their rows do not depend on theta.
func (m *gmm) Moments(source symbolic.Source, theta []*expr.Node, expand bool) symbolic.Moments {
	about := theta
	if expand = expand && m.Linear(); expand {
		about = source.Params
	}
	rows := expr.Substitute(slices.Concat(m.g, slices.Concat(m.d...)), m.params, about)
	for i := 0; source.Resampled && i < len(rows); i++ {
		rows[i] = rows[i].Resample()
	}
	all := symbolic.Moments{N: source.Rows, D: make([][]symbolic.Form, len(m.g))}
	for i, g := range rows[:len(m.g)] {
		form := symbolic.Single(g)
		for j, d := range rows[len(m.g)+i*len(theta):][:len(theta)] {
			if all.D[i] = append(all.D[i], symbolic.Single(d)); expand {
				form.Coefs, form.Rows = append(form.Coefs, theta[j].Sub(about[j])), append(form.Rows, d)
			}
		}
		all.G = append(all.G, form)
	}
	return all
}

func (m *gmm) Solver(source symbolic.Source) symbolic.Solver {
	at := func(theta []*expr.Node) symbolic.Moments {
		all := m.Moments(source, theta, true)
		if source.Resampled && !source.Uncentred {
			all.Offset = expr.Each(m.means, expr.Scalar)
		}
		return all
	}
	if !source.Resampled {
		weight := symbolic.FromLower(m.factor, len(m.g))
		return func(theta []*expr.Node) symbolic.Solution {
			all := at(theta)
			s := all.Regress(weight, func([]*expr.Node) symbolic.Moments { return all })
			s.Varies = true
			return s
		}
	}
	return func(theta []*expr.Node) symbolic.Solution {
		after := func(step []*expr.Node) symbolic.Moments { return at(symbolic.Advance(theta, step, nil, nil)) }
		spread := symbolic.Identity(len(m.g))
		if m.weight != "identity" && m.instruments != nil {
			z := slices.Clone(m.instruments)
			for i := range z {
				z[i] = z[i].Resample()
			}
			spread = crossMeans(z, source.Rows)
		}
		weight, _ := symbolic.Semidefinite(spread)
		s := at(theta).Regress(weight, after)
		if m.Efficient() {
			weight, _ = symbolic.Semidefinite(after(s.Step).Covariance())
			s = at(theta).Regress(weight, after)
		}
		return s
	}
}
