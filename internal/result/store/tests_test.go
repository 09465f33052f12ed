package store

import (
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/version"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func variable(name string, values ...string) result.Variable {
	return result.Variable{Name: name, Values: values}
}

// twoTests is of three visits by two people, with names that a table must guard.
func twoTests() *result.Tests {
	nan := math.NaN()
	first := &result.Test{Stem: "arm", Freedom: 7, EffectFreedom: 2, SmallestP: map[string]float64{"maps": 0.01}, PAny: map[string]float64{"maps": 0.02}}
	first.Contrast = formula.Contrast{
		Name: "=arm", Weights: [][]float64{{0, 1}}, Above: "up", Below: "down", Within: true, AlongName: "amplitude_ic01",
		Factors: []formula.Factor{{Name: "arm", OfVisits: true, Levels: []formula.Level{{Value: "-a", Words: "A"}, {Value: `b "2"`, Words: "B"}}}},
	}
	first.Ways = []formula.Way{{Count: 50}, {Flip: true, Count: 8, Exhaustive: true, Blocks: "family", Groups: []int{}}}
	first.Confounds = []formula.Confound{{Name: "mean_fd", Evidence: "r = 0.5"}}
	estimate := permute.Estimate{Value: 1, Low: 0.5, High: 1.5, T: 4, F: nan, P: 0.001}
	finding := func(name string, f measure.Feature, p, q float64, values ...float64) result.Finding {
		return result.Finding{Measure: name, Feature: f, Estimate: estimate, Corrected: p, Q: q, Values: values}
	}
	first.Findings = []result.Finding{
		finding("effects", measure.Feature{A: 2, B: -1, Condition: "ic01"}, 0.3, 0.2, 7, nan, 9),
		finding("connectivity", measure.Feature{A: 0, B: 2}, 0.04, 0.03, 0.1, 0.2, 0.3),
		finding("amplitude", measure.Feature{A: 0, B: -1}, 0.5, 0.4, 4, 5, 6),
	}
	estimate.P = nan
	for n, peak := range []float64{-6, 5} {
		f := finding("maps", measure.Feature{A: 2, B: -1}, 0.01, nan, peak, 0, 1e-7)
		f.Cluster, f.Number = &result.Cluster{Voxels: 2 - n, Peak: result.Peak{Z: peak, MM: [3]float64{1, 2, 3}}, Region: "Insula"}, n+1
		f.Volume, f.Area, f.Structure = 54, 7, "CORTEX_LEFT"
		first.Clusters = append(first.Clusters, f)
	}
	second := *first
	second.Name, second.Stem, second.Weights, second.Clusters = "site", "site", [][]float64{{1, 0}, {0, 1}}, slices.Clone(first.Clusters[1:])
	second.Clusters[0].Number = 1

	r := &result.Tests{
		Space: space.New(space.NewGrid(Grid(2, 2, 2)), func(position int) bool { return position > 3 }), GroupID: "id",
		Networks: []string{"visual", "motor", "default"}, Selected: []int{0, 2}, Each: []*result.Test{first, &second},
		Subjects: []string{"01", "01", "02"}, Visits: []bids.Visit{{Session: "1"}, {Session: "2"}, {Session: "1"}},
		Design: formula.Design{Columns: []string{"mean", "arm"}, Rows: [][]float64{{1, 0}, {1, 1}, {1, 0}}},
		Variables: []result.Variable{
			variable("arm", "-a", `b "2"`, "-a"), variable("session", "ses-1", "ses-2", "ses-1"),
			variable("amplitude_ic01", "20", "30", "45"), variable("subject", "x", "x", "y"), variable("arm", "-a", `b "2"`, "-a"),
		},
		People: 2, Rows: 3,
	}
	r.Settings.NoReport = true
	r.Own = &result.OwnRecord{
		Inputs:   map[string]any{"source": "rest", "underlay": "t1.nii", "parcels": "atlas.nii", "surfaces": []string{"L.gii"}},
		Settings: map[string]any{"model": "arm", "difference": "2-1", "families": "family"},
	}
	return r
}

// written gives each test's third component the statistics -6, -4, 3 and 5, of which 3 has a p of just 0.05.
func written(t *testing.T, r *result.Tests) string {
	dir := t.TempDir() + "/out"
	stage := Must(folder.Begin(dir, folder.Options{Kind: TestsKind}))
	defer stage.Close()
	images := TestImages{Statistic: mask.NewMatrix(4, 3), Corrected: mask.NewMatrix(4, 3)}
	copy(images.Statistic.Column(2), []float32{-6, -4, 3, 5})
	copy(images.Corrected.Column(2), []float32{0.99, 0.9502, 1 - 0.05, 0.99})
	for _, test := range r.Each {
		OK(t, images.Write(t.Context(), stage, r, test))
	}
	OK(t, WriteTests(t.Context(), stage, r, nil))
	return dir
}

