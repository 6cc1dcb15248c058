package store

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/plan"
	"mcrun/internal/stored/tally"
)

// Count returns the replications done, over all cells.
func (r *Run) Count() (n int) {
	for _, cell := range r.Cells {
		n += cell.Done.Count()
	}
	return n
}

// Missing returns the replications that a cell still needs, at most.
func (r *Run) Missing(cell int) tally.Ranges {
	if r.Plan.Settled(&r.Cells[cell]) {
		return nil
	}
	return tally.Ranges{{First: 1, Last: r.Plan.Replications}}.Less(r.Cells[cell].Done)
}

// Left returns their number over all cells.
func (r *Run) Left() (n int) {
	for i := range r.Cells {
		n += r.Missing(i).Count()
	}
	return n
}

// Progress says how many replications are done, of how many planned.
func (r *Run) Progress() string {
	return fmt.Sprintf("%s of %s replications are done", table.Count(r.Count()), table.Count(r.Count()+r.Left()))
}

// Lacking returns the shards, from 1, whose replications are not all done.
func (r *Run) Lacking(stages []int, shards int) (lacking []int) {
	for shard := 1; shard <= shards; shard++ {
		for i := range r.Cells {
			share := plan.Share(stages, i, shard, shards)
			if share.Less(r.Cells[i].Done) != nil && !r.Plan.Settled(&r.Cells[i]) {
				lacking = append(lacking, shard)
				break
			}
		}
	}
	return lacking
}

// Gaps names what is missing, in a few lines.
func (r *Reading) Gaps() (lines []string) {
	const most = 10
	cells := 0
	for i := range r.Cells {
		if missing := r.Missing(i); missing != nil {
			cells++
			if cells <= most {
				where := strings.TrimSuffix(fmt.Sprintf("cell %d (%s)", i+1, r.Plan.Describe(i)), " ()")
				lines = append(lines, fmt.Sprintf("%s lacks replications %.200s", where, missing))
			}
		}
	}
	if cells > most {
		lines = append(lines, fmt.Sprintf("and so do %s more cells", table.Count(cells-most)))
	}
	if shards := r.Shards(); shards > 0 && cells > 0 {
		isShard := func(path string) bool { return shardName.MatchString(filepath.Base(path)) }
		dir := filepath.Dir(filepath.Dir(r.Files[slices.IndexFunc(r.Files, isShard)]))
		stages, err := Stages(dir, r.Plan.Replications)
		if err != nil {
			return append(lines, err.Error())
		}
		var lacking tally.Ranges
		for _, shard := range r.Lacking(stages, shards) {
			lacking = lacking.With(tally.Range{First: shard, Last: shard})
		}
		lines = append(lines, "missing or unfinished: shard(s) "+lacking.String()+" of "+strconv.Itoa(shards))
	}
	return lines
}
