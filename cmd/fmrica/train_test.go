//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// trainedOn returns the file of a classifier that is trained with those arguments.
func trainedOn(t *testing.T, folders []string, flags ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "lab.json")
	fmrica(t, slices.Concat([]string{"train", "--out", out}, folders, flags)...)
	return out
}

// madeUpClassifier is for a TR of 2 s, and calls white noise noise.
func madeUpClassifier(t *testing.T, name string) string {
	var folders []string
	for n := range 3 {
		folders = append(folders, Melodic(t, t.TempDir(), 40, 20, uint64(n)))
	}
	return File(t, t.TempDir(), name, Must(os.ReadFile(trainedOn(t, folders, "--tr=2"))))
}

var smallRun = []string{"--volumes=121", "--tr=2", "--sources=8"}

// truthfulRuns decomposes simulated runs of some seeds by a program, and gives each its truth as
// labels: a component that is mostly neither artefact nor network is unknown.
func truthfulRuns(t *testing.T, program string, from, to int, run []string, flags ...string) (results []string) {
	for seed := from; seed < to; seed++ {
		p := simulated(t, append([]string{"--artefacts", fmt.Sprint("--seed=", seed)}, run...)...)
		out := filepath.Join(p.dir, fmt.Sprintf("sub-%d.ica", seed))
		call := []string{"decompose", p.bold, "-m", p.mask, "--no-report", "--out", out}
		for _, flag := range flags {
			call = append(call, strings.Replace(flag, "SIM", p.dir, 1))
		}
		Output(t, program, call...)
		artefact, network := explained(out, readTable(p.dir, "truth_artefacts.tsv")), explained(out, readTable(p.dir, "truth_timecourses.tsv"))
		text := ".\n"
		for i := range artefact {
			label := "Unknown"
			if artefact[i] > max(0.5, network[i]) {
				label = "Noise"
			} else if network[i] > 0.5 {
				label = "Signal"
			}
			text += fmt.Sprintf("%d, %s\n", i+1, label)
		}
		File(t, out, "hand_labels_noise.txt", text)
		results = append(results, out)
	}
	return results
}

var printedVerdict = regexp.MustCompile(`(?m)^(ic\d+) +(\w+) +(\S+) +(.*)$`)

// verdicts returns the columns that label prints, in the order of the components.
func verdicts(t *testing.T, args ...string) (labels, probabilities, reasons []string) {
	rows := printedVerdict.FindAllStringSubmatch(fmrica(t, append([]string{"label"}, args...)...), -1)
	slices.SortFunc(rows, func(a, b []string) int { return index(a[1]) - index(b[1]) })
	for _, row := range rows {
		labels, probabilities, reasons = append(labels, row[2]), append(probabilities, row[3]), append(reasons, row[4])
	}
	return labels, probabilities, reasons
}

func TestTrainingEqualsScikitLearn(t *testing.T) {
	var folders []string
	for n := range 6 {
		dir := Melodic(t, filepath.Join(t.TempDir(), fmt.Sprint("sub-", n/2)), 15, 15, uint64(n))
		File(t, dir, "melodic_mix", Columns(SlowAndFast(12+n, 18-n, 200, uint64(n)))) // so that some labels are wrong
		folders = append(folders, dir)
	}
	trained := trainedOn(t, folders, "--tr=2", "--keep-signal=0.95")
	Mentions(t, Python(t, "scipy, sklearn", "testdata/check_classifier.py", trained), "all agree")
}

