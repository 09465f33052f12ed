package store

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// summarised makes dir look like the result of some components, which came there at that time.
func summarised(t *testing.T, c *result.Components, since time.Time) (dir string) {
	s := Summary{Findings: Findings{Components: c.Len(), Voxels: 20, Classifier: c.Classifier}}
	s.Program, s.Labels = "fmrica", &LabelSummary{ID: c.ID(), Checksum: folder.Checksum(encodeLabels(c, c.ID())), Since: since}
	dir = t.TempDir()
	File(t, dir, "summary.json", Must(folder.JSON(s)))
	return dir
}

func TestKnownLabelsSayWhetherAPersonMadeThem(t *testing.T) {
	c := threeComponents(1)
	dir, automatic := summarised(t, c, time.Time{}), string(encodeLabels(c, c.ID()))
	for _, one := range []struct{ name, text, want string }{
		{result.LabelsFile, automatic, "{[signal noise unknown] true true}"},
		{result.LabelsFile, strings.ReplaceAll(automatic, "\n", "\r\n"), "{[signal noise unknown] false true}"},
		{result.LabelsFile, strings.Replace(automatic, "Unknown", "Signal", 1), "{[signal noise signal] false false}"},
		{result.LabelsFile, automatic, "{[signal noise unknown] true true}"},
		{"hand.txt", "[1, 3]", "{[noise signal noise] false false}"},
		{"hand.txt", ".\n1, Signal, False\n3, Veins, True\n[3]", "{[signal unknown noise] false false}"},
		{"hand.txt", string(SealedLabels(c, ".")), "{[signal noise unknown] true true}"},
		{"hand.txt", "", "is empty or cut off"},
		{result.LabelsFile, strings.TrimSuffix(automatic, "3, Unknown, False\n[2]\n"), "is empty or cut off"},
		{"hand.txt", "[4]", "there is no component"},
		{result.LabelsFile, string(encodeLabels(c, "0f")), "another result"},
	} {
		Mentions(t, fmt.Sprint(ReadKnownLabels(c, dir, File(t, dir, one.name, one.text), nil)), one.want)
	}
}

func TestAListFromBeforeTheComponentsIsRefused(t *testing.T) {
	c := threeComponents(1)
	dir := summarised(t, c, time.Now().Add(-time.Hour))
	for name, want := range map[string]string{"hand.txt": "labels earlier ones", result.LabelsFile: "<nil>"} {
		file, then := File(t, dir, name, "[2]"), time.Now().Add(-2*time.Hour)
		OK(t, os.Chtimes(file, then, then))
		Mentions(t, fmt.Sprint(ReadKnownLabels(c, dir, file, nil)), want)
	}
}

func TestASummaryTellsOfFilters(t *testing.T) {
	var s Summary
	s.Version, s.Settings.HighPass = "0.2.0", 50
	if got := s.filtering(); got != (result.Filtering{}) {
		t.Error(got)
	}
	s.Version, s.TR, s.Notices = "0.3.0", 2, []string{"3 volumes are censored", "Band-passed before, to about 0.01 to 0.1 Hz"}
	if got := s.filtering(); got != (result.Filtering{HighPass: 50, Searched: true, BandPassed: true}) {
		t.Error(got)
	}
}
