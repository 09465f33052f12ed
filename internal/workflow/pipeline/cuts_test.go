package pipeline_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/nifti"
)

const scanned = 80 // volumes

// processed is a scan as a pipeline has left it.
type processed struct {
	ending string
	gone   []int             // the scan's volumes that the series lacks
	beside map[string]string // by the ends of their names
}

func marksOf(volumes int, marked ...int) []bool {
	marks := make([]bool, volumes)
	for _, t := range marked {
		marks[t] = true
	}
	return marks
}

func outliersOf(volumes int, marked ...int) string {
	text := fmt.Sprintln("framewise_displacement", marksOf(volumes, marked...))
	return strings.NewReplacer("[", "", "]", "", "true", "1", "false", "0", " ", "\n").Replace(text)
}

// rising has a displacement of a hundredth of each volume's number.
func rising(volumes int) string {
	text := "framewise_displacement\n"
	for t := range volumes {
		text += fmt.Sprintln(float64(t) / 100)
	}
	return text
}

func (p processed) present() []bool {
	present := slices.Repeat([]bool{true}, scanned)
	for _, t := range p.gone {
		present[t] = false
	}
	return present
}

// inspect gives the run TinyEvents for the whole scan, unless edit takes those away.
func (p processed) inspect(t *testing.T, edit func(*pipeline.Inputs, *pipeline.Settings)) *pipeline.Run {
	t.Helper()
	dir := t.TempDir()
	h, volumes := Image(t, TinyRun(t, filepath.Join(dir, "whole.nii"), 1, scanned, 1))
	bold := WriteImage(t, filepath.Join(dir, "sub-1_task-a_"+p.ending), nifti.Header{Grid: h.Grid, TimeStep: 2}, stats.Marked(volumes, p.present())...)
	for ending, content := range p.beside {
		File(t, dir, "sub-1_task-a_"+ending, content)
	}
	in := pipeline.Inputs{Bold: []string{bold}, Mask: TinyMask(t, filepath.Join(dir, "mask.nii"), 6), Designs: []string{TinyEvents(t, dir, scanned)}}
	s := pipeline.Defaults()
	s.Components, s.NoPage, s.HRF = 3, true, "none"
	if edit != nil {
		edit(&in, &s)
	}
	return Must(pipeline.Inspect(t.Context(), in, s, machine.Unlimited, logs.Watcher{}))
}

func decompose(t *testing.T, r *pipeline.Run) *result.Run {
	return Must(r.Decompose(t.Context(), t.TempDir(), ""))
}

func says(t *testing.T, got []string, want string) {
	t.Helper()
	Mentions(t, got, want)
	if len(got) != min(len(want), 1) {
		t.Errorf("%q, where %q is wanted", got, want)
	}
}

func TestOnsetsArePlacedOnTheVolumesThatAreLeft(t *testing.T) {
	type files = map[string]string
	const denoised = "desc-denoised_bold.nii"
	for _, c := range []struct {
		processed
		warning, notice string
	}{
		{processed{denoised, []int{7, 8, 9, 30}, files{"outliers.tsv": outliersOf(80, 7, 8, 9, 30)}}, "has 76 of the scan's 80 volumes", ""},
		{processed{denoised, []int{0, 1, 2, 12}, files{
			"outliers.tsv": outliersOf(77, 9), "desc-linc_qc.tsv": "mean_fd\tnum_dummy_volumes\n0.1\t3\n", "motion.tsv": rising(77),
		}}, "has 76 of the scan's 80 volumes", ""},
		{processed{denoised, []int{0}, files{"outliers.tsv": outliersOf(80, 0)}}, "", "first 1 volume was cut off"},
		{processed{denoised, []int{79}, files{"outliers.tsv": outliersOf(80, 79)}}, "", ""},
		{processed{denoised, nil, files{"outliers.tsv": outliersOf(80), "motion.tsv": rising(80)}}, "", ""},
		{processed{"setting-a_bold.nii", []int{0}, files{"setting-a_bold.json": `{"DummyScans": 1}`}}, "", "first 1 volume was cut off"},
		{processed{"setting-a_bold.nii", []int{0, 1, 2}, files{"setting-a_bold.json": `{"DummyScans": 3}`}}, "", "first 3 volumes were cut off"},
	} {
		for _, hrf := range []design.HRF{"none", "spm"} {
			setHRF := func(_ *pipeline.Inputs, s *pipeline.Settings) { s.HRF = hrf }
			whole := processed{ending: denoised}.inspect(t, setHRF).Design.Conditions[0].Regressor
			r := c.inspect(t, func(_ *pipeline.Inputs, s *pipeline.Settings) { s.HRF, s.Skip = hrf, 2 })
			if want := stats.Marked(whole, c.present())[2:]; !slices.Equal(r.Design.Conditions[0].Regressor, want) {
				t.Errorf("%v: %v", c.gone, r.Design.Conditions[0].Regressor)
			}
			says(t, r.Warnings, c.warning)
			says(t, r.Notices, c.notice)
		}
		// The components are those of the same volumes without any record, and the task's is found at the right time.
		got, bare := decompose(t, c.inspect(t, nil)), decompose(t, processed{c.ending, c.gone, nil}.inspect(t, nil))
		if !mat.Equal(got.Fit.TimeCourses, bare.Fit.TimeCourses) || got.Timing.Shift != 0 || len(got.Task) != 1 {
			t.Fatalf("%v: %+v %+v", c.gone, got.Timing, got.Task)
		}
		response := got.Responses[0].Value[got.Task[0].Component]
		if during, after := response[0], response[5]; math.Abs(during) < 2*math.Abs(after) {
			t.Errorf("%v: %.2f", c.gone, response)
		}
	}
}

