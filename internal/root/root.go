// Package root finds where a function first turns positive.
package root

import "math"

type point struct{ x, f float64 }

// First returns the root of f that is met going out from zero, where f has
// the value atZero ≤ 0, and starts at guess > 0. It returns +Inf if f is not
// positive at any point tried up to limit, and NaN as soon as f does. f may
// jump or be +Inf; it should have a slope near one.
//
// Until the sign changes, a step at most doubles the distance. After that the
// method is Brent's (1973): interpolate while steps keep halving, else bisect.
func First(f func(x float64) float64, atZero, guess, tolerance, limit float64) float64 {
	lo, hi := 0.0, math.Inf(1)
	older, old := point{0, math.NaN()}, point{0, atZero}
	last, beforeLast := hi, hi
	for x, tries := guess, 0; ; tries++ {
		now := point{x, f(x)}
		switch {
		case math.IsNaN(now.f):
			return now.f
		case now.f > 0:
			hi = x
		case x >= limit:
			return hi
		default:
			lo = x
		}
		step := interpolate(older, old, now)
		switch next := x + step; {
		case hi-lo <= tolerance:
			if next > lo && next < hi {
				return next
			}
			return lo
		case now.f == 0 && old.f != 0: // a root, or the start of a stretch of zeros
			step = tolerance / 2
		case math.Abs(now.f) < tolerance && math.Abs(step) < tolerance/2 && next >= lo && next <= hi:
			return next
		case math.IsInf(hi, 1):
			if reach := max(x, 0.5); !(step > 0 && step < reach) || tries > 30 {
				step = reach
			}
		case !(next > lo && next < hi && math.Abs(step) < beforeLast/2):
			step = float64((lo+hi)/2) - x
		}
		older, old, last, beforeLast = old, now, math.Abs(step), last
		x = min(x+step, limit)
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
