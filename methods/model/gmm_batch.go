package model

import (
	"slices"

	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
)

// At returns the moments of the source's samples at theta. If expand is set
// and they are linear, they are written about the source's parameters, so that their rows do not depend on theta.
func (m *gmm) At(source symbolic.Source, theta []*expr.Node, expand bool) symbolic.Moments {
	expand = expand && m.linear
	about := theta
	if expand {
		about = source.Params
	}
	n := expr.Scalar(&m.n)
	if !source.Resampled {
		n = source.Rows
	}
	all := symbolic.Moments{N: source.Rows, OfMoments: m.ofMoments.nodes(), OfParams: m.ofParams.nodes()}
	var forms []symbolic.Form
	for _, x := range expr.Substitute(slices.Concat(m.g, slices.Concat(m.d...)), m.params, about) {
		if expr.Depends([]*expr.Node{x}, m.Columns) {
			forms = append(forms, symbolic.Centred(x, n, source))
		} else {
			forms = append(forms, symbolic.Form{Mean: x})
		}
	}
	all.G = forms[:len(m.g)]
	all.D = slices.Collect(slices.Chunk(forms[len(m.g):], len(theta)))
	if expand {
		return all.Moved(symbolic.Apply(m.ofParams.r, symbolic.Source{Params: theta}.Gap(about)))
	}
	return all
}

func (b *basis) nodes() symbolic.Combinations {
	return symbolic.Combinations{R: b.r, Inverse: b.mix, Kept: b.keeps}
}

// Solver gives NaN for a sample of drawn rows that lacks a moment or a parameter, and Fit then takes that sample.
func (m *gmm) Solver(source symbolic.Source) symbolic.Solver {
	size := len(m.g)
	if !source.Resampled {
		weight := symbolic.FromLower(m.held, size)
		return func(theta []*expr.Node) symbolic.Solution {
			s := m.At(source, theta, true).Regress(weight, m.variance, false)
			s.Varies = true
			return s
		}
	}
	return func(theta []*expr.Node) symbolic.Solution {
		all := m.At(source, theta, true)
		if !source.Uncentred {
			all.Offset = expr.Each(m.means, expr.Scalar)
		}
		weight := symbolic.FromLower(m.first, size)
		if m.twoStage() {
			weight = all.Weight(m.crossMeans(source.Rows))
		}
		if m.reweights() {
			weight = all.Weight(all.Moved(all.Step(weight)).Covariance())
		}
		return all.Regress(weight, m.variance, true)
	}
}

// crossMeans returns Z′Z/n for drawn rows.
func (m *gmm) crossMeans(n *expr.Node) [][]*expr.Node {
	c := symbolic.Zeros(len(m.z), len(m.z))
	for i, a := range m.z {
		for j, b := range m.z[:i+1] {
			c[i][j] = a.Mul(b)
			if expr.Depends([]*expr.Node{a, b}, m.Columns) {
				c[i][j] = expr.Dot(a.Resample(), b.Resample()).Div(n)
			}
			c[j][i] = c[i][j]
		}
	}
	return c
}
