package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mcrun/internal/display/table"
	"mcrun/internal/stored/tally"
)

// notes are a report's footnotes: sources, known differences, warnings and failures.
func (r *Results) notes() (notes []string) {
	add := func(note string) {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	for _, p := range r.plan.Published {
		add("Published values: " + p.Source + ".")
	}
	for _, p := range r.plan.Published {
		if p.Note != "" && r.run.Cells[p.Cell].Rows != nil {
			add(r.describe(p.Cell, p.Row) + ": " + p.Note)
		}
	}
	if len(r.run.Versions) > 1 {
		add("The replications are from mcrun " + strings.Join(r.run.Versions, " and ") + ".")
		for _, warning := range r.run.Corrections() {
			add("Warning: " + warning + ".")
		}
	}
	for _, p := range r.run.Damaged {
		add("Warning: " + p.Error() + "; it is left out.")
	}
	for cell := range r.run.Cells {
		for row := range r.run.Cells[cell].Rows {
			if r.plan.MCSE > 0 && r.run.Left() == 0 && r.view(cell, row).share(tally.Covered).mcse > r.plan.MCSE {
				const warning = "Warning: some cells used all %s replications " +
					"before reaching a standard error of %v; raise replications."
				add(fmt.Sprintf(warning, table.Count(r.plan.Replications), r.plan.MCSE))
			}
		}
	}
	warnings := table.Each(r.plan.Notes, func(note string) string { return "Warning: " + note + "." })
	return slices.Concat(notes, r.powerNotes(), warnings, r.eventNotes())
}

// describe names a row by what sets it apart.
func (r *Results) describe(cell, row int) string {
	about := r.plan.Rows[row]
	var parts []string
	if where := r.plan.Describe(cell); where != "" {
		parts = append(parts, where)
	}
	if r.varies(target) {
		parts = append(parts, about.Target)
	}
	if r.varies(level) {
		parts = append(parts, "level "+level(about))
	}
	if parts == nil {
		return about.Name()
	}
	return fmt.Sprintf("%s (%s)", about.Name(), strings.Join(parts, "; "))
}

// An incident is one method's failure or warning over all its rows, with the row that has it most.
type incident struct {
	method, reason string
	failure        bool
}

type extent struct {
	cell, row, rows int
	worst           tally.Event
}

func (r *Results) eventNotes() (notes []string) {
	var order []incident
	extents := map[incident]*extent{}
	for cell := range r.run.Cells {
		for row := range r.run.Cells[cell].Rows {
			v := r.view(cell, row)
			events := slices.Concat(v.Failures, v.Warnings)
			if n := v.Counts[tally.FailedDraws]; n > 0 {
				events = append(events, tally.Event{Count: n})
			}
			for i, e := range events {
				id := incident{r.plan.Rows[row].Name(), e.Reason, i < len(v.Failures)}
				if extents[id] == nil {
					order, extents[id] = append(order, id), &extent{}
				}
				x := extents[id]
				x.rows++
				if e.Count > x.worst.Count {
					x.cell, x.row, x.worst = cell, row, e
				}
			}
		}
	}
	for _, id := range order {
		notes = append(notes, r.eventNote(id, extents[id]))
	}
	return notes
}

func (r *Results) eventNote(id incident, x *extent) string {
	v, count := r.view(x.cell, x.row), table.Count(int(x.worst.Count))
	total, examples := table.Count(int(v.total())), strings.Join(table.Each(x.worst.First, strconv.Itoa), ", ")
	note := r.describe(x.cell, x.row) + ": "
	switch succeeded := v.total() - v.count(tally.Failed); {
	case id.failure:
		note += fmt.Sprintf("%s of %s replications failed: %s. Replay %s.", count, total, id.reason, examples)
		if succeeded > 0 {
			coverage := v.count(tally.Covered) / succeeded
			note += fmt.Sprintf(" Failures count as not covering; of the rest %s/%s = %.4f cover.",
				table.Count(int(v.Counts[tally.Covered])), table.Count(int(succeeded)), coverage)
		}
	case id.reason == "":
		note += fmt.Sprintf("%s bootstrap draws failed over %s replications, and were left out.", count, total)
	case id.reason == tally.Fixed:
		note += "the target is " + tally.Fixed + ", so its interval is a point."
	default:
		note += fmt.Sprintf("in %s of %s replications %s. Replay %s.", count, total, id.reason, examples)
	}
	if x.rows > 1 {
		note += fmt.Sprintf(" So too in %s other row(s) of this method.", table.Count(x.rows-1))
	}
	return note
}
