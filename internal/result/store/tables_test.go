package store

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/version"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

// begins checks the start of a table, which is given with a | for each tab.
func begins(t *testing.T, path, want string) {
	t.Helper()
	if got := strings.ReplaceAll(string(Must(os.ReadFile(path))), "\t", "|"); !strings.HasPrefix(got, want) {
		t.Errorf("%s is\n%swant\n%s", filepath.Base(path), got, want)
	}
}

func replaceIn(t *testing.T, path, old, with string) {
	t.Helper()
	text := string(Must(os.ReadFile(path)))
	if !strings.Contains(text, old) {
		t.Fatalf("%s has no %q: %s", path, old, text)
	}
	OK(t, os.WriteFile(path, []byte(strings.Replace(text, old, with, 1)), 0o666))
}

// twoComponents has every optional part, and no number twice. The first map has one voxel that stands out.
func twoComponents() result.Components {
	on, maps := space.Whole(space.NewGrid(Grid(4, 2, 2))), mask.NewMatrix(16, 2)
	maps.Column(0)[1], maps.Column(1)[2], maps.Column(1)[9] = 9, 1, -1
	c := result.Components{Space: on, Mean: slices.Repeat([]float32{5}, 16), Volumes: 3, TR: 2}
	c.Fit = &decomposition.Result{Maps: maps, Components: []decomposition.Component{
		{VarianceExplained: 0.5, Kurtosis: 1.5, Sparsity: 0.9, Stability: 0.8, Converged: true},
		{VarianceExplained: 0.25, Kurtosis: 2.5, Sparsity: 0.7, Stability: 0.6, Converged: true},
	}}
	c.Settings = result.NewSettings(map[string]any{"threshold": 3, "significance": "fdr:0.05", "no_report": true})
	c.Z, c.Stat = result.ZScored(on, maps, 3, nil), result.Significant(on, maps, []float64{1.1, 1.2}, threshold.DefaultSignificance, nil)
	c.Correlations = []design.Correlation{
		{Condition: "go", R: []float64{0.11, 0.12}, P: []float64{0.13, 0.14}},
		{Condition: "=stop", R: []float64{0.21, 0.22}, P: []float64{0.23, 0.24}},
	}
	for n, term := range []string{"go", "all"} {
		of := func(v float64) []float64 { return []float64{v + 10*float64(n), v + 10*float64(n) + 0.5} }
		c.Effects = append(c.Effects, firstlevel.Effect{Term: term, Beta: of(1), T: of(2), F: of(3), Freedom: of(4), P: of(5), PartialR: of(6),
			Percent: of(7), Low: of(8), High: of(9)})
	}
	c.Task = []result.Answer{{Component: 1, P: 0.01, Rises: []string{"go"}, Prefers: "go", Unconfirmed: []string{"go"}}, {P: 0.02, Falls: []string{"go"}}}
	for n, condition := range []string{"go", "=stop"} {
		r := firstlevel.NewResponse(condition, 2)
		r.Seconds = []float64{0, 2.5}[:2-n]
		for place := range 2 * len(r.Seconds) {
			r.Append(place%2, float64(10*n+place), 0.5)
		}
		c.Responses = append(c.Responses, r)
	}
	c.Connectivity = &connectome.Connectivity{R: []float64{0.31}, PartialR: []float64{0.32}}
	c.Networks = []result.Network{{Name: "visual", R: 0.41}, {R: 0.42}}
	c.Verdicts = []artefact.Verdict{{Label: artefact.Signal, Reason: "follows go"}, {Label: artefact.Noise, Reason: "is fast"}}
	for n, feature := range c.Verdicts[1].Fields() {
		*feature = float64(n)
	}
	return c
}

