package view

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

func TestNumbersInWords(t *testing.T) {
	got := []string{
		Decimal(-0.04, 1), Decimal(-0.06, 1), Significant(-1234.5, 3), Significant(0.00002, 3), Significant(0, 3),
		chance("p", 0.0009), chance("p", 0.001), chance("q", 0.04996), chance("p", 0.049), chance("p", 0.05),
		coordinates([3]float64{-0.2, 10.6, -3}, 0), coordinates([3]float64{1, math.NaN(), 3}, 0),
		someOf(UpTo(2), 3), someOf(UpTo(3), 3),
	}
	want := []string{
		"0.0", "−0.1", "−1230", "2e−05", "0", "p < 0.001", "p = 0.001", "q = 0.0499", "p = 0.049", "p = 0.050", "(0, 11, −3)", "",
		"2 of the 3 components", "the 3 components",
	}
	if !slices.Equal(got, want) {
		t.Errorf("%q", got)
	}
}

func TestADemeanedMeanIsNotDrawn(t *testing.T) {
	for positive, want := range map[int]bool{10: true, 9: false, 0: false} {
		mean := append(slices.Repeat([]float32{1}, positive), slices.Repeat([]float32{0}, 12-positive)...)
		if showsAnatomy(mean, append(make([]int32, 10), -1, -1)) != want {
			t.Error(positive)
		}
	}
}

func TestNumbersInTablesAndInJSON(t *testing.T) {
	same(t, []string{whole(999), whole(1000), whole(1234567), percent(0.0009), percent(0.001), PValue(0.0009), PValue(0.001)},
		"[999 1,000 1,234,567 0.09% 0.1% <0.001 0.001]")
	same(t, string(Must(json.Marshal([]any{Numbers{1.2345678, math.NaN(), math.Inf(-1)}, Numbers(nil), Number(-2)}))), "[[1.23457,null,null],[],-2]")
	same(t, []string{structureName("CortexLeft"), structureName("DIENCEPHALON_VENTRAL_RIGHT"), structureName("BRAIN_STEM"), structureName("V1_a")},
		"[left cortex right diencephalon ventral brain stem V1_a]")
}

func TestThePeakIsOneThatPasses(t *testing.T) {
	o := newOverlay([]float32{0, -9, 4, 5, float32(math.Inf(1)), float32(math.NaN())}, threshold.Cut{Below: math.Inf(-1), Above: 4.5}, "z")
	same(t, []any{o.Peak([]int32{-1, 0, 1, 2, 3, 4, 5}), o.Peak([]int32{2, 1}), o.Peak([]int32{0, -1}), o.Top, o.Positives, o.Negatives}, "[3 1 -1 5 true false]")
}

// blockRun has 40 volumes 2 s apart. Its second course is the blocks of go, of which there are two.
func blockRun() *result.Run {
	on, maps := space.Whole(space.NewGrid(Grid(4, 2, 2))), mask.NewMatrix(16, 2)
	maps.Column(1)[1] = 9
	r := &result.Run{}
	r.Space, r.Volumes, r.TR, r.Networks = on, 40, 2, []result.Network{{}, {Name: "motor", R: 0.61}}
	r.Fit = &decomposition.Result{Maps: maps, TimeCourses: Random(2, 40, 1), Components: []decomposition.Component{
		{VarianceExplained: 0.5, Kurtosis: 1.5, Stability: math.NaN(), Converged: true}, {VarianceExplained: 0.25, Kurtosis: -2, Stability: math.NaN()},
	}}
	r.Z, r.Stat = result.ZScored(on, maps, 3, nil), result.Significant(on, maps, []float64{1, 1}, threshold.Rule{Kind: threshold.Sigma, Level: 10}, nil)
	blocks := make([]float64, 40)
	copy(blocks[10:], []float64{2, 2, 2, 2})
	copy(blocks[25:], []float64{1, 1, 2, 2})
	r.Fit.TimeCourses.SetRow(1, blocks)
	r.Conditions = []design.Condition{{Name: "go", Stimulus: blocks, Regressor: blocks}, {Name: design.Rest, Regressor: make([]float64, 40)}}
	r.Correlations = []design.Correlation{
		{Condition: "go", R: []float64{0.1, 0.9}, P: []float64{0.05, 0.0001}}, {Condition: design.Rest, R: []float64{-0.1, -0.9}, P: []float64{math.NaN(), 0.01}},
	}
	r.Effects = []firstlevel.Effect{firstlevel.NewEffect("go", 2), firstlevel.NewEffect("all", 2)}
	r.Effects[0].Beta[1], r.Effects[0].T[1], r.Effects[0].P[1] = 1.2345, -4, 0.02
	r.Effects[1].IsF, r.Effects[1].F, r.Effects[1].P = true, []float64{30, 16}, []float64{0.001, 0.02}
	r.Task = []result.Answer{{Component: 1, P: 0.02, Falls: []string{"go"}}}
	return r
}

