package glm

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func absences(p *Plan) (text string) {
	for _, a := range p.Sample.LeftOut {
		text += fmt.Sprintf("{%s %s} ", a.Name(), a.Reason)
	}
	return text
}

func asking(questions ...string) func(*Call) { return func(c *Call) { c.Questions = questions } }

func TestTwoVisitsAreTheirDifference(t *testing.T) {
	dir, people := trial(t), peopleOf(t, twoSites)
	every := func(c *Call) { c.Permutations, c.Shuffle = 256, formula.Flip }
	visits := carriedOut(t, dir, modelled("group * session", people), asking("a=post-pre", "b=group:session"), every)
	change := carriedOut(t, dir, modelled("group", people), asking("a=mean", "b=group"), every,
		func(c *Call) { c.Difference = "post-pre" })
	for n, sign := range []float64{1, -1} { // post sorts before pre
		got, want := visits.Result.Each[n], change.Result.Each[n]
		for f, own := range got.Findings {
			other := want.Findings[f]
			if !floats.EqualApprox([]float64{sign * own.T, sign * own.Value, own.Corrected, own.Q},
				[]float64{other.T, other.Value, other.Corrected, other.Q}, 1e-4) {
				t.Fatalf("%+v, want %+v", own, other)
			}
		}
		if fmt.Sprint(got.PAny, got.SmallestP, got.Freedom) != fmt.Sprint(want.PAny, want.SmallestP, want.Freedom) {
			t.Error(got.PAny, want.PAny, got.SmallestP, want.SmallestP)
		}
	}
	for _, stem := range []string{"a_t", "a_effect"} {
		want := slices.Concat(mapsOf(t, change.Call.Dir, stem)...)
		for i, got := range slices.Concat(mapsOf(t, visits.Call.Dir, stem)...) {
			if math.Abs(float64(got-want[i])) > 1e-3 {
				t.Fatalf("%s is %v, want %v", stem, got, want[i])
			}
		}
	}
	if values := visits.Result.Each[0].Clusters[0].Values; len(values) != 16 || values[1] < 2*values[0] {
		t.Error("the cluster's values are", values)
	}
	Mentions(t, visits.Warnings, "few people: they count as 8 effective units")
	Mentions(t, visits.Result.Methods, "across 8 subjects", "each of 16 visits", "Tests within people", "a was tested within people", "Hochberg")
	Mentions(t, visits.Result.Each[1].Above, "ses-pre − ses-post is larger in group p than in group c")
	if strings.Contains(visits.Result.Methods, "issed") || strings.Contains(visits.Result.Methods, "between people") {
		t.Error(visits.Result.Methods)
	}
	Mentions(t, string(Must(os.ReadFile(visits.Call.Dir+"/design.tsv"))),
		"subject\tsession\tintercept\tgroup\tsession_coded\tgroup:session\n1\tpre\t1\t-0.5\t0.5\t-0.25\n1\tpost\t")
}

func TestEachVisitHasItsOwnMotion(t *testing.T) {
	dir := trial(t)
	p := planned(t, dir, modelled("session + mean_fd", ""))
	if first, second := p.Design.Rows[4][2], p.Design.Rows[5][2]; second <= first || p.Design.Rows[6][2] != first {
		t.Error(p.Design.Rows)
	}
	if plain := planned(t, dir, modelled("mean_fd", "")); plain.Design.Visits != nil || len(plain.Design.Rows) != 8 {
		t.Error(plain.Design)
	}
	Mentions(t, refusal(t, dir, modelled("session", ""), func(c *Call) { c.Difference = "post-pre" }), "leaves no such visits")
	Mentions(t, refusal(t, dir, modelled("task", "")), `task is "rest" for all`)
}

func TestTasksMakeRows(t *testing.T) {
	var runs []tinyRun
	for n := range 12 {
		runs = append(runs, tinyRun{fmt.Sprint(n / 4), []string{"1", "2"}[n%2], []string{"film", "rest"}[n/2%2], 1, 0.3, 40, 6})
	}
	dir := tinyGroup(t, runs)
	p := carriedOut(t, dir, modelled("Task", ""))
	Mentions(t, string(Must(os.ReadFile(p.Call.Dir+"/design.tsv"))), "subject\ttask\tintercept\tTask\n0\tfilm\t1\t-0.5\n0\trest\t")
	if p.Balance.Tasks != "" || p.Tests[0].Above != "task-rest > task-film" || !slices.Equal(p.Sample.Rows[1].Places, []int{2, 3}) {
		t.Error(p.Balance, p.Tests[0].Above, p.Sample.Rows[1])
	}
	both := planned(t, dir, modelled("session * task", ""), asking("session:task"))
	one := planned(t, dir, modelled("session", ""), func(c *Call) { c.Difference = "rest-film" })
	if len(both.Design.Rows) != 12 || len(one.Design.Rows) != 6 || one.Tests[0].Above != "ses-2 > ses-1 in rest-film" {
		t.Error(both.Design, one.Design, one.Tests[0].Above)
	}
}

