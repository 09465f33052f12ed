package glm

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
	"github.com/fmrica/fmrica/nifti"
)

func onlyTellsOfOrder(notices []string) bool {
	return len(notices) == 1 && strings.Contains(notices[0], "in the order of the maps")
}

// mapFiles writes a map for each name. The n-th is 1 + n everywhere.
func mapFiles(t *testing.T, dir, names string) func(*Call) {
	var paths []string
	for n, name := range strings.Fields(names) {
		path := File(t, dir, name, "")
		paths = append(paths, WriteImage(t, path, nifti.Header{Grid: Grid(2, 2, 2)}, slices.Repeat([]float32{float32(1 + n)}, 8)))
	}
	return func(c *Call) { c.Source, c.Images = paths[0], paths }
}

// joinedValues has each row's subject, the value that its map has at the first voxel, and its last column of the design.
func joinedValues(t *testing.T, source string, edits ...func(*Call)) (*Plan, string) {
	t.Helper()
	p := planned(t, source, edits...)
	maps := Must(p.joinImage(t.Context(), Must(p.openSource(t.Context())), &joined{}))
	var rows []string
	for i, row := range p.Sample.Rows {
		rows = append(rows, fmt.Sprintf("%s=%g:%.3g", row.Subject, maps.Row(i)[0], p.Design.Rows[i][len(p.Design.Columns)-1]))
	}
	return p, strings.Join(rows, " ")
}

func aboutJoining(warnings []string) []string {
	return slices.DeleteFunc(slices.Clone(warnings), func(text string) bool {
		return strings.Contains(text, "distinct shuffles") || strings.Contains(text, "effective units")
	})
}

func TestEachMapMeetsItsOwnRow(t *testing.T) {
	const (
		sessions = "sub-1_ses-a.nii sub-2_ses-a.nii sub-2_ses-b.nii sub-1_ses-b.nii sub-3_ses-b.nii sub-3_ses-a.nii sub-4_ses-a.nii"
		scores   = "id x, 3 30, 1 10, 2 20"
	)
	for _, c := range []struct {
		files, table string
		edit         func(*Call)
		want, warned string
	}{
		{"sub-2_con.nii sub-9_con.nii sub-3_con.nii sub-1_con.nii", scores, nil, "2=1:0 3=3:10 1=4:-10", ""},
		{"sub-x/sub-2/con.nii sub-x/sub-3/con.nii sub-x/sub-1/con.nii", scores, nil, "2=1:0 3=2:10 1=3:-10", ""},
		{"P7/con.nii P5/con.nii P6/con.nii", "id x, p_5 10, p_6 20, p_7 30", nil, "p_7=1:10 p_5=2:-10 p_6=3:0", ""},
		{"b.nii c.nii a.nii", "file x, a.nii 10, b.nii 20, c 30", nil, "b=1:0 c=2:10 a=3:-10", ""},
		{"sub-x/con_01.nii sub-x/con_02.nii sub-x/con_03.nii", scores, nil, "3=1:10 1=2:-10 2=3:0", "order of the files: 01, 02 and 03"},
		{sessions, scores, nil, "1=2.5:-10 2=2.5:0 3=5.5:10", ""},
		{sessions, scores, func(c *Call) { c.Difference = "b-a" }, "1=3:-10 2=1:0 3=-1:10", ""},
		{sessions, "id session x, 1 a 0, 1 b 10, 2 b 20, 3 b 30", func(c *Call) { c.Sessions = []string{"b"} }, "1=4:-10 2=3:0 3=5:10", ""},
		{
			"sub-1_a.nii sub-2_a.nii sub-1_b.nii sub-2_b.nii", "file pair x, sub-1_a 1 0, sub-1_b 1 2, sub-2_a 2 0, sub-2_b 2 2",
			func(c *Call) { c.Blocks, c.Shuffle = "pair", "permute" }, "1=1:-1 2=2:-1 1=3:1 2=4:1", "",
		},
		{
			"sub-1_ses-a.nii sub-2_ses-a.nii sub-1_ses-b.nii sub-2_ses-b.nii", "id session x, a1 a 9, sub-2 b 2, sub-1 b 2, sub-1 a 0, sub-2 a 0",
			func(c *Call) { c.Model = "id + x" }, "1=1:-1 2=2:-1 1=3:1 2=4:1", "",
		},
	} {
		edits := []func(*Call){mapFiles(t, t.TempDir(), c.files), modelled("x", peopleOf(t, c.table))}
		if c.edit != nil {
			edits = append(edits, c.edit)
		}
		p, got := joinedValues(t, "", edits...)
		Mentions(t, p.Warnings, c.warned)
		if got != c.want || c.warned == "" && len(aboutJoining(p.Warnings)) > 0 {
			t.Errorf("%s: %s %v", c.files, got, p.Warnings)
		}
	}
}

