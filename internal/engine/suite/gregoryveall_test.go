package suite

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"mcrun/internal/inference/interval"
	"mcrun/internal/stored/tally"
)

const (
	gregoryVeall = "kind = 'nls', formula = 'y = alpha + delta*x1/gamma + gamma*x2', start = {alpha = 0, delta = 1, gamma = 1}, "
	asProduct    = "kind = 'ols', formula = 'y ~ x1 + x2', target = 'coef(x1) * coef(x2)'"
)

func gvProcess(n int, gamma float64) string {
	return fmt.Sprintf("kind = 'gregory-veall', n = %d, gamma = %v", n, gamma)
}

type slowGV struct{ y, x1, x2 []float64 }

func (b *bench) slowGV() slowGV {
	return slowGV{b.sample.Columns[0], b.sample.Columns[1], b.sample.Columns[2]}
}

func (s slowGV) ols() slowFit {
	var rows [][]float64
	for t := range s.y {
		rows = append(rows, []float64{1, s.x1[t], s.x2[t]})
	}
	return regress(s.y, rows, "classical")
}

func (s slowGV) residuals(alpha, delta, gamma float64) (e []float64) {
	for t, y := range s.y {
		e = append(e, y-alpha-delta*s.x1[t]/gamma-gamma*s.x2[t])
	}
	return e
}

// restricted is the global minimum for a given δ: the best real root of a quartic in γ.
func (s slowGV) restricted(delta float64) (alpha, gamma, ssr float64) {
	c := func(a, b []float64) float64 { return stat.Covariance(a, b, nil) }
	lead := c(s.x2, s.x2)
	var eigen mat.Eigen
	eigen.Factorize(mat.NewDense(4, 4, []float64{
		c(s.x2, s.y) / lead, 0, -delta * c(s.x1, s.y) / lead, delta * delta * c(s.x1, s.x1) / lead,
		1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0,
	}), mat.EigenNone)
	ssr = math.Inf(1)
	for _, root := range eigen.Values(nil) {
		e := s.residuals(0, delta, real(root))
		if sum := stat.Variance(e, nil) * float64(len(e)-1); sum < ssr {
			alpha, gamma, ssr = stat.Mean(e, nil), real(root), sum
		}
	}
	return alpha, gamma, ssr
}

// gnr is regression (23), with or without its last regressor.
func (s slowGV) gnr(alpha, delta, gamma float64, columns int) slowFit {
	var rows [][]float64
	for t := range s.y {
		rows = append(rows, []float64{1, s.x2[t] - delta*s.x1[t]/(gamma*gamma), s.x1[t] / gamma}[:columns])
	}
	return regress(s.residuals(alpha, delta, gamma), rows, "classical")
}

// lm takes so many regressions from the given values, and returns the t statistic of the last.
func (s slowGV) lm(alpha, delta, gamma float64, steps int) float64 {
	for ; steps > 1; steps-- {
		b := s.gnr(alpha, delta, gamma, 2).beta
		alpha, gamma = alpha+b[0], gamma+b[1]
	}
	f := s.gnr(alpha, delta, gamma, 3)
	return f.beta[2] / math.Sqrt(f.cov.At(2, 2))
}

// bisect goes out from the estimate in small steps, and then halves.
func bisect(o tally.Outcome, s interval.Side, accepts func(value float64) bool) float64 {
	in, step := o.Estimate, s.Sign()*o.StdErr/8
	for accepts(in + step) {
		in += step
	}
	for range 24 {
		if step /= 2; accepts(in + step) {
			in += step
		}
	}
	return in
}

// Small γ puts the estimate on the wrong side of the pole; small n gives two minima on one side.
func TestLMAndLRLimitsSolveTheirEquations(t *testing.T) {
	z := distuv.UnitNormal.Quantile(0.975)
	for _, c := range [][2]float64{{20, 0.1}, {20, 0.5}, {20, 1}, {8, 0.7}, {20, 5}} {
		n := c[0]
		for _, model := range []string{gregoryVeall + "target = 'delta'", asProduct} {
			b := newBench(t, "", gvProcess(int(n), c[1]), model, "kind = 'lm'", "kind = 'lr'")
			for replication := 1; replication <= 150; replication++ {
				out, s := b.run(replication), b.slowGV()
				least := s.ols().ssr
				// The GNR spans all of X, so t² = (n − 3)(SSR_r/SSR_u − 1).
				for i, ratio := range []float64{1 + z*z/(n-3), math.Exp(z * z / n)} {
					accepts := func(delta float64) bool { _, _, ssr := s.restricted(delta); return ssr <= ratio*least }
					wantLimits(t, fmt.Sprint(c, model[:12], replication, i), out[i], bisect(out[i], interval.Below, accepts), bisect(out[i], interval.Above, accepts), 1e-6*out[i].StdErr)
				}
			}
		}
	}
}

