package glm

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/flags"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// twoSites has three of four patients at the second site.
const twoSites = "id group site, 1 c x, 2 c x, 3 c x, 4 p x, 5 p y, 6 p y, 7 p y, 8 c y"

func shuffled(how, blocks string) func(*Call) {
	return func(c *Call) { c.Shuffle, c.Blocks, c.Permutations, c.Statistic = how, blocks, 1000, Voxel }
}

// twoSample is |t| for the subjects that are marked against the others.
func twoSample(values []float64, marked []float64) float64 {
	r := stat.Correlation(values, marked, nil)
	return math.Abs(r) * math.Sqrt(float64(len(values)-2)/(1-r*r))
}

func TestPermutingWithinBlocksIsThatOfBruteForce(t *testing.T) {
	values := Random(8, TinyVoxels, 1)
	values.Apply(func(i, _ int, v float64) float64 { return v + float64(i/4*5) }, values)
	at := func(voxel int) (column []float64) {
		for i := range 8 {
			column = append(column, values.At(i, voxel))
		}
		return column
	}
	var null []float64
	for patient := range 4 {
		for control := range 4 {
			marked := []float64{0, 0, 0, 0, 1, 1, 1, 1}
			marked[patient], marked[4+control] = 1, 0
			largest := 0.0
			for voxel := range TinyVoxels {
				largest = max(largest, twoSample(at(voxel), marked))
			}
			null = append(null, largest)
		}
	}
	p := carriedOut(t, image(t, 8, values.At), modelled("group", peopleOf(t, twoSites)), shuffled(formula.Permute, "site"))
	for voxel, got := range mapsOf(t, p.Call.Dir, "group_corrp")[0] {
		own := twoSample(at(voxel), []float64{0, 0, 0, 1, 1, 1, 1, 0})
		below := slices.DeleteFunc(slices.Clone(null), func(largest float64) bool { return largest >= own })
		if float64(got) != float64(len(below))/16 {
			t.Fatalf("voxel %d: 1 − p is %v, want %d/16", voxel, got, len(below))
		}
	}
	if p.AddedBlocks || !onlyTellsOfOrder(p.Notices) {
		t.Error(p.Design.Columns, p.Notices)
	}
}

func TestBothWaysGiveTheLargerP(t *testing.T) {
	people := "id group site"
	for i := range 16 {
		people += fmt.Sprintf(", %d g%d s%d", i, min(i%4, 1), i/8)
	}
	noise, table := Random(16, TinyVoxels, 1), peopleOf(t, people)
	source := image(t, 16, func(i, voxel int) float64 { return math.Exp(noise.At(i, voxel)/2) + float64(min(i%4, 1)*voxel)/40 })
	with := func(terms, how string) *Plan {
		return carriedOut(t, source, modelled(terms, table), shuffled(how, "site"))
	}
	both := with("group", formula.Auto)
	corrp := func(p *Plan) []float32 { return mapsOf(t, p.Call.Dir, "group_corrp")[0] }
	permuted, flipped := corrp(with("group + site", formula.Permute)), corrp(with("group", formula.Flip))
	wins := map[bool]int{}
	for voxel, got := range corrp(both) {
		if got != min(permuted[voxel], flipped[voxel]) {
			t.Fatalf("voxel %d: %v of %v and %v", voxel, got, permuted[voxel], flipped[voxel])
		}
		if permuted[voxel] != flipped[voxel] {
			wins[permuted[voxel] > flipped[voxel]]++
		}
	}
	if len(wins) < 2 {
		t.Errorf("one way always has the larger p, so this shows nothing: %v", wins)
	}
	Mentions(t, both.Notices, "blocks of site are added to the model")
	Mentions(t, both.Result.Methods, "all 784 permutations within site and 1000 sign flips", "the larger", "the site blocks")
	var summary struct{ Tests []map[string]any }
	OK(t, json.Unmarshal(Must(os.ReadFile(both.Call.Dir+"/summary.json")), &summary))
	Mentions(t, fmt.Sprint(summary.Tests), "df:13", "permutations:784", "shuffle:both",
		"map[blocks:site count:784 exhaustive:true shuffle:permute] map[count:1000 exhaustive:false shuffle:flip]")
}

