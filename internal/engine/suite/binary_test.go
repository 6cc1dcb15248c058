package suite

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/purpose"
	"mcrun/internal/stored/tally"
)

// Transmission and weight in R's mtcars (Motor Trend, 1974; Henderson and Velleman, 1981).
var mtcars = [][]float64{
	{1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1},
	{2.62, 2.875, 2.32, 3.215, 3.44, 3.46, 3.57, 3.19, 3.15, 3.44, 3.44, 4.07, 3.73, 3.78, 5.25, 5.424, 5.345, 2.2, 1.615, 1.835, 2.465, 3.52, 3.435, 3.84, 3.845, 1.935, 2.14, 1.513, 3.17, 2.77, 3.57, 2.78},
}

func binaryModel(kind string) string {
	return "kind = '" + kind + "', formula = 'am ~ wt', target = 'coef(wt)'"
}

// The values are from R 4.2's glm and sandwich, with each limit found by uniroot on refits with an offset.
func TestBinaryModelsMatchR(t *testing.T) {
	for kind, want := range map[string][7]float64{
		"logit":  {-4.02396996217, 1.43652774369, 1.7278983456, -7.69866130762, -1.83328218363, -6.75340776443, -1.41587102528},
		"probit": {-2.257762581366, 0.719728545593, 0.828031028919, -3.87601344909, -1.09674024569, -3.407460635817, -0.810514866778},
	} {
		out := onData(t, "am wt", mtcars, "", binaryModel(kind), "kind = 'lr'", "kind = 'lm'", "kind = 'wald', variance = 'hc3'")
		if !within(out[0].Estimate, want[0], 1e-7) || !within(out[0].StdErr, want[1], 1e-7) || !within(out[2].StdErr, want[2], 1e-7) {
			t.Errorf("%s: got %+v", kind, out)
		}
		wantLimits(t, kind+" lr", out[0], want[3], want[4], 1e-6)
		wantLimits(t, kind+" lm", out[1], want[5], want[6], 1e-6)
	}
}

func TestBinaryFailuresHaveReasons(t *testing.T) {
	x := []float64{1, 2, 3, 3, 5, 6}
	for _, kind := range []string{"logit", "probit"} {
		for _, c := range []struct {
			y    []float64
			want string
		}{{[]float64{0, 0, 0, 0, 1, 1}, "separate"}, {[]float64{0, 0, 0, 1, 1, 1}, "separate"}, {[]float64{1, 1, 1, 1, 1, 1}, "separate"}, {x, "other than 0 and 1"}} {
			if o := onData(t, "am wt", [][]float64{c.y, x}, "", binaryModel(kind), "kind = 'wald'")[0]; !strings.Contains(o.Reason, c.want) {
				t.Errorf("%s of %v: got %+v", kind, c.y, o)
			}
		}
	}
}

// Each bootstrap sample is built here, and fitted as if it were data.
func TestBinaryBootstrapsMatchRefits(t *testing.T) {
	for _, scheme := range []string{"pairs", "parametric"} {
		b := newBench(t, ninety, "kind = 'given', n = 32, columns = ['am', 'wt']", binaryModel("logit")+", truth = 0", "kind = 'percentile', resample = '"+scheme+"'")
		b.sample.Columns = mtcars
		got, params := b.apply(1)[0], slices.Clone(b.Fits[0].Params)
		var estimates []float64
		for j := range 199 {
			y, x, u := make([]float64, 32), slices.Clone(mtcars[1]), make([]float64, 32*kernel.Lanes)
			c := purpose.Bootstrap.Counter(testSeed, 1)
			c.Lane = uint32(j)
			kernel.Uniforms(u, c)
			for i, row := range slowIndex(1, j, 32, 32) {
				if scheme == "pairs" {
					y[i], x[i] = mtcars[0][row], mtcars[1][row]
				} else if u[i*kernel.Lanes] < 1/(1+math.Exp(-params[0]-params[1]*x[i])) {
					y[i] = 1
				}
			}
			if o := onData(t, "am wt", [][]float64{y, x}, "", binaryModel("logit"), "kind = 'wald'")[0]; o.Verdict != tally.Failure {
				estimates = append(estimates, o.Estimate)
			}
		}
		slices.Sort(estimates)
		rank, part := math.Modf(float64(len(estimates)+1) * 0.05)
		lower := estimates[int(rank)-1]*(1-part) + estimates[int(rank)]*part
		if !within(got.Lower, lower, 1e-6) || got.FailedDraws != 199-len(estimates) {
			t.Errorf("%s: got %+v, want the lower limit %v from %d draws", scheme, got, lower, len(estimates))
		}
	}
}

// With many draws the bootstrap tests of a logit slope are near the asymptotic ones.
func TestLogitImposesItsNullParametrically(t *testing.T) {
	for _, statistic := range []string{"lm", "lr"} {
		out := onData(t, "am wt", mtcars, "draws = 3999", binaryModel("logit"), fmt.Sprintf("kind = %q", statistic),
			fmt.Sprintf("kind = 'inversion', statistic = %q, tails = 'symmetric'", statistic))
		wantLimits(t, statistic, out[1], out[0].Lower, out[0].Upper, 0.4*out[0].StdErr)
	}
	if _, err := tryBench("", gvProcess(9, 1), "kind = 'logit', formula = 'y ~ x1', target = 'coef(x1)'", "kind = 'inversion', resample = 'pairs'"); err == nil {
		t.Error("pairs cannot impose a null, but was accepted")
	}
}

func TestFormulaMistakes(t *testing.T) {
	for formula, want := range map[string]string{
		"y ~ x1 + x3": `column 10 of "y ~ x1 + x3": unknown name "x3"`, "y ~ x1/x2": "write I(x1 / x2)", "y ~ x1 +": "expected an expression",
		"y ~ x1 + x1": "listed twice", "y x1": "expected a formula such as", "y ~ -1": "no regressor", "y ~ x1 - x2": "to drop the intercept",
		"y ~ x2": "the model has no coef(x1)", "1 ~ x1": "no column",
	} {
		if _, err := tryBench("", gvProcess(9, 1), fmt.Sprintf("kind = 'ols', formula = %q, target = 'coef(x1)'", formula), "kind = 'wald'"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", formula, err, want)
		}
	}
	for _, formula := range []string{"y ~ 0 + x1", "y~x1-1", "y ~ -1 + x1 + I(x1^2 - x2) + exp(-x2)", "log(abs(y)) ~ 1 + `x1`"} {
		if o := newBench(t, "", gvProcess(9, 1), fmt.Sprintf("kind = 'ols', formula = %q, target = 'coef(x1)', truth = 0", formula), "kind = 'basic'").run(1)[0]; !(o.Length > 0) {
			t.Errorf("%s: got %+v", formula, o)
		}
	}
}
