//go:build unix

package main

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// helpCalls has the program's help, and each command's.
func helpCalls() map[string][]string {
	calls := map[string][]string{"fmrica": nil}
	for _, c := range shownCommands() {
		calls[c.name] = []string{c.name}
	}
	return calls
}

func TestHelpIsShortAndNarrow(t *testing.T) {
	for name, call := range helpCalls() {
		short := fmrica(t, append(call, "--help")...)
		if lines := strings.Count(short, "\n"); lines > 45 {
			t.Errorf("%s: %d lines", name, lines)
		}
		for line := range strings.SplitSeq(short+fmrica(t, append(call, helpAll)...), "\n") {
			if utf8.RuneCountInString(line) > 100 {
				t.Errorf("%s: too wide: %s", name, line)
			}
		}
	}
}

func TestEveryFlagIsInTheWholeHelpAndCompletes(t *testing.T) {
	whole, completion := fmrica(t, helpAll), fmrica(t, "completion", "fish")
	for _, c := range shownCommands() {
		own := fmrica(t, c.name, helpAll)
		Mentions(t, whole, own)
		for _, f := range c.flags {
			if !regexp.MustCompile(`(?m)^  (-\w, )?--` + f.Name + `( |$)`).MatchString(own) {
				t.Errorf("%s lacks --%s", c.name, f.Name)
			}
			Mentions(t, completion, "from "+c.name+"' -l "+f.Name)
		}
	}
}

func TestEveryReleasedFlagIsStillDeclared(t *testing.T) {
	flag := regexp.MustCompile(`(?m)^ +(--[a-z-]+)`)
	eachRelease(t, func(t *testing.T, old string) {
		for _, c := range shownCommands() {
			if !strings.Contains(Output(t, old, "--help"), "   "+c.name+" ") {
				continue // it came later
			}
			now := fmrica(t, c.name, helpAll) + "--help"
			for _, m := range flag.FindAllStringSubmatch(Output(t, old, c.name, "--help"), -1) {
				Mentions(t, now, m[1])
			}
		}
	})
}

func TestTheExamplesOfTheHelpRunInAnEmptyFolder(t *testing.T) {
	for name, call := range helpCalls() {
		if name == "completion" { // TestCompletion gives each to its shell
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, examples, _ := strings.Cut(fmrica(t, append(call, "--help")...), "Examples:\n")
			examples, _, _ = strings.Cut(examples, "\n\n")
			Mentions(t, examples, "  fmrica "+strings.Join(call, ""))
			Output(t, "sh", "-ec", "cd \"$0\"\n"+examples, t.TempDir())
		})
	}
}
