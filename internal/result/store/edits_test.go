package store

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// savedIn writes labels with that one component as noise, that many minutes from now.
func savedIn(t *testing.T, dir, name string, noise, minutes int) {
	text := filepath.Join(dir, ViewerFolder) + "\n1, Signal, False\n2, Signal, False\n3, Signal, False\n"
	text = strings.Replace(text, fmt.Sprint(noise, ", Signal, False"), fmt.Sprint(noise, ", Movement, True"), 1)
	then := time.Now().Add(time.Duration(minutes) * time.Minute)
	OK(t, os.Chtimes(File(t, dir, name, fmt.Sprintf("%s[%d]\n", text, noise)), then, then))
}

const (
	inViewer   = ViewerFolder + "/" + result.LabelsFile
	downloaded = "bold_0a1f_labels.txt"
)

func TestTheLabelsThatWereSavedLastCount(t *testing.T) {
	type saved struct {
		name           string
		noise, minutes int
	}
	for _, c := range []struct {
		files      []saved
		want       int // the component that is noise
		passedOver string
	}{
		{nil, 2, ""},
		{[]saved{{inViewer, 3, 1}}, 3, ""},
		{[]saved{{ViewerFolder + "/mine.txt", 3, 1}}, 3, ""},
		{[]saved{{downloaded, 1, 1}}, 1, ""},
		{[]saved{{"bold_0a1f_labels (1).txt", 1, 1}}, 1, ""},
		{[]saved{{"old_labels.txt", 1, 1}, {ViewerFolder + "/mine.bak", 1, 1}}, 2, ""},
		{[]saved{{result.LabelsFile, 1, 1}, {inViewer, 3, 2}}, 3, result.LabelsFile},
		{[]saved{{result.LabelsFile, 1, 2}, {inViewer, 3, 1}}, 1, inViewer},
		{[]saved{{downloaded, 3, 1}, {"bold_77e0_labels.txt", 1, 2}}, 1, downloaded},
		{[]saved{{result.LabelsFile, 3, 1}, {downloaded, 3, 2}}, 3, ""},
	} {
		components := threeComponents(1)
		dir := summarised(t, components, time.Now().Add(-time.Hour))
		File(t, dir, result.LabelsFile, encodeLabels(components, components.ID()))
		File(t, dir, ViewerFolder+"/notes.txt", "ic02 looks odd")
		File(t, dir, ViewerFolder+"/list.txt", "[1]")
		for _, f := range c.files {
			savedIn(t, dir, f.name, f.noise, f.minutes)
		}
		labels, warnings, err := readLabels(components, dir, "")
		if OK(t, err); fmt.Sprint(result.Noise(labels)) != fmt.Sprint([]int{c.want - 1}) || len(warnings) != min(1, len(c.passedOver)) {
			t.Errorf("%+v: %v, %v", c, labels, warnings)
		}
		if c.passedOver != "" {
			Mentions(t, warnings, filepath.Join(dir, c.passedOver)+": is passed over")
		}
		// They go into a new result of the same components, and stop any other.
		err = KeepEdits(components, dir, nil)
		refusal := KeepEdits(threeComponents(2), dir, nil)
		if edited := c.want != 2; err != nil || (components.Edited != nil) != edited || (refusal != nil) != edited {
			t.Errorf("%+v: %v, %v", c, err, refusal)
		}
		if fmt.Sprint(components.Labels()) != fmt.Sprint(labels) {
			t.Errorf("%+v: %v are taken over", c, components.Labels())
		}
	}
}

func TestOverwritingLosesNoEdit(t *testing.T) {
	for _, c := range []struct{ earlier, later, want string }{
		{"", downloaded, "<nil>"},
		{downloaded, result.LabelsFile, "<nil>"}, // which stays where it is
		{result.LabelsFile, downloaded, "labels.txt: has your edits, and would be replaced"},
		{inViewer, result.LabelsFile, inViewer + ": has your edits, and would be replaced"},
	} {
		dir, staged := summarised(t, threeComponents(1), time.Time{}), t.TempDir()
		s := Must(ReadSummary(dir))
		s.Files = []string{result.LabelsFile, inViewer}
		File(t, dir, "summary.json", Must(folder.JSON(s)))
		if c.earlier != "" {
			savedIn(t, dir, c.earlier, 1, 1)
		}
		savedIn(t, dir, c.later, 3, 2)
		Mentions(t, checkEdits(dir, staged), c.later+": has your edits")
		text, _ := EditIn(dir)
		File(t, staged, result.LabelsFile, text)
		Mentions(t, fmt.Sprint(checkEdits(dir, staged)), c.want)
	}
}