func TestMapsThatCannotBeJoined(t *testing.T) {
	table := modelled("x", peopleOf(t, "id x, 3 30, 1 10, 2 20"))
	Mentions(t, refusal(t, "", mapFiles(t, t.TempDir(), "sub-1_con1.nii sub-2_con1.nii sub-1_con2.nii"), table), "sub-1_con2.nii: it and", "both of sub-1")
	Mentions(t, refusal(t, "", mapFiles(t, t.TempDir(), "a.nii b.nii"), func(c *Call) { c.Difference = "a-b" }), "named after their subjects")
	Mentions(t, refusal(t, noiseImage(t, 3), func(c *Call) { c.IDColumn = "id" }), "--id-column needs a table")
	Mentions(t, refusal(t, noiseImage(t, 3), table, func(c *Call) { c.IDColumn = "idd" }), `has no column "idd"`)
	dir := t.TempDir()
	mapFiles(t, dir, "con_10.nii con_9.nii con_2.nii")
	if _, got := joinedValues(t, dir); got != "2=3:1 9=2:1 10=1:1" {
		t.Error(got)
	}
	mapFiles(t, dir, "spmT_2.nii")
	Mentions(t, refusal(t, dir), "several kinds, such as con_2.nii and spmT_2.nii")
}

func TestBuckets(t *testing.T) {
	bucket := func(labels string, first float64) string {
		return AsBucket(t, image(t, 3, func(n, _ int) float64 { return first + float64(n) }), labels)
	}
	table := modelled("x", peopleOf(t, "id x, 3 30, 1 10, 2 20"))
	for labels, want := range map[string]string{
		"\"sub-2~sub-\"\n \"3~sub-1\"": "2=1:0 3=2:10 1=3:-10",
		`"#0~#1~#2"`:                   "3=1:10 1=2:-10 2=3:0",
		`"a#0_Coef~a#0_Coef~a#0_Coef"`: "3=1:10 1=2:-10 2=3:0",
	} {
		if p, got := joinedValues(t, bucket(labels, 1), table); got != want || len(aboutJoining(p.Warnings)) > 0 {
			t.Error(labels, got, p.Warnings)
		}
	}
	const statistics = `"Full_Fstat~a#0_Coef~a#0_Tstat"`
	one, other := bucket(statistics, 1), bucket(statistics, 10)
	Mentions(t, refusal(t, one), "not a map for each subject")
	both := func(a, b string) func(*Call) { return func(c *Call) { c.Images = []string{one + a, other + b} } }
	if _, got := joinedValues(t, one, both("[a#0_Coef]", "'[2]'")); !strings.Contains(got, "=2:1 ") || !strings.HasSuffix(got, "=12:1") {
		t.Error(got)
	}
	Mentions(t, refusal(t, one, both("", "")), "has 3 maps, called Full_Fstat, a#0_Coef and a#0_Tstat")
	Mentions(t, refusal(t, one, both("[3]", "[0]")), "choose it by its name or its number")
}

