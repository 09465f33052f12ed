package train

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/nifti"
)

func readFolder(t *testing.T, dir string, tr float64) (*result.Run, []string, error) {
	log := &logs.Log{}
	f, err := findFolder(dir)
	if err != nil {
		return nil, nil, err
	}
	r, err := f.read(t.Context(), reading{tr: tr, dvars: true, design: true, log: log})
	return r, log.Warnings, err
}

func TestAFolderIsFoundFromEitherLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	ica := Melodic(t, filepath.Join("a.feat", featICA), 2, 2, 1)
	for _, name := range []string{"labels.txt", featICA + "/" + handLabelsFile, handLabelsFile} { // each outranks the last
		want := File(t, "a.feat", name, "[1]")
		for _, named := range []string{"a.feat", "a.feat/", ica, ica + "/."} {
			f := Must(findFolder(named))
			if f.ica != ica || f.feat != "a.feat" || Must(f.labelsFile(&logs.Log{})) != want {
				t.Errorf("%s: %+v", named, f)
			}
		}
	}
	File(t, "b", "summary.json", "{}")
	if f := Must(findFolder(Melodic(t, filepath.Join("b", store.ViewerFolder), 2, 2, 1))); f.ica != "b" {
		t.Error(f)
	}
	if f := Must(findFolder(Melodic(t, filepath.Join("a.feat", store.ViewerFolder), 2, 2, 1))); f.feat != f.named {
		t.Error(f)
	}
	for named, want := range map[string]string{"c": "c: ", "b/summary.json": "is a file", ".": "has no summary.json, melodic_mix or"} {
		_, err := findFolder(named)
		Mentions(t, err, want)
	}
}

func TestTheTRComesFromTheFolderFirst(t *testing.T) {
	dir := Melodic(t, t.TempDir(), 2, 2, 1)
	_, _, err := readFolder(t, dir, 0)
	Mentions(t, err, dir+": does not say what its TR is; give --tr")
	header := func(tr float64, unit string) {
		h := nifti.Header{Grid: Grid(1, 1, 1), TimeStep: tr, TimeUnit: unit}
		WriteImage(t, filepath.Join(dir, runStem+".nii"), h, slices.Repeat([][]float32{{0}}, 200)...)
	}
	for _, c := range []struct {
		change func()
		want   float64
		warned string
	}{
		{func() { header(1, "") }, 2, ""},
		{func() { header(900, "s") }, 2, ""},
		{func() { header(2001, "ms") }, 2.001, ""},
		{func() { header(1.5, "s") }, 1.5, runStem + ".nii: gives a TR of 1.5 s"},
		{func() { File(t, dir, "log.txt", "melodic -i x --tr=0.720000 --report\n") }, 0.72, "log.txt: gives"},
		{func() { File(t, dir, "design.fsf", "# set fmri(tr) 9\r\nset fmri(tr) 3.000000\r\n") }, 3, "design.fsf: gives"},
	} {
		c.change()
		r, warnings, err := readFolder(t, dir, 2)
		OK(t, err)
		if Mentions(t, warnings, c.warned); r.TR != c.want || (c.warned == "") != (warnings == nil) {
			t.Error(r.TR, c.want, warnings)
		}
	}
	for on, want := range []float64{0, 60} {
		File(t, dir, "design.fsf", fmt.Sprintf("set fmri(tr) 3\nset fmri(temphp_yn) %d\nset fmri(paradigm_hp) 60\n", on))
		if r, warnings, _ := readFolder(t, dir, 0); r.Filtering.HighPass != want || warnings != nil {
			t.Error(r.Filtering, warnings)
		}
	}
}

func TestABadMixingMatrixIsRefused(t *testing.T) {
	dir, good := t.TempDir(), Columns(Random(3, 5, 1))
	for text, want := range map[string]string{
		good:                      "<nil>",
		Columns(Random(3, 4, 1)):  "too few volumes",
		Columns(Random(20, 8, 1)): "8 rows of 20 numbers",
		good + "1 nan 3\n":        "line 6: component 2 has no usable value",
		good + "1 x 3\n":          "line 6",
		good + "1 2":              "line 6",
	} {
		File(t, dir, mixingFile, text)
		_, _, err := readFolder(t, dir, 2)
		Mentions(t, fmt.Sprint(err), want)
	}
}

