package methods

import (
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/numeric/purpose"
)

func init() {
	setup.AddMethod("sup-t", "the narrowest band of its shape that holds jointly: plug-in, or by a bootstrap", newSupT)
}

// supT is the plug-in band of Montiel Olea and Plagborg-Møller (2019): θ̂ⱼ ± c·seⱼ, where c is a quantile of
// max |Zⱼ| for a normal vector with the estimates' correlations. It is found by simulation.
type supT struct {
	fit         *fit.Fit
	bands       [][]int
	tails       interval.Tails
	replication *boot.Replication
	draws       int

	// What is known of the band last asked for.
	turn, first int
	maxima      *boot.Draws
	err         error

	normals, z, greatest []float64
}

func newSupT(k keys.Keys, s *setup.Setup) interval.Method {
	if k.Has("resample") {
		return newBootstrapSupT(k, s)
	}
	m := &supT{fit: s.StudentisedFit(), bands: s.Bands(), tails: interval.ReadTails(k), replication: s.Replication()}
	m.draws = 9_999
	if s.OnData() {
		m.draws = 999_999
	}
	if s.Fit.Sandwich() == nil {
		s.NeedCovariances("kind")
	}
	s.WarnFewTerms(`"bonferroni" takes critical = "t"`)
	m.draws = k.Int("draws", m.draws, 99, setup.MaxDraws)
	if slices.ContainsFunc(s.Fit.Targets.All(), s.Fit.Targets.StatesStdErr) {
		s.Refuse("kind", `the key "se" gives no covariances, which the plug-in band needs; give it a resample`)
	}
	return m
}

func (m *supT) Interval(dst *interval.Interval, target int, level float64) error {
	band := m.bands[target]
	if m.turn != m.fit.Turn || m.first != band[0] {
		m.turn, m.first = m.fit.Turn, band[0]
		m.err = m.simulate(band)
	}
	if m.err != nil {
		return m.err
	}
	return reflectBy(dst, m.maxima, m.tails, level)
}

// reflectBy takes as the critical value a quantile of the greatest t statistics.
func reflectBy(dst *interval.Interval, maxima *boot.Draws, tails interval.Tails, level float64) error {
	high := (&boot.Quantiles{Draws: maxima}).Quantile(level)
	if math.IsNaN(high) {
		return boot.ErrTooFew
	}
	low := -high
	if tails == interval.LowerOnly {
		low = math.Inf(-1)
	}
	if tails == interval.UpperOnly {
		high = math.Inf(1)
	}
	dst.Reflect(dst.Estimate, dst.StdErr, low, high)
	return nil
}

// simulate draws the maxima, a block at a time.
func (m *supT) simulate(band []int) error {
	const block = 256
	factor, err := m.fit.CorrelationFactor(band)
	if err != nil {
		return err
	}
	m.normals, m.z = linalg.Resize(m.normals, factor.Columns*block), linalg.Resize(m.z, factor.Rows*block)
	m.greatest = linalg.Resize(m.greatest, kernel.RoundUp(m.draws, block))
	linalg.Fill(m.greatest, -math.MaxFloat64)
	counter := purpose.Band.Counter(m.replication.Seed, m.replication.Number)
	z := kernel.ByRows(m.z, factor.Rows, block, block)
	for greatest := range slices.Chunk(m.greatest, block) {
		kernel.Normals(m.normals, counter, 1)
		counter.Lane += kernel.Lanes
		clear(m.z)
		kernel.AddProduct(z, factor, kernel.ByRows(m.normals, factor.Columns, block, block))
		if !m.tails.OneSided() {
			kernel.Apply(constants.Abs, m.z, m.z, m.z, m.z)
		}
		for j := range z.Rows {
			kernel.Apply(constants.Max, greatest, greatest, z.Row(j), greatest)
		}
	}
	m.maxima = boot.DrawsOf(m.greatest[:m.draws])
	return nil
}
