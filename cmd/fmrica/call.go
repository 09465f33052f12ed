package main

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/flags"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// command declares one of fmrica's commands. Its flags point at the variables that run reads.
type command struct {
	cli.Command // its name and its help
	flags       []flags.Flag
	run         func() error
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
	bound := &declared.Command
	bound.OnUsageError, bound.HideHelpCommand = onUsageError, true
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
	heading, aliases := string(f.Step), strings.Fields(f.Alias)
	switch {
	case f.Toggle():
		return &cli.BoolFlag{
			Category: heading, Name: f.Name, Aliases: aliases, Usage: f.Usage,
			DisableDefaultText: true,
		}
	case f.Repeatable():
		return &cli.StringSliceFlag{
			Category: heading, Name: f.Name, Aliases: aliases, Usage: f.Usage,
			DefaultText: f.Shown, KeepSpace: true,
		}
	}
	return &cli.StringFlag{
		Category: heading, Name: f.Name, Aliases: aliases, Usage: f.Usage,
		DefaultText: cmp.Or(f.Shown, cmp.Or(f.Texts()...)),
	}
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
		if err := f.Set(text); err != nil {
			return err
		}
	}
	return nil
}

// outputFlags are those of every command that writes. out is its --out, with a usage and perhaps
// a default to show, and what says what --overwrite replaces.
func (c *call) outputFlags(out flags.Flag, what string) []flags.Flag {
	out.Name, out.Alias, out.Step, out.Value = "out", "o", flags.Output, &c.out
	return []flags.Flag{out, {
		Name: "overwrite", Step: flags.Output, Value: &c.overwrite,
		Usage: "replace an earlier " + what,
	}, {
		Name: "quiet", Alias: "q", Step: flags.Output, Value: &c.quiet,
		Usage: "show no progress and no warnings",
	}, {
		Name: "threads", Step: flags.Machine, Value: &c.threads, Shown: "all",
		Usage: "use `N` processors; results do not depend on it",
	}}
}

// folderFlags are those of every command that writes a folder, whose default is shown.
func (c *call) folderFlags(shown string) []flags.Flag {
	return c.outputFlags(flags.Flag{Usage: "write into `DIR`", Shown: shown}, "result")
}

func (c *call) memoryFlag() flags.Flag {
	return flags.Flag{
		Name: "max-memory", Step: flags.Machine, Value: &c.maxMemory,
		Usage: "refuse work that needs more than `SIZE`, such as 8G",
		Shown: "the machine's, its cgroup's, or ulimit -v",
	}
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
