package leastsq

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"mcrun/internal/input/keys"
	"mcrun/internal/numeric/expr"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/numeric/kernel/constants"
	"mcrun/internal/numeric/linalg"
	"mcrun/internal/stored/tally"
	"mcrun/methods/model/internal/effects"
	"mcrun/methods/model/internal/formula"
)

var (
	errWeight   = errors.New("a weight is negative")
	errNoWeight = errors.New("every weight is zero")
)

// A Transform multiplies each row by the root of its weight, and takes out the absorbed effects.
// Least squares on the result is the weighted regression with those effects. A nil one does nothing.
type Transform struct {
	// Root is nil if there are no weights.
	Root []float64

	frame       *formula.Frame
	dimensions  [][]int
	weights     *expr.Program
	countNested bool

	absorber     effects.Absorber
	idle, nested int
	// What the last sample had.
	labels   [][][]float64
	next     []float64
	clusters int
	loaded   bool
}

// ReadTransform reads the keys "weights" and "count_nested". It returns nil if there is nothing to do.
func ReadTransform(k keys.Keys, terms *formula.Terms) *Transform {
	t := &Transform{frame: terms.Frame, dimensions: terms.Effects, labels: make([][][]float64, len(terms.Effects))}
	if t.Absorbs() {
		t.countNested = k.Bool("count_nested", false)
	}
	if !k.Has("weights") {
		if !t.Absorbs() {
			return nil
		}
		return t
	}
	weight := expr.One
	f, err := expr.Parse(k.Text("weights", "1"))
	if err == nil {
		weight, err = f.Build(terms.Scope(k, nil, nil))
	}
	if err != nil {
		k.Fail("weights", err.Error())
		weight = expr.One
	}
	t.weights = expr.Compile(weight)
	return t
}

// Absorbs reports whether there are effects.
func (t *Transform) Absorbs() bool { return t != nil && t.dimensions != nil }

// Rank is the number of effects in the current sample that the others do not determine.
func (t *Transform) Rank() int {
	if !t.Absorbs() {
		return 0
	}
	return t.absorber.Rank
}

// Uncounted is that of [sandwich.Model].
func (t *Transform) Uncounted() (rows, parameters int) {
	if t == nil {
		return 0, 0
	}
	return t.idle, t.nested
}

// Load takes the sample that the frame holds, and reports whether its weights or effects differ from the last one's.
func (t *Transform) Load() (changed bool, err error) {
	if t == nil {
		return false, nil
	}
	changed, t.loaded = !t.loaded, false
	if t.weights != nil {
		if err := t.readWeights(); err != nil {
			return true, err
		}
		if !slices.Equal(t.next, t.Root) {
			changed, t.Root, t.next = true, t.next, t.Root
		}
	}
	for i := range t.dimensions {
		changed = t.readLabels(i) || changed
	}
	if changed && t.Absorbs() {
		t.absorber.Read(t.labels, t.Root)
	}
	if c := t.frame.Clusters; t.Absorbs() && c != nil && !t.countNested &&
		(changed || c.Version != t.clusters || c.Second != nil) {
		t.nested, t.clusters = t.Rank()-t.absorber.RankBeside(c.Dimensions()...), c.Version
	}
	if t.idle > 0 {
		t.frame.Clusters.DropWeightless(t.Root)
	}
	t.loaded = true
	return changed, nil
}

// readLabels takes those of a dimension. Each copy of a cluster that a bootstrap has drawn gets effects of its own.
func (t *Transform) readLabels(dimension int) (changed bool) {
	var columns [][]float64
	for _, column := range t.dimensions[dimension] {
		columns = append(columns, t.frame.Data[column])
		if copies := t.frame.Clusters.Copies(t.frame.Data[column]); copies != nil {
			columns = append(columns, copies)
		}
	}
	if slices.EqualFunc(columns, t.labels[dimension], slices.Equal) {
		return false
	}
	kept := slices.Grow(t.labels[dimension], len(columns))[:len(columns)]
	for j, labels := range columns {
		kept[j] = append(kept[j][:0], labels...)
	}
	t.labels[dimension] = kept
	return true
}

func (t *Transform) readWeights() error {
	t.next, t.idle = linalg.Resize(t.next, t.frame.Rows), 0
	t.weights.Load(t.frame.Rows)
	if err := formula.ReadOutputs(t.weights, 0, t.next); err != nil {
		return fmt.Errorf("%w: the weights", err)
	}
	for row, weight := range t.next {
		if weight < 0 {
			return tally.RowError{Err: errWeight, Row: row}
		} else if weight == 0 {
			t.idle++
		}
		t.next[row] = math.Sqrt(weight)
	}
	if t.idle == len(t.next) {
		return errNoWeight
	}
	return nil
}

// Apply transforms columns, and gives a factorisation of them its floors, unless that is nil.
// A bootstrap's own columns are already weighted.
func (t *Transform) Apply(qr *linalg.QR, weighted bool, columns ...[]float64) error {
	for j, x := range columns {
		if t != nil && t.Root != nil && !weighted {
			kernel.Apply(constants.Mul, x, x, t.Root, x)
		}
		if !t.Absorbs() {
			continue
		}
		floor, err := t.absorber.Project(x)
		if err != nil {
			return err
		}
		if math.Sqrt(linalg.Dot(x, x)) <= floor {
			clear(x)
		}
		if qr != nil {
			qr.Floors = linalg.Resize(qr.Floors, len(columns))
			qr.Floors[j] = floor
		}
	}
	return nil
}

// Basis is that of the effects, perhaps without one dimension that is nested in the clusters.
func (t *Transform) Basis(withoutNested bool) (effects.Basis, error) {
	if !withoutNested || t.frame.Clusters == nil {
		return t.absorber.Basis(nil)
	}
	return t.absorber.Basis(t.frame.Clusters.Of)
}

// Effects is that of a partial regression.
func (t *Transform) Effects() (columns [][]float64, sweep func([]float64), err error) {
	basis, err := t.Basis(true)
	return basis.Columns, basis.Sweep, err
}

// AddLeverage adds the effects' part to each row's, or after a failure makes them NaN.
func (t *Transform) AddLeverage(h []float64) error {
	err := t.absorber.AddLeverage(h)
	if err != nil {
		linalg.Fill(h, math.NaN())
	}
	return err
}
