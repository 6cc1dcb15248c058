package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/engine/slurm"
	"mcrun/internal/stored/store"
)

func statusCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "status DIR",
		Short: "Show how much of a run is done, and what is missing",
		Args:  arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			r, err := store.Open(args[0])
			if err != nil {
				return unreadable(err)
			}
			state := map[bool]string{true: "finished", false: "unfinished"}[r.Left() == 0]
			lines := append([]string{fmt.Sprintf("%s: %s; %s", r.Plan.Name, state, r.Progress())}, r.Gaps()...)
			lines = append(lines, table.Each(r.Damaged, store.Problem.Error)...)
			lines = append(lines, r.Corrections()...)
			if r.Left() == 0 && r.Shards() > 0 {
				dir := slurm.Quote(args[0])
				lines = append(lines, fmt.Sprintf("to join the shards: mcrun merge %s --out %[1]s", dir))
			}
			_, err = fmt.Fprintln(c.OutOrStdout(), strings.Join(table.Each(lines, table.Plain), "\n"))
			return failed(err)
		},
	}
}
