package result

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/system/folder"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// summarised makes dir look like the result of some components, which came there at that time.
func summarised(t *testing.T, c *Components, since time.Time) (dir string) {
	s := Summary{Findings: Findings{Components: c.Len(), Voxels: 20, Classifier: c.Classifier}}
	s.Program, s.Labels = "fmrica", &LabelSummary{ID: c.ID(), Checksum: folder.Checksum(c.encodeLabels(c.ID())), Since: since}
	dir = t.TempDir()
	File(t, dir, "summary.json", Must(folder.JSON(s)))
	return dir
}

func TestKnownLabelsSayWhetherAPersonMadeThem(t *testing.T) {
	c := threeComponents(1)
	dir, automatic := summarised(t, c, time.Time{}), string(c.encodeLabels(c.ID()))
	for _, one := range []struct{ name, text, want string }{
		{LabelsFile, automatic, "{[signal noise unknown] true true []}"},
		{LabelsFile, strings.ReplaceAll(automatic, "\n", "\r\n"), "{[signal noise unknown] false true []}"},
		{LabelsFile, strings.Replace(automatic, "Unknown", "Signal", 1), "{[signal noise signal] false false []}"},
		{LabelsFile, automatic, "{[signal noise unknown] true true []}"},
		{"hand.txt", "[1, 3]", "{[noise signal noise] false false []}"},
		{"hand.txt", ".\n1, Signal, False\n3, Veins, True\n[3]", "{[signal unknown noise] false false []}"},
		{"hand.txt", string(c.SealedLabels(".")), "{[signal noise unknown] true true []}"},
		{"hand.txt", "", "is empty or cut off"},
		{LabelsFile, strings.TrimSuffix(automatic, "3, Unknown, False\n[2]\n"), "is empty or cut off"},
		{"hand.txt", "[4]", "there is no component"},
		{LabelsFile, string(c.encodeLabels("0f")), "another result"},
	} {
		Mentions(t, fmt.Sprint(c.ReadKnownLabels(dir, File(t, dir, one.name, one.text))), one.want)
	}
}

func TestAListFromBeforeTheComponentsIsRefused(t *testing.T) {
	c := threeComponents(1)
	dir := summarised(t, c, time.Now().Add(-time.Hour))
	for name, want := range map[string]string{"hand.txt": "labels earlier ones", LabelsFile: "<nil>"} {
		file, then := File(t, dir, name, "[2]"), time.Now().Add(-2*time.Hour)
		OK(t, os.Chtimes(file, then, then))
		Mentions(t, fmt.Sprint(c.ReadKnownLabels(dir, file)), want)
	}
}

func TestTheDoubtfulComeFirst(t *testing.T) {
	c := threeComponents(1)
	if got := fmt.Sprint(c.ByDoubt()); got != "[0 1 2]" {
		t.Error(got)
	}
	c.Classifier, c.Verdicts = &Classifier{Cut: 0.9}, nil
	c.NoiseProbability = []float64{0.01, 1, 0.6, 0.95, 0.999, 0.4, 0.8, 0.99, 0.1}
	for _, label := range strings.Fields("signal noise unknown noise unknown signal unknown noise signal") {
		c.Verdicts = append(c.Verdicts, artefact.Verdict{Label: artefact.Label(label)})
	}
	c.Fit.Components = append(c.Fit.Components, append(c.Fit.Components, c.Fit.Components...)...)
	if got := fmt.Sprint(c.ByDoubt()); got != "[4 6 2 5 3 8 7 0 1]" {
		t.Error(got)
	}
	c.Classifier.Cut, c.Verdicts[1].Label = 1, artefact.Unknown // nothing is noise
	if got := fmt.Sprint(c.ByDoubt()); got != "[1 4 7 3 6 2 5 8 0]" {
		t.Error(got)
	}
}

func TestWhatAComponentFollows(t *testing.T) {
	r := Run{Components: *threeComponents(1), Timing: &firstlevel.Timing{Component: 1, Clear: true}}
	r.Effects = []firstlevel.Effect{{Term: "go", P: []float64{0.04, 0.05, math.NaN()}}, {Term: firstlevel.WholeDesign, P: []float64{0.01, 1, 1}}}
	if got := fmt.Sprintf("%q", []string{r.Follows(0), r.Follows(1), r.Follows(2)}); got != `["the design" "the shifted design" ""]` {
		t.Error(got)
	}
}

func TestASummaryTellsOfFilters(t *testing.T) {
	var s Summary
	s.Version, s.Settings.HighPass = "0.2.0", 50
	if got := s.filtering(); got != (Filtering{}) {
		t.Error(got)
	}
	s.Version, s.TR, s.Notices = "0.3.0", 2, []string{"3 volumes are censored", "Band-passed before, to about 0.01 to 0.1 Hz"}
	if got := s.filtering(); got != (Filtering{50, true, true}) {
		t.Error(got)
	}
}
