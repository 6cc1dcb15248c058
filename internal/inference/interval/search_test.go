package interval

import (
	"math"
	"testing"
)

func TestATestThatRejectsEverywhereGivesNoLimit(t *testing.T) {
	limit, err := Search{Se: 1, Side: Below}.Limit(1, 1, func(float64) (float64, error) { return 1, nil })
	if !math.IsInf(limit, 1) || err != nil {
		t.Errorf("the lower limit is %v, %v", limit, err)
	}
}