func TestWhichMapsMakeARow(t *testing.T) {
	const (
		sessions = "sub-1_ses-a.nii sub-2_ses-a.nii sub-2_ses-b.nii sub-1_ses-b.nii sub-3_ses-b.nii sub-3_ses-a.nii sub-4_ses-a.nii"
		tasks    = "sub-1_task-a_run-1.nii sub-1_task-b.nii sub-2_task-a.nii sub-2_task-b.nii sub-1_task-a_run-2.nii"
		plain    = "a.nii b.nii c.nii d.nii e.nii f.nii"
	)
	for _, c := range []struct {
		files, model, table string
		want, leftOut       string
		within              bool
	}{
		{sessions, "session", "", "1=1:-0.5 1=4:0.5 2=2:-0.5 2=3:0.5 3=5:0.5 3=6:-0.5 4=7:-0.5", "", true},
		{ // however few came back
			"sub-1_ses-a.nii sub-1_ses-b.nii sub-2_ses-a.nii sub-2_ses-b.nii sub-3_ses-a.nii sub-4_ses-b.nii sub-5_ses-a.nii sub-6_ses-b.nii sub-7_ses-a.nii",
			"session", "", "1=1:-0.5 1=2:0.5 2=3:-0.5 2=4:0.5 3=5:-0.5 4=6:0.5 5=7:-0.5 6=8:0.5 7=9:-0.5", "", true,
		},
		{ // a changing number, which one visit lacks
			sessions, "x", "id visit x, 1 b 9, 1 a 1, 2 a 2, 2 b 8, 3 a n/a, 3 b 5, 4 a 5",
			"1=1:-4 1=4:4 2=2:-3 2=3:3 3=5:0 4=7:0", "{3 ses-a has no value of x} ", true,
		},
		{ // what is only in the first row is the person's
			sessions, "session + x", "id visit x, 1 a 1, 1 b n/a, 2 a 2, 3 b 3",
			"1=1:-1 1=4:-1 2=2:0 2=3:0 3=5:1 3=6:1", "{4 ses-a has no row in", true,
		},
		{sessions, "x", "id visit x, 1 a 1, 1 b n/a, 2 a 2, 2 b 2, 3 b 3", "1=2.5:-1 2=2.5:0 3=5.5:1", "{4 has no row in", false},
		{ // the table's own column wins
			sessions, "session", "id session, 1 1, 2 2, 3 6", "1=2.5:-2 2=2.5:-1 3=5.5:3", "{4 has", false,
		},
		{
			tasks, "x", "file x, sub-1_task-a_run-1 1, sub-1_task-a_run-2 1, sub-1_task-b 3, sub-2_task-a 1, sub-2_task-b 3",
			"1=3:-1 1=2:1 2=3:-1 2=4:1", "", true,
		},
		{
			plain, "drug", "file subject drug, a 1 no, b 1 yes, c 2 yes, d 2 no, e 3 no, f 3 yes",
			"1=1:-0.5 1=2:0.5 2=3:0.5 2=4:-0.5 3=5:-0.5 3=6:0.5", "", true,
		},
		{ // by order, and the sessions' numbers are labels
			plain, "session", "participant_id session, 1 0, 2 0, 3 0, 1 12, 2 12, 3 12",
			"1=1:-0.5 1=4:0.5 2=2:-0.5 2=5:0.5 3=3:-0.5 3=6:0.5", "", true,
		},
	} {
		people := ""
		if c.table != "" {
			people = peopleOf(t, c.table)
		}
		p, got := joinedValues(t, "", mapFiles(t, t.TempDir(), c.files), modelled(c.model, people))
		if got != c.want || p.Tests[0].Within != c.within || (c.leftOut == "") != (p.Sample.LeftOut == nil) {
			t.Errorf("%+v: %s, %v, %s", c, got, p.Tests[0].Within, absences(p))
		}
		Mentions(t, absences(p), c.leftOut)
	}
	maps := mapFiles(t, t.TempDir(), sessions)
	if folder := planned(t, filepath.Dir(callOf(t, "", maps).Source), modelled("session", "")); len(folder.Design.Rows) != 7 {
		t.Error(folder.Design)
	}
	Mentions(t, refusal(t, "", maps, modelled("task", "")), "no run or map has a task")
	Mentions(t, refusal(t, "", maps, modelled("x", peopleOf(t, "id visit x, 1 pre 1, 1 post 2, 2 pre 1"))), "name the sessions as the study does")
}