// feat has three components. The first follows the design, the second the motion, and the third the whole image.
// Map i is slice i of ten, and the mask lacks the last slice.
func feat(t *testing.T) (dir string, courses *mat.Dense) {
	dir, courses = t.TempDir(), Random(3, 200, 1)
	ica, h := filepath.Join(dir, featICA), nifti.Header{Grid: Grid(10, 10, 10), TimeStep: 2, TimeUnit: "s"}
	File(t, ica, mixingFile, Columns(courses))
	regressor := mat.NewDense(1, 200, floats.AddTo(make([]float64, 200), courses.RawRowView(0), Random(1, 200, 2).RawRowView(0)))
	File(t, dir, "design.mat", "/NumWaves 1\n/NumPoints 200\n/Matrix\n"+Columns(regressor))
	motion := Random(6, 200, 3)
	motion.SetRow(4, courses.RawRowView(1))
	motion.Scale(0.001, motion)
	File(t, dir, "mc/prefiltered_func_data_mcf.par", Columns(motion))
	image := func(path string, frames int, value func(frame, voxel int) float64) {
		volumes := make([][]float32, frames)
		for frame := range volumes {
			for voxel := range 1000 {
				volumes[frame] = append(volumes[frame], float32(value(frame, voxel)))
			}
		}
		WriteImage(t, path, h, volumes...)
	}
	noise := Random(200, 1000, 4)
	image(filepath.Join(ica, "melodic_IC.nii.gz"), 3, func(i, voxel int) float64 {
		scale := map[bool]float64{true: 0, false: 3}[voxel >= 900] // a background of SD 3
		return scale * (max(-2, min(noise.At(i, voxel), 2)) + map[bool]float64{true: 20}[voxel/100 == i])
	})
	image(filepath.Join(dir, "mean_func.nii.gz"), 1, func(_, voxel int) float64 { return float64(2000 - voxel) })
	image(filepath.Join(dir, runStem+".nii.gz"), 200, func(volume, voxel int) float64 {
		switch {
		case voxel == 0:
			return math.NaN()
		case voxel >= 900:
			return 100 * noise.At(volume, voxel)
		}
		return courses.At(2, volume)
	})
	return dir, courses
}

func TestAFEATFolderGivesWhatAResultHas(t *testing.T) {
	dir, courses := feat(t)
	r, warnings, err := readFolder(t, dir, 0)
	OK(t, err)
	if !mat.Equal(r.Fit.TimeCourses, courses) || r.Volumes != 200 || r.Space.Len() != 900 || warnings != nil {
		t.Fatal(r.Volumes, r.Space.Len(), warnings)
	}
	v := r.Verdicts
	if r.Follows(0) == "" || r.Follows(1)+r.Follows(2) != "" || r.Effects[0].P[0] > 1e-6 || r.Correlations[0].P[0] > 1e-6 {
		t.Error(r.Effects, r.Correlations)
	}
	got := []float64{v[1].Motion, v[2].DVARS, v[0].Slice, v[0].Fluid, v[1].Fluid, float64(r.Stat.Each[2].Voxels)}
	if !floats.EqualApprox(got, []float64{1, 1, 1, 0.9, 0, 100}, 0.02) || v[0].Motion > 0.4 || v[0].DVARS > 0.3 {
		t.Error(got, v[0])
	}
	if sd := stat.Mean(r.Stat.BackgroundSD, nil); math.Abs(sd-3) > 0.4 {
		t.Error(sd)
	}
	f := Must(findFolder(dir))
	if r := Must(f.read(t.Context(), reading{log: &logs.Log{}})); r.Effects != nil || !math.IsNaN(r.Verdicts[2].DVARS) {
		t.Error("the design or the run was read unasked")
	}
}

