package tally

// A Cell is the tallies of all rows over the same replications. Its zero value has none.
type Cell struct {
	Done Ranges
	Rows []Tally

	rivals []int // for each row, the last one before it of the same target and level, or −1
}

// Add counts a replication's outcomes, one for each row.
func (c *Cell) Add(rows []Row, outcomes []Outcome, replication int) {
	c.prepare(rows)
	for i := range outcomes {
		c.Rows[i].Add(&outcomes[i], replication)
		for j := c.rivals[i]; outcomes[i].Verdict != Covers && j >= 0; j = c.rivals[j] {
			if outcomes[j].Verdict != Covers {
				c.missedTogether(rows, i, j, 1)
			}
		}
	}
	c.Done = c.Done.With(Range{replication, replication})
}

func (c *Cell) prepare(rows []Row) {
	if c.Rows == nil {
		c.Rows = make([]Tally, len(rows))
	}
	if c.rivals == nil {
		c.rivals = rivals(rows)
	}
}

func (c *Cell) missedTogether(rows []Row, i, j int, count int64) {
	if count > 0 {
		c.Rows[i].missedWith(rows[j].Name(), count)
		c.Rows[j].missedWith(rows[i].Name(), count)
	}
}

func rivals(rows []Row) (before []int) {
	after := map[Row]int{}
	for i, row := range rows {
		group := Row{Target: row.Target, Level: row.Level}
		before = append(before, after[group]-1)
		after[group] = i + 1
	}
	return before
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
