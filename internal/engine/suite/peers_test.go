package suite

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

// The expected values in this file are printed by testdata/peers.sh, from R 4.2 (boot 1.3, sandwich 3.0) and SciPy 1.10.

var drawsFile = flag.String("draws", "", "write the sample and its bootstrap draws to this file")

var small = [][]float64{
	{0.31, 1.72, 0.05, 2.9, 0.66, 0.18, 4.41, 1.09, 0.87, 0.42, 3.37, 1.53},
	{1.2, 2.1, -0.4, 5.8, 1.1, 0.9, 3.2, 2.6, 0.3, 1.7, 7.4, 1.0},
	{7, 7, 3, 3, 3, 9, 7, 1, 1, 9, 3, 5},
}

func TestLimitsMatchRAndSciPy(t *testing.T) {
	if *drawsFile != "" {
		text := fmt.Sprintln(small[0], "\n", small[1], "\n", small[2])
		for j := range 500 {
			text += fmt.Sprintln(slowIndex(1, j, 12, 12))
		}
		if err := os.WriteFile(*drawsFile, []byte(strings.NewReplacer("[", "", "]", "").Replace(text)), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		target, rule, kinds string
		want                []float64
	}{
		{"mean(x)", "r-boot", "normal basic percentile bca percentile-t", []float64{
			0.803122462182, 2.091034204485, 0.724547290755, 2.038291041768, 0.880042291565, 2.193786042578,
			0.900228426045, 2.209994891395, 0.813184203554, 2.460220949393,
		}},
		{"sd(x)", "r-boot", "normal basic percentile bca", []float64{
			1.031756432607, 1.947594199754, 1.090880316528, 1.988124176392, 0.817862389160, 1.715106249025,
			1.046770281589, 1.909389144344,
		}},
		{"mean(x)", "type7", "basic percentile bca", []float64{
			0.731291666667, 2.037541666667, 0.880791666667, 2.187041666667, 0.904226683583, 2.205328497443,
		}},
		{"sd(x)", "type7", "basic percentile bca", []float64{
			1.098823146858, 1.984951732736, 0.821034832816, 1.707163418695, 1.046331104833, 1.863446832340,
		}},
	} {
		for i, kind := range strings.Fields(c.kinds) {
			method := fmt.Sprintf("kind = %q, quantile = %q", kind, c.rule)
			if kind == "normal" {
				method = "kind = 'normal', bias_correct = true"
			}
			o := onData(t, "x y g", small, "level = 0.9\ndraws = 500", "kind = 'statistic', target = '"+c.target+"'", method)[0]
			wantLimits(t, c.target+method, o, c.want[2*i], c.want[2*i+1], 1e-9)
		}
	}
}

func TestRegressionMatchesR(t *testing.T) {
	const model = "kind = 'ols', formula = 'y ~ x', cluster = 'g', at = {x = 2}, "
	for i, want := range []float64{0.465037248156, 0.509422781791, 0.606833962295, 0.805069624605, 0.684805706370} {
		variance := []string{"hc0", "hc1", "hc2", "hc3", "cluster"}[i]
		if o := onData(t, "x y g", small, "", model+"target = 'coef(x)'", "kind = 'wald', variance = '"+variance+"'")[0]; !within(o.StdErr, want, 1e-11) {
			t.Errorf("%s: got %v, want %v", variance, o.StdErr, want)
		}
	}
	want := []float64{2.223421250217, 2.039086896297, 3.783543579691, -0.024100947772, 5.846731423761}
	o := onData(t, "x y g", small, "level = 0.9", model+"target = 'coef(x)'", "kind = 'wald', variance = 'hc2', critical = 'bell-mccaffrey'")[0]
	wantLimits(t, "Bell and McCaffrey", o, o.Estimate-want[0]*o.StdErr, o.Estimate+want[0]*o.StdErr, 1e-9)
	for i, o := range onData(t, "x y g", small, "level = 0.9", model+"target = ['fitted', 'prediction']", "kind = 'wald', critical = 't'") {
		wantLimits(t, "predict.lm", o, want[1+2*i], want[2+2*i], 1e-9)
	}
}