func wholeRun() *result.Run {
	r := &result.Run{Components: twoComponents(), Amplitudes: []float64{7, 8}}
	r.Fit.TimeCourses, r.Effects[1].IsF = mat.NewDense(2, 3, []float64{1, 0, -1, 2, 0, -2}), true
	r.Effects[1].Rank = 1
	r.Conditions = []design.Condition{{Name: "go", Regressor: []float64{0, 1, 0}}, {Name: "=stop", Regressor: []float64{3, 4, 5}}}
	r.Quality = &result.Quality{DVARS: []float64{math.NaN(), 6, 7}, Displacement: []float64{0, 0.1, 0.2}}
	r.NoiseProbability, r.Timing = []float64{0.51, 0.52}, &firstlevel.Timing{Component: 1, Shift: 2, Shifts: []float64{2}, R: []float64{0.5}}
	r.Fit.Sparsity, r.Fit.MAK, r.Fit.RMSE, r.Fit.Cost, r.Fit.Negentropy, r.Fit.Penalty = 1, 2, 3, 4, 5, 6
	r.Stat.Empty([]bool{false, true})
	return r
}

func wholeGroup() *result.Group {
	g := &result.Group{Components: twoComponents(), T: [][]float64{{1, 2}, {3, 4}}, Subjects: []int{5, 6}}
	g.Effects[1].IsContrast, g.Effects[0].Runs, g.ISC = true, 2, []float64{0.91, 0.92}
	g.Effects[0].PTimeline, g.Effects[1].PTimeline = []float64{0.01, 0.02}, []float64{0.03, 0.04}
	g.Reproducibility, g.Coverage = []float64{0.61, 0.62}, slices.Repeat([]float32{0.5}, 16)
	own := []design.Correlation{{Condition: "go", R: []float64{0.71, 0.72}}, {Condition: "=stop", R: []float64{0.73, 0.74}}}
	g.Members = []result.Member{
		{ID: "a", Folder: "runs/a", Bold: "a.nii", MeanFD: math.NaN(), Coverage: 1, Similarity: 0.81},
		{ID: "b", Folder: "runs/b", Bold: "b.nii", Subject: "02", Session: "pre", Task: "rest", Correlations: own, MeanFD: 0.3, Coverage: 0.9, Similarity: 0.82, Outlier: "moves"},
	}
	return g
}

func saveEither(t *testing.T, r *result.Run, g *result.Group) string {
	dir := t.TempDir() + "/out"
	stage := Must(folder.Begin(dir, folder.Options{Kind: "decompose"}))
	defer stage.Close()
	if r != nil {
		OK(t, WriteRun(t.Context(), stage, r, nil))
	} else {
		OK(t, WriteGroup(t.Context(), stage, g, nil))
	}
	return dir
}

func TestARunsTablesHaveTheirColumns(t *testing.T) {
	dir, features := saveEither(t, wholeRun(), nil), strings.Join(artefact.FeatureNames, "|")
	begins(t, dir+"/components.tsv", "component|variance_explained|kurtosis|sparsity|voxels|peak_z|peak_x_mm|peak_y_mm|peak_z_mm|"+
		"r_go|r_=stop|p_go|p_=stop|stability|significant_voxels|background_sd|significance|label|reason|"+features+
		"|amplitude|network|network_r|noise_probability|by_chance\n"+
		"ic01|0.5|1.5|0.9|1|3.8729835|-8|-20|-30|0.11|0.21|0.13|0.23|0.8|1|1.1|fdr:0.05|signal|follows go|"+
		strings.Repeat("0|", len(artefact.FeatureNames))+"7|visual|0.41|0.51|false\n")
	begins(t, dir+"/effects.tsv", "component|term|beta|t|f|df|p|partial_r|percent_change|ci_low|ci_high|network\n"+
		"ic01|go|1|2|3|4|5|6|7|8|9|visual\nic01|all|11|12|13|14|15|16|17|18|19|visual\nic02|go|1.5|")
	begins(t, dir+"/responses.tsv", "component|condition|seconds|response|low|high|network\n"+
		"ic01|go|0|0|-0.5|0.5|visual\nic01|go|2.5|2|1.5|2.5|visual\nic01|'=stop|0|10|9.5|10.5|visual\nic02|go|0|1|0.5|1.5|n/a\n")
	begins(t, dir+"/timecourses.tsv", "ic01|ic02\n1|2\n0|0\n-1|-2\n")
	begins(t, dir+"/design.tsv", "go|'=stop\n0|3\n1|4\n0|5\n")
	begins(t, dir+"/quality.tsv", "dvars|framewise_displacement\nn/a|0\n6|0.1\n")
	begins(t, dir+"/connectivity.tsv", "a|b|r|partial_r|a_network|b_network\nic01|ic02|0.31|0.32|visual|n/a\n")
	begins(t, dir+"/clusters.tsv", "component|cluster|voxels|volume_mm3|peak_z|peak_x_mm|peak_y_mm|peak_z_mm|network\nic01|1|1|24|3.8729835|-8|-20|-30|visual\n")
}

