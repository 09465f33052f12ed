// Command fmrica finds brain networks in resting and task fMRI.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/slurm"
	"github.com/fmrica/fmrica/internal/system/version"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// patience is how long the work gets to stop by itself after a signal. A step
// that does not look at its context meanwhile is left behind.
const patience = 500 * time.Millisecond

func main() {
	collectAt(usualGarbage)
	ctx, cancel := context.WithCancel(context.Background())
	signals, ended := make(chan os.Signal, 1), make(chan error, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	go func() { ended <- run(ctx, os.Args[1:]) }()
	select {
	case err := <-ended:
		cancel()
		exit(err)
	case caught := <-signals:
		signal.Stop(signals) // a second one ends the process at once
		cancel()
		select {
		case err := <-ended:
			if err == nil {
				return
			}
		case <-time.After(patience):
			if slurm.Submitting() && <-ended == nil {
				return
			}
			folder.Abandon()
		}
		fmt.Fprintln(os.Stderr, "fmrica: interrupted; no result is left half written")
		// Dying of the signal is what stops a shell's loop over subjects.
		if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(caught) == nil {
			time.Sleep(time.Second)
		}
		os.Exit(1)
	}
}

func exit(err error) {
	var wrong usageError
	var failures *jobs.Failures
	if errors.As(err, &failures) {
		for _, line := range study.FoldFailures(failures) {
			fmt.Fprintln(os.Stderr, "failed:", printable(line))
		}
	}
	switch {
	case errors.As(err, &wrong):
		fmt.Fprintf(os.Stderr, "fmrica: %s\nSee `%s --help`.\n", printable(err.Error()), wrong.command)
		os.Exit(2)
	case err != nil:
		fmt.Fprintln(os.Stderr, "fmrica:", printable(err.Error()))
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	app := newApp()
	app.Metadata = map[string]any{"args": args}
	ordered, err := flagsFirst(app, args)
	if err != nil {
		return err
	}
	cli.HelpPrinter = helpPrinter(slices.Contains(args, helpAll))
	err = app.RunContext(ctx, append([]string{app.Name}, ordered...))
	if unknownTopic := cli.ExitCoder(nil); errors.As(err, &unknownTopic) && len(args) > 0 && app.Command(args[0]) == app.Command("help") {
		return usageError{err, app.Name}
	}
	return err
}

func newApp() *cli.App {
	app := &cli.App{
		Name: "fmrica", HelpName: "fmrica", Version: version.String(),
		Action: func(parsed *cli.Context) error {
			c := call{Context: parsed}
			if c.NArg() > 0 {
				return c.usagef("there is no command %q", c.Args().First())
			}
			return c.usagef("name a command, such as `fmrica demo` or `fmrica decompose BOLD`")
		},
		OnUsageError:              onUsageError,
		ExitErrHandler:            func(*cli.Context, error) {},
		DisableSliceFlagSeparator: true, // a path can have a comma
	}
	for _, declare := range commands() {
		c := &call{}
		app.Commands = append(app.Commands, c.bind(declare(c)))
	}
	return app
}

// commands are in the order of the help.
func commands() []func(*call) command {
	return []func(*call) command{
		decomposeCommand, groupCommand, glmCommand, plotCommand, batchCommand, matchCommand,
		denoiseCommand, trainCommand, labelCommand,
		demoCommand, simulateCommand, infoCommand, compareCommand, completionCommand, slurmTaskCommand,
	}
}
