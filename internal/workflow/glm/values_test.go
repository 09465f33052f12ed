package glm

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// sideOf lists the runs of a trial's subject, from 0, in some sessions.
func sideOf(subject int, sessions ...string) (runs []int) {
	if slices.Contains(sessions, "pre") {
		runs = append(runs, 2*subject)
	}
	if slices.Contains(sessions, "post") {
		runs = append(runs, 2*subject+1)
	}
	if slices.Contains(sessions, "post") && subject < 2 {
		runs = append(runs, 16+subject)
	}
	return runs
}

// meanOver leaves out the zeros of a run that lacks a voxel. It is 0 if all do.
func meanOver(runs []int, value func(run int) float64) float64 {
	var sum, count float64
	for _, run := range runs {
		if value(run) != 0 {
			sum, count = sum+value(run), count+1
		}
	}
	return sum / max(count, 1)
}

func TestARowIsTheMeanOfItsRunsLessThatOfTheOthers(t *testing.T) {
	const patchy = 120 // a voxel that some runs lack
	dir := trial(t)
	people := peopleOf(t, "id x, 8 1, 7 0, 6 0, 5 0, 4 0, 3 0, 2 0, 1 3")
	x := []float64{2.5, -0.5, -0.5, -0.5, -0.5, -0.5, -0.5, 0.5}
	var maps [][][]float32
	folder := func(run int) string { return fmt.Sprint(dir, "/runs/", run) }
	for run := range 18 {
		maps = append(maps, mapsOf(t, folder(run), "maps_raw"))
	}
	tables := map[string]func(run int) float64{ // the last feature of each, with the first and third components
		"connectivity": func(run int) float64 { return math.Atanh(columnOf(folder(run), "connectivity.tsv", "r")[1]) },
		"partial":      func(run int) float64 { return math.Atanh(columnOf(folder(run), "connectivity.tsv", "partial_r")[1]) },
		"amplitude":    func(run int) float64 { return columnOf(folder(run), "components.tsv", "amplitude")[2] },
		"effects": func(run int) float64 {
			return columnOf(folder(run), "effects.tsv", "beta")[4] * columnOf(folder(run), "components.tsv", "amplitude")[2]
		},
	}
	for name, c := range map[string]struct {
		edit     func(*Call)
		of, less []string
		voxels   int
	}{
		"all runs":     {func(*Call) {}, []string{"pre", "post"}, nil, TinyVoxels},
		"a session":    {func(c *Call) { c.Sessions = []string{"post"} }, []string{"post"}, nil, TinyVoxels},
		"a difference": {func(c *Call) { c.Difference = "post-pre" }, []string{"post"}, []string{"pre"}, TinyVoxels - 36},
		"its reverse":  {func(c *Call) { c.Difference = "pre-post" }, []string{"pre"}, []string{"post"}, TinyVoxels - 36},
	} {
		rows := func(value func(run int) float64) (values []float64) {
			for subject := range 8 {
				values = append(values, meanOver(sideOf(subject, c.of...), value)-meanOver(sideOf(subject, c.less...), value))
			}
			return values
		}
		p := carriedOut(t, dir, modelled("x", people), c.edit, func(c *Call) { c.Select = "3,1" })
		got := map[string][]float64{}
		for _, f := range p.Result.Each[0].Findings {
			got[f.Measure] = f.Values
		}
		for measure, value := range tables {
			if !floats.EqualApprox(got[measure], rows(value), 1e-5) {
				t.Errorf("%s, %s: %v, want %v", name, measure, got[measure], rows(value))
			}
		}
		slopes := mapsOf(t, p.Call.Dir, "x_effect")
		for _, component := range []int{0, 2} {
			for _, voxel := range []int{0, 100, patchy, TinyVoxels - 1} {
				want := floats.Dot(x, rows(func(run int) float64 { return float64(maps[run][component][voxel]) })) / floats.Dot(x, x)
				if voxel == patchy && c.voxels < TinyVoxels {
					want = 0
				}
				if got := float64(slopes[component][voxel]); math.Abs(got-want) > 1e-5 {
					t.Errorf("%s: component %d has %v at voxel %d, want %v", name, component, got, voxel, want)
				}
			}
		}
		if p.Result.Space.Len() != c.voxels || slices.Max(slopes[1]) != 0 {
			t.Errorf("%s: %d voxels", name, p.Result.Space.Len())
		}
	}

	change := carriedOut(t, dir, func(c *Call) { c.Difference, c.Permutations = "post-pre", 256 }).Result
	found := change.Each[0]
	first := found.Clusters[0]
	if first.A != 0 || found.Direction(first.Peak.Z) != "post > pre" || slices.Min(first.Values) <= 0 || first.Corrected != 2.0/256 {
		t.Errorf("%s: %+v", found.Direction(first.Peak.Z), first)
	}
	Mentions(t, change.Methods, "the difference post-pre", "all 256 sign flips")
}

