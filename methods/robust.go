package methods

import (
	"math"

	"mcrun/dgp"
	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

func init() {
	for statistic, summary := range map[boot.Statistic]string{
		boot.AR: "the moments' distance from zero at the null", boot.KLM: "Kleibergen's score test",
		boot.CLR: "the conditional likelihood ratio test",
	} {
		testKinds.Add(string(statistic), summary+"; robust to weak instruments", func(k dgp.Keys, s *Setup) test {
			return newRobustTest(k, s, statistic)
		})
		regions[string(statistic)] = func(k dgp.Keys, s *Setup) Method { return newRobustSet(k, s, statistic) }
	}
}

// A robustTest is of all a GMM model's parameters. It needs no estimate. The statistics are in
// internal/symbolic/robust.go.
type robustTest struct {
	asymptotic
	statistic boot.Statistic
	null      *boot.Null // nil if the test is asymptotic
	theta     []float64
	program   *expr.Program // the statistic, the moments' rank and the rank statistic
}

func newRobustTest(k dgp.Keys, s *Setup, statistic boot.Statistic) test {
	return &robustTest{asymptotic: asymptotic{of: s.momentFit()}, statistic: statistic,
		null: s.momentBootstrap(statistic)}
}

func (*robustTest) about() subject { return allParameters }

// robustOutputs conditions only where the statistic does, so that AR survives a Jacobian of zero.
func robustOutputs(m symbolic.Moments, statistic boot.Statistic, share float64) []*expr.Node {
	id := m.Identify(share)
	t := m.Test(id)
	if statistic != boot.CLR {
		id.Strength = expr.Zero
	}
	return []*expr.Node{statistic.Of(t), t.Rank, id.Strength}
}

func (m *robustTest) decide(dst *decision, _ int, nulls []float64, level float64) error {
	if m.program == nil {
		m.theta = make([]float64, len(nulls))
		moments := m.of.Moments.At(symbolic.Source{Rows: expr.Scalar(&m.of.Rows)},
			expr.Each(m.theta, expr.Scalar), false)
		m.program = expr.Compile(robustOutputs(moments, m.statistic, symbolic.TestShare)...)
	}
	copy(m.theta, nulls)
	m.program.Load(m.of.Sample.Rows())
	rank, strength, k := m.program.Scalar(1), m.program.Scalar(2), identified(m.of)
	dst.statistic = m.program.Scalar(0)
	if !fit.Finite(dst.statistic+strength) || rank == 0 || m.statistic != boot.AR && rank < k {
		return errSingular
	}
	if rank < float64(m.of.Moments.Conditions()) {
		dst.Warn(singularMoments)
	}
	switch {
	case m.null != nil:
		return dst.compareMoments(m.null, nulls, level)
	case m.statistic == boot.AR:
		m.compareChiSquare(dst, rank, level)
	case m.statistic == boot.KLM:
		m.compareChiSquare(dst, k, level)
	default:
		dst.p = conditionalPValue(dst.statistic, strength, k, rank)
	}
	return nil
}

// identified counts the parameters that the others cannot make up for.
func identified(f *fit.Fit) float64 { return float64(f.Regressors()) }

const singularMoments = "the moments' covariance is singular, so its generalised inverse and its rank were used"

func (d *decision) compareMoments(null *boot.Null, params []float64, level float64) error {
	draws, err := d.use(null.Whole(params))
	if err != nil {
		return err
	} else if null.Uncentred() {
		d.Warn("the moments were not recentred, so this bootstrap is wrong")
	}
	return d.compare(draws, nil, lowerOnly, level)
}

// conditionalPValue is P(CLR ≥ c) given the rank statistic r, with k parameters and so many moments.
//
// CLR ≥ c exactly when AR ≥ c(c + r)/(c + r·sin²φ), with sin²φ = KLM/AR. AR is χ², and independent
// of φ, whose density is proportional to sin^(k−1)·cos^(moments−k−1). The integral is Simpson's, in √φ.
func conditionalPValue(c, r, k, moments float64) float64 {
	if moments == k || c <= 0 {
		_, p := fmath.Gamma(c/2, k/2)
		return p
	}
	const pieces = 96
	var sum, total float64
	for i := 1; i <= pieces; i++ {
		u := float64(i) / pieces
		sin, cos := fmath.Sincos(math.Pi / 2 * u * u)
		weight := float64(u * fmath.Pow(sin, k-1) * fmath.Pow(max(cos, 0), moments-k-1) * float64(2+i%2*2-i/pieces))
		_, p := fmath.Gamma(c*(c+r)/math.FMA(r*sin, sin, c)/2, moments/2)
		sum, total = math.FMA(weight, p, sum), total+weight
	}
	return sum / total
}