// longTable has 24 people in two arms by turns, with three visits unless row is empty for one. It returns an image too.
func longTable(t *testing.T, row func(person, visit int, arm string) string) (maps, people string) {
	text, rows := "participant_id session_id arm year", 0
	for n := range 72 {
		if own := row(n/3, n%3, []string{"drug", "placebo"}[n/3%2]); own != "" {
			text, rows = text+fmt.Sprintf(", %d %d %s", n/3, n%3+1, own), rows+1
		}
	}
	return noiseImage(t, rows), peopleOf(t, text)
}

func TestWhatIsSaidOfAttendance(t *testing.T) {
	losing := func(drug, placebo int) func(int, int, string) string {
		return func(person, visit int, arm string) string {
			if visit == 2 && person/2 < []int{drug, placebo}[person%2] {
				return ""
			}
			return fmt.Sprint(arm, " ", visit)
		}
	}
	crossing := func(people int) func(int, int, string) string {
		return func(person, visit int, arm string) string {
			if visit == 1 && person < 2*people && arm == "drug" {
				arm = "placebo"
			}
			return fmt.Sprint(arm, " ", visit)
		}
	}
	for _, c := range []struct {
		row     func(int, int, string) string
		warning string
	}{
		{losing(0, 0), ""},
		{losing(4, 1), ""},
		{losing(5, 1), "the groups of arm missed unequal shares of their visits (14% in drug and 3% in placebo); they are taken as missing at random"},
		{losing(0, 4), "0% in drug and 11% in placebo"},
		{crossing(1), "people.tsv: arm changes between the visits of only 1 subject, which looks like a slip; check the rows of 0"},
		{crossing(4), "check the rows of 0, 2, 4 and 6"},
		{crossing(5), ""},
		{losing(0, 11), "0% in drug and 31% in placebo"},
		{func(person, visit int, _ string) string {
			return fmt.Sprint((person+visit*min(1, person/23))%2, " ", visit)
		}, "rows of 23"},
		{func(person, visit int, _ string) string { // three arms, and the last person came twice
			if visit == 2 && person%3 == 2 && person > 12 {
				return ""
			}
			return fmt.Sprint("a", person%3, " ", visit)
		}, "0% in a0, 0% in a1 and 17% in a2"},
		{func(person, visit int, _ string) string { // one visit of a group of two is no pattern
			if visit == 2 && person == 0 {
				return ""
			}
			return fmt.Sprint("a", min(1, person/2), " ", visit)
		}, "2.4 effective units"},
		{func(_, visit int, arm string) string { return fmt.Sprint(arm, " ", 2-visit) }, ""},
		{func(person, visit int, arm string) string { return fmt.Sprint(arm, " ", visit+min(visit, person/23)) }, ""},
		{func(person, visit int, arm string) string { return fmt.Sprint(arm, " ", (person+visit)%3) }, "look like codes of groups"},
	} {
		maps, people := longTable(t, c.row)
		p := planned(t, maps, modelled("arm * year", people))
		if len(p.Warnings) != min(len(c.warning), 1) || p.Balance.found() != strings.Contains(c.warning, "% in") {
			t.Errorf("want %q: %q", c.warning, p.Warnings)
		}
		Mentions(t, p.Warnings, c.warning)
		Mentions(t, p.Notices, "give --test arm:year")
	}
}