func TestOwnStage2GoesByItsRuns(t *testing.T) {
	maps := image(t, 4, func(n, _ int) float64 { return float64(1 + n) })
	dir := filepath.Dir(maps)
	stage2 := filepath.Join(dir, "dr_stage2_ic0000.nii")
	OK(t, os.Rename(maps, stage2))
	File(t, dir, "runs.tsv", "id\tsubject\tbold\na\t1\tx\nb\t10\tx\nc\t2\tx\nd\t1\tx\n")
	p, got := joinedValues(t, stage2, modelled("x", peopleOf(t, "id x, 1 10, 2 20, 10 30")))
	Mentions(t, p.Notices, "by its column id", "several maps are averaged")
	if got != "1=2.5:-10 10=2:10 2=3:0" {
		t.Error(got)
	}
	p, got = joinedValues(t, stage2, func(c *Call) {
		c.FSLDesign, c.FSLContrasts = File(t, dir, "d.csv", "1,5\n1,6\n1,8\n1,7\n"), File(t, dir, "c.csv", "0,1\n")
	})
	Mentions(t, p.Notices, "d.csv are taken in the order of the maps: a, b, c and d")
	Mentions(t, p.Warnings, "the 4 maps are of only 3 subjects")
	if got != "1=1:5 10=2:6 2=3:8 1=4:7" {
		t.Error(got)
	}
}

func TestAnFSLDesignForFilesInAShellsOrder(t *testing.T) {
	dir := t.TempDir()
	design := func(c *Call) {
		c.FSLDesign, c.FSLContrasts = File(t, dir, "d.mat", "1\n1\n1\n"), File(t, dir, "c.con", "1\n")
	}
	Mentions(t, planned(t, "", mapFiles(t, dir, "sub-1.nii sub-10.nii sub-2.nii"), design).Warnings, "order of the files: sub-1, sub-10 and sub-2")
	if p := planned(t, "", mapFiles(t, dir, "sub-1.nii sub-2.nii sub-10.nii"), design); len(aboutJoining(p.Warnings)) > 0 {
		t.Error(p.Warnings)
	}
}

func TestAStudysOtherTablesAreFound(t *testing.T) {
	dir, root := trial(t), t.TempDir()
	people, mood := "participant_id\tage\n", "participant_id\tmood\tweight\tvolumes\n"
	for n := range 8 {
		people += fmt.Sprintf("sub-%d\t%d\n", n+1, n*n)
		mood += fmt.Sprintf("sub-%d\t%d\t0\t0\n", 8-n, n%3*10)
		File(t, root, fmt.Sprintf("sub-%d/sub-%[1]d_sessions.tsv", n+1), fmt.Sprintf("session_id\tage\tweight\nses-pre\t0\t0\nses-post\t0\t%d\n", n%2))
	}
	File(t, root, "sessions.json", `{"weight": {"Levels": {"0": "light", "1": "heavy"}}}`)
	File(t, root, "phenotype/mood.tsv", strings.Replace(mood, "weight\tvolumes", "w\tv", 1))
	File(t, root, "phenotype/broken.tsv", "\x01")
	summary := string(Must(os.ReadFile(dir + "/summary.json")))
	inputs := fmt.Sprintf(`"inputs": {"participants": %q, "study": [%q],`, File(t, root, "participants.tsv", people), root)
	File(t, dir, "summary.json", strings.Replace(summary, `"inputs": {`, inputs, 1))

	p := planned(t, dir, modelled("weight + mood + age", ""), func(c *Call) { c.Sessions = []string{"post"} })
	want := [][]float64{{1, -0.5, 1.25, -17.5}, {1, 0.5, -8.75, -16.5}}
	if !floats.Equal(p.Design.Rows[0], want[0]) || !floats.Equal(p.Design.Rows[1], want[1]) || p.Tests[0].Above != "heavy > light" {
		t.Error(p.Design.Rows, p.Tests[0].Above)
	}
	if len(p.Call.tables()) != 10 || !slices.Contains(p.Files, root+"/phenotype/mood.tsv") {
		t.Error(p.Call.tables())
	}
	if p := planned(t, dir, modelled("age + mean_fd", "")); len(p.Call.tables()) != 1 {
		t.Error(p.Call.tables())
	}
	changing := planned(t, dir, modelled("weight", ""))
	if changing.Design.Size() != "8 subjects in 16 visits" || !changing.Tests[0].Within {
		t.Error(changing.Design)
	}
	paired := func(c *Call) { c.Difference = "post-pre" }
	Mentions(t, refusal(t, dir, modelled("weight", ""), paired), "sub-2_sessions.tsv: lines 2 and 3")
	Mentions(t, refusal(t, dir, modelled("other", "")), "broken.tsv")
}