func TestRestrictedEstimatesAreTheGlobalMinimum(t *testing.T) {
	for _, gamma := range []float64{0.1, 0.3, 1} {
		b := newBench(t, "", gvProcess(20, gamma), gregoryVeall+"target = 'delta'", "kind = 'wald'")
		for replication := 1; replication <= 500; replication++ {
			o := b.run(replication)[0]
			for _, distance := range []float64{-3, -2, -1, 1.5, 3} {
				delta := o.Estimate + distance*o.StdErr
				_, _, want := b.slowGV().restricted(delta)
				if p, err := b.Fits[0].Restriction(0).At(delta); err != nil || !within(p.Objective, want, 1e-5*want) {
					t.Errorf("γ = %v, replication %d, δ = %v: got %+v, %v; want the SSR %v", gamma, replication, delta, p, err, want)
				}
			}
		}
	}
}

func TestGregoryVeallBootstrapsMatchTheSlowVersion(t *testing.T) {
	for replication := 1; replication <= 8; replication++ {
		tails, statistic := allTails[replication%4], []string{"lm", "wald", "lr"}[replication%3]
		own := fmt.Sprintf("tails = %q, ", tails)
		b := newBench(t, ninety, gvProcess(20, []float64{0.1, 1}[replication/5]), gregoryVeall+"target = 'delta'", own+"kind = 'percentile-t'",
			own+"kind = 'estimating-function'",
			own+"kind = 'estimating-function', resample = 'pairs', variance = 'classical', label = 'pairs'",
			own+"kind = 'inversion', statistic = '"+statistic+"'")
		out, s := b.run(replication), b.slowGV()
		f, product := s.ols(), func(b []float64) float64 { return b[1] * b[2] }
		estimate, se := f.delta(product)
		draw := func(j int, alpha, delta, gamma float64) slowGV {
			y := slowErrors("residual", replication, j, f.residuals, 3)
			floats.Add(y, s.y)
			floats.Sub(y, s.residuals(alpha, delta, gamma))
			return slowGV{y, s.x1, s.x2}
		}
		purged := slowGV{y: floats.ScaleTo(make([]float64, 20), 1/f.beta[2], s.x1), x1: s.x1, x2: s.x2}
		floats.Sub(purged.y, slowGV{make([]float64, 20), s.x1, s.x2}.residuals(0, estimate, f.beta[2]))
		a := purged.gnr(0, estimate, f.beta[2], 2).residuals
		var studentised, iid, general []float64
		for j := range 199 {
			e, se := draw(j, f.beta[0], estimate, f.beta[2]).ols().delta(product)
			u, z := slowErrors("residual", replication, j, f.residuals, 3), make([]float64, 20)
			for i, row := range slowIndex(replication, j, 20, 20) {
				z[i] = a[row] * f.residuals[row]
			}
			studentised, iid = append(studentised, (e-estimate)/se), append(iid, floats.Dot(a, u)/floats.Norm(a, 2)/stat.StdDev(u, nil))
			general = append(general, floats.Sum(z)/math.Sqrt(19*stat.Variance(z, nil)))
		}
		low, high := slowRange(studentised, tails)
		wantLimits(t, "percentile-t", out[0], estimate-se*high, estimate-se*low, 1e-6*se)
		observed := func(delta float64) float64 {
			alpha, gamma, _ := s.restricted(delta)
			return s.lm(alpha, delta, gamma, 1)
		}
		for i, draws := range [][]float64{iid, general} {
			low, high := slowRange(draws, tails)
			wantBoundary(t, "estimating function", out[1+i], tails, 1e-6, func(delta float64) bool { return observed(delta) >= low && observed(delta) <= high })
		}
		wantBoundary(t, "inversion of "+statistic, out[3], tails, 1e-6, func(delta float64) bool {
			alpha, gamma, ssr := s.restricted(delta)
			lr := func(s slowGV, ssr float64) float64 {
				return math.Copysign(math.Sqrt(max(20*math.Log(ssr/s.ols().ssr), 0)), product(s.ols().beta)-delta)
			}
			draws := make([]float64, 199)
			for j := range draws {
				switch d := draw(j, alpha, delta, gamma); statistic {
				case "lm":
					draws[j] = d.lm(alpha, delta, gamma, 4)
				case "wald":
					e, se := d.ols().delta(product)
					draws[j] = (e - delta) / se
				default:
					g := gamma
					for range 3 {
						g += d.gnr(alpha, delta, g, 2).beta[1]
					}
					draws[j] = lr(d, d.gnr(alpha, delta, g, 2).ssr)
				}
			}
			return slowPValue(map[string]float64{"lm": observed(delta), "wald": (estimate - delta) / se, "lr": lr(s, ssr)}[statistic], draws, tails) >= 0.1
		})
	}
}

