package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// edited writes the phantom's run again after a change.
func (p phantom) edited(t *testing.T, change func(h *nifti.Header, volumes [][]float32) [][]float32) string {
	h, volumes := Image(t, p.bold)
	volumes = change(&h, volumes)
	return WriteImage(t, filepath.Join(t.TempDir(), "bold.nii.gz"), h, volumes...)
}

func TestARunAsManyFiles(t *testing.T) {
	p, dir := simulated(t), t.TempDir()
	h, volumes := Image(t, p.bold)
	var paths []string
	for i, volume := range volumes {
		h.Slope, h.Intercept, h.BigEndian = 1/float64(int(1)<<(i%4)), float64(i), i%2 == 0
		paths = append(paths, WriteImage(t, filepath.Join(dir, fmt.Sprintf("vol %d.nii", i)), h, volume))
	}
	slices.Sort(paths) // as a shell would: 1, 10, 11, ... 2
	sameBytes(t, decomposed(t, p.args()...), decomposed(t, append(paths, "--mask", p.mask, "--design", p.events)...))

	h.Sform[0][3] += 5
	moved := WriteImage(t, filepath.Join(dir, "vol 60.nii"), h, volumes[0])
	Mentions(t, refused(t, append([]string{"decompose", moved}, paths...)...), "vol 60.nii", "grid")
}

func TestAPairByBothItsNamesIsOneVolume(t *testing.T) {
	halves := Must(filepath.Glob(Data(t, "auditory/volumes/*")))
	Mentions(t, refused(t, append([]string{"decompose"}, halves...)...), "too few volumes: 3,")
}

func TestWhereTheTRComesFrom(t *testing.T) {
	p := simulated(t)
	want := decomposed(t, p.args()...)
	for _, c := range []struct {
		step                float64
		unit, sidecar, flag string
		tr                  float64 // 2.5 is right; -1 means refused
		says                string
	}{
		{2500, "ms", "", "", 2.5, ""},
		{2.5e6, "us", "", "", 2.5, ""},
		{2.5, "", "", "", 2.5, ""},
		{0, "s", "2.5", "", 2.5, ""},
		{3, "s", "2.5", "", 2.5, "2.5 s from the sidecar, 3 s from the header"},
		{2000, "s", "2", "2.5", 2.5, "2.5 s from --tr, 2 s from the sidecar"},
		{1, "", "", "", 1, "looks unset"},
		{0, "s", "", "", -1, "give --tr"},
		{2000, "s", "", "", -1, "the header gives a TR of 2000 s, which cannot be right; if those are milliseconds, give --tr 2"},
		{2.5, "ms", "", "", -1, "--tr"},
		{2.5, "s", "2500", "", -1, "bold.json: the sidecar gives"},
	} {
		q := p
		q.bold = p.edited(t, func(h *nifti.Header, v [][]float32) [][]float32 { h.TimeStep, h.TimeUnit = c.step, c.unit; return v })
		args := q.args()
		if c.sidecar != "" {
			File(t, filepath.Dir(q.bold), "bold.json", `{"RepetitionTime": `+c.sidecar+`}`)
		}
		if c.flag != "" {
			args = append(args, "--tr", c.flag)
		}
		if c.tr < 0 {
			Mentions(t, refused(t, append([]string{"decompose"}, args...)...), c.says)
			continue
		}
		out := decomposed(t, args...)
		s := summaryOf(t, out)
		if Mentions(t, s.Warnings, c.says); s.TR != c.tr || c.says == "" && len(s.Warnings) > 0 {
			t.Errorf("%+v: TR %v, %v", c, s.TR, s.Warnings)
		}
		if c.tr == 2.5 {
			sameBytes(t, want, out)
		}
	}
	unset := p.edited(t, func(h *nifti.Header, v [][]float32) [][]float32 { h.TimeStep = 0; return v })
	Mentions(t, summaryOf(t, decomposed(t, unset)).Warnings, "TR is unset")
}

func TestStartTimeMovesTheOnsets(t *testing.T) {
	p := simulated(t)
	want := decomposed(t, p.bold, "-d", File(t, t.TempDir(), "e.tsv", "onset duration\n18.75 20\n78.75 20"))
	File(t, p.dir, "bold.json", `{"StartTime": 1.25}`)
	sameBytes(t, want, decomposed(t, p.bold, "-d", File(t, t.TempDir(), "e.tsv", "onset duration\n20 20\n80 20")))
}

// motion is a table of rows × columns, without a header.
func motion(rows, columns int) []string {
	var lines []string
	for values := range slices.Chunk(Random(rows, columns, 1).RawMatrix().Data, columns) {
		lines = append(lines, strings.Trim(fmt.Sprint(values), "[]"))
	}
	return lines
}

