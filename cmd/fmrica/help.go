package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/internal/system/flags"
)

const (
	helpAll   = "--help-all"
	helpWidth = 100
)

// Examples make their own data, so that they run in any folder.
const (
	simulatedRun    = "fmrica simulate --out sim    # a run to try it on"
	simulatedPeople = "fmrica simulate --subjects 16 --no-task --shape 20x26x22 --out study    # a study to try it on"
	labelledRuns    = `fmrica simulate --subjects 6 --artefacts --shape 20x26x22 --out study    # a study to try it on
fmrica batch study --method infomax -k 30 --out runs    # then correct the labels in its reports
fmrica train runs/sub-*/func/*.fmrica --out lab.json`
)

// helpPrinter stands in for urfave/cli's. With all, it leaves nothing out, and the program's help has every command's.
func helpPrinter(all bool) func(w io.Writer, _ string, topic any) {
	return func(w io.Writer, _ string, topic any) {
		named, isCommand := topic.(*cli.Command)
		isCommand = isCommand && slices.ContainsFunc(shownCommands(), func(c command) bool { return c.name == named.Name })
		var pages []string
		if !isCommand {
			pages = append(pages, programHelp())
		}
		for _, c := range shownCommands() {
			if isCommand && c.name == named.Name || !isCommand && all {
				pages = append(pages, c.help(all))
			}
		}
		_, _ = io.WriteString(w, strings.Join(pages, "\n\n")) // to a pager that may have closed
	}
}

func shownCommands() (shown []command) {
	for _, declare := range commands() {
		if c := declare(&call{}); c.summary != "" {
			shown = append(shown, c)
		}
	}
	return shown
}

func programHelp() string {
	var rows []string
	for _, c := range shownCommands() {
		rows = append(rows, hanging("  "+c.name, 14, c.summary))
	}
	return paragraphs(
		"fmrica finds brain networks in resting and task fMRI, and how they differ between people.",
		indented("Usage:", "fmrica COMMAND FILE... [flags]"),
		"Commands:\n"+strings.Join(rows, "\n"),
		indented("Examples:",
			"fmrica demo            # simulates one run, and finds its networks",
			"fmrica decompose fmrica-demo/input/bold.nii.gz --mask fmrica-demo/input/mask.nii.gz",
			"fmrica demo --study    # simulates a study, and runs group and glm on it"),
		"`fmrica COMMAND --help` has what an ordinary call needs, and "+helpAll+" has every flag.\n"+
			"Flags may stand before or after the files. `fmrica --version` prints the version.")
}

// help is a command's page, with its usual flags or with all.
func (c command) help(all bool) string {
	flagList, more := c.usualFlags(), ""
	if rest := len(c.flags) - len(c.usual); all {
		flagList = paragraphs(wrap(c.details, 0), c.allFlags())
	} else if rest > 0 {
		more = fmt.Sprintf("`fmrica %s %s` has these flags and %d more.", c.name, helpAll, rest)
	}
	return paragraphs(
		wrap("fmrica "+c.name+": "+c.summary, 0),
		indented("Usage:", c.synopsis),
		wrap(c.description, 0),
		flagList,
		indented("Examples:", c.examples...),
		more)
}

func (c command) usualFlags() string {
	var usual []flags.Flag
	for _, name := range c.usual {
		usual = append(usual, c.flags[slices.IndexFunc(c.flags, func(f flags.Flag) bool { return f.Name == name })])
	}
	return flagSection("Flags", usual)
}

// allFlags has a section for each step.
func (c command) allFlags() string {
	byStep := map[flags.Step][]flags.Flag{}
	for _, f := range c.flags {
		byStep[f.Step] = append(byStep[f.Step], f)
	}
	var sections []string
	for _, step := range slices.Sorted(maps.Keys(byStep)) {
		sections = append(sections, flagSection(step.Heading(), byStep[step]))
	}
	return paragraphs(sections...)
}

func flagSection(heading string, listed []flags.Flag) string {
	if listed == nil {
		return ""
	}
	const column = 28
	lines := []string{heading + ":"}
	for _, f := range listed {
		names, meaning := "--"+f.Name, strings.ReplaceAll(f.Usage, "`", "")
		if len(f.Alias) == 1 {
			names = "-" + f.Alias + ", " + names
		} else if f.Alias != "" {
			meaning += "; also --" + f.Alias
		}
		if shown := cmp.Or(f.Shown, cmp.Or(f.Texts()...)); shown != "" && !f.Toggle() {
			meaning += " (default: " + shown + ")"
		}
		lines = append(lines, hanging("  "+names+" "+f.ValueName(), column, meaning))
	}
	return strings.Join(lines, "\n")
}

func indented(heading string, lines ...string) string {
	return strings.ReplaceAll(heading+"\n"+strings.Join(lines, "\n"), "\n", "\n  ")
}

// hanging puts a text beside a term, from a column on. It starts on the next line if the term is too long.
func hanging(term string, column int, text string) string {
	term = strings.TrimRight(term, " ")
	if len(term)+2 > column {
		return term + "\n" + strings.Repeat(" ", column) + wrap(text, column)
	}
	return fmt.Sprintf("%-*s%s", column, term, wrap(text, column))
}

// wrap breaks a text that starts in a column into lines that do, and that end within helpWidth.
func wrap(text string, column int) string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && column+utf8.RuneCountInString(lines[last]+" "+word) <= helpWidth {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n"+strings.Repeat(" ", column))
}

// paragraphs joins those that are not empty, with a blank line between them.
func paragraphs(texts ...string) string {
	var kept []string
	for _, text := range texts {
		if text != "" {
			kept = append(kept, strings.TrimRight(text, "\n")+"\n")
		}
	}
	return strings.Join(kept, "\n")
}
