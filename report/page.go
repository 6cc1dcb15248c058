package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mcrun/internal/display/table"
)

// page gathers the tables, and for HTML the plots and the design too.
func (r *Results) page(places []place, o Options) (page *table.Page, err error) {
	page = &table.Page{Title: cmp.Or(r.plan.Title, r.plan.Name), Lead: r.lead()}
	if o.At != nil {
		page.Lead += " Only " + strings.Join(o.At, ", ") + "."
	}
	uneven := r.plan.MCSE > 0 || r.run.Left() > 0
	chosen := o.crossed() || o.Measures != nil || o.StdErrs
	if chosen || !o.Detail && !uneven && len(r.plan.Cells) > 1 {
		page.Tables, err = r.pivot(places, o)
		if err != nil {
			return nil, err
		}
		if !chosen || o.Format == "html" {
			if t := r.publishedTable(places); t.Rows != nil {
				page.Tables = append(page.Tables, t)
			}
		}
	} else {
		page.Tables = []table.Table{r.summary(places, o)}
	}
	if slices.ContainsFunc(page.Tables, table.Table.HasMarks) {
		page.Notes = []string{markNote}
	}
	page.Notes = append(page.Notes, r.notes()...)
	if o.Paired != "" {
		page.Tables = append(page.Tables, r.pairedTable(places, o))
	}
	if o.Timing {
		t, err := r.timing()
		if err != nil {
			return nil, err
		}
		page.Tables = append(page.Tables, t)
	}
	if o.Format == "html" {
		page.Figures, err = r.figures(places)
		page.Listings = []table.Listing{
			{Caption: "The design", Text: r.plan.Spec},
			{Caption: "To run it again", Text: r.rerun()},
		}
	}
	return page, err
}

// versions are those of the programs that computed the replications, oldest first.
func (r *Results) versions() []string {
	if len(r.run.Versions) == 0 {
		return []string{r.run.Version}
	}
	return r.run.Versions
}

func (r *Results) rerun() string {
	command := "mcrun run design.toml"
	if r.plan.MCSE > 0 {
		command += fmt.Sprintf(" --mcse %v", r.plan.MCSE)
	}
	const comment = "# Save the design as design.toml, beside any data file that it names.\n" +
		"# These results are from mcrun %s, with stream version %v and seed %d.\n"
	return fmt.Sprintf(comment, strings.Join(r.versions(), " and "), r.run.Stream, r.plan.Seed) + command
}