func TestAGroupsTablesHaveTheirColumns(t *testing.T) {
	dir := saveEither(t, nil, wholeGroup())
	begins(t, dir+"/components.tsv", "component|variance_explained|sparsity|voxels|peak_z|peak_x_mm|peak_y_mm|peak_z_mm|"+
		"r_go|t_go|p_go|n_go|r_=stop|t_=stop|p_=stop|n_=stop|significant_voxels|background_sd|significance|reproducibility|label|reason|"+
		strings.Join(artefact.FeatureNames, "|")+"|network|network_r|isc\n"+
		"ic01|0.5|0.9|1|3.8729835|-8|-20|-30|0.11|1|0.13|5|0.21|3|0.23|6|1|1.1|fdr:0.05|0.61|signal|")
	begins(t, dir+"/runs.tsv", "id|subject|folder|bold|mean_fd|coverage|similarity|outlier|note|session|task\n"+
		"a|n/a|runs/a|a.nii|n/a|1|0.81|false|n/a|n/a|n/a\nb|02|runs/b|b.nii|0.3|0.9|0.82|true|moves|pre|rest\n")
	begins(t, dir+"/correlations.tsv", "id|subject|condition|component|r|network\nb|02|go|ic01|0.71|visual\nb|02|go|ic02|0.72|n/a\nb|02|'=stop|ic01|0.73|")
	begins(t, dir+"/effects.tsv", "component|term|beta|t|f|df|p|partial_r|percent_change|ci_low|ci_high|runs|p_timeline|network\n"+
		"ic01|go|1|2|3|4|5|6|7|8|9|2|0.01|visual\n")
}

func sameInWords(t *testing.T, what string, got, want []any) {
	t.Helper()
	for n := range want {
		if got, want := fmt.Sprintf("%+v", got[n]), fmt.Sprintf("%+v", want[n]); got != want {
			t.Errorf("%s has %s, want %s", what, got, want)
		}
	}
}

func partsOf(c *result.Components) []any {
	return []any{
		c.Task, c.Responses, c.Correlations, c.Effects, c.Connectivity, c.Networks, c.Verdicts, c.NoiseProbability, c.Mean, c.Volumes, c.TR,
		c.Stat.BackgroundSD, c.Stat.ByChance, c.Stat.Each[1].Voxels, c.Z.Each[0].Peak, c.Fit.Maps.Column(1),
	}
}

func TestARunAndAGroupAreReadBack(t *testing.T) {
	ofRun := func(r *result.Run) []any {
		f := r.Fit
		return append(partsOf(&r.Components), f.Components, f.TimeCourses, r.Conditions, r.Quality, r.Amplitudes, r.Timing,
			[]float64{f.Sparsity, f.MAK, f.RMSE, f.Cost, f.Negentropy, f.Penalty}, r.Earlier)
	}
	run := saveEither(t, wholeRun(), nil)
	sameInWords(t, "a run", ofRun(Must(ReadRun(t.Context(), run))), ofRun(wholeRun()))
	ofGroup := func(g *result.Group) []any {
		return append(partsOf(&g.Components), g.ISC, g.Members, g.T, g.Subjects, g.Reproducibility, g.Coverage, g.Earlier)
	}
	group := saveEither(t, nil, wholeGroup())
	back := Must(ReadGroup(t.Context(), group))
	sameInWords(t, "a group", ofGroup(back), ofGroup(wholeGroup()))
	if back.HasStability() || !math.IsNaN(back.Fit.Components[1].Kurtosis) {
		t.Error(back.Fit.Components)
	}
	sameInWords(t, "stage 2", []any{MembersOfStage2(group + "/dr_stage2_ic0001.nii.gz")[1].Session, MembersOfStage2(group + "/a.nii")}, []any{"pre", "[]"})
	_, err := ReadRun(t.Context(), group)
	Mentions(t, err, "is a group's result")
	_, _, err = ReadRunMeasures(group)
	Mentions(t, err, "is a group's result")
	_, err = ReadGroup(t.Context(), run)
	Mentions(t, err, "is the result of one run")
}

