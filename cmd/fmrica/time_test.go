package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// changed writes a copy of a phantom's run under a new name.
func (p phantom) changed(t *testing.T, dir, name string, change func(*nifti.Header, [][]float32)) phantom {
	h, volumes := Image(t, p.bold)
	h.Datatype, h.Slope, h.Intercept = nifti.Float32, 0, 0
	change(&h, volumes)
	OK(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
	p.bold = WriteImage(t, filepath.Join(dir, name), h, volumes...)
	return p
}

func unchanged(*nifti.Header, [][]float32) {}

func warningsOf(t *testing.T, args ...string) []string {
	t.Helper()
	return summaryOf(t, decomposed(t, append(args, "-k=3", "--no-report")...)).Warnings
}

func TestEveryRecordOfTimeIsUsedOrWarnedOf(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	offset := p.changed(t, dir, "offset.nii", func(h *nifti.Header, _ [][]float32) { h.TimeOffset = 1.25 })
	Mentions(t, warningsOf(t, offset.args()...), "toffset", "--slice-time-ref 0.5")

	old := p.changed(t, dir, "sub-01/func/sub-01_task-a_desc-preproc_bold.nii", unchanged)
	for version, warns := range map[string]bool{"20.2.3": true, "20.2.4": false} {
		File(t, dir, "dataset_description.json", `{"GeneratedBy": [{"Name": "fMRIPrep", "Version": "`+version+`"}]}`)
		if got := fmt.Sprint(warningsOf(t, old.args()...)); strings.Contains(got, "middle of the TR") != warns {
			t.Errorf("fMRIPrep %s: %s", version, got)
		}
	}

	// Volumes that VolumeTiming puts half a TR late have the design of --slice-time-ref 0.5.
	timed, times := p.changed(t, dir, "timed.nii", unchanged), floats.Span(make([]float64, 60), 1.25, 1.25+59*2.5)
	File(t, dir, "timed.json", `{"VolumeTiming": `+strings.ReplaceAll(fmt.Sprint(times), " ", ",")+`}`)
	sameBytes(t, decomposed(t, timed.args("-k=3")...), decomposed(t, p.args("-k=3", "--slice-time-ref=0.5")...))
}

func TestWhatRemovesTheTaskIsWarnedOf(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	if got := warningsOf(t, p.args()...); len(got) > 0 {
		t.Errorf("a sound run warns: %v", got)
	}
	Mentions(t, warningsOf(t, p.args("--high-pass=20")...), "removes most of")
	task := readTable(decomposed(t, p.args("-k=3")...), "design.tsv")["task"]
	confounds := File(t, dir, "confounds.tsv", "copy\n"+strings.Join(task, "\n"))
	Mentions(t, warningsOf(t, p.args("--confounds", confounds, "--confound-columns=copy,absent*")...), "remove most of", "absent*")
	Mentions(t, refused(t, append([]string{"decompose", "--confounds", confounds, "--confound-columns=absent*"}, p.args()...)...), "absent*")

	dark := p.changed(t, dir, "dark.nii", func(_ *nifti.Header, v [][]float32) {
		for _, t := range []int{0, 1, 2, 58, 59} {
			clear(v[t])
		}
	})
	Mentions(t, warningsOf(t, dark.args("--skip=2")...), "--skip 3", "--volumes 2:58")
}

func TestCensoredVolumesHaveNoSay(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	keep := slices.Repeat([]string{"1"}, 60)
	keep[20], keep[41] = "0", "0"
	censor := File(t, dir, "censor.1D", strings.Join(keep, "\n"))
	spoilt := p.changed(t, dir, "spoilt.nii", func(_ *nifti.Header, v [][]float32) {
		for i := range v[20] {
			v[20][i] *= 1 + float32(i%7)/20
		}
	})
	sameCourses(t, decomposed(t, p.args("-k=5", "--censor", censor)...), decomposed(t, spoilt.args("-k=5", "--censor", censor)...), 0.999)
}

func TestMethodsNameTheResponse(t *testing.T) {
	p := simulated(t)
	plain, convolved := decomposed(t, p.args("-k=3", "--hrf=none")...), decomposed(t, p.args("-k=3")...)
	if a, b := summaryOf(t, plain).Methods, summaryOf(t, convolved).Methods; strings.Contains(a, "canonical") || !strings.Contains(b, "canonical") {
		t.Errorf("without a response: %s\nwith one: %s", a, b)
	}
}

func TestComputedMasks(t *testing.T) {
	p := simulated(t)
	voxels := func(run phantom, mask string) (inside []bool) {
		_, volumes := Image(t, filepath.Join(decomposed(t, run.bold, "-k=3", "--mask", mask), "mask.nii.gz"))
		for _, v := range volumes[0] {
			inside = append(inside, v != 0)
		}
		return inside
	}
	brain := voxels(p, p.mask)
	demeaned := p.changed(t, t.TempDir(), "demeaned.nii", func(_ *nifti.Header, volumes [][]float32) {
		for i, inside := range brain {
			var mean float32
			for _, v := range volumes {
				mean += v[i] / float32(len(volumes))
			}
			for _, v := range volumes {
				if v[i] -= mean; !inside {
					v[i] = 0
				}
			}
		}
	})
	if !slices.Equal(voxels(demeaned, "auto"), brain) {
		t.Error("the mask of a demeaned run is not its brain")
	}

	// A ball of 60 mm, a dark skull, and a scalp that a thin bridge joins to the ball.
	g, head := Grid(80, 54, 40), make([][]float32, 8)
	radius := func(i int) float64 {
		return floats.Norm([]float64{2 * float64(i%80-40), 3 * float64(i/80%54-27), 4 * float64(i/80/54-20)}, 2)
	}
	for n := range head {
		noise := Random(80*54*40, 1, uint64(n)).RawMatrix().Data
		for i := range noise {
			if r := radius(i); r < 60 || 66 < r && r < 73 || r < 73 && i/80%54/2 == 13 && i%80/2 == 20 {
				noise[i] += 200
			}
			head[n] = append(head[n], float32(5+noise[i]))
		}
	}
	raw := phantom{bold: WriteImage(t, filepath.Join(t.TempDir(), "raw.nii"), nifti.Header{Grid: g, TimeStep: 2}, head...)}
	for i, inside := range voxels(raw, "brain") {
		if r := radius(i); r < 55 && !inside || r > 68 && inside {
			t.Fatalf("at %.0f mm from the centre, inside is %v", r, inside)
		}
	}
}

func TestARefusedMaskSaysHowFarOffItIs(t *testing.T) {
	p := simulated(t)
	h, volumes := Image(t, p.mask)
	h.QformCode, h.Sform[0][3] = 0, h.Sform[0][3]+7
	p.mask = WriteImage(t, filepath.Join(t.TempDir(), "moved.nii"), h, volumes...)
	Mentions(t, refused(t, append([]string{"decompose"}, p.args()...)...), "moved.nii", "7 mm")
}

func TestMelodicFolderGivesViewersTheTR(t *testing.T) {
	p := simulated(t)
	link := filepath.Join(decomposed(t, p.args("-k=3", "--melodic")...), "filtered_func_data.nii.gz")
	if _, err := os.Readlink(link); err != nil {
		t.Skip("needs symbolic links")
	}
	if h := Must(nifti.ReadHeader(link)); h.TimeStep != 2.5 || h.Volumes != 60 {
		t.Errorf("%+v", h)
	}
}
