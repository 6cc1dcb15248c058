package interval

import (
	"math"

	"mcrun/internal/inference/boot"
	"mcrun/internal/input/keys"
)

// CountFailures passes on what a bootstrap returned. It counts the failed draws, and warns if they could fill a tail.
func (in *Interval) CountFailures(d *boot.Draws, err error) (*boot.Draws, error) {
	if err != nil {
		return d, err
	}
	in.FailedDraws = max(in.FailedDraws, d.Failed)
	for _, text := range d.Warnings {
		in.Warn("in a draw, " + text)
	}
	if 39*d.Failed > len(d.Values) {
		in.Warn("over 2.5% of the bootstrap draws failed; such draws often lie in one tail, " +
			"and the rest then misplace a limit")
		if d.Cause != nil {
			in.Warn("in a failed draw, " + d.Cause.Error())
		}
	}
	return d, nil
}

// Percentiles sets the limits to quantiles, as they are.
func (in *Interval) Percentiles(quantile func(p float64) float64, t Tails, level float64) error {
	in.Lower, in.Upper = math.Inf(-1), math.Inf(1)
	if t != UpperOnly {
		in.Lower = quantile(t.Share(level))
	}
	if t != LowerOnly {
		in.Upper = quantile(1 - t.Share(level))
	}
	if math.IsNaN(in.Lower) || math.IsNaN(in.Upper) {
		return boot.ErrTooFew
	}
	return nil
}

// Clamped returns a quantile whose share was adjusted, and so may be too extreme for B.
func (in *Interval) Clamped(q *boot.Quantiles, p float64) float64 {
	x, clamped := q.Clamped(p)
	if clamped {
		in.Warn("an adjusted rank fell outside 1…B, so the most extreme draw is a limit")
	}
	return x
}

// UnderNull returns a null's bootstrap statistics, and on request the fast double bootstrap's second level.
func (in *Interval) UnderNull(
	n *boot.Null, fastDouble bool, target int, nulls, params []float64,
) (draws, seconds *boot.Draws, err error) {
	draws, err = in.CountFailures(n.Statistics(target, nulls, params))
	if err == nil && fastDouble {
		seconds, err = in.CountFailures(n.Seconds(target, nulls, params))
	}
	return draws, seconds, err
}

// ReadQuantiles reads the key "quantile".
func ReadQuantiles(k keys.Keys) boot.Quantiles {
	return boot.Quantiles{Rule: k.Choice("quantile", boot.Linear, boot.Linear, boot.RBoot, boot.Type7)}
}
