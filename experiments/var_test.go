package experiments_test

import "testing"

// The reference is a separate simulation of 20,000 replications: percentile, basic and Kilian at h = 1, 4 and 8.
func TestVARResponses(t *testing.T) {
	r := runBundled(t, "var-responses", replications(5_000, 50_000), "grid={ n = [50], b = [0.5, 0.9] }",
		`model.target=["oirf(2, 1, 1)", "oirf(2, 1, 4)", "oirf(2, 1, 8)"]`, `method=[{ kind = "percentile" }, { kind = "basic" }, { kind = "kilian" }]`)
	wantShares(t, all(r, "coverage"), 20_000,
		0.9349, 0.9331, 0.9403, 0.7954, 0.7465, 0.9350, 0.8794, 0.7086, 0.9600,
		0.9471, 0.9328, 0.9400, 0.6412, 0.7882, 0.9182, 0.5148, 0.5502, 0.9173)
}
