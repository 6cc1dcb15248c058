package cli

import (
	"math"
	"testing"
)

// The right values are NumPy's, with eigenvalues for the test of stationarity, and hold to their simulation error.
func TestKilianCorrectsALargeStationaryVAR(t *testing.T) {
	if testing.Short() {
		t.Skip("a VAR of 15 variables takes seconds")
	}
	got := intervalCase(t, "kilian-stable").row("method", "kilian")
	got.want(t, "estimate", 0.682, 0.02)
	got.want(t, "lower", 0.368, 0.04)
	got.want(t, "upper", 0.773, 0.04)
}

func TestProjectionGivesTheLimitThatWasAskedFor(t *testing.T) {
	got := intervalCase(t, "projection-tails")
	falling := got.row("method", "projection", "target", "1 - rho")
	falling.want(t, "lower", got.row("method", "wald", "target", "1 - rho").number("lower"), 1e-12)
	falling.want(t, "lower", 0.155, 5e-4)
	falling.want(t, "upper", math.Inf(1), 0)
	got.row("method", "projection", "target", "1/(1-rho)^2").want(t, "upper", math.Inf(1), 0)
}

func TestAnEllipsoidThatReachesAVarianceOfZero(t *testing.T) {
	got := intervalCase(t, "ellipsoid-oirf")
	response := got.row("method", "projection", "target", "oirf(2, 1, 0)")
	response.want(t, "lower", math.Inf(-1), 0)
	response.want(t, "upper", math.Inf(1), 0)
	response.wantText(t, "status", "unbounded")
	got.row("method", "projection", "target", "cov(1, 1)").want(t, "lower", 0, 0)
}

func TestGMMWithAYearAndItsSquare(t *testing.T) {
	got := intervalCase(t, "gmm-year")
	centred := csvOf(t, "interval", casePath("gmm-year", "centred.toml"), "--data", casePath("gmm-year", "data.csv"))
	for _, method := range []string{"wald", "percentile", "percentile-t", "lm"} {
		for _, column := range []string{"estimate", "se", "lower", "upper"} {
			got.row("method", method).want(t, column, centred.row("method", method).number(column), 1e-7)
		}
	}
	got.row("method", "percentile").want(t, "lower", 0.843, 5e-4)
	got.row("method", "percentile").want(t, "upper", 1.183, 5e-4)
	got.row("method", "j").want(t, "p_value", 0.584, 5e-4)
}