func TestFEATFoldersAreLearntFromAndLabelledWithAllTheyHave(t *testing.T) {
	var folders []string
	for n := range 2 {
		dir := t.TempDir()
		Melodic(t, filepath.Join(dir, featICA), 10, 10, uint64(n))
		TinyRun(t, filepath.Join(dir, runStem+".nii.gz"), uint64(n), 200, 1)
		folders = append(folders, dir)
	}
	learning := callFor(t, folders...)
	if c, _ := trained(t, learning); !c.Needs(classifier.Voxels) {
		t.Error(c.Features)
	}
	followed := SlowAndFast(10, 10, 200, 0).Slice(19, 20, 0, 200)
	File(t, folders[0], "design.mat", "/NumWaves 1\n/Matrix\n"+Columns(followed))
	log := &logs.Log{}
	r := Must(LabelCall{Folder: folders[0], Classifier: learning.Out}.Do(t.Context(), log))
	if noise := result.Noise(r.Labels()); fmt.Sprint(noise) != "[10 11 12 13 14 15 16 17 18]" {
		t.Error(noise)
	}
	Mentions(t, log.Warnings, "was trained on too few people")
}

func TestAFEATFoldersPartsMustFit(t *testing.T) {
	small, whole := nifti.Header{Grid: Grid(2, 1, 1)}, nifti.Header{Grid: Grid(10, 10, 10)}
	empty, maps := make([]float32, 1000), filepath.Join(featICA, "melodic_IC.nii.gz")
	for want, change := range map[string]func(dir string){
		"has 2 maps, and melodic_mix has 3": func(dir string) { WriteImage(t, filepath.Join(dir, maps), whole, empty, empty) },
		"its maps are empty":                func(dir string) { WriteImage(t, filepath.Join(dir, maps), whole, empty, empty, empty) },
		"melodic_IC.nii.gz: ":               func(dir string) { File(t, dir, maps, "junk") },
		"mean_func.nii.gz: has 2x1x1":       func(dir string) { WriteImage(t, filepath.Join(dir, "mean_func.nii.gz"), small, empty[:2]) },
		"mcf.par: has 9 rows":               func(dir string) { File(t, dir, "mc/prefiltered_func_data_mcf.par", Columns(Random(6, 9, 1))) },
		"design.mat: has 1 rows":            func(dir string) { File(t, dir, "design.mat", "/NumWaves 1\n/Matrix\n1\n") },
		"has 1 volumes, and melodic_mix has 200, so it gives no DVARS] <nil> NaN": func(dir string) {
			WriteImage(t, filepath.Join(dir, runStem+".nii.gz"), whole, empty)
		},
		"[] <nil> NaN": func(dir string) {
			WriteImage(t, filepath.Join(dir, runStem+".nii.gz"), small, slices.Repeat([][]float32{{1, 2}, {2, 5}, {0, 0}, {1, 9}}, 50)...)
		},
		"[] <nil> 0.": func(dir string) { OK(t, os.Remove(filepath.Join(dir, maps))) },
	} {
		dir, _ := feat(t)
		change(dir)
		r, warnings, err := readFolder(t, dir, 2)
		got := fmt.Sprint(warnings, err)
		if err == nil {
			got += fmt.Sprint(" ", math.Abs(r.Verdicts[2].DVARS))
		}
		Mentions(t, got, want)
	}
}

func TestWhoseRunAFolderHas(t *testing.T) {
	top := t.TempDir()
	File(t, top, "study/runs.tsv", "folder\tsubject\nsub-9/a\tann\nb\tn/a\n")
	for _, c := range []struct{ dir, bold, want string }{
		{"study/sub-9/a", "sub-1_bold.nii", "ann"},
		{"study/sub-4", "", "sub-4"},
		{"study/b", "/raw/sub-2/bold.nii", "sub-2"},
		{"sub-3/a", "/raw/sub-2/sub-1_bold.nii", "sub-1"},
		{"sub-3/a", "/raw/sub-2/bold.nii", "sub-3"},
		{"a", "raw/bold.nii", filepath.Join(top, "raw/bold.nii")},
		{"a", "", filepath.Join(top, "a")},
	} {
		r := &result.Run{}
		r.Inputs.Bold, r.Source = strings.Fields(c.bold), &result.Source{WorkDir: top}
		if got := identify(runFolder{ica: filepath.Join(top, c.dir)}, r).Person(); got != c.want {
			t.Errorf("%v: %s", c, got)
		}
	}
}
