package suite

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/dgp/stream"
	"mcrun/internal/inference/hypothesis"
	"mcrun/internal/inference/interval"
	"mcrun/internal/stored/tally"
)

const (
	ivProcess = "kind = 'iv-share', n = 60"
	ivModel   = "kind = 'gmm', residual = 'logit(y) - b1*x1 - b2*x2', instruments = ['z1', 'z2', 'z3'], target = 'b1'"
)

// slowIV is linear IV by the textbook's matrices, on some rows of a sample, less an offset.
type slowIV struct {
	y, x, z *mat.Dense
	offset  *mat.Dense
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverse(a mat.Matrix) *mat.Dense {
	var b mat.Dense
	if b.Inverse(a) != nil {
		panic("singular")
	}
	return &b
}

func (b *bench) slowIV(rows []int) slowIV {
	c := b.sample.Columns
	s := slowIV{mat.NewDense(60, 1, nil), mat.NewDense(60, 2, nil), mat.NewDense(60, 3, nil), mat.NewDense(3, 1, nil)}
	for t := range 60 {
		i := t
		if rows != nil {
			i = rows[t]
		}
		s.y.Set(t, 0, math.Log(c[0][i]/(1-c[0][i])))
		s.x.SetRow(t, []float64{c[1][i], c[2][i]})
		s.z.SetRow(t, []float64{c[3][i], c[4][i], c[5][i]})
	}
	return s
}

func (s slowIV) moments(beta mat.Matrix) (rows, mean *mat.Dense, cov *mat.SymDense) {
	rows, mean, cov = new(mat.Dense), new(mat.Dense), new(mat.SymDense)
	fitted := product(s.x, beta)
	rows.Apply(func(t, _ int, z float64) float64 { return z * (s.y.At(t, 0) - fitted.At(t, 0)) }, s.z)
	mean.Apply(func(l, _ int, offset float64) float64 { return stat.Mean(mat.Col(nil, l, rows), nil) - offset }, s.offset)
	stat.CovarianceMatrix(cov, rows, nil)
	return rows, mean, cov
}

func (s slowIV) fit(weight string) (beta *mat.Dense, se, j float64) {
	var d mat.Dense
	d.Scale(1./60, product(s.z.T(), s.x))
	_, atZero, _ := s.moments(mat.NewDense(2, 1, nil))
	bread := func(w mat.Matrix) *mat.Dense { return product(inverse(product(d.T(), w, &d)), d.T(), w) }
	var w mat.Matrix = mat.NewDiagDense(3, []float64{1, 1, 1})
	if weight != "identity" {
		w = inverse(product(s.z.T(), s.z))
	}
	if weight == "two-step" {
		_, _, cov := s.moments(product(bread(w), atZero))
		w = inverse(cov)
	}
	beta = product(bread(w), atZero)
	_, mean, cov := s.moments(beta)
	return beta, math.Sqrt(product(bread(w), cov, bread(w).T()).At(0, 0) / 60), 60 * product(mean.T(), w, mean).At(0, 0)
}

// The second model has the same moments in a form that is not linear, so a loop refits it.
func TestGMMMatchesADirectComputation(t *testing.T) {
	for _, weight := range []string{"identity", "2sls", "two-step"} {
		for _, model := range []string{ivModel, strings.Replace(ivModel, "b2*x2'", "exp(b2)*x2', start = {b1 = 0, b2 = 0}", 1)} {
			methods := []string{"kind = 'percentile-t'"}
			if weight == "two-step" {
				methods = append(methods, isTest+"kind = 'j', resample = 'pairs'")
			}
			b := newBench(t, ninety, ivProcess, model+", weight = '"+weight+"'", methods...)
			out := b.run(1)
			beta, se, j := b.slowIV(nil).fit(weight)
			var statistics, js []float64
			for draw := range 199 {
				s := b.slowIV(slowIndex(1, draw, 60, 60))
				_, s.offset, _ = b.slowIV(nil).moments(beta)
				own, se, j := s.fit(weight)
				statistics, js = append(statistics, (own.At(0, 0)-beta.At(0, 0))/se), append(js, j)
			}
			if !within(out[0].Estimate, beta.At(0, 0), 1e-9) || !within(out[0].StdErr, se, 1e-9) {
				t.Errorf("%s: got %+v, want %v and %v", weight, out[0], beta.At(0, 0), se)
			}
			low, high := slowRange(statistics, interval.Equal)
			wantLimits(t, weight, out[0], beta.At(0, 0)-se*high, beta.At(0, 0)-se*low, 1e-8)
			if len(out) > 1 && (!within(out[1].Statistic, j, 1e-8) || out[1].PValue != slowPValue(j, js, interval.LowerOnly)) {
				t.Errorf("J: got %+v, want %v", out[1], j)
			}
		}
	}
}

func TestScoreAndMinimisingDrawsCoincideWithAConstantJacobian(t *testing.T) {
	for _, kind := range []string{"percentile", "percentile-t"} {
		out := newBench(t, ninety, ivProcess, "kind = 'gmm', moments = ['x1 - a', 'x2 - a - b', 'z1^2 - 2*b'], weight = 'identity', target = 'a * b', truth = 0",
			"kind = '"+kind+"'", "kind = '"+kind+"', resample = 'score', label = 'score'").run(1)
		wantLimits(t, kind, out[1], out[0].Lower, out[0].Upper, 1e-10)
	}
}

// For a mean the linear step is the refit, whichever model writes it.
func TestScoreSchemeOfOtherModels(t *testing.T) {
	for _, model := range []string{"kind = 'statistic', target = 'mean(x)'", "kind = 'ols', formula = 'x ~ 1', target = 'coef(1)'", "kind = 'gmm', moments = 'x - m', target = 'm'"} {
		out := onData(t, "x", small[:1], ninety, model, "kind = 'percentile-t', resample = 'pairs'", "kind = 'percentile-t', resample = 'score', label = 'score'")
		wantLimits(t, model, out[1], out[0].Lower, out[0].Upper, 1e-10)
	}
}

// With the moments of least squares, GMM's estimating function has a closed form: Σx(y − bx)/√Σ(…)² reaches its critical values.
func TestEstimatingFunctionOfGMM(t *testing.T) {
	o := onData(t, "x y g", small, ninety, "kind = 'gmm', residual = 'y - b*x', instruments = 'x', target = 'b'", "kind = 'estimating-function'")[0]
	statistic := func(b float64, rows []int, divisor float64) float64 {
		var z []float64
		for _, i := range rows {
			z = append(z, small[0][i]*(small[1][i]-b*small[0][i]))
		}
		return 12 * stat.Mean(z, nil) / math.Sqrt(divisor*stat.Variance(z, nil))
	}
	var draws []float64
	for j := range 199 {
		draws = append(draws, statistic(o.Estimate, slowIndex(1, j, 12, 12), 11))
	}
	low, high := slowRange(draws, interval.Equal)
	for limit, want := range map[float64]float64{o.Lower: high, o.Upper: low} {
		if got := statistic(min(max(limit, -1e9), 1e9), []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, 12); !within(got, want, 1e-5) && !(math.IsInf(limit, 0) && got/want < 1) {
			t.Errorf("at %v the statistic is %v, want %v", limit, got, want)
		}
	}
}

var robustTests = []string{isTest + "kind = 'anderson-rubin'", isTest + "kind = 'klm'", isTest + "kind = 'clr'"}

func TestRobustStatisticsMatchADirectComputation(t *testing.T) {
	tests := slices.Clone(robustTests)
	for i, test := range robustTests {
		tests = append(tests, fmt.Sprintf("%s, resample = 'pairs', label = '%d'", test, i))
	}
	b := newBench(t, ninety, ivProcess+", strength = 0.3", ivModel, tests...)
	out, s, null := b.run(1), b.slowIV(nil), mat.NewDense(2, 1, []float64{1, 1})
	g, mean, cov := s.moments(null)
	all, omega := mat.NewDense(60, 9, nil), new(mat.SymDense)
	all.Apply(func(t, c int, _ float64) float64 {
		return []float64{g.At(t, c%3), -s.z.At(t, c%3) * s.x.At(t, 0), -s.z.At(t, c%3) * s.x.At(t, 1)}[c/3]
	}, all)
	stat.CovarianceMatrix(omega, all, nil)
	block := func(i, j int) mat.Matrix { return mat.DenseCopyOf(omega).Slice(3*i, 3*i+3, 3*j, 3*j+3) }
	d, phi := mat.NewDense(3, 2, nil), mat.NewDense(2, 2, nil)
	d.Apply(func(l, j int, _ float64) float64 {
		return stat.Mean(mat.Col(nil, 3*j+3+l, all), nil) - product(block(j+1, 0), inverse(cov), mean).At(l, 0)
	}, d)
	phi.Apply(func(i, j int, _ float64) float64 {
		return (mat.Trace(product(inverse(cov), block(i+1, j+1))) - mat.Trace(product(inverse(cov), block(i+1, 0), inverse(cov), block(0, j+1)))) / 3
	}, phi)
	var eigen mat.Eigen
	eigen.Factorize(product(inverse(phi), d.T(), inverse(cov), d), mat.EigenNone)
	r := 60 * min(real(eigen.Values(nil)[0]), real(eigen.Values(nil)[1]))
	statistics := func(s slowIV) [3]float64 {
		_, mean, cov := s.moments(null)
		score := product(d.T(), inverse(cov), mean)
		ar, klm := 60*product(mean.T(), inverse(cov), mean).At(0, 0), 60*product(score.T(), inverse(product(d.T(), inverse(cov), d)), score).At(0, 0)
		return [3]float64{ar, klm, (ar - r + math.Sqrt((ar+r)*(ar+r)-4*(ar-klm)*r)) / 2}
	}
	var draws [3][]float64
	for j := range 199 {
		drawn := b.slowIV(slowIndex(1, j, 60, 60))
		drawn.offset = mean
		for i, x := range statistics(drawn) {
			draws[i] = append(draws[i], x)
		}
	}
	for i, want := range statistics(s) {
		p := []float64{distuv.ChiSquared{K: 3}.Survival(want), distuv.ChiSquared{K: 2}.Survival(want), hypothesis.ConditionalPValue(want, r, 2, 3)}[i]
		if !within(out[i].Statistic, want, 1e-9) || !within(out[i].PValue, p, 1e-9) || out[3+i].PValue != slowPValue(want, draws[i], interval.LowerOnly) {
			t.Errorf("%s: got %+v and %+v; want %v", tests[i], out[i], out[3+i], want)
		}
	}
	if rows := b.Rows(); len(rows) != 6 || rows[0].Target != "b1, b2" {
		t.Errorf("got the rows %v", rows)
	}
}

func TestJustIdentifiedKLMAndCLRAreAR(t *testing.T) {
	out := newBench(t, "", "kind = 'iv-share', n = 50, k = 3", "kind = 'gmm', residual = 'logit(y) - b1*x1 - b2*x2 - b3*x3', instruments = ['z1', 'z2', 'z3'], target = 'b1'", robustTests...).run(1)
	for _, o := range out[1:] {
		if !within(o.Statistic, out[0].Statistic, 1e-9) || !within(o.PValue, out[0].PValue, 1e-9) {
			t.Errorf("got %+v, want %+v", o, out[0])
		}
	}
}

func TestConditionalPValueMatchesSimulation(t *testing.T) {
	const n = 400_000
	r := stream.New(1, 1)
	chi2 := func(df float64) (sum float64) {
		for range int(df) {
			sum += math.Pow(r.Normal(), 2)
		}
		return sum
	}
	for _, c := range [][4]float64{{4, 0, 1, 4}, {4, 3, 1, 2}, {0.05, 500, 1, 5}, {6, 10, 2, 3}, {9, 1e6, 3, 12}} {
		beyond := 0.0
		for range n {
			k, j := chi2(c[2]), chi2(c[3]-c[2])
			if (k+j-c[1]+math.Sqrt((k+j+c[1])*(k+j+c[1])-4*j*c[1]))/2 >= c[0] {
				beyond++
			}
		}
		if p := hypothesis.ConditionalPValue(c[0], c[1], c[2], c[3]); !within(p, beyond/n, 4*math.Sqrt(p*(1-p)/n)) {
			t.Errorf("%v: got %v, simulated %v", c, p, beyond/n)
		}
	}
}

func TestARedundantInstrumentChangesNothingButWarns(t *testing.T) {
	methods := slices.Concat([]string{"kind = 'percentile-t'", isTest + "kind = 'j'", isTest + "kind = 'anderson-rubin', resample = 'pairs', label = 'a'"}, robustTests)
	want := newBench(t, ninety, ivProcess, ivModel, methods...).run(1)
	for i, o := range newBench(t, ninety, ivProcess, strings.Replace(ivModel, "'z3'", "'z1 + z2', 'z3'", 1), methods...).run(1) {
		if !within(cmp.Or(max(o.Length, 0), o.PValue), cmp.Or(max(want[i].Length, 0), want[i].PValue), 1e-7) && !within(o.PValue, want[i].PValue, 1e-7) || len(o.Warnings) != 1 {
			t.Errorf("%s: got %+v, want %+v", methods[i], o, want[i])
		}
	}
}

// With one parameter the set is the values that the test accepts. Over these samples it takes every shape.
func TestRobustSetsAreWhatTheirTestsAccept(t *testing.T) {
	shapes := map[string]int{}
	for i, from := range []string{"anderson-rubin", "klm", "clr"} {
		b := newBench(t, "level = 0.8", "kind = 'iv-share', n = 60, k = 1, strength = 0.15, rho = 0.9",
			"kind = 'gmm', residual = 'logit(y) - b1*x1', instruments = ['z1', 'z2', 'z3'], target = 'b1'", "kind = 'projection', from = '"+from+"'", robustTests[i])
		disagreements := 0
		for replication := 1; replication <= 40; replication++ {
			o := b.run(replication)[0]
			shapes[fmt.Sprint(o.Length == 0, math.IsInf(o.Length, 1), len(o.Warnings) > 0)]++
			for u := -0.97; u < 1; u += 0.05 {
				b.truths[0], b.paramTruths[0] = 1+math.Tan(math.Pi/2*u), 1+math.Tan(math.Pi/2*u)
				if out := b.apply(replication); (out[0].Verdict == tally.Covers) != (out[1].Verdict == tally.Covers) {
					disagreements++
				}
			}
		}
		if disagreements > 0 {
			t.Errorf("%s: the set and the test disagree %d times", from, disagreements)
		}
	}
	if len(shapes) < 5 {
		t.Errorf("empty, unbounded and in pieces: %v", shapes)
	}
}

// The projection holds b1 whenever the test accepts (b1, b2), and at its limits the least AR over b2 is the critical value.
func TestProjectionOverASecondParameter(t *testing.T) {
	for i, from := range []string{"anderson-rubin", "klm", "clr"} {
		for _, strength := range []string{"1", "0.2"} {
			b := newBench(t, "", ivProcess+", strength = "+strength, ivModel, "kind = 'projection', from = '"+from+"'", robustTests[i])
			for replication := 1; replication <= 100; replication++ {
				out := b.run(replication)
				if out[1].Verdict == tally.Covers && out[0].Verdict != tally.Covers {
					t.Errorf("%s, strength %s, replication %d: got %+v", from, strength, replication, out)
				}
				least := math.Inf(1)
				for b2 := -1.0; i == 0 && strength == "1" && replication < 5 && b2 < 3; b2 += 1e-3 {
					_, mean, cov := b.slowIV(nil).moments(mat.NewDense(2, 1, []float64{out[0].Upper, b2}))
					least = min(least, 60*product(mean.T(), inverse(cov), mean).At(0, 0))
				}
				if !math.IsInf(least, 1) && !within(least, 7.814728, 1e-3) {
					t.Errorf("at the upper limit the least AR is %v", least)
				}
			}
		}
	}
}
