package main

import (
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestCompletion(t *testing.T) {
	for shell, script := range map[string]string{
		"bash": `eval "$(fmrica completion bash)"
			for line in "fmrica dec" "fmrica batch --slurm-" "fmrica decompose --method spat" "fmrica glm --help-"; do
				COMP_WORDS=($line); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _fmrica; echo "${COMPREPLY[@]}"
			done`,
		"zsh": `compdef() { :; }; compadd() { print -l -- "$@"; }; eval "$(fmrica completion zsh)"
			for line in "fmrica dec" "fmrica batch --slurm-" "fmrica decompose --method spat" "fmrica glm --help-"; do
				words=(${=line}); CURRENT=$#words; _fmrica
			done`,
		"fish": `fmrica completion fish | source
			for line in "fmrica dec" "fmrica batch --slurm-" "fmrica decompose --method spat" "fmrica glm --help-"; complete -C $line; end`,
	} {
		t.Run(shell, func(t *testing.T) {
			Mentions(t, Output(t, Program(t, shell), "-c", script), "decompose", "--slurm-arg", "spatial-ica", "--help-all")
		})
	}
}
