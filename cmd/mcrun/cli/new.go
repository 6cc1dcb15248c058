package cli

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"mcrun/internal/support/suggest"
)

//go:embed starters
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
		Use:   "new [MODEL] [FILE.toml]",
		Short: "Write a commented starter spec that runs as it is",
		Long: "Write a commented starter spec that runs as it is, for a model: " + kinds + ".\n" +
			"For r and python it also writes a script, of the spec's name.",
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
		}
		if extension := scriptExtensions[kind]; extension != "" {
			return writeWithScript(c, cmp.Or(out, kind+"-study.toml"), string(text), kind+extension)
		}
		if out == "" {
			_, err = c.OutOrStdout().Write(text)
			return failed(err)
		}
		if err := writeNew(out, text); err != nil {
			return err
		}
		fmt.Fprintf(c.ErrOrStderr(), "wrote %s; try: mcrun run %[1]s\n", out)
		return nil
	}
	return c
}

var scriptExtensions = map[string]string{"r": ".R", "python": ".py"}

// writeWithScript writes a spec and a starter's script beside it, or neither.
func writeWithScript(c *cobra.Command, out, spec, starter string) error {
	code, err := starters.ReadFile("starters/" + starter)
	if err != nil {
		return err
	}
	script := strings.TrimSuffix(out, filepath.Ext(out)) + path.Ext(starter)
	spec = strings.ReplaceAll(spec, `"SCRIPT"`, strconv.Quote(filepath.Base(script)))
	if err := writeNew(out, []byte(spec)); err != nil {
		return err
	}
	if err := writeNew(script, code); err != nil {
		return errors.Join(err, os.Remove(out))
	}
	fmt.Fprintf(c.ErrOrStderr(), "wrote %s and %s; try: mcrun run %[1]s --scripts\n", out, script)
	return nil
}

func writeNew(name string, text []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and new never writes over a file; give another name", name)
	} else if err != nil {
		return err
	}
	_, err = f.Write(text)
	return failed(errors.Join(err, f.Close()))
}
