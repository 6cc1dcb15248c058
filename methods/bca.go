package methods

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/inference/interval"
	"mcrun/internal/inference/setup"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/linalg"
)

func init() {
	setup.AddMethod("bca", "the bias-corrected and accelerated interval", newBCa, setup.Unstudentised, setup.Jackknifes)
}

var (
	errOneSided     = errors.New("degenerate: all bootstrap estimates lie on one side of the estimate")
	errAcceleration = errors.New("the acceleration is too large for this level: 1 − a(z₀ + z) is not positive")
	errJackknife    = errors.New("a jackknife estimate is not finite")
)

// bca is Efron's (1987) interval: the percentile interval with each p replaced by
// Φ(z₀ + (z₀ + zₚ)/(1 − a(z₀ + zₚ))), where Φ(z₀) is the share of θ* below θ̂. For bc, a = 0.
type bca struct {
	fit         *fit.Fit
	bootstrap   *boot.Bootstrap
	tails       interval.Tails
	quantiles   boot.Quantiles
	accelerated bool
	gaussian    interval.Student
}

func newBCa(k keys.Keys, s *setup.Setup) interval.Method {
	tails := s.PercentileTails()
	s.RefusePrediction()
	if !s.Fit.HasJackknife() {
		s.Refuse("kind", `this method needs a jackknife, which the model lacks; "bc" needs none`)
	}
	return &bca{
		fit:         s.Fit,
		bootstrap:   s.BootstrapFor(tails),
		tails:       tails,
		quantiles:   interval.ReadQuantiles(k),
		accelerated: true,
	}
}

func (m *bca) Interval(dst *interval.Interval, target int, level float64) error {
	draws, err := dst.CountFailures(m.bootstrap.Estimates(target))
	if err != nil {
		return err
	}
	a := 0.0
	if m.accelerated {
		a, err = acceleration(m.jackknife(target), dst, m.quantiles.Rule == boot.RBoot)
		if err != nil {
			return err
		}
	}
	return m.adjust(dst, draws, a, m.bootstrap.BiasShare(), level)
}

// jackknife centres the estimates within any strata, and weights a stratum of m rows by (m − 1)/m,
// since a row's influence is m − 1 times its jackknife error, and its share of the stratum is 1/m.
func (m *bca) jackknife(target int) []float64 {
	estimates := m.fit.Jackknife(target)
	strata := m.bootstrap.Scheme().Strata
	if strata == nil {
		return estimates
	}
	centred := make([]float64, len(estimates))
	for _, members := range strata() {
		size, mean := float64(len(members)), 0.0
		for _, row := range members {
			mean += estimates[row] / size
		}
		for _, row := range members {
			centred[row] = m.fit.Estimates[target]
			if size > 1 {
				centred[row] = math.FMA((size-1)/size, estimates[row]-mean, centred[row])
			}
		}
	}
	return centred
}

// adjust sets the limits. A draw that ties with θ̂ counts half toward z₀, except by the rule of R's boot.
func (m *bca) adjust(dst *interval.Interval, draws *boot.Draws, a, biasShare, level float64) error {
	under, tied := draws.Count(dst.Estimate)
	total := len(draws.Values)
	share := float64(2*under+tied) / float64(2*total)
	if m.quantiles.Rule == boot.RBoot {
		share = float64(under) / float64(total)
	}
	switch {
	case tied == total:
		return fit.ErrDegenerate
	case share == 0 || share == 1:
		return errOneSided
	case under == 0 || under+tied == total:
		dst.Warn("only ties lie on one side of the estimate, so the bias correction rests on them")
	}
	z0 := fmath.NormalQuantile(share)
	// The outer z₀ is the draws' median bias, and the inner one the estimate's, which is less under m-out-of-n.
	inner := float64(z0 * biasShare)
	valid := true
	err := dst.Percentiles(func(p float64) float64 {
		z := inner + m.gaussian.Quantile(p)
		stretch := math.FMA(-a, z, 1)
		valid = valid && stretch > 0
		return dst.Clamped(m.quantiles.Of(draws), fmath.NormalCDF(z0+z/stretch))
	}, m.tails, level)
	if !valid {
		return errAcceleration
	}
	return err
}

// acceleration is Σd³/(6(Σd²)^1.5), with d the jackknife estimates' mean less each of them.
// R's boot takes θ̂ for that mean.
func acceleration(jackknife []float64, dst *interval.Interval, aboutEstimate bool) (float64, error) {
	centre := linalg.Mean(jackknife)
	if !fit.Finite(centre) {
		return 0, errJackknife
	}
	if aboutEstimate {
		centre = dst.Estimate
	}
	size := max(math.Abs(slices.Max(jackknife)-centre), math.Abs(slices.Min(jackknife)-centre))
	if size <= 1e-15*math.Abs(centre) {
		dst.Warn("all jackknife estimates are equal, so the acceleration is taken as zero")
		return 0, nil
	}
	var squares, cubes float64
	for _, x := range jackknife {
		d := (centre - x) / size
		squares = math.FMA(d, d, squares)
		cubes = math.FMA(d*d, d, cubes)
	}
	return cubes / (6 * squares * math.Sqrt(squares)), nil
}
