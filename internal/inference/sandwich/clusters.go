package sandwich

import (
	"slices"

	"mcrun/internal/input/sample"
	"mcrun/internal/numeric/linalg"
)

// Clusters numbers the groups of a sample from 0, in order of appearance.
type Clusters struct {
	Of []int // for each row

	column int
	count  float64
	codes  map[float64]int
	labels []float64 // of the last sample, which the next one often has too
	ends   []int     // of the runs of rows in one cluster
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
	if slices.Equal(labels, c.labels) {
		return
	}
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