// The last model is the same function, written so that it does not separate into fixed columns.
func TestInvariance(t *testing.T) {
	methods := []string{"kind = 'lm'", "kind = 'lr'", "kind = 'estimating-function'", "kind = 'lm', variance = 'hc2', label = 'hc2'",
		"kind = 'inversion', statistic = 'lm', steps = 30", "kind = 'inversion', statistic = 'lr', steps = 30, label = 'lr*'"}
	for replication := 1; replication <= 5; replication++ {
		run := func(model string) []tally.Outcome {
			return newBench(t, ninety, gvProcess(80, 1), model, methods...).run(replication)
		}
		want := run(gregoryVeall + "target = 'delta'")
		for model, back := range map[string]func(float64) float64{
			asProduct: math.Abs, gregoryVeall + "target = 'exp(delta)'": math.Log,
			"kind = 'nls', formula = 'y = a + exp(d - g)*x1 + exp(g)*x2', start = {a = 0, d = 0, g = 0}, target = 'd', truth = 0": math.Exp,
			"kind = 'nls', formula = 'y = log(exp(a + d*x1/g + g*x2))', start = {a = 0, d = 1, g = 1}, target = 'd^3', truth = 1": math.Cbrt,
		} {
			for i, o := range run(model) {
				o.Lower, o.Upper = back(o.Lower), back(o.Upper)
				wantLimits(t, model+methods[i], o, want[i].Lower, want[i].Upper, 1e-5)
			}
		}
	}
}

func TestInALinearModelLMIsWald(t *testing.T) {
	for _, variance := range []string{"classical", "ml", "hc0", "hc1", "hc2", "hc3"} {
		for _, model := range []string{"kind = 'ols', formula = 'y ~ x1 + x2', target = 'coef(x1) - 2*coef(x2)'",
			"kind = 'nls', formula = 'y = a + b*x1 + c*x2', start = {a = 0, b = 0, c = 0}, target = 'b - 2*c', truth = 0"} {
			out := newBench(t, ninety, gvProcess(15, 1), model+", variance = '"+variance+"'", "kind = 'wald'", "kind = 'lm'",
				"kind = 'percentile-t'", "kind = 'inversion', statistic = 'lm'").run(1)
			wantLimits(t, variance, out[1], out[0].Lower, out[0].Upper, 1e-9)
			wantLimits(t, variance+", bootstrapped", out[3], out[2].Lower, out[2].Upper, 1e-6)
		}
	}
}

// Fieller's set for a ratio is unbounded when the denominator is insignificant.
func TestNoCrossingIsAnInfiniteLimit(t *testing.T) {
	b := newBench(t, "", gvProcess(20, 0.4), "kind = 'nls', formula = 'y = a + c*r*x1 + c*x2', start = {a = 0, r = 1, c = 1}, target = 'r', truth = 6.25", "kind = 'lr'")
	unbounded := 0
	for replication := 1; replication <= 100; replication++ {
		o := b.run(replication)[0]
		c, se := b.slowGV().ols().delta(func(b []float64) float64 { return b[2] })
		want := 20*math.Log1p(c*c/(se*se)/17) < 3.841458820694124
		if o.Verdict == tally.Failure || math.IsInf(o.Length, 1) != want {
			t.Errorf("replication %d: got %+v; unbounded should be %v", replication, o, want)
		} else if want {
			unbounded++
		}
	}
	if unbounded < 20 {
		t.Errorf("only %d intervals were unbounded", unbounded)
	}
}
