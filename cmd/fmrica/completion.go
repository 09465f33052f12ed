package main

import (
	"embed"
	"os"
	"strings"
	"text/template"
)

//go:embed completion
var completionScripts embed.FS

// choices has the values that a shell offers after a flag. Other flags with a value get file names.
func choices() map[string]string {
	all := map[string]string{}
	for _, c := range shownCommands() {
		for _, f := range c.flags {
			if f.Choices != nil {
				all[f.Name] = strings.Join(f.Choices, " ")
			}
		}
	}
	return all
}

func completionCommand(c *call) command {
	return command{
		name: "completion", summary: "print a script that completes fmrica's commands and flags",
		synopsis:    "fmrica completion bash|zsh|fish",
		description: `Add the example for your shell to its start-up file.`,
		examples: []string{
			`eval "$(fmrica completion bash)"`,
			`eval "$(fmrica completion zsh)"`,
			"fmrica completion fish | source",
		},
		run: c.completion,
	}
}

func (c *call) completion() error {
	text, err := completionScripts.ReadFile("completion/" + c.Args().First() + ".tmpl")
	if err != nil || c.NArg() != 1 {
		return c.usagef("name one shell: bash, zsh or fish")
	}
	script, err := template.New("").Parse(string(text))
	if err != nil {
		return err
	}
	return script.Execute(os.Stdout, map[string]any{"Commands": newApp().VisibleCommands(), "Choices": choices()})
}
