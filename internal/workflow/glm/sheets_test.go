package glm

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/machine"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func sameResults(t *testing.T, want, got *Plan) {
	t.Helper()
	for _, file := range Must(os.ReadDir(want.Call.Dir)) {
		read := func(p *Plan) []byte { return Must(os.ReadFile(filepath.Join(p.Call.Dir, file.Name()))) }
		if file.Name() != "summary.json" && !slices.Equal(read(want), read(got)) {
			t.Error(file.Name(), "differs")
		}
	}
}

func TestSmallMapsShareASheet(t *testing.T) {
	for _, c := range []struct {
		measures           []string
		components, voxels int
		want               string
	}{
		{[]string{"maps", "partial"}, 20, 47, "[{0 20 [partial]}]"},
		{[]string{"maps", "partial"}, 5, 4096, "[{0 2 [partial]} {2 4 []} {4 5 []}]"},
		{[]string{"maps"}, 2, 200_000, "[{0 1 []} {1 2 []}]"},
		{[]string{"partial", "amplitude"}, 5, 200_000, "[{0 0 [partial amplitude]}]"},
	} {
		if got := fmt.Sprint(sheetsOf(c.measures, c.components, c.voxels)); got != c.want {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestResultsDoNotDependOnTheSheets(t *testing.T) {
	dir, people := trial(t), peopleOf(t, twoSites)
	call := func(c *Call) {
		c.Model, c.Participants, c.Questions, c.Permutations = "group * session", people, []string{"session", "group"}, 500
	}
	whole := carriedOut(t, dir, call)
	voxels := whole.Result.Space.Len()
	if len(whole.Result.Each[0].Clusters) == 0 || voxels == whole.Voxels || len(whole.Selected) != 3 {
		t.Fatal("this needs a finding, a voxel that somebody lacks, and three components")
	}
	defer func(usual int) { sheetVoxels = usual }(sheetVoxels)
	for _, sheetVoxels = range []int{1, 2 * voxels} {
		apart := carriedOut(t, dir, call)
		sameResults(t, whole, apart)
		for n, test := range whole.Result.Each {
			if fmt.Sprint(inWords(test.Clusters), test.PAny) != fmt.Sprint(inWords(apart.Result.Each[n].Clusters), apart.Result.Each[n].PAny) {
				t.Error("the clusters' values differ with", sheetVoxels)
			}
		}
	}
}

func TestAClustersValuesAreOfItsOwnComponentWhereverThatLiesOnASheet(t *testing.T) {
	dir := trial(t)
	call := func(c *Call) { c.Difference, c.Measures = "post-pre", []string{"maps"} }
	want, got := carriedOut(t, dir, call), planned(t, dir, call)
	slices.Reverse(got.Selected)
	OK(t, got.Claim())
	defer got.Release()
	OK(t, pool.Run(t.Context(), got))
	if a, b := want.Result.Each[0].Clusters, got.Result.Each[0].Clusters; len(a) == 0 || inWords(a) != inWords(b) {
		t.Errorf("%v, want %v", b, a)
	}
}

func TestResidualsAreMadeAgainOnceTheirRoomWasTaken(t *testing.T) {
	p := planned(t, noiseImage(t, 8), modelled("group", peopleOf(t, twoSites)))
	OK(t, p.Claim())
	defer p.Release()
	OK(t, pool.Run(t.Context(), unfinished{p}))
	j := Must(p.loadJoined(t.Context()))
	Must(p.load(t.Context(), j, sheet{end: 1}))
	if !reflect.DeepEqual(Must(p.shuffle(t.Context(), j, p.parts()[0])), Must(p.loadTallies(0))) {
		t.Error("the tallies differ")
	}
}

func TestARunsTablesAreReadOnceUnlessOnACluster(t *testing.T) {
	dir := trial(t)
	call := func(c *Call) { c.Difference = "post-pre" }
	want, here, there := carriedOut(t, dir, call), planned(t, dir, call), asOnACluster(planned(t, dir, call))
	for _, p := range []*Plan{there, here} {
		OK(t, p.Claim())
		OK(t, pool.Run(t.Context(), p))
		p.Release()
		sameResults(t, want, p)
		for _, table := range Must(filepath.Glob(dir + "/runs/*/[cets]*.[tj]s*")) {
			OK(t, os.Remove(table))
		}
	}
	Mentions(t, refusal(t, dir, call), "18 of 18")
}

func TestTheMemoryHasRoomForAWholeSheet(t *testing.T) {
	p := planned(t, trial(t), func(c *Call) { c.Difference = "post-pre" })
	p.Sample.Rows = slices.Repeat(p.Sample.Rows, 1000)
	all := p.Memory(1)
	if p.Memory(3)-all < machine.Bytes(2*permute.WorkerBytes(3*p.Voxels, 8000, 1)) {
		t.Error("a processor takes too little")
	}
	p.Tests[0].Measures = p.Tests[0].Measures[1:]
	if all-p.Memory(1) < machine.Bytes(4*8000*3*p.Voxels) {
		t.Error("the maps take too little")
	}
}

func inWords(clusters []result.Finding) (text string) {
	for _, f := range clusters {
		cluster := *f.Cluster
		f.Cluster = nil
		text += fmt.Sprintln(f, cluster)
	}
	return text
}