func TestCovariatesNeedNoColumn(t *testing.T) {
	dir := trial(t)
	fd := columnOf(dir, "runs.tsv", "mean_fd")
	var mean, change []float64
	for subject := range 8 {
		of := func(sessions ...string) float64 {
			return meanOver(sideOf(subject, sessions...), func(run int) float64 { return fd[run] })
		}
		mean, change = append(mean, of("pre", "post")), append(change, of("post")-of("pre"))
	}
	floats.AddConst(-floats.Sum(mean)/8, mean)
	own := peopleOf(t, "id Mean_FD, 1 9, 2 1, 3 1, 4 1, 5 1, 6 1, 7 1, 8 1")
	for _, c := range []struct {
		model, difference, people string
		want                      []float64
	}{
		{"mean_fd", "", "", mean},
		{"mean_fd", "post-pre", "", change},
		{"mean_fd", "post-pre", own, []float64{7, -1, -1, -1, -1, -1, -1, -1}},
		{"runs", "post-pre", own, []float64{1, 1, 0, 0, 0, 0, 0, 0}},
		{"factor(runs)", "", "", []float64{0.5, 0.5, -0.5, -0.5, -0.5, -0.5, -0.5, -0.5}},
	} {
		p := planned(t, dir, modelled(c.model, c.people), func(call *Call) { call.Difference = c.difference })
		for i, row := range p.Design.Rows {
			if math.Abs(row[1]-c.want[i]) > 1e-6 {
				t.Fatalf("%+v: %v", c, p.Design.Rows)
			}
		}
	}
	Mentions(t, refusal(t, dir, modelled("volumes", "")), `volumes is "40" for all 8`)
	Mentions(t, refusal(t, dir, modelled("TR", "")), `TR is "2" for all 8`)
	Mentions(t, refusal(t, dir, modelled("age", "")), `"age" needs one; give --participants`)
}

func TestWhoIsLeftOutAndWhy(t *testing.T) {
	var runs []tinyRun
	for _, subject := range strings.Fields("01 001 02 03 04 05 06") {
		runs = append(runs, tinyRun{subject, "a", "rest", 1, 0.1, 40, 6})
	}
	runs[6].session = "b"
	dir := tinyGroup(t, runs)
	people := peopleOf(t, "id age, sub-001 1, sub-06 9, sub-07 9, 5 3, sub-03 n/a, sub-01 8, sub-02 4")
	p := planned(t, dir, modelled("age", people), func(c *Call) { c.Sessions = []string{"a"} })
	got := fmt.Sprint(p.Sample.subjects(), p.Design.Rows, p.Sample.WithoutRuns)
	if got != "[01 001 02 05] [[1 4] [1 -3] [1 0] [1 -1]] [sub-07]" {
		t.Error(got)
	}
	Mentions(t, absences(p), "{06 has no run of the session a} {04 has no row in ", "{03 has no value of age}")
	Mentions(t, p.Notices, "as 01 and 001 do, are taken as two people")
	Mentions(t, refusal(t, dir, modelled("age", peopleOf(t, "id age, sub-01 3, other 4"))), "has 1 subject", "001 has no row", "which has other")
	Mentions(t, refusal(t, dir, modelled("age", peopleOf(t, "id age, sub-01 3, sub-02 n/a"))), "has 1 subject")
	Mentions(t, refusal(t, dir, func(c *Call) { c.Tasks = []string{"film"} }), dir, "no run has task-film")

	two := planned(t, dir, func(c *Call) { c.Participants = peopleOf(t, "id age, 02 3, 03 4") })
	Mentions(t, two.Warnings, "only 4 distinct shuffles")

	File(t, dir, "labels.txt", "[2]\n")
	if p := planned(t, dir); !slices.Equal(p.Selected, []int{0, 2}) || p.Warnings != nil {
		t.Error(p.Selected, p.Warnings)
	}
	OK(t, os.Truncate(dir+"/labels.txt", 0))
	Mentions(t, planned(t, dir).Warnings, "labels.txt: is empty")
}

