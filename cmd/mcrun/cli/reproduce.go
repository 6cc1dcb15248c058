package cli

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/study"
	"mcrun/internal/stored/tally"
	"mcrun/report"
)

// A scorecard counts the published cells of each experiment by their verdicts.
type scorecard struct {
	table.Table
	notes       []string
	unexplained int
}

func reproduceCommand() *cobra.Command {
	var flags runFlags
	var quick bool
	var out, format string
	c := &cobra.Command{
		Use:     "reproduce [SPEC...]",
		Short:   "Run the experiments that have published values, and compare every cell",
		Example: "  mcrun reproduce --quick\n  mcrun reproduce davidson2000-ar1",
	}
	flags.add(c)
	c.Flags().BoolVar(&quick, "quick", false, "use a twentieth of the replications, but at least 1,000")
	c.Flags().StringVar(&out, "out", "results", "the `folder` that holds the run folders")
	c.Flags().StringVar(&format, "format", "text", "text, markdown, latex or html")
	c.RunE = func(c *cobra.Command, names []string) error {
		if !slices.Contains(table.Formats, format) {
			return fmt.Errorf("unknown format %q; expected text, markdown, latex or html", format)
		}
		specs, err := publishedSpecs(names, quick)
		if err != nil {
			return err
		}
		var card scorecard
		heads := []string{
			"experiment", "replications", "cells", "agree", "differ, with\na known reason", "differ, with\nnone",
		}
		for _, head := range heads {
			card.Columns = append(card.Columns, table.Column{Head: head, Numeric: head != "experiment"})
		}
		for _, s := range specs {
			dir := filepath.Join(out, s.Name()+map[bool]string{true: "-quick"}[quick])
			if err := flags.run(c.Context(), c, s, dir); err != nil {
				return err
			} else if err := card.add(s, dir); err != nil {
				return failed(err)
			}
		}
		page := table.Page{Title: "Published values", Tables: []table.Table{card.Table}, Notes: card.notes,
			Lead: "A cell agrees within 3.5 standard errors of the difference, plus half the last printed digit."}
		if err := page.Write(c.OutOrStdout(), format); err != nil || card.unexplained == 0 {
			return failed(err)
		}
		return failed(fmt.Errorf("%d published cell(s) differ with no known reason", card.unexplained))
	}
	return c
}

// publishedSpecs loads the named specs, or else every bundled one that has published values.
func publishedSpecs(names []string, quick bool) (specs []*study.Study, err error) {
	all := len(names) == 0
	if all {
		names = slices.Sorted(maps.Keys(study.Bundled()))
	}
	for _, name := range names {
		s, err := study.Load(name)
		if err == nil && quick {
			n := s.Plan().Replications
			s, err = study.Load(name, "replications="+strconv.Itoa(min(n, max(n/20, 1000))))
		}
		if err != nil {
			return nil, err
		} else if len(s.Plan().Published) > 0 {
			specs = append(specs, s)
		} else if !all {
			return nil, fmt.Errorf("%s has no published values", name)
		}
	}
	return specs, nil
}

func (card *scorecard) add(s *study.Study, dir string) error {
	results, err := report.Open(dir)
	if err != nil {
		return err
	}
	var agree, known, unknown int
	for m := range results.Published() {
		switch {
		case m.Verdict == "agrees":
			agree++
			continue
		case m.Note != "":
			known++
		default:
			unknown++
		}
		where := s.Name() + ", " + tally.Row{Model: m.Model, Method: m.Method}.Name() + ", " + m.Target
		for _, key := range s.Plan().Keys {
			where += ", " + key.Name + " = " + m.Cell[key.Name]
		}
		ours := cmp.Or(table.Significant(m.Value, 4), "missing")
		card.notes = append(card.notes, fmt.Sprintf("%s: %s is %s against %s. %s", where, m.Name,
			ours, table.Significant(m.Published, 4), cmp.Or(m.Note, "No reason is known.")))
	}
	card.unexplained += unknown
	counts := []int{s.Plan().Replications, agree + known + unknown, agree, known, unknown}
	card.Rows = append(card.Rows, append([]string{s.Name()}, table.Each(counts, table.Count)...))
	return nil
}
