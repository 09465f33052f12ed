package confounds_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/fmrica/fmrica/internal/format/confounds"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// The head moves 0.1, 0.2 and 0.3 mm and turns 0.001, 0.002 and 0.003 radians: 0.6 + 50 × 0.006 = 0.9 mm.
func TestEveryPackagesMotionGivesOneDisplacement(t *testing.T) {
	const still, mm, radians = "0 0 0 0 0 0", "0.1 -0.2 0.3", "0.001 0.002 -0.003"
	degrees := fmt.Sprint(0.18/math.Pi, 0.36/math.Pi, -0.54/math.Pi)
	for _, c := range []struct{ name, text, given, format, warning string }{
		{"c.tsv", "csf rot_x rot_y rot_z trans_x trans_y trans_z\n1 " + still + "\n1 " + radians + " " + mm, "", "fmriprep", ""},
		{"old.tsv", "X Y Z RotX RotY RotZ\n" + still + "\n" + mm + " " + radians, "", "fmriprep", ""},
		{"mc.par", still + "\n" + radians + " " + mm, "", "fsl", ""},
		{"rp_a.txt", still + "\n" + mm + " " + radians, "", "spm", ""},
		{"a.txt", still + "\n" + radians + " " + mm, "", "fsl", ""},
		{"b.txt", still + "\n" + mm + " " + radians, "", "spm", ""},
		{"dfile.1D", still + "\n" + degrees + " " + mm, "", "afni", ""},
		{"nine.1D", "0 " + still + " 5 5\n1 " + degrees + " " + mm + " 5 5", "", "afni", ""},
		{"Movement_Regressors.txt", still + " " + still + "\n" + mm + " " + degrees + " " + still, "", "hcp", ""},
		{"c.txt", still + "\n" + degrees + " " + mm, "afni", "afni", ""},
		{"d.txt", still + "\n" + mm + " " + degrees, "", "hcp", "give --motion-format"},
		{"spm.par", still + "\n" + mm + " " + radians, "", "spm", "named like FSL's"},
	} {
		m := Must(confounds.ReadMotion(File(t, t.TempDir(), c.name, c.text), confounds.MotionOptions{Volumes: 2, Format: c.given, Radius: 50}))
		if Mentions(t, m.Warnings, c.warning); m.Format != c.format || math.Abs(m.Displacement()[1]-0.9) > 1e-9 || (m.Warnings == nil) != (c.warning == "") {
			t.Errorf("%s: %+v, %v", c.name, m, m.Displacement())
		}
	}
	if m := Must(confounds.ReadMotion(File(t, t.TempDir(), "compcor.txt", still+"\n1 2 3 3 2 1"), confounds.MotionOptions{Volumes: 2, Radius: 50, Certain: true})); m != nil {
		t.Error("six confounds were taken for motion")
	}
	for text, cause := range map[string]string{"1 2 3\n1 2 3": "has 3 columns", still: "has 1 rows", still + "\n0 n/a 0 0 0 0": "line 2"} {
		_, err := confounds.ReadMotion(File(t, t.TempDir(), "m.par", text), confounds.MotionOptions{Volumes: 2, Radius: 50})
		Mentions(t, err, "m.par", cause)
	}
}