func TestARunsReport(t *testing.T) {
	r := blockRun()
	p := OfRun(r)
	same(t, inWords(p.Table), `name: ic01 | ic02†
network:  | motor
r for condition 0: 0.10 | 0.90
p for condition 0: 0.050 | <0.001
r for condition 1: −0.10 | −0.90
p for condition 1:  | 0.010
F: 30.0 | 16.0
var.: 50.0% | 25.0%
voxels for maps 0: 0 | 0
peak for maps 0:  | 9.0
voxels for maps 1: 0 | 1
peak for maps 1:  | 3.9
`)
	near(t, "what r sorts by", p.Table.Columns[4].Keys, []float64{0.1, 0.9})
	card := p.Cards[1]
	same(t, []any{card.Title, card.Figures}, "[ic02, motor (r = .61) 25.0% of the variance · kurtosis −2.0 · did not converge]")
	same(t, inWords(*card.Effects), "term: go | all conditions\nβ: 1.23 | \nt: −4.0 | \nF:  | 16.0\np: 0.020 | 0.020\n")
	same(t, []any{p.Conditions[0].Words[1], p.Conditions[1].Words[0], p.Conditions[0].Passes}, "[r = 0.90 with go, p < 0.001 r = −0.10 with rest [false true]]")
	same(t, []any{p.Component, p.Condition, p.Figures, p.Facts}, "[1 0 [maps glass effects courses] [40 volumes, TR 2 s 16 voxels of 2 × 3 × 4 mm 2 components]]")
	Mentions(t, fmt.Sprint(p.Notes), "Did not converge: ic02", "Give --motion", "allowing for autocorrelation")

	for penalty, want := range map[float64]string{0: "0.000.", 2: "negentropy 0.02.", 2.1: "plays no part."} {
		r.Fit.Penalty, r.Fit.Negentropy = penalty, 0.02
		if solver := OfRun(r).Notes.Solver; !strings.HasSuffix(solver, want) {
			t.Error(solver)
		}
	}

	r.Task = []result.Answer{{Component: 0}, {Component: 1}}
	same(t, OfRun(r).Component, "0")
	r.Verdicts = []artefact.Verdict{{Reason: artefact.ProbablyMotion}, {}}
	same(t, OfRun(r).Component, "1")
	r.Task = nil
	r.Correlations, r.Conditions, r.Effects = nil, nil, nil
	r.Verdicts = []artefact.Verdict{{Label: artefact.Noise, Reason: "is fast"}, {Label: artefact.Signal}}
	same(t, OfRun(r).Component, "1")
	r.Classifier, r.NoiseProbability = &result.Classifier{Cut: 0.9}, []float64{0.91, 0.001}
	same(t, []any{OfRun(r).Component, OfRun(r).Cards[0].Reason}, "[0 is fast. Its probability of noise is 0.910.]")
}

func TestBlocksAndTheModel(t *testing.T) {
	r := blockRun()
	p := OfRun(r)
	same(t, []any{p.Timeline.Key, p.Timeline.Shaded[0].Blocks}, "[[{[230 159 0] go}] [{10 14 1} {25 27 0.5} {27 29 1}]]")
	same(t, []any{blocksOf([]float64{1, 2}), blocksOf([]float64{0, -1, 1})}, "[[] []]")
	mean, sd := stat.PopMeanStdDev(r.Conditions[0].Regressor, nil)
	z := func(v float64) float64 { return (v - mean) / sd }
	near(t, "the model", p.Conditions[0].Model[9:11], []float64{z(0), z(2)})
}

func TestAMapsDetails(t *testing.T) {
	r := blockRun()
	sets, scene := MapSets(&r.Components, Whose{}), NewScene(r.Space, Backdrop{})
	d := sets[1].Details(1, scene)
	same(t, []any{inWords(d.Clusters), d.Peaks}, "[peak z: 3.9\nvoxels: 1\nmm³: 24\npeak (mm): −8, −20, −30\n [[-8 -20 -30]]]")
	same(t, d.Clusters.Note, "1 at |z| > 3, as in clusters.tsv. Click one to go to its peak.")
	d = sets[0].Details(1, scene)
	same(t, []any{d.Clusters.Note, d.Empty, d.Cut}, "[None at |z| > 10. No voxel passes |z| > 10 Cut at |z| > 10.]")
	r.Stat.Empty([]bool{false, true})
	Mentions(t, sets[0].Details(1, scene).Empty, "as much in noise")
	r.Earlier.LiberalMaps = true
	same(t, MapSets(&r.Components, Whose{})[0].Significant(), "false")
}

