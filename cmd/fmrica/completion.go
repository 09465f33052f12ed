package main

import (
	"embed"
	"os"
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/confounds"
)

//go:embed completion
var completionScripts embed.FS

// choices are the values that a shell offers after a flag. Other flags with a value get file names.
var choices = map[string]string{
	"method": strings.ReplaceAll(joined(decomposition.Methods()), ",", ""),
	"basis":  "sparse pca", "hrf": "auto none spm glover", "scale": "noise variance none", "components": "auto",
	"significance": "fdr:0.05 mixture:0.5 none", "melodic-maps": "z stat",
	"subject-maps": "dual guided", "run-files": "all maps", "shuffle": "auto permute flip", "statistic": "tfce voxel",
	"onset-units": "seconds ms scans", "overlap": "merge add", "motion-format": strings.Join(confounds.MotionFormats(), " "),
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print a script that completes fmrica's commands and flags", UsageText: "fmrica completion bash|zsh|fish",
		Description: `Add the line for your shell to its start-up file:
  eval "$(fmrica completion bash)"
  eval "$(fmrica completion zsh)"
  fmrica completion fish | source`,
		Action: func(c *cli.Context) error {
			text, err := completionScripts.ReadFile("completion/" + c.Args().First() + ".tmpl")
			if err != nil || c.NArg() != 1 {
				return usagef(c, "name one shell: bash, zsh or fish")
			}
			script, err := template.New("").Parse(string(text))
			if err != nil {
				return err
			}
			return script.Execute(os.Stdout, map[string]any{"Commands": newApp().VisibleCommands(), "Choices": choices})
		},
	}
}
