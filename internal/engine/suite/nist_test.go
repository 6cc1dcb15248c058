package suite

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const (
	gauss    = "b1*exp(-b2*x) + b3*exp(-(x-b4)^2/b5^2) + b6*exp(-(x-b7)^2/b8^2)"
	lanczos  = "b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)"
	rational = "(b1 + b2*x + b3*x^2 + b4*x^3) / (1 + b5*x + b6*x^2 + b7*x^3)"
)

// The models of NIST's Statistical Reference Datasets for nonlinear regression.
var nistModels = map[string]string{
	"Bennett5": "b1*(b2+x)^(-1/b3)", "BoxBOD": "b1*(1-exp(-b2*x))", "Chwirut1": "exp(-b1*x)/(b2+b3*x)", "Chwirut2": "exp(-b1*x)/(b2+b3*x)",
	"DanWood": "b1*x^b2", "Eckerle4": "(b1/b2)*exp(-0.5*((x-b3)/b2)^2)", "Gauss1": gauss, "Gauss2": gauss, "Gauss3": gauss,
	"ENSO":  "b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4) + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)",
	"Hahn1": rational, "Thurber": rational, "Kirby2": "(b1 + b2*x + b3*x^2) / (1 + b4*x + b5*x^2)",
	"Lanczos1": lanczos, "Lanczos2": lanczos, "Lanczos3": lanczos, "MGH09": "b1*(x^2+x*b2)/(x^2+x*b3+b4)", "MGH10": "b1*exp(b2/(x+b3))",
	"MGH17": "b1 + b2*exp(-x*b4) + b3*exp(-x*b5)", "Misra1a": "b1*(1-exp(-b2*x))", "Misra1b": "b1*(1-(1+b2*x/2)^(-2))",
	"Misra1c": "b1*(1-(1+2*b2*x)^(-0.5))", "Misra1d": "b1*b2*x/(1+b2*x)", "Nelson": "b1 - b2*x1*exp(-b3*x2)",
	"Rat42": "b1/(1+exp(b2-b3*x))", "Rat43": "b1/(1+exp(b2-b3*x))^(1/b4)", "Roszman1": "b1 - b2*x - atan(b3/(x-b4))/pi",
}

var nistParameter = regexp.MustCompile(`(?m)^\s*(b\d+)\s*=\s*(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s*$`)

// nist fits a problem from start 1 or 2, and returns the fewest correct digits among the estimates and among their standard errors.
func nist(t *testing.T, name string, start int) (digits, seDigits float64, failure string) {
	text := sharedData(t, "nist-nonlinear/"+name+".dat")
	_, data, _ := strings.Cut(text[strings.LastIndex(text, "Data:"):], "\n")
	names, left := "y x", "y"
	if name == "Nelson" {
		names, left = "y x1 x2", "log(y)"
	}
	var starts, targets string
	certified := nistParameter.FindAllStringSubmatch(text, -1)
	for _, p := range certified {
		starts, targets = starts+p[1]+" = '"+p[1+start]+"', ", targets+"'"+p[1]+"', "
	}
	model := "kind = 'nls', formula = '" + left + " = " + nistModels[name] + "', start = {" + starts + "}, target = [" + targets + "]"
	correct := func(got float64, text string) float64 {
		want, _ := strconv.ParseFloat(text, 64)
		return -math.Log10(math.Abs(got/want - 1))
	}
	digits, seDigits = 11, 11
	for i, o := range onData(t, names, numbers(t, data), "", model, "kind = 'wald'") {
		digits, seDigits, failure = min(digits, correct(o.Estimate, certified[i][4])), min(seDigits, correct(o.StdErr, certified[i][5])), o.Reason
	}
	return digits, seDigits, failure
}

func TestNISTFromTheSecondStart(t *testing.T) {
	for name := range nistModels {
		// Lanczos1's residuals are 1e-13, only a hundred times the rounding of its data.
		if digits, seDigits, failure := nist(t, name, 2); !(digits >= 6) || !(seDigits >= 4 || name == "Lanczos1" && seDigits >= 2) {
			t.Errorf("%s: %.1f and %.1f digits %s", name, digits, seDigits, failure)
		}
	}
}

// From the far start a fit may fail or stop at another local minimum, as any local method may.
func TestNISTFromTheFirstStart(t *testing.T) {
	solved := 0
	for name := range nistModels {
		if digits, _, failure := nist(t, name, 1); digits >= 6 {
			solved++
		} else {
			t.Logf("%s: %.1f digits %s", name, digits, failure)
		}
	}
	if solved < 22 {
		t.Errorf("only %d of 27 were solved", solved)
	}
}

func TestLongley(t *testing.T) {
	header, data, _ := strings.Cut(sharedData(t, "longley.csv"), "\n")
	names := strings.NewReplacer(`"`, "", ",", " ").Replace(header)
	out := onData(t, names, numbers(t, data), "", "kind = 'ols', formula = 'TOTEMP ~ GNPDEFL + GNP + UNEMP + ARMED + POP + YEAR', target = 'coef(GNPDEFL)'",
		"kind = 'wald'", "kind = 'lm'", "kind = 'percentile-t'", "kind = 'percentile-t', resample = 'pairs', label = 'pairs'")
	if o := out[0]; !within(o.Estimate, 15.0618722713733, 1e-9) || !within(o.StdErr, 84.9149257747669, 1e-9) || out[2].FailedDraws > 0 || !(out[3].Length > 0) {
		t.Errorf("got %+v", out)
	}
	wantLimits(t, "lm", out[1], out[0].Lower, out[0].Upper, 1e-6)
}