func TestAGroupsReportOfRegions(t *testing.T) {
	g := &result.Group{Components: blockRun().Components, T: [][]float64{{1, 8}, {-1, -8}}, Reproducibility: []float64{0.3, 0.9}}
	g.Space, g.Fit.TimeCourses, g.Fit.Maps = regions(t), nil, Matrix(mat.NewDense(3, 2, []float64{0, 1, 0, 1, 0, 9}))
	g.Z, g.Stat = result.ZScored(g.Space, g.Fit.Maps, 1, nil), nil
	g.Connectivity = &connectome.Connectivity{R: []float64{-0.42}, PartialR: []float64{0.1}}
	g.Verdicts = []artefact.Verdict{{Reason: "has next to no significant voxels"}, {}}
	g.Members = []result.Member{
		{ID: "a", Folder: "runs/a #1", MeanFD: math.NaN(), Coverage: 1, Similarity: 0.8, Correlations: g.Correlations[:1]},
		{ID: "b", Folder: "runs/b", MeanFD: math.NaN(), Coverage: 1, Similarity: 0.2, Outlier: "is unlike"},
	}
	p := OfGroup(g)
	runs := p.Sections[0]
	same(t, inWords(runs), "run: b | a\ncoverage: 1.00 | 1.00\nsimilarity: 0.20 | 0.80\noutlier: is unlike | \n")
	same(t, []any{runs.Columns[0].Links, runs.Columns[3].Styles}, "[[./runs/b/report.html ./runs/a%20%231/report.html] [alert ]]")
	Mentions(t, runs.Note, "1 of 2 stands out", "come first")
	Mentions(t, inWords(p.Table), "t for condition 1: −1.0 | −8.0", "regions for maps 0: 0 | 1", "repr.: 0.30 | 0.90")
	same(t, []any{p.Conditions[0].Words[1], p.Conditions[0].OfRuns[1], p.Figures}, "[mean r = 0.90 with go, t = 8.0, p < 0.001 [0.9 NaN] [maps effects connectivity circle]]")
	same(t, []any{p.Connectome.Low, p.Connectome.Reach, p.Connectome.Layers[1].Connections}, "[-0.5 0.5 [{0 1 0.1  0}]]")
	Mentions(t, p.Notes.Evidence, "Under 0.4")
	scene := NewScene(g.Space, Backdrop{})
	d := p.MapSets[0].Details(1, scene)
	same(t, []any{inWords(d.Clusters), d.Clusters.Note, scene.Structures()}, "[peak z: 1.4\nregion: c\n 1 at |z| > 1, as in clusters.tsv. For a paper, take peaks.tsv. [{a 0 1} {b 1 2} {c 2 3}]]")
	if text := string(Must(json.Marshal([]any{p, d}))); strings.Contains(text, "voxel") {
		t.Errorf("regions are called voxels: %s", text)
	}
}

