package store

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func threeComponents(seed uint64) *result.Components {
	c := &result.Components{Fit: &decomposition.Result{
		Maps: Matrix(Random(20, 3, seed)), TimeCourses: Random(3, 12, seed), Components: make([]decomposition.Component, 3),
	}}
	c.Volumes, c.Verdicts = 12, []artefact.Verdict{{Label: artefact.Signal}, {Label: artefact.Noise}, {Label: artefact.Unknown}}
	return c
}

func TestLabelsBelongToTheirComponents(t *testing.T) {
	dir, c := t.TempDir(), threeComponents(1)
	File(t, dir, result.LabelsFile, encodeLabels(c, c.ID()))
	if labels, _, err := readLabels(c, dir, ""); fmt.Sprint(labels, err) != "[signal noise unknown] <nil>" {
		t.Error(labels, err)
	}
	_, _, err := readLabels(threeComponents(2), dir, "")
	Mentions(t, err, "another result")
	_, _, err = readLabels(c, dir, File(t, dir, "fewer.txt", "a.ica\n1, Signal, False\n2, Movement, True\n[2]\n"))
	Mentions(t, err, "labels 2 components")
}

func TestAnotherProgramsLabelsAreHeldAgainstItsTimeCourses(t *testing.T) {
	dir, c := t.TempDir(), threeComponents(1)
	file := File(t, dir, "hand_labels.txt", "mine.ica\n1, Signal, False\n2, Signal, False\n3, Movement, True\n[3]\n")
	for seed, want := range map[uint64]string{1: "[signal signal noise] <nil>", 2: "another result"} {
		File(t, dir, "mine.ica/melodic_mix", Columns(Random(3, 12, seed)))
		labels, _, err := readLabels(c, t.TempDir(), file)
		Mentions(t, fmt.Sprint(labels, err), want)
	}
}

func TestLabelsFromBeforeTheComponentsAreRefused(t *testing.T) {
	dir := t.TempDir()
	s, file := &Summary{}, File(t, dir, "saved.txt", "[1]\n")
	s.Labels = &LabelSummary{Since: time.Unix(2e9, 0)}
	OK(t, os.Chtimes(file, time.Time{}, time.Unix(2e9+60, 0)))
	OK(t, s.checkAge(dir, file, nil))
	OK(t, os.Chtimes(file, time.Time{}, time.Unix(2e9-60, 0)))
	err := s.checkAge(dir, file, nil)
	Mentions(t, err, "earlier ones")
}

func TestALabelFileThatIsCutOffIsWarnedOf(t *testing.T) {
	dir, c := t.TempDir(), threeComponents(1)
	lines := strings.SplitAfter(string(encodeLabels(c, c.ID())), "\n")
	for kept, want := range map[int]string{0: "labels.txt: is empty", 3: "ends at component 2 of 3", 4: "", 5: ""} {
		File(t, dir, result.LabelsFile, strings.Join(lines[:kept], ""))
		_, warnings, err := readLabels(c, dir, "")
		OK(t, err)
		Mentions(t, warnings, want)
		if want == "" && warnings != nil {
			t.Error(warnings)
		}
	}
	if _, warnings, err := readLabels(c, dir, File(t, dir, "classified_motion_ICs.txt", "")); err != nil || warnings != nil {
		t.Error(warnings, err)
	}
}

func readLabels(c *result.Components, dir, file string) ([]artefact.Label, []string, error) {
	var log logs.Log
	labels, err := ReadLabels(c, dir, file, &log)
	return labels, log.Warnings, err
}
