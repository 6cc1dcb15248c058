package suite

import (
	"math"
	"testing"

	"mcrun/dgp/stream"
	"mcrun/internal/numeric/linalg"
)

// counts returns y with the mean exp(0.5 + 0.3x), an x that weak instruments z1 and z2 explain, and a trend.
func counts(seed int, strength float64) [][]float64 {
	r, columns := stream.New(testSeed, seed), linalg.Columns(5, 60)
	for t := range columns[0] {
		z1, z2 := r.Normal(), r.Normal()
		x := strength*(z1+z2) + r.Normal()
		columns[0][t] = math.Floor(-math.Exp(0.5+0.3*x) * math.Log(1-r.Float64()))
		columns[1][t], columns[2][t], columns[3][t], columns[4][t] = x, z1, z2, float64(t)/30-1
	}
	return columns
}

// Two starts that lead to one estimate must give one bootstrap and one jackknife.
func TestDrawsDoNotDependOnTheStart(t *testing.T) {
	methods := []string{
		"kind = 'normal', resample = 'pairs'", "kind = 'bca', resample = 'pairs'",
		"kind = 'calibrated', resample = 'pairs', draws = 19, inner_draws = 19",
	}
	const top = "level = 0.9\ndraws = 199"
	const gmm = "kind = 'gmm', residual = '1000*y - exp(a + b*x + c*t)', " +
		"instruments = ['1', 'z1', 'z2', 't'], target = 'b', "
	const wave = "kind = 'nls', formula = 'sin(3*t) + z1/2 = a*sin(b*t)', " +
		"cluster = 'x', variance = 'cluster', target = 'b', "
	for _, c := range [][3]string{
		{gmm, "start = {a = 7, b = 0.3, c = 0}", "start = {a = 0, b = 0, c = 0}"},
		{wave, "start = {a = 1, b = 3}", "start = {a = 0.1, b = 6}"},
	} {
		want := onData(t, "y x z1 z2 t", counts(0, 0.5), top, c[0]+c[1], methods...)
		for i, got := range onData(t, "y x z1 z2 t", counts(0, 0.5), top, c[0]+c[2], methods...) {
			wantLimits(t, c[0]+methods[i], got, want[i].Lower, want[i].Upper, 1e-5)
		}
	}
}
