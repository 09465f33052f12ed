//go:build unix

package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

const spatiotemporal = "--method=spatiotemporal"

func TestSpatiotemporalRecoversNetworksAmongArtefacts(t *testing.T) {
	var matches []float64
	removed := Must(nuisance.Segments(121, nil, 2.5, 128, nil))
	for seed := range 5 {
		p := simulated(t, "--artefacts", "--shape=40x64x64", "--voxels=40000", "--volumes=121", "--sources=12", fmt.Sprint("--seed=", seed))
		out := decomposed(t, p.bold, "-m", p.mask, spatiotemporal, "--no-report")
		for _, column := range readTable(p.dir, "truth_timecourses.tsv") {
			truth, best := numbers(column), 0.0
			nuisance.Remove(removed, truth)
			for _, course := range readTable(out, "timecourses.tsv") {
				best = max(best, math.Abs(stat.Correlation(truth, numbers(course), nil)))
			}
			matches = append(matches, best)
		}
		if warnings := summaryOf(t, out).Warnings; len(warnings) > 0 {
			t.Error(warnings)
		}
	}
	if t.Logf("a mean |r| of %.3f", stat.Mean(matches, nil)); len(matches) != 60 || !(stat.Mean(matches, nil) >= 0.96) {
		t.Error("the time courses are bent")
	}
}

func TestSpatiotemporalFollowsRealTasks(t *testing.T) {
	for stem, least := range map[string]float64{"forrest/": 0.8, "pictures/run1_": 0.66, "pictures/run2_": 0.8} {
		s := summaryOf(t, decomposed(t, append(realRun(t, stem), "-d", Data(t, stem+"events.tsv"), spatiotemporal, "--no-report")...))
		if r := s.Best["rest"].R; !(math.Abs(r) >= least) || strings.Contains(fmt.Sprint(s.Warnings), "converge") {
			t.Errorf("%s: r = %.3f, %q", stem, r, s.Warnings)
		}
	}
}

func TestSpatiotemporalInEveryCommand(t *testing.T) {
	p := simulated(t, "--volumes=100")
	censor := File(t, p.dir, "censor.txt", strings.Repeat("1\n1\n1\n1\n1\n1\n1\n1\n0\n0\n", 10))
	out := decomposed(t, p.args(spatiotemporal, "--independence=0.5", "--penalty=1.5", "-k=auto", "--restarts=2", "--censor", censor)...)
	Mentions(t, snapshot(out)["summary.json"], `"independence": 0.5`, `"penalty": 1.5`, `"alpha": null`)
	Mentions(t, snapshot(out)["report.html"], "spatiotemporal ℓ1-regularised ICA", "autoregression for each")
	if strings.Contains(snapshot(out)["report.html"], "Endo") {
		t.Error("the report credits the paper")
	}
	components, course := readTable(out, "components.tsv"), numbers(readTable(out, "timecourses.tsv")["ic01"])
	if stability := numbers(components["stability"]); len(stability) != 5 || !(stat.Mean(stability, nil) > 0.4) || course[8] != 0 || course[7] == 0 {
		t.Errorf("stability %v, and a time course of %v", stability, course[:10])
	}

	passed := colouredNoise(1000, butterworth(2))(t, nullRuns{volumes: 120}, 1)
	Mentions(t, snapshot(decomposed(t, append(passed, spatiotemporal, "--tr=2", "-k=5")...))["report.html"], "without regard to their order")

	cost := func(independence string) string {
		compared := resultOf(t, append([]string{"compare"}, p.args(spatiotemporal, "-k=5", "--seeds=1", "--independence", independence)...)...)
		Mentions(t, snapshot(compared)["summary.json"], `"independence": `+independence)
		return readTable(compared, "compare.tsv")["rmse"][0]
	}
	if cost("0.6") == cost("3") {
		t.Error("compare passes over --independence")
	}

	d := newDerivative(t, 2)
	batch := []string{"batch", d.dir, "--raw", d.raw, "-k=5", spatiotemporal, "--out", filepath.Join(t.TempDir(), "out")}
	fmrica(t, batch...)
	Mentions(t, fmrica(t, batch...), "0 decomposed, 2 skipped")
	Mentions(t, fmrica(t, append(batch, "--independence=1", "--overwrite")...), "2 decomposed")
}

// realGroup returns the folder of a real study's group.
func realGroup(t *testing.T, study string, flags ...string) string {
	return resultOf(t, append([]string{"group", Data(t, study), "--run-files=maps", "--no-report"}, flags...)...)
}

// likeSmiths returns the measure of a study's groups: the mean, over Smith's ten networks, of the best |r| with a map.
func likeSmiths(t *testing.T, study string) func(group string) float64 {
	maps := func(group string) *mask.Matrix { return Must(store.ReadGroup(t.Context(), group)).Fit.Maps }
	smith := maps(realGroup(t, study, "--maps", Data(t, "templates/smith10.nii.gz")))
	return func(group string) (mean float64) {
		r := spatial.Likeness(smith, maps(group))
		for network := range 10 {
			mean += floats.Norm(r.RawRowView(network), math.Inf(1)) / 10
		}
		return mean
	}
}

func TestSpatiotemporalMatchesSmithsNetworksInRealRest(t *testing.T) {
	match := likeSmiths(t, "rest")
	ours, theirs := match(realGroup(t, "rest", spatiotemporal)), match(realGroup(t, "rest", "--method=infomax"))
	if t.Logf("a mean r of %.3f, and %.3f by infomax", ours, theirs); !(ours >= max(0.7, theirs)) {
		t.Error("the networks are not Smith's")
	}
}

func TestTheAdviceForAGroup(t *testing.T) {
	match := likeSmiths(t, "abide")
	measure := func(method string) (likeness, diagnosis float64) {
		group := realGroup(t, "abide", method)
		out := resultOf(t, "glm", group, "--model=DX_GROUP + AGE_AT_SCAN + SEX + func_mean_fd", "--select=1-20",
			"--measures=connectivity", "--permutations=200", "--no-report")
		ts := numbers(readTable(out, "tests.tsv")["t"])
		likeness, diagnosis = match(group), floats.Dot(ts, ts)/float64(len(ts))
		t.Logf("%s: r with Smith's networks %.2f; reproducibility %.2f; t² %.1f in %d connections", method, likeness,
			stat.Mean(numbers(readTable(group, "components.tsv")["reproducibility"]), nil), diagnosis, len(ts))
		return likeness, diagnosis
	}
	ours, ourT := measure(spatiotemporal)
	if theirs, theirT := measure("--method=infomax"); !(ours > theirs && ourT < theirT) {
		t.Error("the manual's advice is out of date")
	}
}
