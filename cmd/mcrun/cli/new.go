package cli

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/support/suggest"
)

//go:embed starters/*.toml
var starters embed.FS

func starterKinds() []string {
	names, _ := fs.Glob(starters, "starters/*.toml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".toml")
	}
	return names
}

func newCommand() *cobra.Command {
	var kind, out string
	kinds := suggest.Or(starterKinds())
	c := &cobra.Command{
		Use:       "new [MODEL] [FILE.toml]",
		Short:     "Write a commented starter spec that runs as it is",
		Long:      "Write a commented starter spec that runs as it is, for a model: " + kinds + ".",
		Example:   "  mcrun new ols my-study.toml",
		Args:      arguments(0, 2),
		ValidArgs: starterKinds(),
	}
	c.Flags().StringVar(&out, "out", "", "the `file` to create, in place of standard output")
	c.RunE = func(c *cobra.Command, args []string) error {
		for _, arg := range args {
			if strings.ContainsAny(arg, `./\`) {
				out = arg
			} else {
				kind = strings.ToLower(arg)
			}
		}
		text, err := starters.ReadFile("starters/" + cmp.Or(kind, "ols") + ".toml")
		if err != nil {
			return fmt.Errorf("there is no starter for the model %q%s", kind, suggest.Expected(kind, starterKinds()))
		} else if out == "" {
			_, err = c.OutOrStdout().Write(text)
			return failed(err)
		}
		f, err := os.OpenFile(out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists, and new never writes over a file; give another name", out)
		} else if err != nil {
			return err
		}
		_, err = f.Write(text)
		err = errors.Join(err, f.Close())
		if err == nil {
			fmt.Fprintf(c.ErrOrStderr(), "wrote %s; try: mcrun run %[1]s\n", out)
		}
		return failed(err)
	}
	return c
}