func TestFSLsFiles(t *testing.T) {
	dir, noise := t.TempDir(), Random(16, TinyVoxels, 1)
	source := image(t, 16, func(i, voxel int) float64 { return noise.At(i, voxel) + float64(i%2*(1-min(voxel/36, 1))*9) })
	var design, paired, groups, ones string
	for i := range 16 {
		design, groups, ones = design+fmt.Sprintln(1-i%2, i%2), groups+fmt.Sprintln(i/2), ones+"1\n"
		paired += fmt.Sprint(i%2*2 - 1)
		for pair := range 8 {
			paired += map[bool]string{true: " 1", false: " 0"}[pair == i/2]
		}
		paired += "\n"
	}
	fsl := func(design, contrasts, groups string) func(*Call) {
		return func(c *Call) {
			c.FSLDesign, c.FSLContrasts, c.Permutations = File(t, dir, "d.mat", design), File(t, dir, "d.con", contrasts), 300
			if groups != "" {
				c.FSLBlocks = File(t, dir, "d.grp", groups)
			}
		}
	}
	p := carriedOut(t, source, fsl(design, "-1 1\n1 -1\n", groups))
	if got := fmt.Sprint(len(p.Design.Columns), p.Result.Each[0].Freedom, p.Result.Warnings); got != "9 7 []" {
		t.Error(got)
	}
	if with, against := mapsOf(t, p.Call.Dir, "c1_corrp")[0][0], mapsOf(t, p.Call.Dir, "c2_corrp")[0][0]; with != 1-2.0/256 || against != 0 {
		t.Errorf("1 − p is %v and %v", with, against)
	}
	const first = "1 0 0 0 0 0 0 0 0\n"
	Mentions(t, planned(t, source, fsl(paired, first, "")).Warnings, "--fsl-blocks")
	Mentions(t, planned(t, source, fsl(design, "1 1\n", groups)).Warnings, "--families")
	Mentions(t, planned(t, source, fsl(groups, "1\n", "")).Warnings, "cannot fit a mean")
	for _, sound := range []func(*Call){fsl(paired, first, groups), fsl(design, "1 1\n", ones)} {
		if p := planned(t, source, sound); p.Warnings != nil || p.AddedBlocks {
			t.Error(p.Warnings, p.Design.Columns)
		}
	}
	Mentions(t, refusal(t, source, fsl(design, "1 1\n", "1\n2\n")), "d.grp: has 2 rows", "16 maps")
	Mentions(t, refusal(t, source, fsl(design, "1 1\n", design)), "d.grp: has 2 columns")
	Mentions(t, refusal(t, source, fsl(design, "1\n", "")), "d.con: has 1 columns")
}

func TestMatchedSetsInTheModelAskForBlocks(t *testing.T) {
	people := "id group pair"
	for i := range 16 {
		people += fmt.Sprintf(", %d g%d p%d", i, i%2, i/2)
	}
	source, terms := noiseImage(t, 16), modelled("group + pair", peopleOf(t, people))
	Mentions(t, planned(t, source, terms).Warnings, "give --blocks pair")
	if p := planned(t, source, terms, shuffled(formula.Auto, "pair")); p.Warnings != nil || !onlyTellsOfOrder(p.Notices) {
		t.Error(p.Warnings, p.Notices)
	}
}

