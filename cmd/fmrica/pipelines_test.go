//go:build unix

package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

func TestABandPassedRunIsCountedProperly(t *testing.T) {
	p := simulated(t, "--volumes=200", "--no-task")
	passed := filepath.Join(p.dir, "passed.nii")
	fmrica(t, "denoise", decomposed(t, p.bold, "-k=2"), "--labels", File(t, p.dir, "none.txt", "[]"), "--band=0.01:0.08", "-o", passed)
	out := filepath.Join(t.TempDir(), "out")
	Mentions(t, fmrica(t, "decompose", passed, "-m", p.mask, "-k=auto", "--method=infomax", "-o", out), "Band-passed", "to 0.08")
	if voxels := numbers(readTable(out, "components.tsv")["significant_voxels"]); len(voxels) != 5 || slices.Min(voxels) < 10 {
		t.Errorf("significant voxels: %v", voxels)
	}
}

func TestRunsJoinedInTimeAreWarnedOf(t *testing.T) {
	p, levels := simulated(t), Random(16*20*18, 1, 1)
	joined := p.edited(t, func(h *nifti.Header, volumes [][]float32) [][]float32 {
		h.Datatype = nifti.Float32
		for _, volume := range volumes[35:] {
			for voxel := range volume {
				volume[voxel] *= float32(1 + 0.1*levels.At(voxel, 0))
			}
		}
		return volumes
	})
	Mentions(t, summaryOf(t, decomposed(t, joined, "-m", p.mask)).Warnings, "joined", "35")
}

func TestASmallBrainHasASmallRadius(t *testing.T) {
	p := simulated(t, "--artefacts")
	rat := p.edited(t, func(h *nifti.Header, volumes [][]float32) [][]float32 {
		h.Spacing, h.QformCode, h.Sform = [3]float64{0.9, 0.9, 0.9}, 0, nifti.Affine{{0.9, 0, 0, 0}, {0, 0.9, 0, 0}, {0, 0, 0.9, 0}}
		return volumes
	})
	turn := File(t, p.dir, "turn.par", strings.Repeat("0 0 0 0 0 0\n", 30)+strings.Repeat("0.01 0 0 0 0 0\n", 30))
	displacement := func(args ...string) (fd, course string) {
		out := decomposed(t, append(args, "--motion", turn, "-k=4")...)
		return readTable(out, "quality.tsv")["framewise_displacement"][30], readTable(out, "timecourses.tsv")["ic01"][30]
	}
	person, _ := displacement(p.bold)
	_, censored := displacement(p.bold, "--censor-fd=0.3")
	small, kept := displacement(rat, "--censor-fd=0.3")
	given, _ := displacement(rat, "--head-radius=9")
	if person != "0.5" || numbers([]string{small})[0] > 0.07 || given != "0.09" || censored != "0" || kept == "0" {
		t.Error(person, small, given, censored, kept)
	}
}

func TestSurfacesAsOtherProgramsStoreThem(t *testing.T) {
	dir, frames := t.TempDir(), Random(30, 642, 1)
	plain := string(Hemisphere(frames))
	want := decomposed(t, File(t, dir, "plain.func.gii", plain), "-k=3", "--tr=2")

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	Must(packer.Write([]byte(plain)))
	OK(t, packer.Close())
	older := strings.NewReplacer(`"ASCII"`, `"GIFTI_ENCODING_ASCII"`, `"LittleEndian"`, `"GIFTI_ENDIAN_LITTLE"`).Replace(plain)
	timed := strings.ReplaceAll(plain, "<Data>", "<MetaData><MD><Name>TimeStep</Name><Value>2000</Value></MD></MetaData><Data>")
	columns, volumes := Matrix(frames.T()), make([][]float32, 30)
	for i := range volumes {
		volumes[i] = columns.Column(i)
	}
	for _, run := range []string{
		File(t, dir, "packed.func.gii.gz", packed.Bytes()), File(t, dir, "older.func.gii", older),
		WriteImage(t, dir+"/lh.fsaverage3.nii", nifti.Header{Grid: Grid(642, 1, 1), TimeStep: 2}, volumes...),
	} {
		out := decomposed(t, run, "-k=3", "--tr=2")
		sameCourses(t, want, out, 0.999999)
		if readTable(out, "components.tsv")["peak_x_mm"][0] != "n/a" {
			t.Errorf("%s: a vertex has millimetres without a mesh", run)
		}
	}
	out := decomposed(t, File(t, dir, "timed.func.gii", timed), "-k=3")
	sameCourses(t, want, out, 0.999999)
	fmrica(t, "denoise", out, "--remove=1", "-o", dir+"/clean.func.gii")
	Mentions(t, string(Must(os.ReadFile(dir+"/clean.func.gii"))), "2000")

	first := File(t, dir, "first.dtseries.nii", DenseSeries(strings.NewReplacer(`Version="2"`, `Version="1"`)))
	Mentions(t, refused(t, "decompose", first), "wb_command -file-convert -cifti-version-convert")
}

func TestSPMsRegressorsInAMATFile(t *testing.T) {
	p := simulated(t)
	table := noiseTable(t, p.dir, "confounds.tsv", 60, "csf", "wm")
	const script = `import sys, numpy, scipy.io
values = numpy.loadtxt(sys.argv[1], skiprows=1)
scipy.io.savemat(sys.argv[2] + "/r.mat", {"R": values, "names": numpy.array(["csf", "wm"], object)}, do_compression=True)
scipy.io.savemat(sys.argv[2] + "/old.mat", {"R": values}, format="4")`
	Python(t, "scipy", File(t, p.dir, "save.py", script), table, p.dir)
	sameBytes(t, decomposed(t, p.bold, "--confounds", table, "--confound-columns=wm"), decomposed(t, p.bold, "--confounds", p.dir+"/r.mat", "--confound-columns=wm"))
	for file, kind := range map[string]string{
		p.dir + "/old.mat": "MATLAB 4",
		File(t, p.dir, "new.mat", fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file")): "7.3",
		File(t, p.dir, "flirt.mat", "1 0 0 2\n0 1 0 3\n0 0 1 4\n0 0 0 1\n"):               "FLIRT",
	} {
		Mentions(t, refused(t, "decompose", p.bold, "--confounds", file), file, kind)
	}
}
