package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"mcrun/dgp"
	"mcrun/experiment"
	"mcrun/internal/table"
	"mcrun/methods"
	"mcrun/methods/model"
)

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "Show the bundled experiments, processes, models, schemes and methods",
		Args:  arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			page := table.Page{Tables: []table.Table{
				listing("experiment", experiment.Bundled()),
				listing("[dgp] kind", dgp.Kinds()),
				listing("[model] kind", model.Kinds()),
				listing("[[method]] kind", methods.Kinds()),
				listing("[[test]] kind", methods.Tests()),
				listing("resample", methods.Schemes()),
			}}
			return failed(page.Text(c.OutOrStdout()))
		},
	}
}

func listing(head string, summaries map[string]string) table.Table {
	t := table.Table{Columns: []table.Column{{Head: head}, {Head: "what it is"}}}
	for _, name := range slices.Sorted(maps.Keys(summaries)) {
		t.Rows = append(t.Rows, []string{name, summaries[name]})
	}
	return t
}
