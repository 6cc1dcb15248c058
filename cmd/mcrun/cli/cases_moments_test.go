package cli

import "testing"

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
