package nifti_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }

// agreeWithNibabel compares every image in a folder, and returns their paths.
func agreeWithNibabel(t *testing.T, dir string, least int, args ...string) (paths []string) {
	var seen map[string]struct {
		Shape  [4]int
		Affine nifti.Affine
		Values []float64
	}
	OK(t, json.Unmarshal([]byte(Python(t, "nibabel", "testdata/nibabel_view.py", append([]string{dir}, args...)...)), &seen))
	if len(seen) < least {
		t.Fatalf("only %d images in %s", len(seen), dir)
	}
	for path, want := range seen {
		paths = append(paths, path)
		h := Must(nifti.ReadHeader(path))
		if [4]int{h.Shape[0], h.Shape[1], h.Shape[2], h.Volumes} != want.Shape {
			t.Errorf("%s: shape %v, want %v", path, h.Shape, want.Shape)
		}
		for i := range 12 {
			if got := h.Affine(); !near(got[i/4][i%4], want.Affine[i/4][i%4], 1e-5) {
				t.Fatalf("%s: affine %v, want %v", path, got, want.Affine)
			}
		}
		if want.Values != nil {
			_, volumes := Image(t, path)
			if !slices.EqualFunc(slices.Concat(volumes...), want.Values, func(a float32, b float64) bool { return near(float64(a), b, 2e-7) }) {
				t.Errorf("%s: the values differ from nibabel's", path)
			}
		}
	}
	return paths
}

func TestRealFilesReadAsNibabelReadsThem(t *testing.T) {
	agreeWithNibabel(t, Data(t, "formats"), 10)
	agreeWithNibabel(t, Data(t, "auditory/volumes"), 3)
	_, err := nifti.Open(Data(t, "formats/row_major.dconn.nii"))
	Mentions(t, err, "CIFTI")
}

func TestNibabelAndWeReadEachOther(t *testing.T) {
	copies := t.TempDir()
	for i, path := range agreeWithNibabel(t, t.TempDir(), 61, "--make") {
		h, volumes := Image(t, path)
		copied, _ := Image(t, WriteImage(t, filepath.Join(copies, fmt.Sprint(i, ".nii.gz")), nifti.Header{Grid: h.Grid}, volumes...))
		if copied.Affine() != h.Affine() {
			t.Errorf("%s: a copy lies at %v, not %v", path, copied.Affine(), h.Affine())
		}
	}
	agreeWithNibabel(t, copies, 61)
}

func TestNiftiToolReadsOurImages(t *testing.T) {
	tool, h := Program(t, "nifti_tool"), nifti.Header{Grid: Grid(3, 2, 1)}
	h.QformCode, h.Quaternion, h.Offset, h.Qfac = 1, [3]float64{0.5, 0.25, -0.125}, [3]float64{1, 2, 3}, -1
	for _, h.Format = range []nifti.Format{nifti.NIfTI1, nifti.NIfTI2} {
		path := WriteImage(t, filepath.Join(t.TempDir(), "a.nii.gz"), h, sampleValues...)
		expect := func(want []float64, args ...string) {
			got := strings.Fields(Output(t, tool, append(args, "-quiet", "-infiles", path)...))
			if len(got) < len(want) || !slices.EqualFunc(got[:len(want)], want, func(a string, b float64) bool {
				return near(Must(strconv.ParseFloat(a, 64)), b, 1e-5)
			}) {
				t.Errorf("%s %v: %v, want %v", h.Format, args, got, want)
			}
		}
		qformOnly := h.Grid
		qformOnly.SformCode = 0
		for field, a := range map[string]nifti.Affine{"sto_xyz": h.Affine(), "qto_xyz": qformOnly.Affine()} {
			expect(slices.Concat(a[0][:], a[1][:], a[2][:]), "-disp_nim", "-field", field)
		}
		expect([]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, -12}, "-disp_ci", "-1", "-1", "-1", "-1", "0", "0", "0")
	}
}
