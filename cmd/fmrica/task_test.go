//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/secondlevel"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/nifti"
)

// canonical is SPM's response to a brief event, scaled to peak at 1.
func canonical(seconds float64) float64 {
	if seconds <= 0 {
		return 0
	}
	return (distuv.Gamma{Alpha: 6, Beta: 1}.Prob(seconds) - distuv.Gamma{Alpha: 16, Beta: 1}.Prob(seconds)/6) / 0.175441
}

// oneSecond is the peak of a brief event's regressor, which has the effect of one second of a block.
const oneSecond = 0.175441 / (5.0 / 6)

// plantedRun has brief events that overlap, and a network in each of its first three slices. The first answers every
// condition with a peak of 1% of the mean signal, and the second answers only the first condition, with twice that.
type plantedRun struct {
	seed, order uint64 // of the noise, and of the events
	conditions  []string
	mean        float64
}

func (p plantedRun) write(t *testing.T, stem string) (bold, events string) {
	const volumes, slice = 300, 64
	random, text := rand.New(rand.NewPCG(p.order, 7)), "onset\tduration\ttrial_type\n"
	courses := Random(6, volumes, p.seed+1000)
	courses.Scale(2, courses)
	for onset := 6.0; onset < 2*volumes-10; onset += 2 * float64(2+random.IntN(3)+5*(random.IntN(6)/5)) {
		kind := random.IntN(len(p.conditions))
		text += fmt.Sprintf("%g\t0\t%s\n", onset, p.conditions[kind])
		for at := range volumes {
			response := canonical(2*float64(at) - onset)
			courses.RawRowView(0)[at] += 10 * response
			courses.RawRowView(1)[at] += ifElse(kind == 0, 20.0, 0) * response
		}
	}
	noise, frames := Random(volumes, 6*slice, p.seed), make([][]float32, volumes)
	for at := range frames {
		for voxel := range 6 * slice {
			own := ifElse(voxel/slice < 3 && voxel%slice < 24, courses.At(voxel/slice, at), 0)
			frames[at] = append(frames[at], float32(p.mean+own+2*noise.At(at, voxel)))
		}
	}
	OK(t, os.MkdirAll(filepath.Dir(stem), 0o777))
	bold = WriteImage(t, stem+"_bold.nii", nifti.Header{Grid: Grid(8, 8, 6), TimeStep: 2}, frames...)
	return bold, File(t, filepath.Dir(stem), filepath.Base(stem)+"_events.tsv", text)
}

var threeKinds = []string{"face", "house", "word"}

// plantedFlags are for such runs.
func plantedFlags(t *testing.T) []string {
	whole := WriteImage(t, t.TempDir()+"/mask.nii", nifti.Header{Grid: Grid(8, 8, 6)}, slices.Repeat([]float32{1}, 8*8*6))
	return []string{"--mask", whole, "-k=3"}
}

// rowsOf returns a column's numbers in the rows that have some cells, which are given as column and value.
func rowsOf(table map[string][]string, column string, cells ...string) (values []float64) {
	for row, cell := range table[column] {
		wanted := true
		for pair := range slices.Chunk(cells, 2) {
			wanted = wanted && table[pair[0]][row] == pair[1]
		}
		if wanted {
			values = append(values, numbers([]string{strings.Replace(cell, "n/a", "NaN", 1)})...)
		}
	}
	return values
}

// plantedAnswers checks that one component prefers the first condition, and another answers all alike. It returns those.
func plantedAnswers(t *testing.T, dir string, conditions ...string) (choosy, equal string) {
	t.Helper()
	for _, a := range summaryOf(t, dir).Task {
		switch {
		case a.Prefers != nil && *a.Prefers == conditions[0] && slices.Equal(a.Rises, conditions[:1]):
			choosy = a.Component
		case a.Prefers == nil && len(a.Rises) == len(conditions) && len(a.Falls) == 0:
			equal = a.Component
		default:
			t.Errorf("%+v was not planted", a)
		}
	}
	if choosy == "" || equal == "" {
		t.Fatalf("%+v", summaryOf(t, dir).Task)
	}
	return choosy, equal
}

