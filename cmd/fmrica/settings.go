package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/shell"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// headings has the heading of the help for each step.
var headings = []string{
	pipeline.InputStep: inputHeading, pipeline.CleaningStep: cleaningHeading,
	pipeline.MethodStep: methodHeading, pipeline.OutputStep: outputHeading,
}

// settingFlags returns the flags of a command's settings. methods are those that it offers.
func settingFlags(command pipeline.Commands, methods []decomposition.Method) (flags []cli.Flag) {
	for _, d := range pipeline.Declared {
		heading := headings[d.Step]
		if d.Flag == "method" {
			d.Usage += joined(methods)
		}
		switch {
		case d.For&command == 0:
		case d.Toggle():
			flags = append(flags, toggle(heading, d.Flag, d.Usage))
		case d.Repeatable():
			flags = append(flags, texts(heading, d.Flag, d.Usage))
		default:
			shown := cmp.Or(d.Shown, cmp.Or(d.Texts(defaults)...))
			flags = append(flags, text(heading, d.Flag, shown, d.Usage, strings.Fields(d.Alias)...))
		}
	}
	return flags
}

// settings reads a command's settingFlags.
func settings(c *cli.Context, command pipeline.Commands) (pipeline.Settings, error) {
	s := defaults
	for _, d := range pipeline.Declared {
		if d.For&command == 0 || !c.IsSet(d.Flag) {
			continue
		}
		values := []string{c.String(d.Flag)}
		if d.Repeatable() {
			values = c.StringSlice(d.Flag)
		}
		for _, value := range values {
			if err := d.Parse(&s, value); err != nil {
				return s, usage(c, err)
			}
		}
	}
	s.Melodic = s.Melodic || c.IsSet("melodic-maps")
	for name := range perRunFiles(&pipeline.Inputs{}) {
		if len(c.StringSlice(name)) > 1 && command != pipeline.ForGroup {
			return s, usagef(c, "--%s takes one file; join the tables first", name)
		}
	}
	if err := s.Validate(); err != nil {
		return s, usage(c, err)
	}
	if command == pipeline.ForCompare {
		return s, nil
	}
	if command == pipeline.ForRun && s.SubjectMaps != result.Dual && !c.IsSet("maps") {
		return s, usagef(c, "--subject-maps needs --maps, of which a run is to get its own version")
	}
	if !c.IsSet("maps") {
		return s, checkApplies(c, s.Fit.Method)
	}
	if idle := s.Options(pipeline.Setting.FindsMaps); idle != nil {
		watcher, _ := watch(c)
		(&pipeline.Log{Watcher: watcher}).Warnf("--maps gives the maps, so this is not used: %s", shell.Join(idle...))
	}
	s.Components, s.Fit = defaults.Components, defaults.Fit
	return s, nil
}

// checkApplies refuses a flag that none of the methods would read.
func checkApplies(c *cli.Context, methods ...decomposition.Method) error {
	for _, name := range pipeline.MethodSettings {
		uses := func(m decomposition.Method) bool { return m.Uses(name) }
		if c.IsSet(name) && !slices.ContainsFunc(methods, uses) {
			users := slices.DeleteFunc(decomposition.Methods(), func(m decomposition.Method) bool { return !uses(m) })
			return usagef(c, "--%s does not apply to --method %s; it is for %s", name, joined(methods), joined(users))
		}
	}
	return nil
}
