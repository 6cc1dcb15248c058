package variance

import (
	"mcrun/internal/inference/hac"
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/longrun"
)

func init() {
	sandwich.RegisterWithKeys("cosine", "HAC, from the first terms of the cosine transform, equally weighted", newCosine)
}

// newCosine gives the mean over j = 1…ν of 2·(Σ sₜ·cos(πj(t − ½)/n))². The default ν is the whole part
// of 0.4·n^(2/3), the rule of Lazarus, Lewis, Stock and Watson (2018).
func newCosine(k keys.Keys) sandwich.Variance {
	serial := &sandwich.Serial{}
	terms := hac.ReadRule(k, serial, "terms", "max(1, 0.4 * n^(2/3))")
	serial.Bandwidth = func(s sandwich.Scores) *expr.Node {
		return terms(s).Add(expr.Const(1e-9)).Apply("floor") // 1000^(2/3) falls short of 100
	}
	return hac.Read(k, serial, expr.Reducing(new(longrun.Cosines).Sum))
}