func TestAClassifierChangesOnlyTheLabels(t *testing.T) {
	p, runs := simulated(t, append(smallRun, "--artefacts", "--seed=9")...), truthfulRuns(t, "fmrica", 0, 4, smallRun, "-k=14", "--motion=SIM/motion.par")
	trained := trainedOn(t, runs)
	args := p.args("-k=14", "--motion", filepath.Join(p.dir, "motion.par"))
	ruled, learnt := decomposed(t, args...), decomposed(t, append(args, "--classifier", trained, "--denoise")...)
	sameBytes(t, ruled, learnt, "components.tsv", "labels.txt")
	before, after := readTable(ruled, "components.tsv"), readTable(learnt, "components.tsv")
	for name := range before {
		if name != "label" && name != "reason" && !slices.Equal(before[name], after[name]) {
			t.Errorf("%s differs", name)
		}
	}
	header, _, _ := strings.Cut(snapshot(learnt)["components.tsv"], "\n")
	if !strings.HasSuffix(header, "\tnoise_probability\tby_chance") || before["noise_probability"] != nil || summaryOf(t, ruled).Classifier != nil {
		t.Error(header)
	}
	s := summaryOf(t, learnt)
	if s.Classifier.SHA256 != fmt.Sprintf("%x", sha256.Sum256(Must(os.ReadFile(trained)))) || s.Inputs.Classifier != trained {
		t.Error(s.Classifier, s.Inputs)
	}
	Mentions(t, s.Methods, "ridge logistic regression", "4 labelled runs of 4 people")
	Mentions(t, after["reason"][index(s.Best["task"].Component)], "rises in task")
	if removed := slices.Sorted(maps.Keys(readTable(learnt, "denoised_confounds.tsv"))); !slices.Equal(removed, s.Labels.Noise) {
		t.Error(removed, s.Labels.Noise)
	}

	// label gives a stored result what decompose would have.
	out := filepath.Join(t.TempDir(), "labels.txt")
	labels, probabilities, reasons := verdicts(t, ruled, "--classifier", trained, "--out", out)
	// A lone condition ties with the whole design, and rounding decides which is named.
	said := func(all []string) string { return strings.ReplaceAll(strings.Join(all, "\n"), "the design", "task") }
	if !slices.Equal(labels, after["label"]) || said(reasons) != said(after["reason"]) {
		t.Error(labels, after["label"], reasons, after["reason"])
	}
	for i, p := range numbers(after["noise_probability"]) {
		within(t, "the probability", numbers(probabilities)[i], p, 0.0006)
	}
	if back := Must(store.ReadRun(t.Context(), learnt)); !slices.Equal(back.NoiseProbability, numbers(after["noise_probability"])) {
		t.Error(back.NoiseProbability)
	}
	Mentions(t, refused(t, "denoise", runs[0], "--labels", out, "-o", out+".nii"), "another result", "or give --remove")
	Mentions(t, refused(t, append([]string{"decompose", "-o", out + ".ica", "--classifier", trained}, p.args()...)...), "give --motion")
	Mentions(t, refused(t, append([]string{"decompose", "-o", out + ".ica", "--classifier", trained, "--high-pass=40"}, args...)...), "filtered unlike")
}

func TestBatchFollowsItsClassifierAndKeepsEdits(t *testing.T) {
	p, study := simulated(t, append(smallRun, "--artefacts")...), filepath.Join(t.TempDir(), "study")
	trained := madeUpClassifier(t, "lab.json")
	byRule := []string{"batch", manifest(t, p, 2), "-k=12", "--out", study}
	learnt := append(slices.Clone(byRule), "--classifier", trained)
	labelsOf := func(run string) string { return snapshot(study)[run+"/labels.txt"] }
	Mentions(t, fmrica(t, learnt...), "2 decomposed")
	classified := labelsOf("run00")
	Mentions(t, summaryOf(t, study+"/run00").Command, "--classifier "+trained)
	Mentions(t, fmrica(t, learnt...), "2 skipped")
	Mentions(t, fmrica(t, byRule...), "2 decomposed")
	ruled := labelsOf("run00")

	// An edit that a classifier then agrees with is still an edit once the classifier is gone.
	File(t, study, "run01/labels.txt", classified)
	fmrica(t, learnt...)
	Mentions(t, fmrica(t, byRule...), "2 decomposed")
	if labelsOf("run00") != ruled || labelsOf("run01") != classified || ruled == classified {
		t.Errorf("%s\n%s", labelsOf("run00"), labelsOf("run01"))
	}
	inPlace := func(run string) []string {
		dir := filepath.Join(study, run)
		return []string{"label", dir, "--classifier", trained, "--overwrite", "--out", filepath.Join(dir, "labels.txt")}
	}
	fmrica(t, inPlace("run00")...)
	Mentions(t, refused(t, inPlace("run01")...), "never replaced")

	fmrica(t, learnt...)
	other := *Must(classifier.Read(trained))
	other.Cut = 0.999
	File(t, filepath.Dir(trained), "lab.json", Must(other.Encode()))
	if Mentions(t, fmrica(t, learnt...), "2 decomposed"); summaryOf(t, study+"/run00").Classifier.Cut != 0.999 {
		t.Error("the result has the earlier classifier")
	}
	before := snapshot(study)
	OK(t, os.Truncate(trained, 500))
	if Mentions(t, refused(t, learnt...), trained, "damaged"); !maps.Equal(before, snapshot(study)) {
		t.Error("a damaged classifier changed the study")
	}
}