func TestAPlantedResponseComesBack(t *testing.T) {
	bold, events := plantedRun{1, 1, threeKinds, 1000}.write(t, t.TempDir()+"/run")
	for _, method := range []string{"infomax", "spatiotemporal"} {
		out := t.TempDir() + "/out"
		said := fmrica(t, append([]string{"decompose", bold, "-d", events, "--method", method, "-o", out}, plantedFlags(t)...)...)
		choosy, equal := plantedAnswers(t, out, threeKinds...)
		Mentions(t, said, choosy+"  p <0.001  rises in face and prefers face", equal+"  p <0.001  rises in all 3 conditions", "Largest r with rest: "+equal)
		Mentions(t, readTable(out, "components.tsv")["reason"][index(equal)], "rises in all 3 conditions")

		effects, responses := readTable(out, "effects.tsv"), readTable(out, "responses.tsv")
		for _, c := range []struct {
			component, condition string
			percent              float64
		}{{choosy, "face", 2}, {choosy, "word", 0}, {equal, "face", 1}, {equal, "house", 1}} {
			what := fmt.Sprint(method, c)
			within(t, what, oneSecond*rowsOf(effects, "percent_change", "component", c.component, "term", c.condition)[0], c.percent, 0.12)

			// A response is in the units of β, which any condition's percent change translates.
			perSD := rowsOf(effects, "percent_change", "component", c.component)[0] / rowsOf(effects, "beta", "component", c.component)[0]
			seconds := rowsOf(responses, "seconds", "component", c.component, "condition", c.condition)
			for at, value := range rowsOf(responses, "response", "component", c.component, "condition", c.condition) {
				within(t, fmt.Sprint(what, " at ", seconds[at]), perSD*value, c.percent*canonical(seconds[at]), 0.2)
			}
			within(t, what+"'s window", slices.Max(seconds), 24, 0)
		}
	}

	// The default method makes its time courses orthogonal, and so mixes the two. It gets each alone.
	for hidden, percent := range []float64{2, 1} {
		inside := slices.Repeat([]float32{1}, 8*8*6)
		clear(inside[64*hidden:][:64])
		mask := WriteImage(t, t.TempDir()+"/mask.nii", nifti.Header{Grid: Grid(8, 8, 6)}, inside)
		out := decomposed(t, bold, "-d", events, "-m", mask, "-k=2")
		task := summaryOf(t, out).Task
		within(t, "l1ica", oneSecond*rowsOf(readTable(out, "effects.tsv"), "percent_change", "component", task[0].Component)[0], percent, 0.12)
		if len(task) != 1 || (task[0].Prefers != nil) != (percent == 2) {
			t.Errorf("%+v", task)
		}
	}

	bold, _ = plantedRun{1, 1, threeKinds, 0}.write(t, t.TempDir()+"/run")
	out := decomposed(t, append(plantedFlags(t), bold, "-d", events)...)
	if got := slices.Compact(readTable(out, "effects.tsv")["percent_change"]); fmt.Sprint(got) != "[n/a]" {
		t.Errorf("a run without a mean has %v", got)
	}
}

// plantedTaskStudy writes a BIDS study, whose runs belong to those subjects.
func plantedTaskStudy(t *testing.T, subjects []int, runOf func(n uint64) plantedRun) string {
	dir := t.TempDir()
	for n, subject := range subjects {
		runOf(uint64(n)).write(t, fmt.Sprintf("%s/sub-%d/func/sub-%[2]d_task-a_run-%d", dir, subject, n+1))
	}
	return dir
}

func TestOnePersonsRunsHoldForThatPerson(t *testing.T) {
	study := plantedTaskStudy(t, []int{1, 1}, func(n uint64) plantedRun { return plantedRun{n, n, threeKinds, 1000} })
	out := t.TempDir() + "/out"
	Mentions(t, fmrica(t, append([]string{"group", study, "-o", out}, plantedFlags(t)...)...), "this person only")
	_, equal := plantedAnswers(t, out, threeKinds...)
	sum := 0.0
	for _, run := range readTable(out, "runs.tsv")["folder"] {
		own := readTable(filepath.Join(out, run), "effects.tsv")
		tail := distuv.StudentsT{Sigma: 1, Nu: rowsOf(own, "df", "component", equal)[0]}.CDF(-rowsOf(own, "t", "component", equal)[0])
		sum -= distuv.UnitNormal.Quantile(tail)
	}
	effects := readTable(out, "effects.tsv")
	within(t, "z", rowsOf(effects, "t", "component", equal)[0], sum/math.Sqrt2, 1e-4)
	within(t, "the p of rest", rowsOf(readTable(out, "components.tsv"), "p_rest", "component", equal)[0], 0, 1e-6)
	if effects["p_timeline"] != nil || readTable(out, "components.tsv")["isc"] != nil {
		t.Error("runs with their own orders have one timeline")
	}
	Mentions(t, svgOf(t, out, "--what=effects", "--condition=house"), "prefers face", ">house<")
	noWarning(t, out)
}