func TestLabelsAreWrittenUnlessTheResultIsBriefAndUnedited(t *testing.T) {
	dir := saveEither(t, wholeRun(), nil)
	Mentions(t, string(Must(os.ReadFile(dir+"/labels.txt"))), "1, Signal, False", "\n[2]\n")
	if s := Must(ReadSummary(dir)).Labels; fmt.Sprint(s.Noise, s.NoiseVariance) != "[ic02] 0.25" {
		t.Error(s)
	}
	brief := wholeRun()
	brief.Settings.RunFiles = result.MapsOnly
	if written := Must(filepath.Glob(saveEither(t, brief, nil) + "/*.txt")); written != nil {
		t.Error(written)
	}
	brief.Edited = &result.Edit{Labels: brief.AutomaticLabels(), Text: []byte("[1]\n")}
	begins(t, saveEither(t, brief, nil)+"/labels.txt", "[1]\n")
}

func TestViewersOpenAtTheLargestPeakWithinLimits(t *testing.T) {
	for peak, want := range map[float64]float64{1: 4, -5.2: 6, 40: 10} {
		m := &result.Maps{Rule: threshold.Rule{Level: 3}, Each: []result.Map{{Peak: result.Peak{Z: peak}}, {Peak: result.Peak{Z: math.NaN()}}}}
		if got := displayRange(m); got != want {
			t.Errorf("a peak of %v gives %v, want %v", peak, got, want)
		}
	}
}

func TestWhatAResultLacksIsNeitherWrittenNorRead(t *testing.T) {
	r := wholeRun()
	r.Correlations, r.Conditions, r.Effects, r.Connectivity, r.Quality, r.Networks = nil, nil, nil, nil, nil, nil
	r.Task, r.Responses = nil, nil
	r.Stat, r.Verdicts, r.Amplitudes, r.NoiseProbability = nil, nil, nil, nil
	r.Fit.Components[0].Stability = math.NaN()
	dir := saveEither(t, r, nil)
	begins(t, dir+"/components.tsv", "component|variance_explained|kurtosis|sparsity|voxels|peak_z|peak_x_mm|peak_y_mm|peak_z_mm\n")
	back := Must(ReadRun(t.Context(), dir))
	if tables := Must(filepath.Glob(dir + "/*.tsv")); len(tables) != 4 || back.Quality != nil || back.Connectivity != nil ||
		back.Stat != nil || back.Verdicts != nil || back.Networks != nil || back.Amplitudes != nil || back.HasStability() {
		t.Errorf("%v: %+v", tables, back)
	}
}

func TestADamagedTableIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"timecourses.tsv", "0\t0\n", ""}, {"timecourses.tsv", "-2", "n/a"}, {"timecourses.tsv", "-2", "1e200"},
		{"effects.tsv", "ic01\tgo\t1\t2\t3\t4\t5\t6\t7\t8\t9\tvisual\n", ""}, {"connectivity.tsv", "0.32", "-1.32"},
		{"runs.tsv", "runs/b", "../b"}, {"correlations.tsv", "b\t02\tgo\tic01\t0.71\tvisual\n", ""},
		{"responses.tsv", "ic02\tgo", "ic01\tgo"}, {"responses.tsv", "ic02\tgo", "ic02\tstay"}, {"responses.tsv", "2.5\t2\t", "0\t2\t"},
		{"responses.tsv", "9.5", "9,5"}, {"summary.json", `"component": "ic01",` + "\n      \"p\"", `"component": "ic03", "p"`},
	} {
		dir := saveEither(t, wholeRun(), nil)
		if _, err := os.Stat(dir + "/" + c[0]); err != nil {
			dir = saveEither(t, nil, wholeGroup())
		}
		replaceIn(t, dir+"/"+c[0], c[1], c[2])
		_, _, err := Read(t.Context(), dir)
		Mentions(t, err, c[0]+": does not fit")
	}
	dir := saveEither(t, wholeRun(), nil)
	OK(t, CheckDesign(Must(ReadRun(t.Context(), dir))))
	replaceIn(t, dir+"/design.tsv", "4", "four")
	Mentions(t, CheckDesign(Must(ReadRun(t.Context(), dir))), "design.tsv: does not fit")
	OK(t, os.Remove(dir+"/mean.nii.gz"))
	OK(t, space.WriteFrame(space.NewGrid(Grid(2, 2, 2)), dir, space.Image{Stem: meanStem}, make([]float32, 8)))
	_, err := ReadRun(t.Context(), dir)
	Mentions(t, err, "mean.nii.gz: does not fit")
}