func TestWhoIsInAnyTableStays(t *testing.T) {
	sites := []string{peopleOf(t, "id x, 1 1, 2 2, 7 0"), peopleOf(t, "id x, 4 6, 7 0")}
	p, got := joinedValues(t, "", mapFiles(t, t.TempDir(), "sub-1.nii sub-2.nii sub-3.nii sub-4.nii"), modelled("x", ""), func(c *Call) { c.SetTables(sites) })
	if got != "1=1:-2 2=2:-1 4=4:3" || len(p.Sample.LeftOut) != 1 || fmt.Sprint(p.Sample.WithoutRuns) != "[7]" {
		t.Error(got, p.Sample)
	}
}

func TestTheFewWhoCostMostVoxelsAreNamed(t *testing.T) {
	noise := Random(20, TinyVoxels, 1)
	lacking := func(gaps map[int][2]int, blank float64) string {
		return image(t, 20, func(subject, voxel int) float64 {
			if gap := gaps[subject]; gap[0] <= voxel && voxel < gap[1] || voxel >= 200 && subject%2 == 0 {
				return blank
			}
			return noise.At(subject, voxel)
		})
	}
	for _, blank := range []float64{0, math.NaN()} {
		r := carriedOut(t, lacking(map[int][2]int{3: {0, 50}, 11: {40, 120}, 15: {150, 152}}, blank)).Result
		Mentions(t, r.Warnings, "the coverage of 2 of the 20 subjects leaves 78 voxels to test, where the others share 198; most is lacking in 12 and 4")
		if fmt.Sprint(r.LackingMost) != "[12 4]" {
			t.Error(r.LackingMost)
		}
	}
	if r := carriedOut(t, lacking(map[int][2]int{3: {0, 60}}, 0)).Result; r.Warnings != nil {
		t.Error(r.Warnings)
	}
	whole := TinyMask(t, t.TempDir()+"/mask.nii", 6)
	p := planned(t, lacking(map[int][2]int{6: {0, TinyVoxels}}, 0), func(c *Call) { c.Mask = whole })
	OK(t, p.Claim())
	defer p.Release()
	Mentions(t, pool.Run(t.Context(), p), "no voxel at which all 20 subjects have data; leave out 7")
}

func TestAGroupsFewAreNamedToo(t *testing.T) {
	var runs []tinyRun
	for n := range 6 {
		runs = append(runs, tinyRun{fmt.Sprint("p", n), "", "rest", 1, 0.3, 40, 6})
	}
	runs[4].slices = 3
	r := carriedOut(t, tinyGroup(t, runs), modelled("x", peopleOf(t, "id x, p0 1, p1 2, p2 1, p3 2, p4 1, p5 2"))).Result
	Mentions(t, r.Warnings, "leaves 108 voxels to test, where the others share 216; most is lacking in p4")
}

func TestAMaskOnAnotherGrid(t *testing.T) {
	fine := Grid(12, 6, 6)
	fine.Spacing[0], fine.Sform[0][0], fine.Sform[0][3] = 1, 1, -10.5
	inside := make([]float32, fine.Voxels())
	for voxel := range inside {
		inside[voxel] = float32(min(1, max(0, 4-voxel%12)))
	}
	mask := WriteImage(t, t.TempDir()+"/mask.nii", nifti.Header{Grid: fine}, inside)
	r := carriedOut(t, noiseImage(t, 8), func(c *Call) { c.Mask = mask }).Result
	Mentions(t, r.Notices, "mask is resampled")
	if r.Space.Len() != 72 || r.Space.Position(2) != 6 || r.Warnings != nil {
		t.Error(r.Space.Len(), r.Warnings)
	}
}

func TestAGroupsAtlasIsFoundAgain(t *testing.T) {
	dir := t.TempDir()
	atlas, names := File(t, dir, "a.nii", "x"), File(t, dir, "n.txt", "x")
	for named, want := range map[string]string{atlas: atlas, atlas + "," + names: atlas + "," + names, atlas + ",lost.txt": "", "lost.nii": ""} {
		var g result.Group
		var log logs.Log
		g.Inputs.Parcels = named
		if got := parcelsOf(dir, &g, &log); got != want || (log.Warnings == nil) != (want != "") {
			t.Error(named, got, log.Warnings)
		}
	}
}

