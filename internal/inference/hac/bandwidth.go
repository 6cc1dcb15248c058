package hac

import (
	"mcrun/internal/inference/sandwich"
	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/longrun"
)

// The automatic bandwidths, by their names in a spec.
const Andrews, NeweyWest = "andrews", "newey-west"

// A Kernel is a window whose best bandwidth is Constant·(α·n)^(1/(2q + 1)), where q is its Order. The number α is the
// square of Σ|j|^q·γⱼ over Σγⱼ.
type Kernel struct {
	Window          *longrun.Window
	Order, Constant float64
	// PilotRate is the power of n/100 in the lags that Newey and West's rule looks at.
	PilotRate float64
	// Whole says that the rule then gives the next whole number.
	Whole bool
}

// Read reads the key "bandwidth", and those of every HAC variance.
func (c Kernel) Read(k keys.Keys, fallback string) sandwich.Variance {
	serial := &sandwich.Serial{Window: c.Window, Automatic: true}
	switch {
	case k.Is("bandwidth", Andrews) || !k.Has("bandwidth") && fallback == Andrews:
		serial.Bandwidth = c.andrews(serial)
	case k.Is("bandwidth", NeweyWest) || !k.Has("bandwidth"):
		serial.Bandwidth = c.neweyWest(serial)
	default:
		serial.Bandwidth, serial.Automatic = ReadRule(k, serial, "bandwidth", ""), false
	}
	summer := &longrun.Summer{Window: c.Window, Varies: serial.Automatic}
	return Read(k, serial, expr.Reducing(summer.Sum))
}

func (c Kernel) best(alpha, rows node) node {
	return alpha.Mul(rows).Pow(expr.Const(1 / (float64(2*c.Order) + 1))).Mul(expr.Const(c.Constant))
}

// counted returns the functions that a bandwidth is fitted to.
func counted(s sandwich.Scores, prewhitens bool) []node {
	t := s.Terms()
	if prewhitens {
		t = prewhiten(t)
	}
	if t.Intercept {
		return t.Columns[1:]
	}
	return t.Columns
}

// andrews takes α from an AR(1) for each function, with the coefficient ρ and the errors' variance σ². It is the mean
// of (2ρ/(1 − ρ²))² for q = 1, or of (2ρ/(1 − ρ)²)² for q = 2, weighted by σ⁴/(1 − ρ)⁴.
func (c Kernel) andrews(serial *sandwich.Serial) func(sandwich.Scores) node {
	return func(s sandwich.Scores) node {
		paired, rows := lag(expr.One), s.Rows
		if serial.Prewhitens {
			paired, rows = lag(paired), rows.Sub(expr.One)
		}
		sum, total := expr.Zero, expr.Zero
		for _, x := range counted(s, serial.Prewhitens) {
			rho, ssr := autoregress(x, paired, rows.Sub(expr.One))
			room := expr.One.Sub(rho)
			spectrum, divisor := ssr.Div(room.Mul(room)), room.Mul(room)
			if c.Order == 1 {
				divisor = room.Mul(expr.One.Add(rho))
			}
			curvature := spectrum.Mul(rho.Add(rho).Div(divisor))
			sum, total = sum.AddMul(curvature, curvature), total.AddMul(spectrum, spectrum)
		}
		return c.best(total.If(sum.Div(total), expr.Zero), rows)
	}
}

// autoregress regresses x on its lag and a constant, over so many rows where paired is 1.
func autoregress(x, paired, rows node) (rho, ssr node) {
	now, before := x.Mul(paired), lag(x).Mul(paired)
	centred := func(a, b node) node {
		return expr.Dot(a, b).SubMul(expr.Dot(a, expr.One), expr.Dot(b, expr.One).Div(rows))
	}
	squares, product := centred(before, before), centred(before, now)
	rho = squares.If(product.Div(squares), expr.Zero)
	return rho, centred(now, now).SubMul(rho, product)
}

// neweyWest takes α from the first autocovariances of the functions' sum: up to 4·(n/100)^PilotRate, or with 3 for 4
// after prewhitening.
func (c Kernel) neweyWest(serial *sandwich.Serial) func(sandwich.Scores) node {
	moment := func(order float64) expr.OverRows {
		weight := func(lag, _ float64) float64 { return [...]float64{1, lag, lag * lag}[int(order)] }
		return expr.Reducing((&longrun.Summer{Window: &longrun.Window{Weight: weight, Reach: 1}}).Sum)
	}
	spectrum, curvature := moment(0), moment(c.Order)
	return func(s sandwich.Scores) node {
		factor := 4.0
		if serial.Prewhitens {
			factor = 3
		}
		lags := s.Rows.Div(expr.Const(100)).Pow(expr.Const(c.PilotRate)).Mul(expr.Const(factor)).Apply("floor")
		sum := expr.Zero
		for _, x := range counted(s, serial.Prewhitens) {
			sum = sum.Add(x)
		}
		slope := curvature.Of(sum, lags)
		ratio := slope.If(slope.Div(spectrum.Of(sum, lags)), expr.Zero)
		bandwidth := c.best(ratio.Mul(ratio), s.Rows)
		if c.Whole {
			return bandwidth.Apply("floor").Add(expr.One)
		}
		return bandwidth
	}
}