func TestATestsReport(t *testing.T) {
	test := fourTested()
	test.Enhanced, test.Of.LeftOut, test.Of.WithoutRuns = true, []result.Absence{{Subject: "e", Reason: "has no age"}}, []string{"f"}
	p := OfTests(test.Of)
	same(t, inWords(p.Overview), `test: group | group | group | group | group
measure: maps | connectivity | partial connectivity | amplitude | effects
passed: 2 clusters | 1 passed | Nothing passed | 1 passed | 1 passed
smallest p: 0.011 | 0.011 | 0.011 | 0.011 | 0.011
p_any: 0.220 | 0.220 | 0.220 | 0.220 | 0.220
q < 0.05:  | 2 | 1 | 1 | 1
strongest: ic04 (visual): down | ic01 (visual) with ic02: down |  | ic01 (visual): up | ic03 (default) in faces: up
`)
	same(t, []any{p.Leads, p.Design[1], inWords(p.Sections[0])}, "[[{0 1} {0 4} {0 6} {0 0} {0 2}] [1 -0.5 0] subject: e\nwhy: has no age\n]")
	same(t, []any{p.Sections[0].Note, p.Overview.Columns[2].Styles, p.Facts[2]}, "[In the table, but without a run: f. [strong strong  strong strong] 8 voxels of 2 × 3 × 4 mm]")
	one := p.Tests[0]
	same(t, one.Note, "Positive: up; 18 degrees of freedom; 500 permutations.")
	same(t, inWords(one.Listings[0].Table), "component: ic04 visual | ic02\ndirection: down | down\nt: −4.00 | −4.00\np: 0.020 | 0.040\n"+
		"voxels: 1,200 | 1,200\nmm³: 9,600 | 9,600\npeak (mm): 1, 2, 3 | 1, 2, 3\nin the atlas: Insula | \n")
	Mentions(t, inWords(one.Listings[1].Table), "estimate [95%]: 4.00 [3.80, 4.20] | 0.30", "q: 0.001 | 0.010")
	same(t, []any{one.Listings[0].Findings, one.Listings[1].Findings, one.Figures}, "[[1 3] [0 2 4 5 6 7 8 9 10 11] [maps glass connectivity circle values]]")
	Mentions(t, []string{one.Listings[0].Note, one.Note, one.MatrixNote, one.MapKey}, "each of its voxels", "Positive: up; 18 degrees", "p_any 0.220 and 0.220", "cool: down")
	same(t, []any{one.Entries[4].Words, one.Entries[4].Components, one.Entries[1].Peak, one.Entries[4].Chart.Trends[1].Middle},
		"[ic01 visual – ic02, connectivity: down, t(18) = −5.50, FWE p = 0.049 [0 1] [1 2 3] [4]]")
	same(t, []any{one.Matrix.Order, one.Matrix.Layers[0].Connections[1], one.Matrix.Low}, "[[0 3 1 2] {0 2 -5.5 fwe 4} -6]")
	few := test.report(test.Ranked(Options{Selected: UpTo(4)}), 1)
	same(t, collect(5, func(n int) bool { return few.Entries[n].Chart != nil }), "[true true false true false]")
}

func TestATestOfRegionsHasNoClustersAndAnFNoNegativeScale(t *testing.T) {
	test := fourTested()
	test.Of.Space, test.Weights = regions(t), [][]float64{{1}, {1}}
	for _, c := range test.Clusters {
		*c.Cluster = result.Cluster{Voxels: 1, Peak: result.Peak{Z: 16, MM: [3]float64{math.NaN()}}}
		c.Volume, c.Area, c.Structure = math.NaN(), math.NaN(), "b"
	}
	p := OfTests(test.Of)
	one := p.Tests[0]
	same(t, inWords(one.Listings[0].Table), "component: ic04 visual | ic02\ndirection: up | up\nF: 16.00 | 16.00\np: 0.020 | 0.040\nregion: b | b\n")
	if text := string(Must(json.Marshal([]any{p, one}))); regexp.MustCompile("voxel|cluster|TFCE").MatchString(text) {
		t.Error(text)
	}
	same(t, []any{one.Matrix.Low, one.Matrix.Reach, len(one.Matrix.Key), one.Entries[1].Unit}, "[0 31 1 mean over the region]")
}

func TestATestsMapIsCutAtWhatPassed(t *testing.T) {
	test := fourTested()
	test.Shown = map[int][]float32{1: {0, -4, 6}}
	level := func(threshold *float64) float64 { return test.Overlay(1, threshold).Level }
	near(t, "the levels", []float64{level(nil), level(new(1.0)), level(new(5.0))}, []float64{4, 4, 5})
	test.Clusters = nil
	near(t, "that of a single t", []float64{level(nil)}, []float64{2})
	test.Weights = [][]float64{{1}, {1}}
	near(t, "that of a single F", []float64{level(nil)}, []float64{3})
	Mentions(t, OfTests(test.Of).Tests[0].MapVerdict, "Nothing passed: the smallest p is 0.011")
}

func TestAnUnderlayCannotTellSidesThatAreUnknown(t *testing.T) {
	on := space.New(space.NewGrid(Grid(2, 1, 2)), func(position int) bool { return position > 0 })
	under := &space.Underlay{Grid: Grid(2, 2, 2), Values: make([]float32, 8), Voxels: []int32{0, 0, 1, 1, 2, 2, -1, 3}}
	v := NewScene(on, Backdrop{Underlay: under, SidesUnknown: true}).Volume
	frame, rows := v.OnGround()
	same(t, []any{v.Planes(), frame.Planes(), rows, v.Sliced}, "[[1] [0 1 2] [-1 -1 0 0 1 1 -1 2] [0 1 2]]")
	Mentions(t, frame.Note(), "left and right are unknown")
}
