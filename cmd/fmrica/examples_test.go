//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// examples returns a document's blocks of code in one language.
func examples(name, language string) (blocks []string) {
	text := Must(os.ReadFile(filepath.Join("..", "..", name)))
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(m[1]))
	}
	return blocks
}

func TestThePythonExamplesRun(t *testing.T) {
	p, d := simulated(t), newDerivative(t, 2)
	script := File(t, p.dir, "example.py", strings.Join(examples("docs/other-tools.md", "python"), "\n"))
	t.Chdir(p.dir)
	fmrica(t, append([]string{"decompose"}, p.args()...)...)
	fmrica(t, d.batch("--denoise", "--out", "derivatives/fmrica")...)
	said := Python(t, "nilearn, matplotlib, bids", script)
	Mentions(t, said, "signal rises in ['task']", "sub-01_task-a_space-MNI_desc-denoised_bold.nii.gz 2.5")
	if !exists(strings.Fields(said)[0] + ".png") {
		t.Error("nilearn has drawn nothing")
	}
}

var forAStudy = regexp.MustCompile(`derivatives/|rest-by-group|\.ica `)

// The commands of these documents run as they stand, one after another, on a simulated run. Those for a study are left out.
func TestTheShellExamplesRun(t *testing.T) {
	for _, name := range []string{"README.md", "docs/denoising.md", "docs/other-tools.md"} {
		p, ran := simulated(t, "--artefacts"), 0
		for _, block := range examples(name, "sh") {
			for line := range strings.Lines(block) {
				if strings.HasPrefix(line, "fmrica ") && !forAStudy.MatchString(line) {
					Output(t, "sh", "-ec", `cd "$0"; rm -rf clean*; `+strings.Replace(line, "\n", "", 1), p.dir)
					ran++
				}
			}
		}
		if ran == 0 {
			t.Errorf("%s has no example", name)
		}
	}
}

func TestTheExamplesOfDenoisingAStudyRun(t *testing.T) {
	dir, runs := t.TempDir(), truthfulRuns(t, "fmrica", 0, 4, smallRun, "-k=14")
	for n, name := range []string{"sub-01/rest.ica", "sub-02/rest.ica", "sub-03/rest.ica", "old.ica"} {
		OK(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
		OK(t, os.Symlink(runs[n], filepath.Join(dir, name)))
	}
	fmrica(t, "simulate", "--subjects=2", "--no-task", "--artefacts", "--shape=16x20x18", "--tr=2", "--volumes=200",
		"--out", filepath.Join(dir, "derivatives", "fmriprep"))
	script := strings.Join(examples("docs/denoising.md", "sh")[1:], "") // the first is for one run
	Mentions(t, Output(t, "sh", "-ec", `cd "$0"; `+script, dir),
		"Result: rest", "3 runs of 3 people", "Result: derivatives/classified", "Result: relabelled.nii.gz")
}

func TestThePathFromFMRIPrepToAFigureRuns(t *testing.T) {
	dir := t.TempDir()
	study := filepath.Join(dir, "derivatives", "fmriprep")
	fmrica(t, "simulate", "--subjects=16", "--no-task", "--artefacts", "--shape=16x20x18", "--out", study)
	OK(t, os.Rename(study+"/participants.tsv", dir+"/participants.tsv"))

	// The same people have a task too, whose events are with the raw data.
	task := t.TempDir() + "/task"
	fmrica(t, "simulate", "--subjects=16", "--artefacts", "--shape=16x20x18", "--out", task)
	for _, file := range append(Must(filepath.Glob(task+"/sub-*/func/*")), task+"/task-blocks_bold.json") {
		to := ifElse(strings.HasSuffix(file, "_events.tsv"), dir, study) + strings.TrimPrefix(file, task)
		OK(t, os.MkdirAll(filepath.Dir(to), 0o777))
		OK(t, os.Rename(file, to))
	}
	script := strings.Join(examples("docs/start.md", "sh"), "")
	said := Output(t, "sh", "-ec", `cd "$0"; `+script, dir)
	Mentions(t, said, "Figure: networks.pdf", "Figure: maps.pdf", "Figure: subjects.pdf")
	Mentions(t, said, "rises in task", "Figure: effects.pdf", "Figure: glass.pdf", "Figure: responses-by-group.pdf")

	tests := readTable(dir, "rest-by-group/tests.tsv")
	pair := tests["a"][0] + "_" + tests["b"][0] // the recipe's own may be noise here
	recipe := strings.Replace(strings.Join(examples("docs/differences.md", "r"), ""), "ic01_ic02", pair, 1)
	t.Chdir(dir)
	_, row, _ := strings.Cut(Output(t, Program(t, "Rscript"), File(t, dir, "refit.R", recipe)), "\ngrouppatient")
	within(t, "R's t", numbers(strings.Fields(row)[2:3])[0], numbers(tests["t"])[0], 1e-3)
}
