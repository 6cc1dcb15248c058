package tally

// A Cell is the tallies of all rows over the same replications. Its zero value has none.
type Cell struct {
	Done Ranges
	Rows []Tally
}

// Add counts a replication's outcomes, one for each row. The rows of a target are together.
func (c *Cell) Add(rows []Row, outcomes []Outcome, replication int) {
	if c.Rows == nil {
		c.Rows = make([]Tally, len(outcomes))
	}
	for i := range outcomes {
		c.Rows[i].Add(&outcomes[i], replication)
		for j := i - 1; outcomes[i].Verdict != Covers && j >= 0 && rows[j].Target == rows[i].Target; j-- {
			if outcomes[j].Verdict != Covers && rows[j].Level == rows[i].Level {
				c.Rows[i].missedWith(rows[j].Method, 1)
				c.Rows[j].missedWith(rows[i].Method, 1)
			}
		}
	}
	c.Done = c.Done.With(Range{replication, replication})
}

// Merge adds the tallies of other replications.
func (c *Cell) Merge(d *Cell) {
	if c.Rows == nil && d.Rows != nil {
		c.Rows = make([]Tally, len(d.Rows))
	}
	for i := range d.Rows {
		c.Rows[i].Merge(&d.Rows[i])
	}
	for _, r := range d.Done {
		c.Done = c.Done.With(r)
	}
}

// Pack makes the cell small, for when no more is added soon.
func (c *Cell) Pack() {
	for i := range c.Rows {
		for j := range c.Rows[i].Histograms {
			c.Rows[i].Histograms[j].Bytes()
		}
	}
}
