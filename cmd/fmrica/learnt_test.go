//go:build unix

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// tally counts, for each true label, the components and those of them that were marked.
type tally map[fix.Label][2]float64

func (t tally) add(truth fix.Label, marked bool) {
	t[truth] = [2]float64{t[truth][0] + map[bool]float64{true: 1}[marked], t[truth][1] + 1}
}

// addRun marks what is labelled noise.
func (t tally) addRun(truthFile string, labels []string) {
	for i, truth := range Must(fix.Read(truthFile, len(labels))).Labels {
		t.add(truth, labels[i] == "noise")
	}
}

func (t tally) share(truth fix.Label) float64 { return t[truth][0] / t[truth][1] }

// asMelodic copies a result's time courses, its labels and perhaps its maps into a MELODIC folder.
func asMelodic(t *testing.T, run string, withMaps bool) string {
	dir := filepath.Join(t.TempDir(), filepath.Base(run))
	File(t, dir, "melodic_mix", Columns(Must(store.ReadRun(t.Context(), run)).Fit.TimeCourses))
	names := map[string]string{"hand_labels_noise.txt": "hand_labels_noise.txt"}
	if withMaps {
		names["maps_stat.nii.gz"], names["mean.nii.gz"] = "melodic_IC.nii.gz", "mean.nii.gz"
	}
	for from, to := range names {
		File(t, dir, to, Must(os.ReadFile(filepath.Join(run, from))))
	}
	return dir
}

func TestMapsHelpAndAClassifierBeatsTheRule(t *testing.T) {
	Long(t)
	const seeds = 10 // to train on, after as many to test on
	runs := truthfulRuns(t, "fmrica", 0, 2*seeds, []string{"--shape=40x64x64", "--voxels=40000", "--volumes=121", "--sources=12"},
		"-k=30", "--method=infomax", "--motion=SIM/motion.par")
	folders, marked := map[string][]string{"all": runs}, map[string]tally{"rule": {}}
	for _, run := range runs {
		folders["time"] = append(folders["time"], asMelodic(t, run, false))
		folders["maps"] = append(folders["maps"], asMelodic(t, run, true))
	}
	for _, run := range runs[:seeds] {
		marked["rule"].addRun(filepath.Join(run, "hand_labels_noise.txt"), readTable(run, "components.tsv")["label"])
	}
	for kind, all := range folders {
		trained := trainedOn(t, all[seeds:], "--tr=2.5")
		marked[kind] = tally{}
		for _, dir := range all[:seeds] {
			labels, _, _ := verdicts(t, dir, "--classifier", trained, "--tr=2.5")
			marked[kind].addRun(filepath.Join(dir, "hand_labels_noise.txt"), labels)
		}
	}
	t.Log(marked)
	caught := func(kind string) float64 { return marked[kind].share(fix.Noise) }
	if !(caught("maps") > caught("time") && caught("all") > caught("rule")) {
		t.Error("the maps do not help, or the rule does as well")
	}
	if lost := max(marked["all"].share(fix.Signal), marked["maps"].share(fix.Signal)); !(lost <= 0.01) {
		t.Errorf("%v of the networks are lost", lost)
	}
}

func peoplesLabels(t *testing.T) []string { return Must(filepath.Glob(Data(t, "labelled/*.ica"))) }

func TestPeoplesLabelsAreLearnt(t *testing.T) {
	runs := peoplesLabels(t)
	c := Must(classifier.Read(trainedOn(t, runs, "--tr=2")))
	if t.Logf("%+v", c.HeldOut); c.People != 7 || c.HeldOut.SignalKept < 0.99 || c.HeldOut.NoiseRemoved < 0.545 || len(c.Warnings) > 0 {
		t.Error(c.People, c.Warnings)
	}
	// The cut, too, is now set without the person.
	marked := tally{}
	for own := range slices.Chunk(runs, len(runs)/c.People) {
		trained := trainedOn(t, slices.DeleteFunc(slices.Clone(runs), func(run string) bool { return slices.Contains(own, run) }), "--tr=2")
		for _, run := range own {
			labels, _, _ := verdicts(t, run, "--classifier", trained, "--tr=2")
			marked.addRun(filepath.Join(run, "labels.txt"), labels)
		}
	}
	if t.Log(marked); !(marked.share(fix.Signal) < 0.015 && marked.share(fix.Noise) > 0.52) {
		t.Error("new people fare worse than the figures say")
	}
}

func TestTheRulesSignsInTimeAgainstPeoplesLabels(t *testing.T) {
	signs := map[string]tally{"changes too fast": {}, "has spikes": {}}
	for _, run := range peoplesLabels(t) {
		mixing := Must(table.Read(filepath.Join(run, "melodic_mix")))
		lines := strings.Split(string(Must(os.ReadFile(filepath.Join(run, "labels.txt")))), "\n")[1:]
		for i := range mixing.Width {
			course := Must(mixing.Numbers(i))
			power := result.PowerSpectra(mat.NewDense(1, len(course), course)).RawRowView(0)
			v := artefact.Judge(artefact.Evidence{Features: (&artefact.Acquisition{TR: 2}).Measure(course, power), TR: 2, Significant: -1})
			for sign, marked := range signs {
				marked.add(fix.Label(strings.Split(lines[i], ", ")[1]), strings.Contains(v.Reason, sign))
			}
		}
	}
	fast, spiky := signs["changes too fast"], signs["has spikes"]
	t.Log(signs)
	if !(fast.share("Signal") < 0.05 && fast.share("Arteries") > 0.75 && spiky.share("Signal") < 0.01 && spiky.share("Headmotion") > 0.05) {
		t.Error("a sign marks too much signal, or too little of its noise")
	}
}

func TestDenoisingByAClassifierKeepsTheTask(t *testing.T) {
	trained := trainedOn(t, peoplesLabels(t), "--tr=2")
	for _, stem := range []string{"forrest/", "pictures/run1_", "pictures/run2_"} {
		run, design := append(realRun(t, stem), "--no-report"), []string{"-d", Data(t, stem+"events.tsv")}
		model := decomposed(t, slices.Concat(run, design, []string{"-k=1"})...)
		before, _ := taskT(t, run[0], model)
		for _, given := range [][]string{nil, design} {
			out := decomposed(t, slices.Concat(run, given, []string{"-k=40", "--method=infomax", "--denoise", "--classifier", trained})...)
			after, _ := taskT(t, filepath.Join(out, "denoised.nii.gz"), model)
			kept, removed := taskKept(before, after), len(summaryOf(t, out).Labels.Noise)
			t.Logf("%s, design %v: t × %.2f; %d removed", stem, given != nil, kept, removed)
			if !(kept >= 0.95) || removed < 10 {
				t.Errorf("%s: the task is weaker, or next to nothing is removed", stem)
			}
		}
	}
}
