package experiments_test

import (
	"math"
	"testing"
)

// The reference is a separate simulation of 60,000 replications.
func TestAndersonRubin(t *testing.T) {
	r := runBundled(t, "schrimpf-anderson-rubin", replications(8_000, 60_000), "draws=399")
	wantShares(t, all(r, "rejection"), 60_000, 0.0561, 0, 0.0372)
}

func TestOnlyTheRobustTestsSurviveWeakInstruments(t *testing.T) {
	r := runBundled(t, "weak-instruments", replications(4_000, 20_000), "grid.rho=[0.95]", "grid.strength=[0, 0.1, 1]", `method=[{ kind = "wald" }]`, "test.4.draws=99")
	for _, m := range all(r, "rejection") {
		if weak := m.Method == "wald" && m.Cell["strength"] != "1"; weak && m.Value < 0.1 || !weak && math.Abs(m.Value-0.05) > 0.02 {
			t.Errorf("%v %s rejects %v", m.Cell, m.Method, m.Value)
		}
	}
}