func TestWhichMeansAreTested(t *testing.T) {
	dir := trial(t)
	measures := func(names ...string) func(*Call) { return func(c *Call) { c.Measures = names } }
	p := planned(t, dir)
	Mentions(t, p.Notices, "leaves out the maps", "circular", "leaves out the amplitudes", "shows little of connectivity")
	if got := fmt.Sprint(p.Tests[0].Measures, p.Warnings); got != "[connectivity partial effects] []" {
		t.Error(got)
	}
	p = planned(t, dir, measures("effects", "amplitude"))
	if got := fmt.Sprint(p.Tests[0].Measures, len(p.Warnings), p.Notices); got != "[effects] 1 []" {
		t.Error(got)
	}
	p = planned(t, dir, func(c *Call) { c.Difference = "post-pre" })
	if len(p.Tests[0].Measures) != 5 || p.Notices != nil {
		t.Error(p.Tests[0].Measures, p.Notices)
	}
	Mentions(t, refusal(t, dir, measures("amplitude")), "amplitudes cannot be tested", "above zero")
	Mentions(t, refusal(t, dir, measures("partial"), func(c *Call) { c.Select = "2" }), "two components")
	Mentions(t, refusal(t, noiseImage(t, 8), measures("partial")), "an image has only maps")
}

func TestZerosAreNoData(t *testing.T) {
	noise, mask := Random(12, TinyVoxels, 1), TinyMask(t, t.TempDir()+"/mask.nii", 4)
	for name, c := range map[string]struct {
		zeros   int // the first voxels of every second subject
		mask    string
		keep    bool
		voxels  int
		warning string
	}{
		"half of a mask":   {72, mask, false, 71, "72 of the mask's 144 voxels"},
		"a part of a mask": {71, mask, false, 72, ""},
		"all of a mask":    {TinyVoxels, mask, false, 143, "zeros are taken as values"},
		"without a mask":   {200, "", false, 16, ""},
		"kept":             {100, mask, true, 143, ""},
	} {
		source := image(t, 12, func(subject, voxel int) float64 {
			switch {
			case subject == 0 && voxel == 107:
				return math.NaN()
			case subject%2 == 1 && voxel < c.zeros:
				return 0
			}
			return 5 + noise.At(subject, voxel)
		})
		out := carriedOut(t, source, func(call *Call) { call.Mask, call.KeepZeros = c.mask, c.keep }).Result
		if out.Space.Len() != c.voxels || (len(out.Warnings) == 0) != (c.warning == "") {
			t.Errorf("%s: %d voxels, %v", name, out.Space.Len(), out.Warnings)
		}
		Mentions(t, out.Warnings, c.warning)
		Mentions(t, out.Notices, fmt.Sprintf("in %d of the", c.voxels))
	}
}

func TestAScopeHasWhatTheRunsHave(t *testing.T) {
	dir := trial(t)
	with := Must(readScan(dir + "/runs/0"))
	if !with.hasDesign || !slices.Equal(with.conditions, []string{"on"}) {
		t.Errorf("%+v", with)
	}
	for _, c := range []struct {
		scans []scan
		want  string
	}{
		{[]scan{{}, {}}, "false true []"},
		{[]scan{{lacksAmplitudes: true}, with, with}, "true false [on]"},
	} {
		scope := scopeOf(c.scans, nil)
		if got := fmt.Sprint(scope.Designs, scope.Amplitudes, scope.Conditions); got != c.want {
			t.Errorf("%s, want %s", got, c.want)
		}
	}
}

func TestACovariateAsAFactorHasALevelForEachValue(t *testing.T) {
	var p people
	for _, trs := range [][]float64{{0.8}, {0.8, 0.8, 0.8}, {0.72}, {math.NaN()}} {
		var row Row
		for _, tr := range trs {
			row.scans = append(row.scans, scan{tr: tr})
		}
		p.Rows = append(p.Rows, row)
	}
	if got := Must(p.column(Call{Settings: Settings{Model: "factor(tr)"}}, "tr")).Levels; !slices.Equal(got, []string{"0.8", "0.8", "0.72", ""}) {
		t.Errorf("%q", got)
	}
}

func TestTheStudysOwnTableIsReadOnlyIfNeeded(t *testing.T) {
	own, other := peopleOf(t, twoSites), peopleOf(t, twoSites)
	var g result.Group
	g.Inputs.Participants, g.Inputs.Study = own, []string{t.TempDir()}
	for _, c := range []struct{ model, blocks, given, want string }{
		{"", "", "", ""},
		{"group", "", "", own},
		{"", "site", "", own},
		{"group", "site", other, other},
	} {
		call, got := callOf(t, t.TempDir(), modelled(c.model, c.given), shuffled("auto", c.blocks)), ""
		for _, read := range Must(readTables(call, &g)) {
			got += read.Path
		}
		if got != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}
}
