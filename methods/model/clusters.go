package model

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/linalg"
)

// clusters numbers the groups of a sample from 0, in order of appearance.
type clusters struct {
	column int
	of     []int // for each row
	count  int
	codes  map[float64]int
}

func (c *clusters) read(labels []float64) {
	if c.of = linalg.Resize(c.of, len(labels)); c.codes == nil {
		c.codes = map[float64]int{}
	}
	clear(c.codes)
	for t, label := range labels {
		if t > 0 && label == labels[t-1] {
			c.of[t] = c.of[t-1]
			continue
		}
		code, known := c.codes[label]
		if !known {
			code = len(c.codes)
			c.codes[label] = code
		}
		c.of[t] = code
	}
	c.count = len(c.codes)
}

// sum sets each cluster's entry of dst to the sum of a·b over its rows. The rest of dst, which has a place for every row, is zero.
func (c *clusters) sum(dst *[]float64, a, b []float64) {
	*dst = linalg.Resize(*dst, len(c.of))
	sums := *dst
	clear(sums)
	for t, g := range c.of {
		sums[g] = math.FMA(a[t], b[t], sums[g])
	}
}

// clusteredOLS keeps the sums of each cluster, which are all that a cluster bootstrap needs.
type clusteredOLS struct {
	*ols
	cross       [][]float64 // qᵢ′qⱼ at [i·k + j], for i ≤ j
	own         symbolic.GroupSums
	ones, sizes []float64
	count       float64
}

func (m *clusteredOLS) Fit(params []float64, s *dgp.Sample) error {
	labels := s.Column(relabelled)
	if labels == nil {
		labels = s.Columns[m.clusters.column]
	}
	m.clusters.read(labels[s.Lags:])
	if err := m.ols.Fit(params, s); err != nil {
		return err
	}
	m.ones, m.count = linalg.Resize(m.ones, s.Rows()), float64(m.clusters.count)
	linalg.Fill(m.ones, 1)
	m.clusters.sum(&m.sizes, m.ones, m.ones)
	m.SumGroups(&m.own, m.residuals[0])
	for i, q := range m.qr.Q {
		for j := i; j < len(params); j++ {
			m.clusters.sum(&m.cross[i*len(params)+j], q, m.qr.Q[j])
		}
	}
	return nil
}

func (m *clusteredOLS) Clusters() (of []int, count int) { return m.clusters.of, m.clusters.count }

func (m *clusteredOLS) Relabel(s *dgp.Sample) []float64 { return addedColumn(s, relabelled) }

// SumGroups finds each cluster's Q′u and u′u.
func (m *clusteredOLS) SumGroups(dst *symbolic.GroupSums, u []float64) {
	m.clusters.sum(&dst.YY, u, u)
	for i, q := range m.qr.Q {
		m.clusters.sum(&dst.ZY[i], q, u)
	}
}

// Solves says whether the variance can be had from a batch whose units are clusters, or rows.
func (m *clusteredOLS) Solves(byCluster bool) bool {
	return m.rule == symbolic.Classical || m.rule == symbolic.ML || (m.rule == symbolic.Cluster) == byCluster
}

func (m *clusteredOLS) Solver(source symbolic.Source) symbolic.Solver {
	observed := source.Errors == nil && !source.Resampled
	if !source.ByCluster && !(observed && m.rule == symbolic.Cluster) {
		return m.ols.Solver(source)
	}
	k, sums, weight := len(m.coef), &m.own, expr.One
	if source.Sums != nil {
		sums, weight = source.Sums, source.Errors[0]
	}
	g := &symbolic.Groups{ZZ: symbolic.Zeros(k, k), YY: source.Column(&sums.YY).Mul(weight.Mul(weight)), Count: expr.Scalar(&m.count)}
	for i := range k {
		g.ZY = append(g.ZY, source.Column(&sums.ZY[i]).Mul(weight))
		for j := i; j < k; j++ {
			g.ZZ[i][j] = source.Column(&m.cross[i*k+j])
			g.ZZ[j][i] = g.ZZ[i][j]
		}
	}
	source.Rows = expr.Dot(source.Column(&m.sizes), expr.One)
	return m.solver(symbolic.Regression{Groups: g, Basis: source.Basis(m.qr), J: symbolic.Upper(m.qr.R, k)}, source)
}
