package testkit

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Mock is shell scripts that stand in for Slurm's commands, and are all that is on the PATH.
type Mock struct {
	t   *testing.T
	dir string
}

// MockSlurm has an sbatch that numbers its jobs from 1. The other commands say nothing.
func MockSlurm(t *testing.T) Mock {
	if runtime.GOOS == "windows" {
		t.Skip("needs a shell")
	}
	m := Mock{t, t.TempDir()}
	t.Setenv("PATH", m.dir)
	for program, answer := range map[string]string{"sbatch": "echo $call", "squeue": "", "scancel": "", "scontrol": ""} {
		m.Answer(program, answer)
	}
	return m
}

// Answer gives a command some shell text to run, in which $call counts its calls.
func (m Mock) Answer(program, text string) {
	const start = "#!/bin/sh\necho \"$*\" >>\"$0.calls\"\ncall=0\nwhile read -r _; do call=$((call + 1)); done <\"$0.calls\"\n"
	OK(m.t, os.WriteFile(filepath.Join(m.dir, program), []byte(start+text+"\n"), 0o777))
}

// Remove takes a command off the PATH.
func (m Mock) Remove(program string) { OK(m.t, os.Remove(filepath.Join(m.dir, program))) }

// Calls has the arguments of each of a command's calls.
func (m Mock) Calls(program string) []string {
	text, _ := os.ReadFile(filepath.Join(m.dir, program+".calls"))
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
}
