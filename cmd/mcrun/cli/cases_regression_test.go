package cli

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestLimitsAreTheFirstRejection(t *testing.T) {
	for _, c := range []struct {
		folder, method string
		lower          float64
	}{{"fieller", "lr", 2.784}, {"limit-jump", "lm", 1.320}, {"limit-jump", "lr", 1.359}} {
		row := intervalCase(t, c.folder).row("method", c.method)
		row.want(t, "lower", c.lower, 5e-4)
		row.want(t, "upper", math.Inf(1), 0)
		row.wantText(t, "status", "unbounded")
	}
	// A scan of the closed-form profile in NumPy finds no upper limit in 27 samples by LM, and in 19 by LR.
	r := runCase(t, "limit-jump", "--replications", "299", "--set", `method=[{kind="lm"}, {kind="lr"}, {kind="lm", limits=false, label="lm test"}]`)
	tested := r.row("method", "lm test", "measure", "covered").number("value")
	r.row("method", "lm", "measure", "covered").want(t, "value", tested, 0)
	r.row("method", "lm", "measure", "unbounded").want(t, "value", 27./299, 1e-9)
	r.row("method", "lr", "measure", "unbounded").want(t, "value", 19./299, 1e-9)
}

func TestEstimatesBesideZerosPolesAndOutliers(t *testing.T) {
	for _, c := range []struct {
		folder, target          string
		estimate, se, tolerance float64
	}{
		{"zero-dose", "e", 1.57947, 0.32300, 1e-5},
		{"zero-dose-logs", "e", 2.16140, 0.19797, 1e-5},
		{"nls-minimum", "k", 0.554, math.NaN(), 5e-4},
		{"probit-outlier", "coef(x)", 0.3248607, math.NaN(), 1e-7},
		{"dummy-trap", "coef(z)", 0.938410, 0.079630, 1e-6},
		{"quasi-separation", "coef(x)", 1.170205, 0.293964, 1e-6},
	} {
		r := intervalCase(t, c.folder)
		row := r.row("target", c.target)
		row.want(t, "estimate", c.estimate, c.tolerance)
		if !math.IsNaN(c.se) {
			row.want(t, "se", c.se, c.tolerance)
		}
		for _, row := range r.records {
			row.wantText(t, "status", "ok")
		}
	}
	r := runCase(t, "zero-dose")
	for _, h := range []string{"0.7", "1", "1.5"} {
		r.row("h", h, "measure", "coverage").want(t, "value", 0.95, 3.5*math.Sqrt(0.95*0.05/300))
	}
}

func TestANuisanceColumnSpoilsNoTarget(t *testing.T) {
	r := intervalCase(t, "leverage-one")
	r.row("method", "hc2").want(t, "se", 0.222965, 1e-6)
	r.row("method", "hc3").want(t, "se", 0.237106, 1e-6)
	for _, row := range r.records {
		if row["status"] != "ok" || row["note"] != "" {
			t.Errorf("got %v", row)
		}
	}
	for _, c := range []struct {
		folder, method string
		lower, upper   float64
	}{{"rare-dummies", "bca", 0.286, 0.839}, {"cluster-dummies", "percentile", 0.248, 0.709}} {
		row := intervalCase(t, c.folder, "--set", "method."+c.method+".draws=19999").row("method", c.method)
		row.want(t, "lower", c.lower, 0.02)
		row.want(t, "upper", c.upper, 0.02)
		if row["note"] != "" {
			t.Errorf("got %v", row)
		}
	}
	intervalCase(t, "dummy-trap").row().wantText(t, "note", "determine it: c")
	note := intervalCase(t, "quasi-separation").row()
	note.wantText(t, "note", "separated by d")
	note.wantText(t, "note", "6 row(s)")
}

func TestATargetThatIsNotIdentifiedFailsWithItsCause(t *testing.T) {
	for _, c := range [][4]string{
		{"dummy-trap", "coef(a)", "wald", "the others determine c"},
		{"dummy-trap", "coef(c)^2", "wald", "the others determine c"},
		{"quasi-separation", "coef(d)", "lr", "the estimates are infinite: see d"},
		{"leverage-one", "coef(d)", "hc3", "leverage one, so this variance is not defined; see row"},
	} {
		row := intervalCase(t, c[0], "--set", "model.target="+c[1]).row("method", c[2])
		row.wantText(t, "status", "failed")
		row.wantText(t, "note", c[3])
	}
	intervalCase(t, "dummy-trap", "--set", "model.target=coef(a) - coef(c)").row().wantText(t, "status", "ok")
}

func TestRoundingErrorIsNoStandardError(t *testing.T) {
	for _, row := range intervalCase(t, "zero-cluster-se").records {
		row.wantText(t, "status", "degenerate")
		row.wantText(t, "note", "in every cluster")
	}
	intervalCase(t, "nls-exact").row("method", "lr").wantText(t, "status", "degenerate")
}

func TestFailedDrawsHaveAWarningAndACause(t *testing.T) {
	row := intervalCase(t, "separated-draws").row("method", "percentile")
	row.wantText(t, "note", "one tail")
	row.wantText(t, "note", "separate the outcomes")
}

func TestAFailedFitNamesTheRow(t *testing.T) {
	data := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(data, []byte("y,x\n0,1\n1,2\n2,0\n1,4\n0,5\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, model := range []string{
		`{kind = "ols", formula = "y ~ log(x)", target = "coef(log(x))"}`,
		`{kind = "logit", formula = "y ~ x", target = "coef(x)"}`,
		`{kind = "nls", formula = "y = 1/(a*x)^b", start = {a = 1, b = 1}, target = "a"}`,
		`{kind = "statistic", target = "mean(1/x)"}`,
	} {
		csvOf(t, "interval", casePath("dummy-trap", "spec.toml"), "--data", data, "--set", "model="+model).row().wantText(t, "note", "row 3")
	}
}

// The limits are those of the image of the LR ellipse, of a closed-form profile, of the sample with a
// smaller outlier, and of the Wald interval in the same model written as a linear one.
func TestLimitsOfAwkwardProfiles(t *testing.T) {
	for _, c := range []struct {
		folder, column  string
		want, tolerance float64
	}{
		{"distant-response", "lower", -0.003588, 1e-5},
		{"exponential-tail", "lower", math.Inf(-1), 0},
		{"exponential-tail", "upper", 0.787, 5e-4},
		{"weightless-outlier", "lower", 0.768, 5e-4},
		{"weightless-outlier", "upper", 2.532, 5e-4},
		{"redundant-parameter", "lower", 0.530, 5e-4},
		{"redundant-parameter", "upper", 1.157, 5e-4},
	} {
		intervalCase(t, c.folder).row().want(t, c.column, c.want, c.tolerance)
	}
}

func TestWhatRoundingHasSpoiltIsNoNumber(t *testing.T) {
	intervalCase(t, "leverage-outlier").row().wantText(t, "note", "leverage one")
	const cancelling = `model={kind = "statistic", target = "mean((x + 1e9)^2) - mean(x + 1e9)^2 + 50"}`
	intervalCase(t, "leverage-one", "--set", cancelling, "--set", `method=[{kind = "wald"}]`).row().wantText(t, "status", "degenerate")
}