func TestMissedVisitsInTheFilesAndAfterAKill(t *testing.T) {
	maps, people := longTable(t, func(person, visit int, arm string) string {
		if visit == 2 && person < 10 && arm == "drug" {
			return arm + " n/a"
		}
		return fmt.Sprint(arm, " ", person%5+visit*visit%3)
	})
	edits := []func(*Call){modelled("arm * session + year", people), asking("arm", "arm:session"), func(c *Call) { c.Permutations = 600 }}
	killed := planned(t, maps, edits...)
	OK(t, killed.Claim())
	OK(t, pool.Run(t.Context(), unfinished{asOnACluster(killed)}))
	killed.Release()
	again := carriedOut(t, maps, append(edits, func(c *Call) { c.Dir = killed.Call.Dir })...)
	fresh := carriedOut(t, maps, edits...)
	for _, file := range []string{"/arm_corrp.nii.gz", "/arm_session_corrp.nii.gz"} {
		if !slices.Equal(Must(os.ReadFile(again.Call.Dir+file)), Must(os.ReadFile(fresh.Call.Dir+file))) {
			t.Error(file, "is not a fresh call's")
		}
	}
	var summary struct {
		Subjects, Rows int
		LeftOut        []map[string]string           `json:"left_out"`
		PAny           map[string]map[string]float64 `json:"p_any"`
		Tests          []struct{ Within bool }
	}
	OK(t, json.Unmarshal(Must(os.ReadFile(again.Call.Dir+"/summary.json")), &summary))
	got := fmt.Sprint(again.Resumed.Load(), summary.Subjects, summary.Rows, summary.LeftOut[1], summary.Tests)
	if got != "4 24 67 map[reason:has no value of year session:3 subject:2] [{false} {true}]" {
		t.Error(got)
	}
	if p := summary.PAny["arm:session"]["maps"]; p == 0 || p != fresh.Result.Each[1].PAny["maps"] {
		t.Error(summary.PAny)
	}
	Mentions(t, planned(t, maps, edits[0]).Notices, "give --test arm:session")
	Mentions(t, again.Result.Methods, "Missed visits (5) were taken as missing at random", "unequal shares", "arm was tested between people")
	if slices.ContainsFunc(again.Notices, func(text string) bool { return strings.Contains(text, "--test") }) {
		t.Error(again.Notices)
	}
}

// The mean of six families' maps, by brute force over their 64 flips.
func TestFamiliesAreFlippedWhole(t *testing.T) {
	family := []int{0, 1, 0, 2, 3, 3, 3, 4, 5, 1}
	values, rows := Random(10, TinyVoxels, 1), "id family_id"
	values.Apply(func(_, voxel int, v float64) float64 { return v + 0.2 + float64(voxel%50/49) }, values)
	for i, own := range family {
		rows += fmt.Sprintf(", %d f%d", i, own)
	}
	var largest, sums []float64
	for flips := range 64 {
		var all []float64
		for voxel := range TinyVoxels {
			var y []float64
			for i, own := range family {
				y = append(y, values.At(i, voxel)*float64(1-2*(flips>>own&1)))
			}
			mean, sd := stat.MeanStdDev(y, nil)
			all = append(all, math.Abs(mean)/sd)
		}
		largest, sums = append(largest, floats.Max(all)), append(sums, floats.Dot(all, all))
	}
	share := func(null []float64) float64 {
		return float64(floats.Count(func(v float64) bool { return v >= null[0] }, null)) / 64
	}
	maps, people := image(t, 10, values.At), modelled("", peopleOf(t, rows))
	p := carriedOut(t, maps, people, shuffled(formula.Auto, ""), func(c *Call) { c.Families = "family_id" })
	if got := p.Result.Each[0]; got.SmallestP["maps"] != share(largest) || got.PAny["maps"] != share(sums) {
		t.Error(got.SmallestP, got.PAny, share(largest), share(sums))
	}
	Mentions(t, p.Warnings, "few families: they count as 3.4 effective units")
	Mentions(t, planned(t, maps, people).Notices, "give --families family_id")
	for _, notices := range [][]string{p.Notices, planned(t, noiseImage(t, 4), modelled("", peopleOf(t, "id family, 1 a, 2 b, 3 n/a, 4 n/a"))).Notices} {
		if !onlyTellsOfOrder(notices) {
			t.Error(notices)
		}
	}
	alike := modelled("", peopleOf(t, "id family, 1 a, 2 a, 3 a"))
	Mentions(t, refusal(t, noiseImage(t, 3), alike, func(c *Call) { c.Families = "family" }), "the same for everyone")
}

