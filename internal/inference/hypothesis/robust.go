package hypothesis

import (
	"math"
	"sync"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/inference/symbolic"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
)

// A robustTest is of all a GMM model's parameters. It needs no estimate. The statistics are in
// internal/inference/symbolic/robust.go.
type robustTest struct {
	interval.Asymptotic
	statistic boot.Statistic
	null      *boot.Null // nil if the test is asymptotic
	theta     []float64
	program   *expr.Program // the statistic, the moments' rank and the rank statistic
}

// NewRobust reads a test of all the parameters.
func NewRobust(k keys.Keys, s *setup.Setup, statistic boot.Statistic) interval.Test {
	if s.Fit.Instrumented != nil {
		s.Retract(setup.IgnoresVariance)
		return NewWeak(k, s, statistic)
	}
	f := s.MomentFit(statistic)
	return &robustTest{Asymptotic: interval.Asymptotic{Of: f}, statistic: statistic, null: s.MomentBootstrap(statistic)}
}

func (*robustTest) About() interval.Subject { return interval.AllParameters }

// RobustOutputs returns the statistic, the moments' rank and the rank statistic. It conditions only where the
// statistic does, so that AR survives a Jacobian of zero.
func RobustOutputs(m symbolic.Moments, statistic boot.Statistic, share float64) []*expr.Node {
	id := m.Identify(share)
	t := m.Test(id)
	if statistic != boot.CLR {
		id.Strength = expr.Zero
	}
	return []*expr.Node{statistic.Of(t), t.Rank, id.Strength}
}

func (m *robustTest) Decide(dst *interval.Decision, _ int, nulls []float64, level float64) error {
	if m.program == nil {
		m.theta = make([]float64, len(nulls))
		moments := m.Of.Moments.At(symbolic.Source{Rows: expr.Scalar(&m.Of.Rows)},
			expr.Each(m.theta, expr.Scalar), false)
		m.program = expr.Compile(RobustOutputs(moments, m.statistic, symbolic.TestShare)...)
	}
	copy(m.theta, nulls)
	m.program.Load(m.Of.Sample.Rows())
	rank := m.program.Scalar(1)
	strength := m.program.Scalar(2)
	k := Identified(m.Of)
	dst.Statistic = m.program.Scalar(0)
	if !fit.Finite(dst.Statistic+strength) || rank == 0 || m.statistic != boot.AR && rank < k {
		return interval.ErrSingular
	}
	if rank < float64(m.Of.Moments.Conditions()) {
		dst.Warn(singularMoments)
	}
	switch {
	case m.null != nil:
		return dst.CompareMoments(m.null, nulls, level)
	case m.statistic == boot.AR:
		m.CompareChiSquare(dst, rank, level)
	case m.statistic == boot.KLM:
		m.CompareChiSquare(dst, k, level)
	default:
		dst.P = ConditionalPValue(dst.Statistic, strength, k, rank)
	}
	return nil
}

// Identified counts the parameters that the others cannot make up for.
func Identified(f *fit.Fit) float64 { return float64(f.Regressors()) }

const singularMoments = "the moments' covariance is singular, so its generalised inverse and its rank were used"

// ConditionalPValue is P(CLR ≥ c) given the rank statistic r, with k parameters and so many moments.
//
// CLR ≥ c exactly when AR ≥ c(c + r)/(c + r·sin²φ), with sin²φ = KLM/AR. AR is χ², and independent
// of φ, whose density is proportional to sin^(k−1)·cos^(moments−k−1). The integral is Simpson's, in √φ.
func ConditionalPValue(c, r, k, moments float64) float64 {
	if moments == k || c <= 0 {
		_, p := fmath.Gamma(c/2, k/2)
		return p
	}
	if k == 1 {
		return conditionalOfOne(c, r, moments)
	}
	const pieces = 96
	var sum, total float64
	for i := 1; i <= pieces; i++ {
		u := float64(i) / pieces
		sin, cos := fmath.Sincos(math.Pi / 2 * u * u)
		simpson := float64(2 + i%2*2 - i/pieces) // 4, 2, 4, …, 4, 1
		weight := float64(u * fmath.Pow(sin, k-1) * fmath.Pow(max(cos, 0), moments-k-1) * simpson)
		_, p := fmath.Gamma(c*(c+r)/math.FMA(r*sin, sin, c)/2, moments/2)
		sum = math.FMA(weight, p, sum)
		total += weight
	}
	return sum / total
}

// conditionalOfOne is ConditionalPValue for one parameter, by the trapezoid rule after φ = (π/2)·logistic(π·sinh u),
// which crowds the points at the ends, where the integrand may be steep.
func conditionalOfOne(c, r, moments float64) float64 {
	var sum, total float64
	for _, node := range conditionalNodes() {
		weight := float64(node.weight * fmath.Pow(node.cos, moments-2))
		if weight > 1e-17 {
			_, p := fmath.Gamma(c*(c+r)/math.FMA(r*node.sin, node.sin, c)/2, moments/2)
			sum, total = math.FMA(weight, p, sum), total+weight
		}
	}
	return sum / total
}

type angle struct{ sin, cos, weight float64 }

var conditionalNodes = sync.OnceValue(func() (nodes []angle) {
	for i := -48; i <= 48; i++ {
		grows := fmath.Exp(float64(i) / 16)
		share := fmath.Logistic(math.Pi / 2 * (grows - 1/grows))
		sin, cos := fmath.Sincos(math.Pi / 2 * share)
		nodes = append(nodes, angle{sin: sin, cos: max(cos, 0), weight: share * (1 - share) * (grows + 1/grows)})
	}
	return nodes
})