func TestPeopleWithOneTimeline(t *testing.T) {
	study := plantedTaskStudy(t, []int{1, 2, 3, 4, 5}, func(n uint64) plantedRun { return plantedRun{n, 1, threeKinds, 1000} })
	out := t.TempDir() + "/out"
	said := fmrica(t, append([]string{"group", study, "-o", out, "--contrast=more=face-house"}, plantedFlags(t)...)...)
	Mentions(t, said, "only 4 degrees of freedom")
	choosy, equal := plantedAnswers(t, out, threeKinds...)
	effects, isc := readTable(out, "effects.tsv"), numbers(readTable(out, "components.tsv")["isc"])
	within(t, "p_timeline", rowsOf(effects, "p_timeline", "component", choosy, "term", "more")[0], 0, 1e-6)
	within(t, "the group's percent change", oneSecond*rowsOf(effects, "percent_change", "component", equal)[1], 1, 0.08)
	if strings.Contains(said, "(?)") || isc[index(equal)] < 0.8 || math.Abs(slices.Min(isc)) > 0.15 {
		t.Error(said, isc)
	}

	var scaled []float64
	for _, run := range readTable(out, "runs.tsv")["folder"] {
		own := filepath.Join(out, run)
		amplitude := rowsOf(readTable(own, "components.tsv"), "amplitude", "component", choosy)[0]
		scaled = append(scaled, amplitude*rowsOf(readTable(own, "responses.tsv"), "response", "component", choosy, "condition", "face", "seconds", "4")[0])
	}
	high := rowsOf(readTable(out, "responses.tsv"), "high", "component", choosy, "condition", "face", "seconds", "4")
	within(t, "the group's interval", high[0], stat.Mean(scaled, nil)+2.776445*stat.StdDev(scaled, nil)/math.Sqrt(5), 1e-5)

	// Onsets that have nothing to do with it catch some of what everyone saw.
	_, others := plantedRun{0, 99, threeKinds, 0}.write(t, t.TempDir()+"/other")
	said = fmrica(t, append([]string{"group", study, "-o", out, "--overwrite", "-d", others}, plantedFlags(t)...)...)
	Mentions(t, said, "(?) ", "may not be the cause")
	for _, a := range summaryOf(t, out).Task {
		Mentions(t, readTable(out, "components.tsv")["reason"][index(a.Component)], "may not be the cause")
	}
}

func TestRunsThatDifferInTheirConditions(t *testing.T) {
	study := plantedTaskStudy(t, []int{1, 2, 3, 4, 5, 6, 7}, func(n uint64) plantedRun {
		return plantedRun{n, n, [][]string{{"1", "2", "3"}, {"1.0", "2.0", "3.0"}, {"1", "2"}}[n%3], 1000}
	})
	call := func(command string, flags ...string) []string {
		return slices.Concat([]string{command, study, "--no-report"}, plantedFlags(t), flags)
	}
	out := resultOf(t, call("group", "--contrast=more=1-3")...)
	choosy, _ := plantedAnswers(t, out, "1", "2", "3")
	if got := fmt.Sprint(rowsOf(readTable(out, "effects.tsv"), "runs", "component", choosy)); got != "[7 7 5 5]" {
		t.Error(got)
	}
	s := summaryOf(t, out)
	Mentions(t, fmt.Sprint(s.Warnings, s.Notices), "comes from 5 of the 7 runs", "3 in 5 of the 7")
	Mentions(t, refused(t, call("group", "--contrast=more=1-4", "-o", out+"2")...), `"4" is no condition`)

	Mentions(t, fmrica(t, call("batch", "--contrast=more=1-3", "-o", out+"3")...), "7 decomposed")
	runs := readTable(out+"3", "runs.tsv")
	lacking := summaryOf(t, filepath.Join(out+"3", runs["folder"][slices.Index(runs["subject"], "3")]))
	Mentions(t, lacking.Warnings, "goes without --contrast")
	if strings.Contains(lacking.Command, "contrast") || !strings.HasPrefix(runs["answer"][0], "rises in") {
		t.Error(lacking.Command, runs)
	}
	Mentions(t, refused(t, call("batch", "--contrast=more=1-4", "-o", out+"4")...), "7 of 7 runs failed")
}

