package confounds_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/confounds"
	"github.com/fmrica/fmrica/internal/system/logs"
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

// wandering returns six parameters in millimetres and radians, and their displacement.
func wandering(volumes int, mm, radians, radius float64) (rows [][]float64, fd []float64) {
	steps, at := Random(volumes, 6, 1), make([]float64, 6)
	for i := range volumes {
		fd = append(fd, 0)
		for j, step := range steps.RawRowView(i) {
			at[j] += step * []float64{mm, radians}[j/3]
			fd[i] += math.Abs(step) * []float64{mm, radians * radius}[j/3]
		}
		rows = append(rows, slices.Clone(at))
	}
	return rows, fd
}

func TestMotionAsOtherPipelinesLeaveIt(t *testing.T) {
	person, personsFD := wandering(60, 0.03, 0.0005, 50)
	rat, ratsFD := wandering(60, 0.002, 0.001, 9)
	inDegrees := func(i int) []float64 {
		return append(person[i][:3:3], floats.ScaleTo(make([]float64, 3), 180/math.Pi, person[i][3:])...)
	}
	for name, c := range map[string]struct {
		header, given, warning string
		row                    func(i int) []float64
	}{
		"units.tsv":    {header: "trans_x_mm trans_y_mm trans_z_mm rot_x_degrees rot_y_degrees rot_z_degrees", row: inDegrees},
		"unstated.tsv": {header: "trans_x trans_y trans_z rot_x rot_y rot_z", row: inDegrees, warning: "taken as degrees"},
		"header.par":   {header: "trans_x trans_y trans_z rot_x rot_y rot_z", row: func(i int) []float64 { return person[i] }},
		"conflict.tsv": {header: "trans_x trans_y trans_z rot_x rot_y rot_z", row: func(i int) []float64 { return person[i] }, given: "fsl", warning: "--motion-format fsl"},
		"rp_24.txt": {row: func(i int) []float64 {
			both := slices.Concat(person[i], person[max(i-1, 0)])
			return append(both, floats.MulTo(make([]float64, 12), both, both)...)
		}},
		"rp_rat.txt": {row: func(i int) []float64 { return rat[i] }},
	} {
		text, want, radius := c.header+"\n", personsFD, 50.0
		if name == "rp_rat.txt" {
			want, radius = ratsFD, 9
		}
		for i := range 60 {
			text += strings.Trim(fmt.Sprint(c.row(i)), "[]") + "\n"
		}
		m := Must(confounds.ReadMotion(File(t, t.TempDir(), name, text), confounds.MotionOptions{Volumes: 60, Format: c.given, Radius: radius}))
		Mentions(t, m.Warnings, c.warning)
		if !floats.EqualApprox(m.Displacement()[1:], want[1:], 1e-9) || c.warning == "" && m.Warnings != nil {
			t.Errorf("%s: read as %s; %v", name, m.Format, m.Warnings)
		}
	}
}

func TestEveryWayToMarkAnOutlier(t *testing.T) {
	for _, text := range []string{
		"1\n0\n1\n1\n0\n", "1 0 1 1 0\n", "keep\n1\n0\n1\n1\n0\n", "outlier\n0\n1\n0\n0\n1\n", "0 0\n1 0\n0 0\n0 0\n0 1\n",
		"csf\tmotion_outlier00\tmotion_outlier01\n3.5\t0\t0\n2\t1\t0\n1\t0\t0\n1\t0\t0\n4\t0\t1\n",
	} {
		var log logs.Log
		censored, err := confounds.ReadCensor(File(t, t.TempDir(), "c.txt", text), 5, &log)
		if fmt.Sprint(censored, log.Warnings, err) != "[false true false false true] [] <nil>" {
			t.Errorf("%q: %v %v %v", text, censored, log.Warnings, err)
		}
	}
	var log logs.Log
	Must(confounds.ReadCensor(File(t, t.TempDir(), "c.txt", "0\n1\n0\n0\n0\n"), 5, &log))
	Mentions(t, log.Warnings, "the other way round")
}