func TestOnsetsThatCannotBePlacedAreWarnedOf(t *testing.T) {
	for want, beside := range map[string]map[string]string{
		"it has 76 volumes, and":   {"motion.tsv": rising(77)},
		"keeps 79 of 80":           {"outliers.tsv": outliersOf(80, 3)},
		"4 volumes were taken out": {"desc-x_bold.json": `{"NumberOfVolumesDiscardedByMotionScrubbing": 4}`},
		"1 volume was taken out":   {"desc-xcp_quality.tsv": "meanFD\tnVolsRemoved\n0.1\t1\n"},
	} {
		p := processed{"desc-x_bold.nii", []int{76, 77, 78, 79}, beside}
		says(t, p.inspect(t, nil).Warnings, want)
		says(t, p.inspect(t, func(in *pipeline.Inputs, _ *pipeline.Settings) { in.Designs = nil }).Warnings, "")
	}
	p := processed{"desc-x_bold.nii", nil, map[string]string{"outliers.tsv": "framewise_displacement\n0\n2\n"}}
	says(t, p.inspect(t, nil).Warnings, "line 3")
	for want, beside := range map[string]map[string]string{
		"is not a number":      {"desc-linc_qc.tsv": "Mean FD\tnum_dummy_volumes\nn/a\tfour\n"},
		"has 0 rows":           {"desc-linc_qc.tsv": "mean_fd\tnum_dummy_volumes\n"},
		`"[1]", and no number`: {"bold.json": `{"MeanFramewiseDisplacement": [1]}`},
		"":                     {"desc-linc_qc.tsv": "mean_fd\tother\nn/a\tx\n"},
	} {
		says(t, processed{"desc-x_bold.nii", nil, beside}.inspect(t, nil).Warnings, want)
	}
}

func TestADesignMayHaveARowForEachVolumeOfTheFileOrOfTheScan(t *testing.T) {
	p := processed{"desc-x_bold.nii", []int{1, 2}, map[string]string{"outliers.tsv": outliersOf(80, 1, 2)}}
	with := func(rows int, onsets bool) *pipeline.Run {
		return p.inspect(t, func(in *pipeline.Inputs, _ *pipeline.Settings) {
			file := File(t, t.TempDir(), "ramp.txt", strings.TrimPrefix(rising(rows), "framewise_displacement\n"))
			in.Designs = append([]string{file}, stats.Marked(in.Designs, []bool{onsets})...)
		})
	}
	for _, c := range []struct {
		rows    int
		onsets  bool
		second  float64
		warning string
	}{
		{78, false, 0.01, ""}, {80, false, 0.03, "sampled at those"}, {80, true, 0.03, "sampled at those"}, {78, true, 0.01, "onsets do not fit"},
	} {
		r := with(c.rows, c.onsets)
		says(t, slices.DeleteFunc(r.Warnings, func(text string) bool { return strings.Contains(text, "the filter") }), c.warning)
		if got := r.Design.Conditions[0].Regressor; got[1] != c.second || len(got) != 78 {
			t.Errorf("%+v: %v", c, got)
		}
	}
}

func TestTheChunksOfAScanAreCutWithIt(t *testing.T) {
	p := processed{"desc-x_bold.nii", []int{1, 2}, map[string]string{"outliers.tsv": outliersOf(80, 1, 2), "motion.tsv": rising(80)}}
	labels := "labels chunks\n" + strings.Repeat("a 0\nb 0\n", 30) + strings.Repeat("a 1\nb 1\n", 10)
	r := p.inspect(t, func(in *pipeline.Inputs, s *pipeline.Settings) {
		in.Designs, s.CensorFD = []string{File(t, t.TempDir(), "labels.txt", labels)}, 0.595
		s.Chunk = new(0)
	})
	if r.Volumes != 58 || r.Censors() {
		t.Error(r.Volumes, r.Notices)
	}
	r = p.inspect(t, func(in *pipeline.Inputs, s *pipeline.Settings) {
		in.Designs, s.CensorFD = []string{File(t, t.TempDir(), "labels.txt", strings.Replace(labels, "a 1\nb 1\n", "a 0\nb 0\n", 5))}, 0.695
	})
	// The step into the second chunk is no movement.
	Mentions(t, r.Notices, "9 of the 78 volumes are censored")
	if censored := stats.Censored(decompose(t, r).Fit.TimeCourses); censored[68] || !censored[69] {
		t.Error(censored)
	}
}

