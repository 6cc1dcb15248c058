package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// This file has the measures that only tests have.

const (
	power         = "power"
	adjustedPower = "adjusted_power"
	// quantilePrefix starts the name of a measure that ends in a probability.
	quantilePrefix = "quantile:"
)

func (v view) rejection() estimate {
	return share(v.count(tally.MissLow)+v.count(tally.MissHigh)+v.count(tally.Excluded), v.total())
}

func (v view) power() estimate {
	if v.falseNull == "" {
		return none
	}
	return v.rejection()
}

// adjustedPower is the share of P values below the one at which the test has its nominal size under the null.
// Its standard error counts the error in that value too, as if the two cells were independent.
func (v view) adjustedPower() estimate {
	if v.underNull == nil || len(v.underNull.Histograms[tally.PValues].Bytes()) == 0 {
		return none
	}
	alpha, n := 1-v.Level, float64(v.underNull.Counts[tally.Replications])
	own := share(v.rejectedAtSize(alpha), v.total())
	if v.Tally == v.underNull {
		return estimate{own.value, math.NaN()}
	}
	reach := math.Sqrt(alpha * (1 - alpha) / n)
	fromNull := (v.rejectedAtSize(alpha+reach) - v.rejectedAtSize(max(alpha-reach, 0))) / (2 * v.total())
	return estimate{own.value, math.Sqrt(math.FMA(own.mcse, own.mcse, float64(fromNull*fromNull)))}
}

// rejectedAtSize rejects the same share of the critical bin in both cells, as a randomised test would.
func (v view) rejectedAtSize(size float64) (rejected float64) {
	left := float64(size * float64(v.underNull.Counts[tally.Replications]))
	critical, part := math.Inf(1), 0.0
	for _, bin := range v.underNull.Histograms[tally.PValues].Bins(tally.Fine) {
		if left <= float64(bin.Count) {
			critical, part = bin.To, left/float64(bin.Count)
			break
		}
		left -= float64(bin.Count)
	}
	for _, bin := range v.Histograms[tally.PValues].Bins(tally.Fine) {
		if bin.To < critical {
			rejected += float64(bin.Count)
		} else if bin.To == critical {
			rejected = math.FMA(part, float64(bin.Count), rejected)
		}
	}
	return rejected
}

// findNullCells gives each cell the one that has these values, such as "delta=0", and is otherwise the same.
func (r *Results) findNullCells(conditions []string) (cells []int, err error) {
	places, err := r.places(conditions)
	if err != nil {
		return nil, fmt.Errorf("null%s", strings.TrimPrefix(err.Error(), "at"))
	}
	others := slices.DeleteFunc(r.dimensions(), func(d dimension) bool { return !d.key })
	for _, condition := range conditions {
		name, _, _ := strings.Cut(condition, "=")
		if !slices.Contains(names(others), strings.TrimSpace(name)) {
			return nil, fmt.Errorf("null: expected one value for each of some keys of the grid, not %q", condition)
		}
		others = without(others, strings.TrimSpace(name))
	}
	nulls := map[string]int{}
	for _, p := range places {
		nulls[labels(others, p)] = p.cell
	}
	for cell := range r.plan.Cells {
		null, found := nulls[labels(others, place{cell: cell})]
		if !found {
			return nil, fmt.Errorf(
				"null: no results have %s where %s",
				strings.Join(conditions, " and "),
				labels(others, place{cell: cell}),
			)
		}
		cells = append(cells, null)
	}
	return cells, nil
}

// quantileNamed has no function unless the name is such as "quantile:0.05".
func quantileNamed(name string) measure {
	text, isQuantile := strings.CutPrefix(name, quantilePrefix)
	p, err := strconv.ParseFloat(text, 64)
	if !isQuantile || err != nil || !(p > 0 && p < 1) {
		return measure{name: name}
	}
	return measure{name, func(v view) estimate {
		h := &v.Histograms[tally.Statistics]
		_, n := h.Below(0, tally.Finest)
		if n == 0 {
			return none
		}
		return quantileOf(h, tally.Finest, n, p)
	}}
}

// statisticMoments takes each statistic to lie in the middle of its bin.
func (v view) statisticMoments() (mean, sd estimate) {
	bins := v.Histograms[tally.Statistics].Bins(tally.Finest)
	var n, sum, second, fourth float64
	for _, bin := range bins {
		n, sum = n+float64(bin.Count), math.FMA(float64(bin.Count), (bin.From+bin.To)/2, sum)
	}
	for _, bin := range bins {
		gap := (bin.From+bin.To)/2 - sum/n
		square := float64(gap * gap)
		second, fourth = math.FMA(
			float64(bin.Count)/n,
			square,
			second,
		), math.FMA(
			float64(bin.Count)/n*square,
			square,
			fourth,
		)
	}
	variance := estimate{second * n / (n - 1), math.Sqrt(max(fourth-float64(second*second), 0) / n)}
	return estimate{sum / n, math.Sqrt(second / (n - 1))}, root(variance)
}

// usualQuantiles are those that the name "quantiles" stands for.
var usualQuantiles = []string{"0.01", "0.025", "0.05", "0.1", "0.5", "0.9", "0.95", "0.975", "0.99"}

// spellMeasures writes those out, and gives each probability one spelling.
func spellMeasures(names []string) (spelled []string) {
	for _, name := range names {
		p, err := strconv.ParseFloat(strings.TrimPrefix(name, quantilePrefix), 64)
		switch {
		case name == "quantiles":
			for _, p := range usualQuantiles {
				spelled = append(spelled, quantilePrefix+p)
			}
		case strings.HasPrefix(name, quantilePrefix) && err == nil:
			spelled = append(spelled, quantilePrefix+strconv.FormatFloat(p, 'f', -1, 64))
		default:
			spelled = append(spelled, name)
		}
	}
	return spelled
}

// quantilesAt names those that are asked for, or else those that are published.
func (r *Results) quantilesAt(p place, o Options) []string {
	if o.Measures == nil {
		return r.publishedQuantiles[place{cell: p.cell, row: p.row}]
	}
	return slices.DeleteFunc(slices.Clone(o.Measures), func(name string) bool { return quantileNamed(name).of == nil })
}

// powerNotes say where a test's null is false. Tests with the same note share it.
func (r *Results) powerNotes() (notes []string) {
	var order []string
	tests := map[string][]string{}
	for _, row := range r.plan.Rows {
		note := r.powerNote(row)
		if note != "" && tests[note] == nil {
			order = append(order, note)
		}
		if note != "" && !slices.Contains(tests[note], row.Name()) {
			tests[note] = append(tests[note], row.Name())
		}
	}
	for _, note := range order {
		notes = append(notes, strings.Join(tests[note], ", ")+": "+note)
	}
	return notes
}

func (r *Results) powerNote(row tally.Row) string {
	var nulls []string
	count := 0
	for cell := 0; row.Test && cell < len(r.plan.Cells); cell++ {
		null, isFalse := r.plan.Setting(cell, plan.FalseNull(row))
		if isFalse {
			count++
		}
		if isFalse && len(nulls) < 4 && !slices.Contains(nulls, null) {
			nulls = append(nulls, null)
		}
	}
	if len(nulls) == 4 {
		nulls[3] = "…"
	}
	null := fmt.Sprintf("the null %s = %s is false", row.Target, strings.Join(nulls, " or "))
	switch count {
	case 0:
		return ""
	case len(r.plan.Cells):
		return null + ", so rejection is power."
	}
	return fmt.Sprintf("%s in %d of the %d cells, where rejection is power.", null, count, len(r.plan.Cells))
}
