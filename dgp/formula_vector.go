package dgp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/draws/distribution"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/fmath"
	"mcrun/internal/numeric/linalg"
)

// A vector is the columns of "x1, x2 ~ mvnormal(…)". Each is drawn from its distribution given those before it.
type vector struct {
	columns []*variable
	means   []expr.Formula // one for each, one for all, or none
	// With the covariance LL′, sds are L's diagonal, and slopes the regression of each column on those before it.
	sds    []float64
	slopes [][]float64
	err    error
}

const mostComponents = 500

// joinVector makes one of the equations, if they draw it.
func joinVector(equations []*equation) error {
	first := equations[0]
	switch isVector := first.draws && distribution.Named(first.right) == "mvnormal"; {
	case !isVector && len(equations) > 1:
		return first.right.Fail("only mvnormal gives several columns at once")
	case !isVector:
		return nil
	case len(equations) > mostComponents:
		return first.right.Fail(fmt.Sprintf("expected at most %d columns", mostComponents))
	}
	v := &vector{}
	for _, e := range equations {
		e.vector, v.columns = v, append(v.columns, e.left)
	}
	return nil
}

// conditional returns a component's mean and standard deviation.
func (p *formula) conditional(e *equation, scope expr.Scope) ([]*expr.Node, error) {
	v := e.vector
	if e.component == 0 {
		v.err = v.read(e.right, scope)
	}
	if v.err != nil {
		return nil, v.err
	}
	meanOf := func(component int) (*expr.Node, error) {
		if v.means == nil {
			return expr.Zero, nil
		}
		return v.means[component%len(v.means)].Build(scope)
	}
	mean, err := meanOf(e.component)
	for j, slope := range v.slopes[e.component] {
		if err != nil || math.Abs(slope)*v.sds[j] <= 1e-14*v.sds[e.component] {
			continue
		}
		own, _ := meanOf(j) // which has been built before
		before := v.columns[j]
		mean = mean.AddMul(
			expr.Const(slope),
			e.read(reading{name: before.name}, &before.value).Sub(cmp.Or(own, expr.Zero)),
		)
	}
	return []*expr.Node{mean, expr.Const(v.sds[e.component])}, err
}

func (v *vector) read(call expr.Formula, scope expr.Scope) error {
	given, err := call.Arguments("mean|mu", "cov|sigma|Sigma", "*", "sd", "rho|cor", "ar")
	if err != nil {
		return err
	}
	mean, cov, sd, rho, ar := given[0], given[1], given[2], given[3], given[4]
	if mean != nil {
		v.means, err = v.each(*mean)
		if err != nil {
			return err
		}
	}
	var covariance []float64
	switch {
	case cov != nil && cmp.Or(sd, rho, ar) != nil || rho != nil && ar != nil:
		return call.Fail("expected cov; or sd, with rho or ar")
	case cov != nil:
		covariance, err = v.matrix(*cov, scope)
	default:
		covariance, err = v.patterned(sd, cmp.Or(rho, ar), ar != nil, scope)
	}
	if err == nil && !v.factor(covariance) {
		err = call.Fail("the covariance is not symmetric and positive semidefinite")
	}
	return err
}

// each takes a list with an item for each column, or one value for all.
func (v *vector) each(f expr.Formula) ([]expr.Formula, error) {
	items := f.Items()
	if items == nil {
		return []expr.Formula{f}, nil
	}
	if len(items) != len(v.columns) {
		return nil, f.Fail(fmt.Sprintf("expected %d items, one for each column", len(v.columns)))
	}
	return items, nil
}

func (v *vector) numbers(f expr.Formula, scope expr.Scope) (x []float64, err error) {
	items, err := v.each(f)
	for i := 0; err == nil && i < len(v.columns); i++ {
		var value float64
		value, err = items[i%len(items)].Number(scope)
		x = append(x, value)
	}
	return x, err
}

func (v *vector) matrix(f expr.Formula, scope expr.Scope) (entries []float64, err error) {
	rows := f.Items()
	for _, row := range rows {
		if row.Items() == nil || len(rows) != len(v.columns) {
			break
		}
		x, err := v.numbers(row, scope)
		if err != nil {
			return nil, err
		}
		entries = append(entries, x...)
	}
	if k := len(v.columns); len(entries) != k*k {
		return nil, f.Fail(fmt.Sprintf("expected %d rows of %d numbers, such as [[1, 0.5], [0.5, 1]]", k, k))
	}
	return entries, nil
}

// patterned has one correlation for all pairs, or if it decays, that to the power of their distance.
func (v *vector) patterned(
	sd, correlation *expr.Formula,
	decays bool,
	scope expr.Scope,
) (entries []float64, err error) {
	sds, rho := slices.Repeat([]float64{1}, len(v.columns)), 0.0
	if sd != nil {
		sds, err = v.numbers(*sd, scope)
		if err != nil {
			return nil, err
		}
		if slices.Min(sds) < 0 {
			return nil, sd.Fail("expected standard deviations of at least 0")
		}
	}
	if correlation != nil {
		rho, err = correlation.Number(scope)
		if err != nil {
			return nil, err
		}
	}
	for i := range sds {
		for j := range sds {
			distance := math.Abs(float64(i - j))
			if !decays {
				distance = min(distance, 1)
			}
			entries = append(entries, float64(sds[i]*sds[j])*fmath.Pow(rho, distance))
		}
	}
	return entries, nil
}

// factor reports whether the matrix is a covariance.
func (v *vector) factor(covariance []float64) bool {
	k := len(v.columns)
	l := slices.Clone(covariance)
	linalg.Cholesky(l, k)
	for i := range k {
		row := l[i*k:][:k]
		for j := range k {
			scale := math.Sqrt(covariance[i*k+i] * covariance[j*k+j])
			if !(math.Abs(linalg.DotInOrder(row, l[j*k:])-covariance[i*k+j]) <= 1e-9*scale) {
				return false
			}
		}
		slopes := slices.Clone(row[:i]) // they solve slopes·L = row
		for j := i - 1; j >= 0; j-- {
			if l[j*k+j] != 0 {
				slopes[j] /= l[j*k+j]
			}
			for before := range j {
				slopes[before] = math.FMA(-slopes[j], l[j*k+before], slopes[before])
			}
		}
		v.sds, v.slopes = append(v.sds, row[i]), append(v.slopes, slopes)
	}
	return true
}