func TestInterpolatedVolumesAreCountedAndStayInTheFit(t *testing.T) {
	p := processed{"desc-x_bold.nii", nil, map[string]string{"outliers.tsv": outliersOf(80, 0, 10, 11, 70), "motion.tsv": rising(80)}}
	r := p.inspect(t, nil)
	says(t, r.Notices, "4 volumes were interpolated")
	Mentions(t, r.Files(), "outliers.tsv")
	got, bare := decompose(t, r), decompose(t, processed{ending: p.ending}.inspect(t, nil))
	if got.Interpolated != 4 || !mat.Equal(got.Fit.TimeCourses, bare.Fit.TimeCourses) || fmt.Sprint(got.Verdicts) != fmt.Sprint(bare.Verdicts) {
		t.Error(got.Interpolated, got.Verdicts, bare.Verdicts)
	}
	// One is skipped, and another is censored by the pipeline's own displacement.
	got = decompose(t, p.inspect(t, func(_ *pipeline.Inputs, s *pipeline.Settings) { s.Skip, s.CensorFD = 1, 0.695 }))
	if got.Interpolated != 2 || stats.Uncensored(got.Fit.TimeCourses) != 69 {
		t.Error(got.Interpolated, stats.Uncensored(got.Fit.TimeCourses))
	}
}

func TestCPACCountsWhatItCensored(t *testing.T) {
	for counts, want := range map[string]int{"12\t2": 7, "12\t12": 0, "unknown\t0": 0, "500\t0": 58} {
		p := processed{"reg-a_bold.nii", nil, map[string]string{"desc-xcp_quality.tsv": "meanFD\tnVolCensored\tnVolsRemoved\n0.1\t" + counts}}
		r := p.inspect(t, func(in *pipeline.Inputs, s *pipeline.Settings) {
			in.Designs, s.Skip = nil, 20
			in.Censor = File(t, t.TempDir(), "bad.tsv", outliersOf(80, 30, 31))
		})
		if got := decompose(t, r).Interpolated; got != want || r.Warnings != nil {
			t.Error(counts, got, r.Warnings)
		}
	}
}

func TestTheMeanDisplacementIsTakenFromWhatThereIs(t *testing.T) {
	type files = map[string]string
	const quality = "mean_fd\tnum_dummy_volumes\n0.9\t0\n"
	for _, c := range []struct {
		processed
		mean     float64
		source   string
		eleventh float64
	}{
		{processed{"desc-x_bold.nii", nil, files{"motion.tsv": rising(80), "desc-linc_qc.tsv": quality}}, 0.45, "motion.tsv", 0.2},
		{processed{"desc-x_bold.nii", []int{12}, files{"motion.tsv": rising(80), "outliers.tsv": outliersOf(80, 12)}}, 0.4, "motion.tsv", 0.21},
		{processed{"desc-x_bold.nii", []int{12}, files{"motion.tsv": rising(80)}}, 0.4, "motion.tsv", -1},
		{processed{"desc-x_bold.nii", nil, files{"motion.tsv": "", "desc-linc_qc.tsv": quality}}, 0.9, "qc.tsv", -1},
		{processed{"setting-a_bold.nii", nil, files{"setting-a_bold.json": `{"FDMean": 0.3}`, "desc-confounds_regressors.tsv": rising(80)}}, 0.3, ".json", 0.2},
	} {
		r := c.inspect(t, func(in *pipeline.Inputs, s *pipeline.Settings) { in.Designs, s.Skip = nil, 10 })
		got, eleventh := decompose(t, r), -1.0
		if got.Quality.Displacement != nil {
			eleventh = got.Quality.Displacement[10]
		}
		if math.Abs(got.Motion.MeanFD-c.mean) > 1e-9 || !strings.HasSuffix(got.Motion.File, c.source) || eleventh != c.eleventh {
			t.Errorf("%v: %+v %v", c.gone, got.Motion, eleventh)
		}
		if !slices.Contains(r.Files(), got.Motion.File) || strings.Contains(r.Command(), "--motion") || r.Warnings != nil {
			t.Error(r.Files(), r.Command(), r.Warnings)
		}
	}
	stated := processed{"setting-a_bold.nii", nil, files{"setting-a_bold.json": `{"FDMean": 0.3}`}}
	named := decompose(t, stated.inspect(t, func(in *pipeline.Inputs, _ *pipeline.Settings) { in.Motion = Jitter(t, t.TempDir(), "m.tsv", 80, 0.5) }))
	if named.Motion.MeanFD != 0.5 {
		t.Error(named.Motion)
	}
	says(t, processed{"desc-x_bold.nii", nil, files{"motion.tsv": rising(79) + "x\n"}}.inspect(t, nil).Warnings, "so the run has no mean_fd")
	const five = "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\n0\t0\t0\t0\t0\n1\t0\t0\t0\t0\n"
	for file, want := range map[string]string{"motion.tsv": "neither six motion parameters", "desc-confounds_timeseries.tsv": ""} {
		says(t, processed{"desc-x_bold.nii", nil, files{file: five}}.inspect(t, nil).Warnings, want)
	}
}