func TestValuesHaveARowForEachOfTheModels(t *testing.T) {
	want := strings.ReplaceAll(`subject|session|arm|amplitude_ic01_model|subject_model|connectivity_ic01_ic03|amplitude_ic01|`+
		`effects_ic03_ic01|cluster_arm_1|cluster_arm_2|cluster_site_1
01|ses-1|'-a|20|x|0.1|4|7|-6|5|5
01|ses-2|"b ""2"""|30|x|0.2|5|NaN|0|0|0
02|ses-1|'-a|45|y|0.3|6|9|1e-07|1e-07|1e-07
`, "|", "\t")
	if got := string(Must(os.ReadFile(written(t, twoTests()) + "/values.tsv"))); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestATestsTablesHaveTheirColumns(t *testing.T) {
	r := twoTests()
	r.Each[0].Findings[2].P = math.NaN()
	r.Design.Columns[0] = "session"
	dir := written(t, r)
	begins(t, dir+"/tests.tsv", `test|measure|a|b|estimate|ci_low|ci_high|t|f|df|p|p_fwe|direction|q|p_any|a_network|b_network
'=arm|effects|ic03|ic01|1|0.5|1.5|4|n/a|7|0.001|0.3|up|0.2|0|default|n/a
'=arm|connectivity|ic01|ic03|1|0.5|1.5|4|n/a|7|0.001|0.04|up|0.03|0|visual|default
'=arm|amplitude|ic01|n/a|1|0.5|1.5|4|n/a|7|n/a|0.5|n/a|0.4|0|visual|n/a
`)
	const clusters = "test|component|direction|voxels|volume_mm3|peak_t|peak_f|peak_x_mm|peak_y_mm|peak_z_mm|p_fwe|" +
		"region|area_mm2|structure|cluster|estimate|ci_low|ci_high|mean_t|mean_f|network\n"
	begins(t, dir+"/clusters.tsv", clusters+`'=arm|ic03|down|2|54|-6|n/a|1|2|3|0.01|Insula|7|CORTEX_LEFT|1|1|0.5|1.5|4|n/a|default
'=arm|ic03|up|1|54|5|n/a|1|2|3|0.01|Insula|7|CORTEX_LEFT|2|1|0.5|1.5|4|n/a|default
site|ic03|up|1|54|n/a|5|1|2|3|0.01|Insula|7|CORTEX_LEFT|1|1|0.5|1.5|4|n/a|default
`)
	begins(t, dir+"/design.tsv", "subject|session|session_coded|arm\n01|1|1|0\n01|2|1|1\n02|1|1|0\n")

	r.Each = r.Each[:1]
	r.Each[0].Clusters = nil
	dir = written(t, r)
	if got := Must(os.ReadFile(dir + "/clusters.tsv")); string(got) != strings.ReplaceAll(clusters, "|", "\t") {
		t.Errorf("without a cluster: %s", got)
	}
	_, err := OpenTests(dir)
	Mentions(t, err, "clusters.tsv: does not fit") // since its summary says that the maps passed
}

func TestTestsAreReadBack(t *testing.T) {
	r := twoTests()
	back := Must(OpenTests(written(t, r)))
	got := fmt.Sprint(back.Group, back.GroupID, back.Model, back.Difference, back.Families, back.Rows, back.People, back.Selected,
		back.Inputs.Underlay, back.Inputs.Parcels, back.Inputs.Surfaces, back.NetworkOf(0), back.NetworkOf(3))
	if got != "restidarm2-1family3 2 [0 2]t1.niiatlas.nii[L.gii]visual" {
		t.Error(got)
	}
	back.Selected = []int{3}
	Mentions(t, back.ReadMaps(t.Context(), back.Each[0]), "arm_t.nii.gz: does not fit")
	back.Selected = r.Selected
	for n, want := range r.Each {
		test := back.Each[n]
		OK(t, back.ReadMaps(t.Context(), test))
		if !reflect.DeepEqual(test.Shown, map[int][]float32{2: {-6, -4, 0, 5}}) {
			t.Error(test.Shown)
		}
		want.AlongName, want.Shown = "amplitude_ic01_model", test.Shown
		if got, want := inWords(*test), inWords(*want); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	back.summary.Voxels = 5
	Mentions(t, back.ReadSpace(t.Context()), "mask.nii.gz: does not fit")

	test := back.Each[0]
	OK(t, back.ReadValues(test, []*result.Finding{&test.Findings[1], &test.Clusters[0]}))
	got = fmt.Sprint(back.Subjects, back.Variables, test.Along, test.Findings[1].Values, test.Clusters[0].Values)
	if got != `[01 01 02] [{arm [-a b "2" -a]}] [20 30 45] [0.1 0.2 0.3] [-6 0 1e-07]` {
		t.Error(got)
	}
	Mentions(t, back.ReadValues(test, []*result.Finding{&test.Findings[0]}), "values.tsv: does not fit")
}

// inWords leaves out the findings' values.
func inWords(t result.Test) (text string) {
	for _, f := range slices.Concat(t.Findings, t.Clusters) {
		text += fmt.Sprintf("%+v", f.Cluster)
		f.Values, f.Cluster = nil, nil
		text += fmt.Sprintf("%+v\n", f)
	}
	t.Findings, t.Clusters = nil, nil
	return text + fmt.Sprintf("%+v", t)
}

func TestLevelsThatATableGuardsAreReadBack(t *testing.T) {
	r := twoTests()
	r.Variables = []result.Variable{variable("arm", "'+", "n/a", "two\nlines")}
	r.Each = r.Each[:1]
	r.Each[0].AlongName, r.Each[0].Factors[0].Levels = "", []formula.Level{{Value: "n/a"}, {Value: "two\nlines"}, {Value: "'+"}}
	dir := written(t, r)
	back := Must(OpenTests(dir))
	if OK(t, back.ReadValues(back.Each[0], nil)); !reflect.DeepEqual(back.Variables, r.Variables) || back.Each[0].Along != nil {
		t.Error(back.Variables)
	}
	replaceIn(t, dir+"/values.tsv", "two lines", "other")
	Mentions(t, back.ReadValues(back.Each[0], nil), "values.tsv: does not fit")
}

func TestADamagedTableOfTestsIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"tests.tsv", "0.04", "0,04"}, {"tests.tsv", "site\t", "other\t"}, {"tests.tsv", "p_fwe", "fwe"},
		{"tests.tsv", "amplitude", "height"}, {"tests.tsv", "ic01\tic03", "ic01\tic02"}, {"tests.tsv", "ic01\tic03", "ic02\tic03"},
		{"tests.tsv", "ic01\tic03", "ic1\tic03"}, {"clusters.tsv", "CORTEX_LEFT\t2", "CORTEX_LEFT\t3"}, {"clusters.tsv", "ic03", "ic02"},
		{"summary.json", `"stem": "arm"`, `"stem": "../arm"`}, {"summary.json", `"ic01",`, `"ic00",`},
	} {
		dir := written(t, twoTests())
		replaceIn(t, dir+"/"+c[0], c[1], c[2])
		_, err := OpenTests(dir)
		Mentions(t, err, c[0]+": does not fit", "run `fmrica glm` again")
	}
	r := twoTests()
	r.Each[0].SmallestP["amplitude"] = 0.5
	Must(OpenTests(written(t, r)))
	r.Each[0].Findings = r.Each[0].Findings[:2]
	_, err := OpenTests(written(t, r))
	Mentions(t, err, "tests.tsv: does not fit") // since its summary tells of amplitudes
}

