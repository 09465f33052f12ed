package confounds_test

import (
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/format/confounds"
	. "github.com/fmrica/fmrica/internal/testkit"
)

const fmriprep = "csf\ttrans_x\ttrans_x_derivative1\tframewise_displacement\tnote\tempty\n" +
	"9\t1\tn/a\tn/a\tok\tn/a\n8\t2\t1\t0.5\tok\tn/a\n7\t5\t3\t1.5\tok\tn/a\n6\t7\t2\t1\tok\tn/a\n5\t9\t2\tn/a\tbad\tn/a\n"

func TestChoosingColumns(t *testing.T) {
	path := File(t, t.TempDir(), "c.tsv", fmriprep)
	c := Must(confounds.Read(path, []string{"trans_*", "CSF", "empty"}, 5))
	if !slices.Equal(c.Names, []string{"csf", "trans_x", "trans_x_derivative1"}) || !slices.Equal(c.Values.RawRowView(0), []float64{9, 1, 2}) {
		t.Errorf("%v %v", c.Names, c.Values.RawRowView(0))
	}
	Mentions(t, c.Warnings, "column empty has no values")

	Mentions(t, Must(confounds.Read(File(t, t.TempDir(), "c.csv", "x,note\n1,ok\n2,ok\n"), nil, 2)).Warnings, "column note holds text")

	motion := Must(confounds.Read(File(t, t.TempDir(), "rp.txt", "  1e-1 2 3\n 4 5 6  \n"), []string{"1", "3"}, 2))
	if !slices.Equal(motion.Values.RawMatrix().Data, []float64{0.1, 3, 4, 6}) {
		t.Error(motion.Values)
	}
}

func TestRefusals(t *testing.T) {
	path := File(t, t.TempDir(), "c.tsv", fmriprep)
	for pattern, cause := range map[string]string{
		"rot_*": `no column matches "rot_*"`, "frame*": "line 6: column framewise_displacement has no value", "note": "not a number", "empty": "none of",
	} {
		_, err := confounds.Read(path, []string{pattern}, 5)
		Mentions(t, err, "c.tsv", cause)
	}
	_, err := confounds.Read(path, nil, 6)
	Mentions(t, err, "has 5 rows, but the run has 6 volumes")
}