func TestAVoxelThatManyLackIsNobodysFault(t *testing.T) {
	c := coverage{{0b0011}, {0b0101}, {0b0111}, {0b0001}}
	if got := fmt.Sprintf("%04b %04b %04b", c.common(0), c.common(1), c.common(2)); got != "[0001] [0001] [0111]" {
		t.Error(got)
	}
	// Three of ten lack the first byte, which would make them look worse than the last row.
	c = slices.Concat(slices.Repeat(coverage{{0, 255}}, 3), slices.Repeat(coverage{{255, 255}}, 6), coverage{{255, 7}})
	if rows, without := c.culprits(); fmt.Sprint(rows, without) != "[9] 8" {
		t.Error(rows, without)
	}
}

func TestTheTablesOfAnEarlierReleasesGroup(t *testing.T) {
	root, dir := t.TempDir(), t.TempDir()+"/group"
	var paths []string
	people := "participant_id\tmean_fd\n"
	for n := range 4 {
		paths = append(paths, TinyRun(t, fmt.Sprintf("%s/sub-%d/func/sub-%[2]d_task-rest_bold.nii", root, n), uint64(n), 30, 1))
		people += fmt.Sprintf("sub-%d\t0.%d\n", n, n*n)
	}
	given := study.Options{Given: pipeline.Inputs{Mask: TinyMask(t, root+"/mask.nii", 6)}}
	runGroup(t, Must(study.Files(paths, given, nil)), dir)
	want := []string{File(t, root, "participants.tsv", "participant_id\tage\nsub-0\t1\n"), File(t, root, "phenotype/motion.tsv", people)}
	if p := planned(t, dir, modelled("mean_fd", "")); !slices.Equal(p.Call.tables(), want) || len(p.Sample.Rows) != 4 {
		t.Error(p.Call.tables(), p.Sample)
	}
}

func TestOnlyCoveredVoxelsAreKept(t *testing.T) {
	maps := image(t, 3, func(subject, voxel int) float64 { return float64(voxel * (subject + min(voxel-1, 1))) })
	whole := TinyMask(t, t.TempDir()+"/mask.nii", 6)
	_, got := joinedValues(t, maps, modelled("x", peopleOf(t, "nr x, 7 1, 5 2, 6 3")), func(c *Call) { c.Mask = whole })
	if got != "7=2:-1 5=4:0 6=6:1" { // the third voxel's
		t.Error(got)
	}
}

func TestAnotherMapOfABucketIsJoinedAgain(t *testing.T) {
	maps, out := noiseImage(t, 4), t.TempDir()+"/out"
	for n, last := range []string{"[2]", "[2]", "[3]"} {
		p := planned(t, maps, func(c *Call) { c.Images, c.Dir = []string{maps + "[0]", maps + "[1]", maps + last}, out })
		p.Sample.Rows[2].Subject, p.Scratch = "the same", &jobs.Scratch{Dir: filepath.Dir(out)}
		task := Must(p.prepareJoin(t.Context(), 0))
		if task.Done != (n == 1) {
			t.Error(n, task.Done)
		}
		if !task.Done {
			OK(t, task.Run(t.Context()))
		}
	}
}

func TestACIFTIsMapsGoByTheirNames(t *testing.T) {
	dir := t.TempDir()
	all := space.Whole(Must(space.OpenImage(File(t, dir, "run.dtseries.nii", DenseSeries(nil)))).Domain())
	table := modelled("x", peopleOf(t, "id x, 103 30, 101 10, 102 20"))
	for names, want := range map[string]string{
		"102 103 101":                     "102=1:0 103=2:10 101=3:-10",
		"a/sub-102_con sub-103 sub-101":   "102=1:0 103=2:10 101=3:-10",
		"sub-102 sub-103 sub-102 sub-101": "102=2:0 103=2:10 101=4:-10",
		"cope cope cope":                  "103=1:10 101=2:-10 102=3:0",
	} {
		OK(t, os.RemoveAll(dir+"/maps.dscalar.nii"))
		OK(t, all.Write(t.Context(), dir, space.Image{Stem: "maps", Names: strings.Fields(names)}, func(n int, column []float32) {
			copy(column, slices.Repeat([]float32{float32(1 + n)}, len(column)))
		}))
		if _, got := joinedValues(t, dir+"/maps.dscalar.nii", table); got != want {
			t.Error(names, got)
		}
	}
}