func TestAnFSLContrastIsAlongItsDesign(t *testing.T) {
	r := twoTests()
	r.GroupID, r.Selected, r.Each = "", []int{0}, r.Each[:1]
	r.Own.Inputs["fsl_design"] = "design.mat"
	r.Variables = []result.Variable{variable("ev1", "1", "0", "0"), variable("ev2", "9", "9", "8"), variable("ev3", "0", "1", "2")}
	test := r.Each[0]
	test.Findings, test.Clusters, test.Contrast = nil, nil, formula.Contrast{Name: "c1", Weights: [][]float64{{1, 0, -2}}}
	test.SmallestP["maps"] = result.Alpha // which does not pass
	back := Must(OpenTests(written(t, r)))
	if OK(t, back.ReadValues(back.Each[0], nil)); !slices.Equal(back.Each[0].Along, []float64{1, -2, -4}) || back.Group != "" {
		t.Error(back.Each[0].Along, back.Group)
	}
}

func TestTestsOfEarlierReleasesAreMendedOrWarnedOf(t *testing.T) {
	for release, want := range map[string]string{"0.3.0": "p could be too small", "0.4.0": "another condition's did", version.String(): ""} {
		r := twoTests()
		r.Each[0].Above, r.Each[0].SmallestP["effects"] = "post > pre, more in drug than in placebo", 0.3
		dir := written(t, r)
		replaceIn(t, dir+"/summary.json", `"`+version.String()+`"`, `"`+release+`"`)
		back, log := Must(OpenTests(dir)), &logs.Log{}
		back.Warn(back.Each[0], true, log)
		if Mentions(t, log.Warnings, want); (want == "") != (log.Warnings == nil) || (want == "") == back.Earlier.RelativeEffects {
			t.Error(release, log.Warnings, back.Earlier)
		}
		if reworded := back.Each[0].Above == "post − pre is larger in drug than in placebo"; reworded != (release == "0.4.0") {
			t.Error(release, back.Each[0].Above)
		}
		replaceIn(t, dir+"/values.tsv", "1e-07", "1")
		back.Warn(back.Each[0], true, log)
		Mentions(t, log.Warnings, "values.tsv: has been changed")
	}
	const slope = "the slope with age of (the slope with dose) is larger in F than in M"
	if got := asDifference("rises with dose, more with higher age, and that more in F than in M"); got != slope {
		t.Error(got)
	}
}