func TestCuttingKeepsDesignAndConfoundsAligned(t *testing.T) {
	p, lines := simulated(t), motion(60, 6)
	whole, part := File(t, p.dir, "whole.txt", strings.Join(lines, "\n")), File(t, p.dir, "part.txt", strings.Join(lines[7:50], "\n"))
	short := p.edited(t, func(_ *nifti.Header, v [][]float32) [][]float32 { return v[7:50] })
	want, regressor := decomposed(t, short, "-m", p.mask, "--confounds", part), readTable(decomposed(t, p.args()...), "design.tsv")["task"]
	for _, flags := range [][]string{{"--volumes=7:50"}, {"--skip=7", "--volumes=:50"}} {
		got := decomposed(t, p.args(append(flags, "--confounds", whole)...)...)
		if sameBytes(t, want, got, "components.tsv", "labels.txt"); !slices.Equal(readTable(got, "design.tsv")["task"], regressor[7:50]) {
			t.Errorf("%v: the design is not cut with the run", flags)
		}
	}
}

func TestConfounds(t *testing.T) {
	p := simulated(t)
	truth := filepath.Join(p.dir, "truth_timecourses.tsv")
	if r := summaryOf(t, decomposed(t, p.args("--confounds", truth, "--confound-columns=source01")...)).Best["task"].R; math.Abs(r) > 0.05 {
		t.Errorf("with the task regressed out, r = %v", r)
	}
	wide := File(t, p.dir, "wide.txt", strings.Join(motion(60, 80), "\n"))
	Mentions(t, refused(t, "decompose", p.bold, "--confounds", wide), "wide.txt", "80 columns", "--confound-columns")
	Mentions(t, summaryOf(t, decomposed(t, p.bold, "--confounds", File(t, p.dir, "many.txt", strings.Join(motion(60, 24), "\n")))).Warnings, "use up 24 of")
}

func TestUnusableVoxelsAndBrightVolumes(t *testing.T) {
	p := simulated(t)
	h, inside := Image(t, p.mask)
	first := slices.Index(inside[0], 1)
	bad := []int{first, first + 1 + slices.Index(inside[0][first+1:], 1), len(inside[0])/2 + slices.Index(inside[0][len(inside[0])/2:], 1)}
	spoiled := p.edited(t, func(h *nifti.Header, volumes [][]float32) [][]float32 {
		h.Datatype = nifti.Float32
		for i := range volumes[0] {
			volumes[0][i], volumes[1][i] = 1.3*volumes[0][i], 1.1*volumes[1][i]
		}
		for _, v := range volumes {
			v[bad[0]] = 7
		}
		volumes[9][bad[1]], volumes[59][bad[2]] = float32(math.NaN()), float32(math.Inf(1))
		return volumes
	})
	Mentions(t, summaryOf(t, decomposed(t, spoiled, "-m", p.mask)).Warnings, "--skip 2", "dropped 3 of the mask's 1500 voxels: 1 constant, 2 with NaN")
	for _, position := range bad {
		inside[0][position] = 0
	}
	smaller := WriteImage(t, filepath.Join(p.dir, "smaller.nii"), h, inside[0])
	sameBytes(t, decomposed(t, p.bold, "-m", smaller, "--skip=2", "--smooth=12"), decomposed(t, spoiled, "-m", p.mask, "--skip=2", "--smooth=12"), "mean.nii.gz")
}

func TestCheapChecksComeBeforeTheLongRead(t *testing.T) {
	p := simulated(t)
	raw := Must(os.ReadFile(p.bold))
	raw[len(raw)-5] ^= 1 // only reading to the end shows this
	bold, out := File(t, p.dir, "corrupt.nii.gz", raw), filepath.Join(t.TempDir(), "out")
	otherGrid := WriteImage(t, filepath.Join(p.dir, "other.nii"), nifti.Header{Grid: Grid(1, 1, 1)}, []float32{1})
	for cause, flags := range map[string][]string{
		"corrupt.nii.gz: its gzip checksum": {"--volumes=:20"},
		"short.txt: has 2 rows":             {"-d", File(t, p.dir, "short.txt", "0\n1\n")},
		"--resample-mask":                   {"-m", otherGrid},
		"not an fmrica result":              {"--out", filepath.Dir(p.dir)},
	} {
		Mentions(t, refused(t, append([]string{"decompose", bold, "--out", out}, flags...)...), cause)
	}
	if left := snapshot(filepath.Dir(out)); len(left) > 0 {
		t.Errorf("a refusal left %d files", len(left))
	}
}

func TestAHugeHeaderIsRefusedAtOnce(t *testing.T) {
	path := WriteImage(t, filepath.Join(t.TempDir(), "huge.nii"), nifti.Header{Grid: Grid(1, 1, 1), Datatype: nifti.Uint8, TimeStep: 2}, []float32{0})
	raw := Must(os.ReadFile(path))
	copy(raw[42:], bytes.Repeat([]byte{0, 1}, 4)) // 256⁴ values
	File(t, filepath.Dir(path), "huge.nii", raw)
	Mentions(t, refused(t, "decompose", path), "huge.nii", "cannot hold")
	OK(t, os.Truncate(path, 1<<32+352))
	Mentions(t, refused(t, "decompose", path, "--max-memory=1G"), "huge.nii", "--max-memory")
}
