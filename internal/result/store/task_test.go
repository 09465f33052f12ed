package store

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestPeaksAreOfTheLargerSignificantClusters(t *testing.T) {
	const header = "component|cluster|voxels|peak|value|x_mm|y_mm|z_mm|region|network\n"
	r := wholeRun()
	if got := Must(os.ReadFile(saveEither(t, r, nil) + "/peaks.tsv")); len(got) != len(header) {
		t.Errorf("a cluster of one voxel is listed: %s", got)
	}
	r.Settings.MinCluster = 1
	begins(t, saveEither(t, r, nil)+"/peaks.tsv", header+"ic01|1|1|1|9|-8|-20|-30|n/a|visual\n")
	r.Stat = nil
	begins(t, saveEither(t, r, nil)+"/peaks.tsv", header+"ic01|1|1|1|3.8729835|")
}

func TestOnePersonsGroupKeepsItsF(t *testing.T) {
	g := wholeGroup()
	g.OnePerson = true
	back := Must(ReadGroup(t.Context(), saveEither(t, nil, g)))
	if !back.OnePerson || !back.Effects[1].IsF || back.Effects[1].IsContrast {
		t.Errorf("%+v", back.Effects)
	}
}

func TestAnEarlierReleasesTablesTellOfItsTask(t *testing.T) {
	r := wholeRun()
	r.Effects[0].P, r.Effects[1].P = []float64{0.01, 0.01}, []float64{0.04, 0.06}
	r.Verdicts[0].Reason, r.Verdicts[1].Reason = "follows go, but has spikes", "follows go, but did not replicate"
	dir := saveEither(t, r, nil)
	replaceIn(t, dir+"/summary.json", `"task"`, `"later"`)
	back := Must(ReadRun(t.Context(), dir))
	sameInWords(t, "the run", []any{back.Task, back.Earlier.LacksTask, back.ProbablyMotion(0), back.ProbablyMotion(1)},
		[]any{[]result.Answer{{P: 0.04, Rises: []string{"go"}}}, true, true, false})
	if high := back.Effects[0].High[0]; math.Abs(high-(1+2.776445/2)) > 1e-5 { // β is 1 and t is 2, with 4 degrees of freedom
		t.Error(high)
	}
}

func TestSavedNamesReachAGroupAndItsRuns(t *testing.T) {
	group := saveEither(t, nil, wholeGroup())
	OK(t, os.Mkdir(group+"/runs", 0o777))
	OK(t, os.Rename(saveEither(t, wholeRun(), nil), group+"/runs/a"))
	names := func(dir string) string { return fmt.Sprint(Must(ReadNetworks(t.Context(), dir))) }
	sameInWords(t, "unedited", []any{names(group + "/runs/a")}, []any{"[{visual 0.41} { 0.42}]"})
	replaceIn(t, group+"/labels.txt", "1, Signal,", "1, Signal, Salience,")
	sameInWords(t, "the group's name", []any{names(group), names(group + "/runs/a")}, []any{"[{Salience NaN} { 0.42}]", "[{Salience NaN} { 0.42}]"})
	replaceIn(t, group+"/runs/a/labels.txt", "1, Signal,", "1, Signal, Mine,")
	sameInWords(t, "the run's own", []any{names(group + "/runs/a")}, []any{"[{Mine NaN} { 0.42}]"})

	var log logs.Log
	replaceIn(t, group+"/labels.txt", "Salience, False", "Salience, True")
	sameInWords(t, "a broken file", []any{Must(ReadRaw(t.Context(), group, &log)).NetworkOf(0)}, []any{"visual"})
	Mentions(t, fmt.Sprint(log.Warnings), "contradicts itself", "names are not used")
}

func TestAMatchIsReadBack(t *testing.T) {
	m := &result.Match{Components: twoComponents(), Chance: 0.2, Levels: []float64{0.3, 0.4}}
	m.Stat, m.Effects, m.Responses, m.Task, m.Inputs.Results = nil, nil, nil, nil, []string{"a", "b"}
	m.Results, m.Reproducibility, m.Answering = []result.MatchedResult{{Name: "a"}, {Name: "b"}}, []float64{0.8, 0.7}, []float64{2, 0}
	m.Members = [][]result.MatchedComponent{
		{{Result: 0, Component: 4, Sign: 1, R: 0.85}, {Result: 1, Component: 2, Sign: -1, R: 0.75}},
		{{Result: 1, Sign: 1, R: 0.7}, {Result: 0, Sign: 1, R: 0.7}},
	}
	dir := t.TempDir() + "/out"
	stage := Must(folder.Begin(dir, folder.Options{Kind: MatchKind}))
	defer stage.Close()
	OK(t, WriteMatch(t.Context(), stage, m, nil))
	begins(t, dir+"/matches.tsv", "network|result|component|sign|r|name\nic01|a|ic05|1|0.85|visual\nic01|b|ic03|-1|0.75|visual\nic02|b|ic01|")
	begins(t, dir+"/components.tsv", "component|results|reproducibility|chance_r|answering|variance_explained|sparsity|voxels|"+
		"peak_z|peak_x_mm|peak_y_mm|peak_z_mm|r_go|r_=stop|label|reason|network|network_r\nic01|2|0.8|0.3|2|0.5|")
	parts := func(m *result.Match) []any {
		return []any{m.Results, m.Members, m.Reproducibility, m.Levels, m.Answering, m.Chance}
	}
	sameInWords(t, "a match", parts(Must(ReadMatch(t.Context(), dir))), parts(m))
	_, err := ReadGroup(t.Context(), dir)
	Mentions(t, err, "`fmrica match`")
	replaceIn(t, dir+"/matches.tsv", "ic02\tb", "ic03\tb")
	_, err = ReadMatch(t.Context(), dir)
	Mentions(t, err, "matches.tsv: does not fit")
}
