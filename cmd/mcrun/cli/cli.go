// Package cli is mcrun's command line. A program that registers its own
// processes, models or methods and then calls [Main] has all of it.
// Each command is in a file of its name, and only reads flags and calls the packages below: study to load a spec,
// sim to run it, and report to show the results.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/display/table"
	"mcrun/internal/numeric/kernel"
	"mcrun/internal/stored/store"
	"mcrun/report"
	"mcrun/sim"
)

// Run runs one command, and returns its exit code: 0 for success, 1 for a
// failed or unfinished run, 2 for a bad spec or call.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:           "mcrun",
		Short:         "Monte Carlo coverage experiments: how often does this interval cover the truth?",
		Example:       "  mcrun run davidson2000-ar1",
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(*cobra.Command, []string) error {
			_, err := kernel.Current()
			return err
		},
	}
	root.AddCommand(
		runCommand(), reportCommand(), reproduceCommand(), intervalCommand(), newCommand(), checkCommand(),
		replayCommand(), listCommand(), statusCommand(), mergeCommand(), submitCommand(), versionCommand(),
	)
	for _, c := range root.Commands() {
		addCompletion(c)
	}
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, c.CommandPath())
	})
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	for line := range strings.Lines(strings.TrimSpace(err.Error())) {
		fmt.Fprintln(stderr, strings.TrimRight(table.Plain(line), " "))
	}
	_, isFailure := errors.AsType[failure](err)
	if isFailure && !errors.Is(err, sim.ErrRefused) && !errors.Is(err, report.ErrOptions) {
		return 1
	}
	return 2
}

// A failure is an error in doing the work. Any other error is the caller's.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func failed(err error) error {
	if err == nil {
		return nil
	}
	return failure{err}
}

// unreadable tells results that cannot be read from a folder that was never a run's.
func unreadable(err error) error {
	if store.Unreadable(err) {
		return failed(err)
	}
	return err
}

// arguments demands from least to most of them, and shows the usage otherwise.
func arguments(least, most int) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("got %d argument(s); usage: %s", len(args), c.UseLine())
		}
		return nil
	}
}
