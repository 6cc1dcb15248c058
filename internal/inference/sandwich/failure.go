package sandwich

import (
	"errors"
	"math"
	"slices"

	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
)

var (
	errPerfectFit = errors.New("degenerate: the fit is perfect, so the standard error is zero")
	errZeroScores = errors.New("degenerate: the standard error is zero, " +
		"since the rows that determine the target are fitted perfectly")
	errZeroClusters = errors.New("degenerate: the standard error is zero, " +
		"since the target's scores sum to zero in every cluster")
	errLeverage     = errors.New("the target depends on a row with leverage one, so this variance is not defined")
	errHighLeverage = errors.New("a row has a leverage above one, so this variance is not defined")
	errNegative     = errors.New("the two-way cluster variance is negative")
	errSerial       = errors.New("the HAC variance is not defined: a bandwidth must be positive and finite, " +
		"the cosine's terms from 1 to n − 1, and a prewhitening filter free of unit roots")
	errOneCluster = errors.New("all the rows are in one cluster, so the cluster variance is not defined")
)

// WhyNoVariance gives the cause of a variance that is zero or not finite, if it knows one.
func (e *Estimator) WhyNoVariance(weights []float64) error {
	size := linalg.MaxAbs(weights)
	switch {
	case e.Residuals != nil && linalg.MaxAbs(e.Residuals()) == 0:
		return errPerfectFit
	case e.Perfect != nil && size != 0 && e.Perfect():
		return errPerfectFit
	case e.Pooled() || !(size > 0 && size < math.Inf(1)):
		return nil
	case e.ByCluster && e.Freedom() == 0:
		return errOneCluster
	case e.Power != 0 && e.readHat() != nil:
		return e.readHat()
	case e.Discount != nil && e.LeverageFailure != nil && e.LeverageFailure() != nil:
		return e.LeverageFailure()
	case e.Serial != nil && math.IsNaN(e.VarianceOf(weights)):
		return errSerial
	case e.TwoWay() && e.VarianceOf(weights) < 0:
		return errNegative
	case e.VarianceOf(weights) != 0:
		row := slices.IndexFunc(e.CorrectedLoadings(weights), math.IsNaN)
		if row < 0 || e.Discount == nil {
			return nil
		}
		if e.leverage[row] > 1+LeastRoomOfMoments {
			return tally.RowError{Err: errHighLeverage, Row: row}
		}
		return tally.RowError{Err: errLeverage, Row: row}
	case e.ByCluster:
		return errZeroClusters
	case e.Residuals != nil || e.Perfect != nil:
		return errZeroScores
	}
	return nil
}
