package confounds_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/confounds"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestTheDisplacementInAPipelinesTable(t *testing.T) {
	const six = "trans_x trans_y trans_z rot_x rot_y rot_z"
	for _, c := range []struct{ text, format, want string }{
		{six + ",0 0 0 0 0 0,0.1 0 -0.2 0 0.002 0,0.1 0 -0.2 0 0.002 0", "", "[NaN 0.40 0.00]"},
		{six + ",0 0 0 0 0 0,0.1 0 0 0 0.002 0", "afni", "[NaN 0.20]"},
		{six + " framewise_displacement,0 0 0 0 0 0 0,0.1 0 0 0 0 0 7", "", "[NaN 0.10]"},
		{six + " framewise_displacement_filtered,0 0 0 0 0 0 0,0.1 0 0 0 0 0 0.05", "", "[NaN 0.05]"},
		{"csf framewise_displacement,3 n/a,4 0.3,5 0", "", "[NaN 0.30 0.00]"},
		{"csf FramewiseDisplacement,3 0,4 0.3", "", "[NaN 0.30]"},
		{"0,0.25,0.5", "afni", "[NaN 0.25 0.50]"},
		{"0 0 0 0 0 0,1 0 0 0.1 0 0", "afni", "[NaN 0.97]"}, // a degree is 0.87 mm at 50 mm
		{"0 0 0 0 0 0 0 0 0 0 0 0,0.1 0 0 1 0 0 0.1 0 0 1 0 0", "hcp", "[NaN 0.97]"},
		{"0 0 0 0 0 0,1 1 1 1 1 1", "", "[]"}, // which does not show its order and units
		{"framewise_displacement_filtered framewise_displacement,0 0,0.1 0.2", "", "[NaN 0.10]"},
		{"csf white_matter,1 2,3 4", "", "[]"},
		{"csf,1,3", "", "[]"},
		{"1 2,3 4", "afni", "[]"},
		{"framewise_displacement,0.3", "", "[]"},
		{"framewise_displacement,0,-0.3", "", `line 3: "-0.3" is no displacement`},
		{"framewise_displacement,0,0.1,x", "", "is not a number"},
	} {
		file := File(t, t.TempDir(), "m.tsv", strings.NewReplacer(",", "\n", " ", "\t").Replace(c.text))
		fd, err := confounds.ReadDisplacement(file, confounds.MotionOptions{Format: c.format, Radius: 50})
		if got := fmt.Sprintf("%.2f", fd); err != nil && !strings.Contains(err.Error(), c.want) || err == nil && got != c.want {
			t.Errorf("%s: %s, %v", c.text, got, err)
		}
	}
}

func TestXCPDsOutliers(t *testing.T) {
	read := func(text string) ([]bool, error) { return confounds.ReadOutliers(File(t, t.TempDir(), "o.tsv", text)) }
	if got := Must(read("exact_1\tframewise_displacement\n1\t0\n0\t1.0\n0\t0\n")); fmt.Sprint(got) != "[false true false]" {
		t.Error(got)
	}
	for text, cause := range map[string]string{
		"other\n0\n": "has no column", "framewise_displacement\n": "has no column", "framewise_displacement\n0\n0.3\n": "line 3", "framewise_displacement\n0\nx\n": "line 3",
	} {
		_, err := read(text)
		Mentions(t, err, "o.tsv", cause)
	}
}
