package main

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/shell"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// usageError is a wrong call, as against bad input.
type usageError struct {
	error
	command string
}

func (c *call) usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err, c.Command.HelpName}
}

func (c *call) usagef(format string, args ...any) error {
	return c.usage(fmt.Errorf(format, args...))
}

var oneDash = regexp.MustCompile(` -(\w[\w-]+)`)

// onUsageError words the flag package's errors with the two dashes that people type.
func onUsageError(c *cli.Context, err error, _ bool) error {
	plainer := strings.NewReplacer("flag provided but not defined:", "there is no flag", ": parse error", "")
	text := oneDash.ReplaceAllString(plainer.Replace(err.Error()), " --$1")
	return usageError{errors.New(text), c.Command.HelpName}
}

// flagsFirst moves a command's flags before its files, since urfave/cli stops
// reading flags at the first file.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	if len(args) > 0 && args[0] == helpAll {
		return append([]string{"help"}, args[1:]...), nil
	}
	if len(args) == 0 || app.Command(args[0]) == nil {
		return args, nil
	}
	command := app.Command(args[0])
	find := func(word string) cli.DocGenerationFlag {
		for _, f := range command.Flags {
			if strings.HasPrefix(word, "-") && slices.Contains(f.Names(), strings.TrimLeft(word, "-")) {
				return f.(cli.DocGenerationFlag)
			}
		}
		return nil
	}
	flags, files := []string{args[0]}, []string{"--"}
	for rest := args[1:]; len(rest) > 0; rest = rest[1:] {
		word, value, joined := strings.Cut(rest[0], "=")
		f := find(word)
		switch {
		case rest[0] == "--":
			return slices.Concat(flags, files, shell.Expand(rest[1:]...)), nil
		case word == "-h" || word == "--help" || word == helpAll:
			if command.Name == "help" { // which takes the command's name, and no flag
				continue
			}
			return []string{args[0], "--help"}, nil
		case len(word) < 2 || word[0] != '-':
			files = append(files, shell.Expand(rest[0])...)
			continue
		case f == nil || !f.TakesValue():
			flags = append(flags, rest[0])
			continue
		}
		name := f.Names()[0]
		switch {
		case joined:
		case len(rest) == 1 && name == "mask":
			value = pipeline.ComputedMask
		case name == "siblings" && (len(rest) == 1 || strings.HasPrefix(rest[1], "-")):
			value = "2"
		case len(rest) > 1 && find(rest[1]) == nil:
			value, rest = rest[1], rest[1:]
		}
		if value == "" { // often a shell variable that was never set
			return nil, usageError{fmt.Errorf("%s needs a value", word), app.Name + " " + command.Name}
		}
		for name == "participant-label" && len(rest) > 1 && isLabel(rest[1]) { // as BIDS apps take them
			value, rest = value+","+rest[1], rest[1:]
		}
		flags = append(flags, "--"+name+"="+value)
	}
	return append(flags, files...), nil
}

var label = regexp.MustCompile(`^(sub-)?[[:alnum:]]+$`)

// isLabel reports whether a word names a subject, and no file.
func isLabel(word string) bool {
	_, err := os.Stat(word)
	return err != nil && label.MatchString(word) && word != participantLevel
}

// commandLine is the call as it was typed.
func (c *call) commandLine() string {
	return shell.Join(append([]string{c.App.Name}, c.App.Metadata["args"].([]string)...)...)
}

func (c *call) noFiles() error {
	if c.NArg() > 0 {
		return c.usagef("%s takes no file, but got %q; name its folder with --out", c.Command.Name, c.Args().First())
	}
	return nil
}

func (c *call) needsOut() error {
	if c.out == "" {
		return c.usagef("%s needs --out DIR", c.Command.Name)
	}
	return nil
}
