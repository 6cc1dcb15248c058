package sandwich

import (
	"math"

	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// Clusters numbers the groups of a sample from 0, in order of appearance.
type Clusters struct {
	Of []int // for each row

	column int
	count  float64
	codes  map[float64]int
}

// NewClusters returns the clusters whose labels are in a column.
func NewClusters(column int) *Clusters { return &Clusters{column: column, codes: map[float64]int{}} }

// Count returns G.
func (c *Clusters) Count() int { return int(c.count) }

// relabelled names the column in which a bootstrap gives its sample new labels.
// The old ones stay, since a formula may use them too.
const relabelled = "\x00cluster"

// NewLabels returns that column of a bootstrap sample.
func NewLabels(s *sample.Sample) []float64 { return sample.Added(s, relabelled) }

// Read numbers the clusters of a sample.
func (c *Clusters) Read(s *sample.Sample) {
	labels := s.Column(relabelled)
	if labels == nil {
		labels = s.Columns[c.column][s.Lags:]
	}
	c.Of = linalg.Resize(c.Of, len(labels))
	clear(c.codes)
	for t, label := range labels {
		if t > 0 && label == labels[t-1] {
			c.Of[t] = c.Of[t-1]
			continue
		}
		code, known := c.codes[label]
		if !known {
			code = len(c.codes)
			c.codes[label] = code
		}
		c.Of[t] = code
	}
	c.count = float64(len(c.codes))
}

// Sum sets each cluster's entry of dst to the sum of a·b over its rows.
// The rest of dst, which has a place for every row, is zero.
func (c *Clusters) Sum(dst *[]float64, a, b []float64) {
	*dst = linalg.Resize(*dst, len(c.Of))
	sums := *dst
	clear(sums)
	for t, g := range c.Of {
		sums[g] = math.FMA(a[t], b[t], sums[g])
	}
}