// A feature that someone lacks takes no part in the others' q.
func TestQIsAmongTheFeaturesThatAreTested(t *testing.T) {
	noise := Random(5, 8, 1)
	var whole [][]float64
	for f := range 5 {
		whole = append(whole, noise.RawRowView(f))
	}
	floats.AddScaled(whole[3], 4, []float64{0, 0, 0, 1, 1, 1, 1, 0})
	qOf := func(how string, features [][]float64) (q []float64, pAny float64) {
		p := planned(t, noiseImage(t, 8), modelled("group", peopleOf(t, twoSites)), shuffled(how, ""))
		j := &joined{Values: map[string][][]float64{"amplitude": features}, space: &space.Space{}}
		p.Tests[0].Measures, p.Selected = []string{"amplitude"}, make([]int, len(features))
		s := Must(p.shufflerOf(0, j))
		by := newCorrector(s.families[0], Must(p.shuffle(t.Context(), j, part{0, 0, 1000}))["amplitude"], false)
		found := result.Test{SmallestP: map[string]float64{}}
		OK(t, p.concludeTable(t.Context(), &found, s, by, j, measure.Named("amplitude")[0]))
		for _, f := range found.Findings {
			q = append(q, f.Q)
		}
		return q, by.pAny()
	}
	want, pAny := qOf(formula.Auto, whole)
	got, _ := qOf(formula.Auto, slices.Insert(slices.Clone(whole), 1, []float64{1, 2, 3, math.NaN(), 5, 6, 7, 8}))
	if !math.IsNaN(got[1]) || !slices.Equal(slices.Delete(got, 1, 2), want) || floats.MinIdx(want) != 3 {
		t.Error(got, want)
	}
	permuted, anyPermuted := qOf(formula.Permute, whole)
	flipped, anyFlipped := qOf(formula.Flip, whole)
	if permuted[3] < 2.0/70 { // the data and their mirror reach it, and it stands alone among five
		t.Error(permuted)
	}
	for f, q := range want {
		if q < max(permuted[f], flipped[f]) || pAny != max(anyPermuted, anyFlipped) || anyPermuted == anyFlipped {
			t.Error(want, permuted, flipped, pAny, anyPermuted, anyFlipped)
		}
	}
}

func TestFSLsFTestsAndSPMsDesigns(t *testing.T) {
	dir, noise := t.TempDir(), Random(12, TinyVoxels, 1)
	maps := image(t, 12, func(i, voxel int) float64 { return noise.At(i, voxel) - float64(i%3*(1-min(voxel/36, 1))*6) })
	design := strings.Repeat("1 0 0 1\n0 1 0 1\n0 0 1 1\n", 4)
	fsl := func(contrasts, fTests string) func(*Call) {
		return func(c *Call) {
			c.FSLDesign, c.FSLContrasts = File(t, dir, "d.mat", design), File(t, dir, "d.con", contrasts)
			c.FSLFTests = File(t, dir, "d.fts", fTests)
		}
	}
	const contrasts = "-1 1 0 0\n0 -1 1 0\n-1 0 1 0\n"
	p := carriedOut(t, maps, fsl(contrasts, "/NumWaves 3\n/NumContrasts 2\n/Matrix\n1 1 1\n0 1 0\n"))
	byFormula := carriedOut(t, maps, modelled("g", peopleOf(t, "g"+strings.Repeat(", a, b, c", 4))))
	want, second := mapsOf(t, byFormula.Call.Dir, "g_f")[0], mapsOf(t, p.Call.Dir, "c2_t")[0]
	all, single := mapsOf(t, p.Call.Dir, "f1_f")[0], mapsOf(t, p.Call.Dir, "f2_f")[0]
	for voxel, f := range want {
		if math.Abs(float64(all[voxel]/f-1)) > 1e-2 || math.Abs(float64(single[voxel]-second[voxel]*second[voxel])) > 1e-2 {
			t.Fatalf("voxel %d: F is %v and %v, want %v and the square of %v", voxel, all[voxel], single[voxel], f, second[voxel])
		}
	}
	if mapsOf(t, p.Call.Dir, "f1_corrp")[0][0] < 0.95 || p.Warnings != nil || !slices.Contains(p.Files, dir+"/d.fts") {
		t.Error("the F of a fall does not pass", p.Warnings, p.Files)
	}
	Mentions(t, p.Notices, "deficient rank in ev1, ev2, ev3 and ev4")
	Mentions(t, p.Tests[3].Above, "c1 or c2 or c3")
	if got := Must(table.ReadWritten(p.Call.Dir + "/design.tsv")).Numbers("ev4"); len(got) != 12 {
		t.Error(got)
	}
	for want, files := range map[string][2]string{
		"d.con: c2 cannot be estimated": {"1 -1 0 0\n1 0 0 0\n", "1 1\n"},
		"d.fts: has 2 columns":          {contrasts, "1 1\n"},
		"d.fts: its row 2":              {contrasts, "1 1 0\n0 0 0\n"},
		"d.fts: its row 1":              {contrasts, "1 -1 0\n"},
		"F tests with --fsl-ftests":     {"1 1 1\n", "1\n"},
	} {
		Mentions(t, refusal(t, maps, fsl(files[0], files[1])), want)
	}
	misplaced := func(c *Call) { c.FSLContrasts, c.FSLFTests = c.FSLFTests, "" }
	Mentions(t, refusal(t, maps, fsl(contrasts, "1 1 0 0\n"), misplaced), "d.fts: has F tests", "--fsl-ftests")
	Mentions(t, Call{Inputs: Inputs{FSLFTests: "d.fts"}, Settings: Defaults()}.Validate(), "--fsl-ftests needs")
}
