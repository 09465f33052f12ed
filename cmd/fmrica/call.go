package main

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/system/shell"
)

// command declares one of fmrica's commands. Its flags point at the variables that run reads.
type command struct {
	name, summary, synopsis string // one without a summary is hidden from the help
	description, details    string // only --help-all has the details
	examples                []string
	usual                   []string // the flags that an ordinary call needs, in the order of --help
	flags                   []flags.Flag
	run                     func() error
}

// call is a command as it runs, with the values of the flags that many commands share.
type call struct {
	*cli.Context // what was typed
	ctx          context.Context

	out, maxMemory   string
	overwrite, quiet bool
	threads          int
	jobOptions

	log     *logs.Log
	console console
}

// bind hands a command to urfave/cli, which only sorts the words of a call into flags and files.
func (c *call) bind(declared command) *cli.Command {
	bound := &cli.Command{
		Name: declared.name, Usage: declared.summary,
		Hidden: declared.summary == "", OnUsageError: onUsageError, HideHelpCommand: true,
	}
	for _, f := range declared.flags {
		bound.Flags = append(bound.Flags, cliFlag(f))
	}
	bound.Action = func(parsed *cli.Context) error {
		c.Context, c.ctx = parsed, parsed.Context
		for _, f := range declared.flags {
			if err := c.set(f); err != nil {
				return c.usage(err)
			}
		}
		c.log = &logs.Log{Watcher: c.console.watcher(c.quiet)}
		defer c.console.clear()
		return declared.run()
	}
	return bound
}

func cliFlag(f flags.Flag) cli.Flag {
	aliases := strings.Fields(f.Alias)
	switch {
	case f.Toggle():
		return &cli.BoolFlag{Name: f.Name, Aliases: aliases}
	case f.Repeatable():
		return &cli.StringSliceFlag{Name: f.Name, Aliases: aliases, KeepSpace: true}
	}
	return &cli.StringFlag{Name: f.Name, Aliases: aliases}
}

// set gives a flag's variable the values that were typed.
func (c *call) set(f flags.Flag) error {
	if !c.IsSet(f.Name) {
		return nil
	}
	typed := []string{c.String(f.Name)}
	if f.Repeatable() {
		typed = c.StringSlice(f.Name)
	}
	for _, text := range typed {
		matches := []string{text}
		if value := f.ValueName(); f.Name != "out" && (value == "FILE" || value == "DIR") {
			matches = shell.Expand(text)
		}
		if len(matches) > 1 {
			return fmt.Errorf("--%s %s matches %s; name one file each time that you give the flag",
				f.Name, text, prose.Few(matches, 3))
		}
		if err := f.Set(matches[0]); err != nil {
			return err
		}
	}
	return nil
}

// outputFlags are those of every command that writes. out is the usage of its --out, which has
// the default that is shown, and what says what --overwrite replaces.
func (c *call) outputFlags(out, shown, what string) []flags.Flag {
	return []flags.Flag{
		flags.Output.Flag("out o", &c.out, out).Showing(shown),
		flags.Output.Flag("overwrite", &c.overwrite, "replace an earlier "+what),
		flags.Output.Flag("quiet q", &c.quiet, "show no progress, no warnings and no advice"),
		flags.Machine.Flag("threads", &c.threads, "use `N` processors; results do not depend on it").Showing("all"),
	}
}

// folderFlags are those of every command that writes a folder, whose default is shown.
func (c *call) folderFlags(shown string) []flags.Flag {
	return c.outputFlags("write into `DIR`", shown, "result")
}

func (c *call) memoryFlag() flags.Flag {
	return flags.Machine.Flag("max-memory", &c.maxMemory,
		"refuse work that needs more than `SIZE`, such as 8G").
		Showing("the machine's, its cgroup's, or ulimit -v")
}

// useMachine applies --threads, and returns --max-memory.
func (c *call) useMachine() (machine.Bytes, error) {
	if c.threads < 0 {
		return 0, c.usagef("--threads must be 1 or more, or 0 for all, not %d", c.threads)
	}
	if c.threads > 0 {
		runtime.GOMAXPROCS(min(c.threads, 1024))
	}
	limit := machine.Memory()
	if c.maxMemory != "" {
		given, err := machine.ParseBytes(c.maxMemory)
		if err != nil {
			return 0, c.usagef("--max-memory: %w", err)
		}
		limit = given
	}
	limit = machine.Limit(limit)
	debug.SetMemoryLimit(int64(limit))
	if slices.Contains([]string{"batch", "group", "glm"}, c.Command.Name) {
		collectSeldom(limit)
	}
	return limit, nil
}