func TestRunsAndGroupsOfEarlierReleasesAreMended(t *testing.T) {
	dir := saveEither(t, wholeRun(), nil) // of whose three volumes one is censored
	replaceIn(t, dir+"/summary.json", `"`+version.String()+`"`, `"0.3.0"`)
	if r := Must(ReadRun(t.Context(), dir)); math.Abs(r.Amplitudes[1]-8*math.Sqrt(2.0/3)) > 1e-9 || !r.Earlier.CorrectedAmplitudes {
		t.Error(r.Amplitudes, r.Earlier)
	}
	replaceIn(t, dir+"/timecourses.tsv", "0\t0\n", "1\t1\n")
	if r := Must(ReadRun(t.Context(), dir)); r.Amplitudes[1] != 8 || r.Earlier.CorrectedAmplitudes {
		t.Error("without censoring:", r.Amplitudes, r.Earlier)
	}
	g := wholeGroup()
	g.Effects[1].IsContrast, g.Effects[0].Runs, g.ISC = true, 2, []float64{0.91, 0.92}
	g.Effects[0].PTimeline, g.Effects[1].PTimeline = []float64{0.01, 0.02}, []float64{0.03, 0.04}
	g.Reproducibility, g.Coverage, g.Earlier.LacksSessions = nil, nil, true
	dir = saveEither(t, nil, g)
	begins(t, dir+"/runs.tsv", "id|subject|folder|bold\n")
	if back := Must(ReadGroup(t.Context(), dir)); back.Earlier != (result.Earlier{LiberalMaps: true, LacksSessions: true}) || !math.IsNaN(back.Members[1].Coverage) {
		t.Error(back.Earlier, back.Members)
	}

	analyze := Grid(2, 2, 2)
	analyze.Sform[0][0], analyze.QformCode = -2, 0
	said := []string{"a.img gives no orientation, so left and right are unknown"}
	if !guessedSides(analyze, nil, said) || guessedSides(analyze) || guessedSides(Grid(2, 2, 2), said) {
		t.Error("sides are guessed only for an Analyze image that was warned of")
	}
}

func TestInputsAreFoundAfterAMove(t *testing.T) {
	top := t.TempDir()
	mesh, names := File(t, top, "now/data/L.gii", ""), File(t, top, "then/names.txt", "")
	p := &result.Provenance{Dir: top + "/now/out", Source: &result.Source{WorkDir: top + "/then", Folder: top + "/then/out"}}
	p.Inputs.Surfaces = []string{"data/L.gii"}
	found, lost := Meshes(p)
	sameInWords(t, "a moved result", []any{found, lost, LocateLabels(p, "data/L.gii,names.txt"), LocateLabels(p, "data/L.gii,gone.txt")},
		[]any{[]string{filepath.Clean(mesh)}, "", filepath.Clean(mesh) + "," + filepath.Clean(names), ""})
	File(t, top, "then/data/L.gii", "")
	p.Dir, p.Source.Folder = top+"/now/a/b", top+"/then/a/b"
	for _, how := range []string{"with its source", "without"} {
		if got := Locate(p, "data/L.gii"); got != filepath.Clean(mesh) {
			t.Error(how, got)
		}
		p.Source = nil
	}
	p.Inputs.Surfaces = append(p.Inputs.Surfaces, "R.gii")
	if found, lost := Meshes(p); found != nil || lost != "R.gii" {
		t.Error(found, lost)
	}
	keep := []bool{false, true, true, false, true}
	if s := NewSource(top, keep, ""); fmt.Sprint(s.Volumes) != "[[1 3] [4 5]]" || !slices.Equal(s.Keep(), keep) {
		t.Error(s)
	}
}
