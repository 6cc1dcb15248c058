package cli

import (
	"bytes"
	"io"
	"os"

	"github.com/spf13/cobra"

	"mcrun/report"
	"mcrun/sim/store"
)

func reportCommand() *cobra.Command {
	var options report.Options
	var out string
	c := &cobra.Command{
		Use:     "report DIR",
		Short:   "Tabulate the results in a run folder",
		Example: "  mcrun report results/davidson2000-ar1 --format csv",
		Args:    arguments(1, 1),
	}
	addOutput(c, &options.Format, &out)
	c.Flags().BoolVar(&options.Timing, "timing", false, "also show what each method costs, if the run measured it")
	c.RunE = func(c *cobra.Command, args []string) error {
		if err := options.Check(); err != nil {
			return err
		}
		results, err := report.Open(args[0])
		if err != nil {
			return unreadable(err)
		}
		warn(c, results.Problems())
		return deliver(c, out, func(w io.Writer) error { return results.Write(w, options) })
	}
	return c
}

func addOutput(c *cobra.Command, format, out *string) {
	c.Flags().StringVar(format, "format", "text", "text, markdown, csv or json")
	c.Flags().StringVar(out, "out", "", "the `file` to write, in place of standard output")
}

// deliver writes to standard output, or to a file that appears only when it is whole.
func deliver(c *cobra.Command, file string, write func(io.Writer) error) error {
	if file == "" {
		return failed(write(c.OutOrStdout()))
	}
	var b bytes.Buffer
	if err := write(&b); err != nil {
		return failed(err)
	}
	if info, err := os.Lstat(file); err == nil && !info.Mode().IsRegular() { // a device, a pipe or a link
		return failed(os.WriteFile(file, b.Bytes(), 0o666))
	}
	return failed(store.WriteFile(file, b.Bytes()))
}
