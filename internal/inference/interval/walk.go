package interval

import (
	"cmp"
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/inference/fit"
	"mcrun/internal/numeric/root"
)

const atEdge = "a limit is the edge of the values that the target can take"

// A trial is a value that was tested, and its excess.
type trial struct{ value, excess float64 }

// A walker tests values in order going out from the estimate, and remembers the last two, which were accepted.
type walker struct {
	excess       Excess
	before, last trial
}

// Walk is limit for a model or a target that is far from linear. It tests each waypoint of the profile, so it cannot
// stride over a rejected stretch.
func (s Search) Walk(dst *Interval, r *fit.Restriction, atEstimate float64, f Excess) (float64, error) {
	if math.IsNaN(atEstimate) {
		return 0, boot.ErrTooFew
	}
	direction, atEstimate, f := s.orient(atEstimate, f)
	w := walker{excess: f, before: trial{s.Estimate, math.Inf(1)}, last: trial{s.Estimate, atEstimate}}
	from, _ := r.Waypoint(direction, 0)
	var failure error // since the last test that could be made
	tested := 0.0     // how far along the profile that was
	for i := 1; ; i++ {
		to, err := r.Waypoint(direction, i)
		switch {
		case err != nil && failure != nil && !from.Remote:
			return 0, failure
		case err == fit.ErrEndless:
			return math.Inf(int(direction)), nil
		case err == fit.ErrUnreachable:
			dst.Warn(atEdge)
			return r.Edge(direction), nil
		case err != nil:
			return 0, err
		}
		pieces := 1.0
		if s.Scan > 0 {
			pieces = math.Ceil((to.Travelled - from.Travelled) / (s.Scan * max(1, from.Travelled/10)))
		}
		for left := pieces - 1; left >= 0; left-- {
			limit, found, err := w.visit(math.FMA(left/pieces, from.Value-to.Value, to.Value))
			if err != nil && from.Remote { // fits fail as a parameter tends to infinity, and the verdict has settled
				return math.Inf(int(direction)), nil
			}
			if err != nil && to.Travelled < tested+0.1 {
				// They also fail, briefly, where a nuisance parameter passes infinity.
				failure = err
				continue
			}
			if found || err != nil {
				return limit, err
			}
			tested, failure = to.Travelled, nil
		}
		from = to
	}
}

// try counts a failure as a rejection, so that the search looks before it.
func (w *walker) try(value float64) (trial, error) {
	x, err := w.excess(value)
	if err != nil || math.IsNaN(x) {
		return trial{value, math.Inf(1)}, cmp.Or(err, errStatistic)
	}
	return trial{value, x}, nil
}

// visit tests the next value, and returns the limit if the test rejects there or on the way.
func (w *walker) visit(value float64) (limit float64, found bool, err error) {
	accepted := w.last
	next, err := w.try(value)
	if next.excess <= 0 && w.last.excess > max(w.before.excess, next.excess, -1) {
		if peak := w.climb(w.before, w.last, next); peak.excess > 0 {
			accepted, next = w.before, peak
		}
	}
	if next.excess <= 0 {
		w.before, w.last = w.last, next
		return 0, false, nil
	}
	first := true
	finder := root.Search{Tolerance: Precision / 10, Limit: 1}
	remembered := func(value float64) (float64, error) {
		if first { // the far end, which has been tested
			first = false
			return next.excess, err
		}
		return w.excess(value)
	}
	limit, err = crossing(finder, accepted.value, next.value-accepted.value, accepted.excess, 1, remembered)
	return limit, true, err
}

// climb looks between a and c, by the golden section, for a rejection that b just misses.
func (w *walker) climb(a, b, c trial) trial {
	for range 20 {
		hopeless := math.FMA(4, b.excess-min(a.excess, c.excess), b.excess) < 0
		if b.excess > 0 || hopeless {
			break
		}
		if math.Abs(c.value-b.value) < math.Abs(b.value-a.value) {
			a, c = c, a
		}
		x, err := w.try(math.FMA(0.382, c.value-b.value, b.value))
		switch {
		case err != nil:
			return b
		case x.excess > b.excess:
			a, b = b, x
		default:
			c = x
		}
	}
	return b
}