// Five subjects have 32 flips, and where all agree in sign the data and their mirror are the two most extreme.
func TestEachKindOfGrayordinateHasItsOwnNullAndDoublesP(t *testing.T) {
	dir := t.TempDir()
	series := Must(space.OpenImage(File(t, dir, "a.dtseries.nii", DenseSeries(nil))))
	whole, mesh := space.Whole(series.Domain()), File(t, dir, "L.surf.gii", Sheet("CortexLeft", 3))
	corrp := func(statistic string, value func(subject, row int) float64) []float32 {
		OK(t, os.RemoveAll(dir+"/all.dscalar.nii"))
		OK(t, whole.Write(t.Context(), dir, space.Image{Stem: "all", Names: strings.Fields("a b c d e")}, func(i int, dst []float32) {
			for row := range dst {
				dst[row] = float32(value(i, row))
			}
		}))
		p := carriedOut(t, dir+"/all.dscalar.nii", func(c *Call) { c.Surfaces, c.Statistic = []string{mesh}, statistic })
		return Must(whole.ReadMaps(t.Context(), p.Call.Dir+"/mean_corrp.dscalar.nii")).Column(0)
	}
	noise := Random(5, 12, 1)
	for statistic, want := range map[string]float32{Voxel: 2.0 / 32, TFCE: 4.0 / 32} {
		got := corrp(statistic, func(i, row int) float64 { return 20 + noise.At(i, row) })
		if slices.Min(got) != 1-want || slices.Max(got) != 1-want {
			t.Errorf("%s: 1 − p is %v, want p = %v", statistic, got, want)
		}
	}

	asking := func(statistic string) func(*Call) { return func(c *Call) { c.Statistic = statistic } }
	Mentions(t, planned(t, dir+"/all.dscalar.nii", asking("")).Notices, "tested one by one", "--surface")
	if p := planned(t, dir+"/all.dscalar.nii", asking(Voxel)); p.Notices != nil {
		t.Error(p.Notices)
	}

	const vertices = 9
	var subcortex [][]float32
	for seed := range uint64(2) {
		cortex := Random(5, vertices, seed)
		subcortex = append(subcortex, corrp(TFCE, func(i, row int) float64 {
			if row < vertices {
				return cortex.At(i, row) + 3*float64(seed)
			}
			return 1 + noise.At(i, row)
		})[vertices:])
	}
	if !slices.Equal(subcortex[0], subcortex[1]) || slices.Max(subcortex[0]) == 0 {
		t.Errorf("the subcortex's p depends on the cortex: %v", subcortex)
	}
}

func TestAllComponentsShareANull(t *testing.T) {
	p := carriedOut(t, trial(t), modelled("site", peopleOf(t, twoSites)), shuffled(formula.Flip, ""))
	scores, corrp := slices.Concat(mapsOf(t, p.Call.Dir, "site_t")...), slices.Concat(mapsOf(t, p.Call.Dir, "site_corrp")...)
	for a := range scores {
		for b := range scores {
			if math.Abs(float64(scores[a])) > math.Abs(float64(scores[b])) && corrp[a] < corrp[b] {
				t.Fatalf("1 − p is %v at t = %v, and %v at t = %v", corrp[a], scores[a], corrp[b], scores[b])
			}
		}
	}
}

func TestATestGivesTheSameBesideAnother(t *testing.T) {
	source, terms := noiseImage(t, 8), modelled("group + site", peopleOf(t, twoSites))
	asking := func(questions ...string) []float32 {
		p := carriedOut(t, source, terms, func(c *Call) { c.Questions, c.Permutations = questions, 600 })
		return mapsOf(t, p.Call.Dir, "site_corrp")[0]
	}
	if !slices.Equal(asking("site"), asking("mean", "group", "site")) {
		t.Error("its p differs")
	}
}

func TestEverySettingIsDeclaredOnce(t *testing.T) {
	var s Settings
	fields := reflect.ValueOf(&s).Elem()
	for n := range fields.NumField() {
		sets := func(f flags.Flag) bool { return reflect.ValueOf(f.Value).Pointer() == fields.Field(n).Addr().Pointer() }
		if !slices.ContainsFunc(s.Flags(), sets) {
			t.Error(fields.Type().Field(n).Name, "is not declared")
		}
	}
	if len(s.Flags()) != fields.NumField() {
		t.Error("a setting is declared twice")
	}
}