func TestRealTasksAreToldTruly(t *testing.T) {
	forrest := t.TempDir() + "/out"
	said := fmrica(t, "decompose", Data(t, "forrest/bold.nii.gz"), "-m", Data(t, "forrest/mask.nii.gz"), "-d", Data(t, "forrest/events.tsv"), "-o", forrest)
	Mentions(t, said, "design:\n  ic01  p <0.001  rises in all 6 conditions\n", "prefers body", "with rest: ic01, -0.75")
	if peaks := readTable(forrest, "peaks.tsv"); slices.Min(numbers(peaks["voxels"])) != 10 || len(peaks["voxels"]) > 1000 {
		t.Errorf("%d peaks", len(peaks["voxels"]))
	}

	manifest := "id\tsubject\tbold\tmask\tdesign\tmotion\n"
	for _, run := range []string{"run1", "run2"} {
		manifest += fmt.Sprintf("%s\t01\t%s_bold.nii.gz\t%[2]s_mask.nii.gz\t%[2]s_events.tsv\t%[2]s_motion.par\n", run, Data(t, "pictures")+"/"+run)
	}
	task := summaryOf(t, resultOf(t, "group", File(t, t.TempDir(), "runs.tsv", manifest), "--no-report")).Task
	if task[0].P > 0.001 || fmt.Sprint(task[0].Rises) != "[living non_living]" || task[0].Prefers != nil || task[0].ProbablyMotion || !task[1].ProbablyMotion {
		t.Errorf("%+v", task)
	}

	twins := resultOf(t, "group", Data(t, "twins"), "--contrast=mp=mental-pain", "--no-report", "--run-files=maps")
	Mentions(t, svgOf(t, twins, "--what=effects", "--condition=mp"), ">(?)<")
	within(t, "p_timeline", slices.Min(rowsOf(readTable(twins, "effects.tsv"), "p_timeline", "term", "mp")), 0.07, 0.01)
}

// madeUp has three conditions, each with some random blocks or brief events.
func madeUp(volumes int, tr float64, seed uint64) []design.Condition {
	random := rand.New(rand.NewPCG(seed, 42))
	duration, count := []float64{0, 6, 12}[seed%3], []int{15, 6, 4}[seed%3]
	var list []design.Event
	for n := range 3 * count {
		list = append(list, design.Event{Condition: threeKinds[n%3], Onset: random.Float64() * (float64(volumes)*tr - 20), Duration: duration})
	}
	return Must(design.FromEvents(list, design.Settings{Volumes: volumes, TR: tr, HRF: design.SPM})).Conditions
}

// The real runs' time courses are held against many designs, as group holds them against one.
func TestMadeUpDesignsSeldomPass(t *testing.T) {
	const designs = 400
	coursesOf := func(study string) (courses []*mat.Dense, tr float64) {
		out := resultOf(t, "group", Data(t, study), "--method=infomax", "--no-report", "--run-files=maps")
		for _, run := range readTable(out, "runs.tsv")["folder"] {
			courses = append(courses, Must(store.ReadRunTables(filepath.Join(out, run))).Fit.TimeCourses)
		}
		return courses, summaryOf(t, out).TR
	}
	test := func(courses *mat.Dense, tr float64, seed int) firstlevel.Tests {
		conditions := madeUp(courses.RawMatrix().Cols, tr, uint64(seed))
		return Must(pipeline.TestCourses(t.Context(), courses, conditions, clean.Settings{TR: tr, HighPass: 128}, nil))
	}
	check := func(what string, tests func(seed int) firstlevel.Tests) {
		var answering, single float64
		for seed := range designs {
			own := tests(seed)
			answering += ifElse(result.Answers(own, firstlevel.Tests{}) != nil, 1.0, 0) / designs
			single += ifElse(slices.Min(own.Effects[0].P) < result.Alpha, 1.0, 0) / designs
		}
		t.Logf("%s: something answers %.1f%% of the designs, and passes in %.1f%% of the conditions", what, 100*answering, 100*single)
		if max(answering, single) > 0.08 || single < 0.005 {
			t.Error(what, answering, single)
		}
	}

	rest, tr := coursesOf("rest")
	for _, sample := range [][][]int{{{0, 1}}, {{0, 1, 2, 3, 4, 5}}, {{0}, {1}, {2}, {3}}, slices.Collect(slices.Chunk(view.UpTo(20), 1))} {
		check(fmt.Sprintf("%d people with %d runs", len(sample), len(sample[0])), func(seed int) firstlevel.Tests {
			runs := make([]firstlevel.Tests, len(sample)*len(sample[0]))
			parallel.Each(len(runs), func(n int) { runs[n] = test(rest[(seed+n)%len(rest)], tr, 60*seed+3*n+seed%3) })
			return secondlevel.NewSample(sample).Tests(runs, 20)
		})
	}
	film, filmTR := coursesOf("twins")
	everyone := secondlevel.NewSample(slices.Collect(slices.Chunk(view.UpTo(len(film)), 1)))
	mean, _, err := everyone.Timeline(func(run int) (*mat.Dense, error) { return film[run], nil })
	OK(t, err)
	check("one timeline", func(seed int) firstlevel.Tests { return test(mean, filmTR, seed) })
}
