// Package root finds where a function first turns positive.
package root

import "math"

type point struct{ x, f float64 }

// A Search looks for the root that is met going out from zero.
type Search struct {
	// F may jump or be +Inf. It should have a slope near one.
	F func(x float64) float64
	// Newton says that F is itself an estimate of the distance past the root.
	Newton bool
	// Stride, unless zero, is the longest step outward; it grows in proportion beyond x = 10.
	Stride           float64
	Tolerance, Limit float64
}

// patience is the number of steps for which F is trusted to be a Newton step.
const patience = 8

// First starts at guess > 0, given F(0) = atZero ≤ 0. It returns +Inf if F is
// not positive at any point tried up to the limit, and NaN as soon as F does.
//
// Until the sign changes, a step at most doubles the distance. After that the
// method is Brent's (1973): interpolate while steps keep halving, else bisect.
func (s Search) First(atZero, guess float64) float64 {
	lo, hi := 0.0, math.Inf(1)
	older, old := point{0, math.NaN()}, point{0, atZero}
	last, beforeLast := hi, hi
	if s.Stride > 0 {
		guess = s.Stride
	}
	for x, tries := guess, 0; ; tries++ {
		now := point{x, s.F(x)}
		switch {
		case math.IsNaN(now.f):
			return now.f
		case now.f > 0:
			hi = x
		case x >= s.Limit:
			return hi
		default:
			lo = x
		}
		step := -now.f
		if !s.Newton || tries >= patience {
			step = interpolate(older, old, now)
		}
		switch next := x + step; {
		case hi-lo <= s.Tolerance:
			if next > lo && next < hi {
				return next
			}
			return lo
		case now.f == 0 && old.f != 0: // a root, or the start of a stretch of zeros
			step = float64(s.Tolerance / 2)
		case now.f != 0 && max(math.Abs(now.f), math.Abs(step)) < s.Tolerance && next >= lo && next <= hi:
			return next
		case math.IsInf(hi, 1) && s.Stride > 0:
			step = float64(s.Stride * max(1, x/10))
		case math.IsInf(hi, 1):
			if reach := max(x, 0.5); !(step > 0 && step < reach) || tries > 30 {
				step = reach
			}
		case !(next > lo && next < hi && math.Abs(step) < beforeLast/2):
			step = float64((lo+hi)/2) - x
		}
		older, old, last, beforeLast = old, now, math.Abs(step), last
		x = min(x+step, s.Limit)
	}
}

// interpolate returns the step from c to the root: inverse quadratic, or
// secant if there is no third point or the two disagree by half.
func interpolate(a, b, c point) float64 {
	if math.IsInf(b.f, 0) {
		return math.NaN()
	}
	slope := (c.x - b.x) / (c.f - b.f)
	bend := (slope - (b.x-a.x)/(b.f-a.f)) / (c.f - a.f)
	if correction := float64(bend * b.f); math.Abs(correction) < 0.5*math.Abs(slope) {
		slope -= correction
	}
	return float64(-c.f * slope)
}