func TestDecomposeHoldsARunAgainstItsClassifier(t *testing.T) {
	p, trained := simulated(t, "--tr=2", "--volumes=39"), madeUpClassifier(t, "lab.json")
	out := decomposed(t, p.bold, "-m", p.mask, "-k=10", "--classifier", trained)
	Mentions(t, summaryOf(t, out).Warnings, "has 39 volumes, and the training runs")
	inside := File(t, out, "clusters.tsv", Must(os.ReadFile(trained)))
	Mentions(t, refused(t, "decompose", p.bold, "-m", p.mask, "--classifier", inside, "--out", out, "--overwrite"), inside)

	// Confounds fill the band that a filter had emptied.
	p = simulated(t, "--tr=2", "--volumes=120", "--artefacts")
	fmrica(t, "denoise", decomposed(t, p.bold, "-m", p.mask), "--labels", File(t, p.dir, "none.txt", "[]"), "--band=:0.1", "-o", p.dir+"/passed.nii")
	confounds := File(t, p.dir, "confounds.txt", Columns(Random(40, 120, 1)))
	call := []string{"decompose", p.dir + "/passed.nii", "-m", p.mask, "--classifier", trained, "-o", p.dir + "/out"}
	Mentions(t, refused(t, call...), "next to no power at 0.1 to 0.15 Hz")
	Mentions(t, refused(t, append(call, "--confounds", confounds)...), "its voxels show an earlier band-pass")
}

func TestSurfaceRunsAreLearntFromAndLabelled(t *testing.T) {
	var runs, args []string
	for seed := range uint64(6) {
		run, mesh, _ := patchRun(seed)
		dir := t.TempDir()
		args = []string{File(t, dir, "L.func.gii", run), "--surface", File(t, dir, "L.surf.gii", mesh), "--tr=2", "-k=8"}
		runs = append(runs, decomposed(t, args...))
		File(t, runs[seed], "hand_labels_noise.txt", "[2-8]") // the first is the patch
	}
	trained := trainedOn(t, runs[:5])
	labels, _, _ := verdicts(t, runs[5], "--classifier", trained)
	got := readTable(decomposed(t, append(args, "--classifier", trained)...), "components.tsv")["label"]
	if !slices.Equal(got, labels) || strings.Join(got, " ") != "signal"+strings.Repeat(" noise", 7) {
		t.Error(got, labels)
	}
	Mentions(t, refused(t, "label", runs[0], "--classifier", trainedOn(t, truthfulRuns(t, "fmrica", 0, 3, smallRun, "-k=14"))), "edge")
}

func TestTrainingOnTheRulesOwnLabelsWarns(t *testing.T) {
	runs := truthfulRuns(t, "fmrica", 0, 4, smallRun, "-k=14", "--method=infomax", "--motion=SIM/motion.par")
	if c := Must(classifier.Read(trainedOn(t, runs, "--keep-signal=0.9"))); len(c.Warnings) > 0 {
		t.Error(c.Warnings)
	}
	for _, run := range runs {
		OK(t, os.Remove(filepath.Join(run, "hand_labels_noise.txt")))
	}
	c := Must(classifier.Read(trainedOn(t, runs)))
	if Mentions(t, c.Warnings, "nobody has corrected the labels of 4 of the 4 runs"); !c.Uncorrected {
		t.Error("its uses would not warn")
	}
}
