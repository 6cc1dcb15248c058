package sandwich

import (
	"slices"

	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// Clusters numbers the groups of a sample from 0, in order of appearance.
type Clusters struct {
	Of []int // for each row
	// Version changes when that does.
	Version int

	// Second and Both are set for two-way clusters: the other dimension, and the cells that the two make.
	Second, Both *Clusters

	original, drawn []float64 // the labels of a bootstrap sample; drawn is nil for any other

	column  int
	count   float64
	codes   map[float64]int
	labels  []float64 // of the last sample, which the next one often has too
	members [][]int
	ends    []int // of the runs of rows in one cluster
}

// NewClusters returns the clusters whose labels are in a column.
func NewClusters(column int) *Clusters { return &Clusters{column: column, codes: map[float64]int{}} }

// CrossWith adds a second dimension.
func (c *Clusters) CrossWith(column int) { c.Second, c.Both = NewClusters(column), NewClusters(-1) }

// Dimensions lists the rows' clusters in each.
func (c *Clusters) Dimensions() [][]int {
	if c.Second == nil {
		return [][]int{c.Of}
	}
	return [][]int{c.Of, c.Second.Of}
}

// Count returns G, of the first dimension.
func (c *Clusters) Count() int { return int(c.count) }

// relabelled names the column in which a bootstrap gives its sample new labels.
// The old ones stay, since a formula may use them too.
const relabelled = "\x00cluster"

// NewLabels returns that column of a bootstrap sample.
func NewLabels(s *sample.Sample) []float64 { return sample.Added(s, relabelled) }

// Relabelled returns the new labels of a bootstrap sample, or nil for any other.
func Relabelled(s *sample.Sample) []float64 { return s.Column(relabelled) }

// Read numbers the clusters of a sample.
func (c *Clusters) Read(s *sample.Sample) {
	c.original, c.drawn = s.Columns[c.column][s.Lags:], s.Column(relabelled)
	labels := c.drawn
	if labels == nil {
		labels = c.original
	}
	changed := c.read(labels)
	if c.Second == nil || !c.Second.read(s.Columns[c.Second.column][s.Lags:]) && !changed {
		return
	}
	cells := make([]float64, len(labels))
	for t, first := range c.Of {
		cells[t] = float64(first*c.Second.Count() + c.Second.Of[t])
	}
	c.Both.read(cells)
}

// Copies returns a bootstrap sample's new labels, if each level of a column lies within one of the original clusters.
// They then tell apart the copies of a level that was drawn twice.
func (c *Clusters) Copies(levels []float64) []float64 {
	if c == nil || c.drawn == nil {
		return nil
	}
	homes := map[float64]float64{}
	for t, level := range levels {
		if home, known := homes[level]; !known {
			homes[level] = c.original[t]
		} else if home != c.original[t] {
			return nil
		}
	}
	return c.drawn
}

// DropWeightless moves the rows of a cluster that has no weight to one that has, so that it does not count to G.
func (c *Clusters) DropWeightless(weights []float64) {
	if c == nil {
		return
	}
	weighty, host := make([]bool, c.Count()), 0
	for t, g := range slices.Backward(c.Of) {
		if weights[t] > 0 {
			weighty[g], host = true, g
		}
	}
	if slices.Contains(weighty, false) {
		labels := make([]float64, len(c.Of))
		for t, g := range c.Of {
			labels[t] = float64(host)
			if weighty[g] {
				labels[t] = float64(g)
			}
		}
		c.read(labels)
	}
	c.Second.DropWeightless(weights)
	c.Both.DropWeightless(weights)
	c.labels = c.labels[:0] // so that the next sample is numbered anew
}

// Members lists each cluster's rows.
func (c *Clusters) Members() [][]int {
	if c.members == nil {
		c.members = make([][]int, c.Count())
		for t, g := range c.Of {
			c.members[g] = append(c.members[g], t)
		}
	}
	return c.members
}

func (c *Clusters) read(labels []float64) (changed bool) {
	if slices.Equal(labels, c.labels) {
		return false
	}
	c.members = nil
	c.Version++
	c.labels = append(c.labels[:0], labels...)
	c.Of, c.ends = linalg.Resize(c.Of, len(labels)), c.ends[:0]
	clear(c.codes)
	for t, label := range labels {
		if t > 0 && label == labels[t-1] {
			c.Of[t] = c.Of[t-1]
			c.ends[len(c.ends)-1]++
			continue
		}
		code, known := c.codes[label]
		if !known {
			code = len(c.codes)
			c.codes[label] = code
		}
		c.Of[t] = code
		c.ends = append(c.ends, t+1)
	}
	c.count = float64(len(c.codes))
	return true
}

// Sum sets each cluster's entry of dst to the sum of a·b over its rows.
func (c *Clusters) Sum(dst, a, b []float64) {
	clear(dst)
	first := 0
	for _, end := range c.ends {
		dst[c.Of[first]] += linalg.Dot(a[first:end], b[first:])
		first = end
	}
}