// unfinished is a plan that is killed before its last stage.
type unfinished struct{ *Plan }

func (u unfinished) Stages() []jobs.Stage {
	stages := u.Plan.Stages()
	return stages[:len(stages)-1]
}

// asOnACluster passes a plan through JSON.
func asOnACluster(p *Plan) *Plan {
	var job Plan
	Must(0, json.Unmarshal(Must(json.Marshal(p)), &job))
	return &job
}

func TestACallThatGoesOnGivesWhatAFreshOneDoes(t *testing.T) {
	dir, maps := trial(t), noiseImage(t, 8)
	const rows = "id x site\n1 %d a\n2 4 a\n3 1 a\n4 7 a\n5 2 b\n6 9 b\n7 3 b\n8 5 b\n"
	people, mask := t.TempDir(), t.TempDir()+"/mask.nii"
	amplitudes := dir + "/runs/3/components.tsv"
	original := Must(os.ReadFile(amplitudes))
	for name, c := range map[string]struct {
		source  string
		change  func(*Call)
		resumes bool
	}{
		"nothing":        {dir, func(*Call) {}, true},
		"the report":     {dir, func(c *Call) { c.NoReport = false }, true},
		"a table's cell": {dir, func(*Call) { File(t, people, "p.txt", fmt.Sprintf(rows, 20)) }, false},
		"a run":          {dir, func(*Call) { File(t, dir, "runs/3/components.tsv", Must(os.ReadFile(dir+"/runs/4/components.tsv"))) }, false},
		"a run's maps":   {dir, func(*Call) { File(t, dir, "runs/3/maps_raw.nii.gz", Must(os.ReadFile(dir+"/runs/5/maps_raw.nii.gz"))) }, false},
		"the model":      {dir, func(c *Call) { c.Model = "x + site" }, false},
		"the blocks":     {dir, func(c *Call) { c.Blocks = "site" }, false},
		"the session":    {dir, func(c *Call) { c.Sessions = []string{"pre"} }, false},
		"the components": {dir, func(c *Call) { c.Select = "1,3" }, false},
		"the labels":     {dir, func(*Call) { File(t, dir, "labels.txt", "[1]\n") }, false},
		"the seed":       {dir, func(c *Call) { c.Seed = 1 }, false},
		"the statistic":  {dir, func(c *Call) { c.Statistic = Voxel }, false},
		"the mask":       {maps, func(*Call) { TinyMask(t, mask, 3) }, false},
	} {
		File(t, dir, "labels.txt", "[]\n")
		File(t, dir, "runs/3/components.tsv", original)
		out := t.TempDir() + "/out"
		first := func(call *Call) {
			call.Model, call.Participants = "x", people+"/p.txt"
			if c.source == maps {
				call.Mask = mask
			}
		}
		File(t, people, "p.txt", fmt.Sprintf(rows, 6))
		TinyMask(t, mask, 6)
		into := func(call *Call) { call.Dir = out }
		killed := planned(t, c.source, first, into)
		OK(t, killed.Claim())
		OK(t, pool.Run(t.Context(), unfinished{asOnACluster(killed)}))
		killed.Release()

		again, fresh := carriedOut(t, c.source, first, c.change, into), carriedOut(t, c.source, first, c.change)
		if (again.Resumed.Load() > 0) != c.resumes {
			t.Errorf("after a change of %s, %d parts were resumed", name, again.Resumed.Load())
		}
		for _, file := range []string{"/tests.tsv", "/x_corrp.nii.gz", "/x_t.nii.gz"} {
			if !slices.Equal(Must(os.ReadFile(out+file)), Must(os.ReadFile(fresh.Call.Dir+file))) {
				t.Errorf("after a change of %s, %s is not a fresh call's", name, file)
			}
		}
	}
}
