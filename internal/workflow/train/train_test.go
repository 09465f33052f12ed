package train

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// lab writes a run for each subject that is named, with that many components of each label.
func lab(t *testing.T, signal, noise int, subjects ...int) (folders []string) {
	dir := t.TempDir()
	for n, subject := range subjects {
		name := fmt.Sprintf("sub-%d_run-%d.ica", subject, n)
		folders = append(folders, Melodic(t, filepath.Join(dir, name), signal, noise, uint64(n+1)))
	}
	return folders
}

func callFor(t *testing.T, folders ...string) Call {
	return Call{Folders: folders, KeepSignal: 0.9, Options: Options{TR: 2, Out: filepath.Join(t.TempDir(), "lab.json")}}
}

func trained(t *testing.T, c Call) (*classifier.Classifier, *logs.Log) {
	t.Helper()
	log := &logs.Log{}
	got, err := c.Do(t.Context(), log)
	OK(t, err)
	return got, log
}

func refusal(t *testing.T, c Call) error {
	t.Helper()
	_, err := c.Do(t.Context(), &logs.Log{})
	if exists(c.Out) && !c.Overwrite && err != nil && !strings.Contains(err.Error(), c.Out) {
		t.Error("a refusal left a file")
	}
	return err
}

func relabel(t *testing.T, dir, from, to string) {
	text := string(Must(os.ReadFile(filepath.Join(dir, "labels.txt"))))
	File(t, dir, "labels.txt", strings.Replace(text, from, to, 1))
}

func TestTheFiguresCountEachPersonsLabels(t *testing.T) {
	folders := lab(t, 10, 20, 1, 2, 2, 3, 4)
	relabel(t, folders[2], "\n11, Arteries, True", "\n11, Signal, False") // it will be removed
	relabel(t, folders[3], "\n1, Signal, False", "\n1, Veins, True")      // it will be kept
	relabel(t, folders[3], "\n2, Signal, False", "\n2, Unknown Signal, False")
	File(t, folders[4], "labels.txt", ".\n30, Unknown, False\n")
	call := callFor(t, folders...)
	c, log := trained(t, call)
	h := c.HeldOut
	if c.People != 3 || c.Cut != 0.5 || c.KeepSignal != 0.9 || log.Warnings != nil || log.Notices != nil {
		t.Errorf("%d people, a cut of %v, %+v", c.People, c.Cut, log)
	}
	if h.Signal != 39 || h.Noise != 80 || c.Uncorrected {
		t.Errorf("%+v", c)
	}
	if h.SignalKept != 38.0/39 || h.NoiseRemoved != 79.0/80 || h.WorstPerson != "sub-2" || h.WorstKept != 20.0/21 {
		t.Errorf("%+v", h)
	}
	if want := (classifier.Run{
		Folder: folders[3], Labels: filepath.Join(folders[3], "labels.txt"), Person: "sub-3", Signal: 8, Noise: 21, Unknown: 1,
	}); c.Runs[3] != want || len(c.Runs) != 5 {
		t.Error(c.Runs)
	}
	chosen := classifier.Shares{Cut: c.Cut, SignalKept: h.SignalKept, NoiseRemoved: h.NoiseRemoved}
	if len(h.Cuts) != 6 || h.Cuts[0].Cut != 0.99 || h.Cuts[5] != chosen || h.Cuts[0].NoiseRemoved >= h.NoiseRemoved {
		t.Error(h.Cuts)
	}
	importance := map[string]float64{}
	for _, f := range c.Features {
		importance[f.Name] = f.Importance()
	}
	if len(c.Strongest) != 5 || importance[c.Strongest[0]] < importance[c.Strongest[4]] || importance[c.Strongest[4]] < importance["skew"] {
		t.Error(c.Strongest, importance)
	}

	call.KeepSignal, call.Overwrite = 0.99, true
	c, log = trained(t, call)
	Mentions(t, log.Warnings, "39 signal components are too few to show that 99% stays, and it may be as little as 92.6%")
	first := Must(os.ReadFile(call.Out))
	if stored := Must(classifier.Read(call.Out)); stored.HeldOut.SignalKept != 1 || c.Cut <= 0.5 || len(stored.Warnings) != 1 {
		t.Errorf("%+v", stored)
	}
	slices.Reverse(call.Folders)
	trained(t, call)
	if !slices.Equal(first, Must(os.ReadFile(call.Out))) {
		t.Error("the folders' order changes the file")
	}
}

func TestTooLittleGivesNoFigure(t *testing.T) {
	for want, folders := range map[string][]string{
		"2 people, 30 signal and 30 noise": lab(t, 10, 10, 1, 2, 2),
		"3 people, 18 signal and 30 noise": lab(t, 6, 10, 1, 2, 3),
		"5 people, 50 signal and 5 noise":  lab(t, 10, 1, 1, 2, 3, 4, 5),
	} {
		c, log := trained(t, callFor(t, folders...))
		if Mentions(t, log.Warnings, "too few people or labels", want); c.HeldOut != nil {
			t.Error(c.HeldOut)
		}
	}
	enough := callFor(t, lab(t, 5, 5, 1, 2, 3, 3)...)
	enough.KeepSignal = 0.95 // one of twenty
	if c, log := trained(t, enough); c.HeldOut == nil || log.Warnings != nil || c.HeldOut.WorstPerson != "sub-1" {
		t.Error(c.HeldOut, log.Warnings)
	}
	Mentions(t, refusal(t, callFor(t, lab(t, 10, 10, 7, 7, 7)...)), "too few people", "(sub-7)")
	Mentions(t, refusal(t, callFor(t, lab(t, 10, 1, 1, 2, 3, 4)...)), "too few labels", "40 signal and 4 noise")
	folders := lab(t, 10, 10, 1, 2)
	File(t, folders[1], handLabelsFile, "[]")
	Mentions(t, refusal(t, callFor(t, folders...)), "too few people have both labels")
	folders = lab(t, 10, 10, 1, 2)
	for _, dir := range folders {
		File(t, dir, "labels.txt", strings.ReplaceAll(string(Must(os.ReadFile(dir+"/labels.txt"))), "Signal", "Unknown"))
	}
	Mentions(t, refusal(t, callFor(t, folders...)), "0 signal", "left Unknown (20)")
}

func TestLabelsThatDoNotFitAreRefused(t *testing.T) {
	folders := lab(t, 10, 10, 1, 2, 3)
	for text, want := range map[string]string{
		"[21]":                                "there is no component",
		"[0, 1]":                              "there is no component",
		".\n1, Signal, False\n2, CSF, True":   "labels 2 components",
		folders[0] + "\n[11, 12]":             "labels the components of another result",
		".\n1, Signal, False\n20, CSF\n[1]\n": "disagrees",
		"":                                    "is empty",
	} {
		File(t, folders[1], handLabelsFile, text)
		Mentions(t, refusal(t, callFor(t, folders...)), filepath.Join(folders[1], handLabelsFile), want)
	}
	OK(t, os.Remove(filepath.Join(folders[1], handLabelsFile)))
	Mentions(t, refusal(t, callFor(t, append(folders, Melodic(t, t.TempDir(), 10, 10, 2))...)), "has the same components as")
	OK(t, os.Remove(filepath.Join(folders[1], "labels.txt")))
	Mentions(t, refusal(t, callFor(t, folders...)), folders[1]+": has no hand_labels_noise.txt or labels.txt")
}

func TestLabelsThatNothingForetellsAreDoubted(t *testing.T) {
	folders := lab(t, 10, 5, 1, 2, 3, 4, 5, 6, 7, 8)
	wrong := File(t, folders[2], handLabelsFile, "[1, 2, 3, 4, 5]")
	_, log := trained(t, callFor(t, folders...))
	if Mentions(t, log.Warnings, wrong+": the other people's labels foretell these hardly better"); len(log.Warnings) != 1 {
		t.Error(log.Warnings)
	}
	for _, dir := range folders {
		File(t, dir, handLabelsFile, "[1, 3, 5, 7, 9, 11, 13]")
	}
	_, log = trained(t, callFor(t, folders...))
	Mentions(t, log.Warnings, "the features hardly tell these labels apart")
}

func TestRhythmsCountAsKeptInTheFigures(t *testing.T) {
	folders := lab(t, 10, 10, 1, 2, 3)
	courses := SlowAndFast(10, 10, 200, 3)
	for volume := range 200 {
		courses.RawRowView(19)[volume] += []float64{0, 1.4, 0.9, -0.9, -1.4}[volume%5]
	}
	clear(courses.RawRowView(18))
	File(t, folders[2], mixingFile, Columns(courses))
	if c, _ := trained(t, callFor(t, folders...)); c.HeldOut.NoiseRemoved != 28.0/29 || c.Runs[2].Unknown != 1 {
		t.Error(c.HeldOut, c.Runs)
	}
}

func TestAFeatureThatSaysNothingIsNotAskedFor(t *testing.T) {
	folders := lab(t, 10, 10, 1, 2, 3)
	for _, dir := range folders {
		File(t, dir, "mc/prefiltered_func_data_mcf.par", strings.Repeat("0 0 0 0 0 0\n", 200))
	}
	if c, _ := trained(t, callFor(t, folders...)); c.Needs(classifier.Motion) {
		t.Error(c.Features)
	}
	idle, offsetting := classifier.Weighed{Name: "idle"}, classifier.Weighed{Name: "offsetting"}
	offsetting.Weight, offsetting.Signal = 9, 1
	if got := strongest([]classifier.Weighed{idle, offsetting}); got != nil {
		t.Error(got)
	}
}

func TestOnlyAResultsOwnUntouchedLabelsAreAutomatic(t *testing.T) {
	dir := t.TempDir()
	File(t, dir, "summary.json", fmt.Sprintf(
		`{"program": "fmrica", "components": 2, "voxels": 9, "labels": {"checksum": %q}}`, folder.Checksum([]byte("[1]"))))
	own, isAutomatic := File(t, dir, "labels.txt", "[1]"), LabelCall{}.output(runFolder{ica: dir}).IsOwn
	if !isAutomatic(own) || isAutomatic(File(t, dir, handLabelsFile, "[1]")) {
		t.Error("the result's labels are taken for a person's, or the other way round")
	}
	if (LabelCall{}).output(runFolder{ica: t.TempDir()}).IsOwn(own) {
		t.Error("another run's labels may be replaced")
	}
}

func TestUncorrectedLabelsAreWarnedOf(t *testing.T) {
	corrected, untouched, agreeing := store.KnownLabels{}, store.KnownLabels{Untouched: true}, store.KnownLabels{AsRuled: true}
	for want, known := range map[string][]store.KnownLabels{
		"[]":                      {corrected, agreeing},
		"1 of the 3 runs (b)":     {corrected, untouched, agreeing},
		"2 of the 2 runs (a and ": {agreeing, untouched},
	} {
		var examples []example
		for n, labels := range known {
			examples = append(examples, example{runFolder: runFolder{named: "abc"[n : n+1]}, KnownLabels: labels})
		}
		log := &logs.Log{}
		remarkOn(examples, log)
		Mentions(t, fmt.Sprint(log.Warnings), want)
		Mentions(t, log.Notices, fmt.Sprintf("No sub- in the paths of %d runs", len(known)))
	}
}

func TestRunsMustBeAlike(t *testing.T) {
	folders := lab(t, 10, 10, 1, 2, 3)
	File(t, folders[0], "mc/prefiltered_func_data_mcf.par", Columns(Random(6, 200, 1)))
	c, log := trained(t, callFor(t, folders...))
	if Mentions(t, log.Notices, "for want of them in "+folders[1]+" and "+folders[2]+": motion"); c.Needs(classifier.Motion) {
		t.Error(c.Features)
	}
	File(t, folders[1], "design.fsf", "set fmri(tr) 3.0\n")
	Mentions(t, refusal(t, callFor(t, folders...)), folders[1]+": its TR of 3 s differs by over a fifth from the 2 s")
}

func TestACallIsCheckedWithoutItsFiles(t *testing.T) {
	for want, change := range map[string]func(*Call){
		"<nil>":                func(c *Call) { c.KeepSignal, c.TR = 1, 0 },
		"name the folders":     func(c *Call) { c.Folders = nil },
		"needs --out":          func(c *Call) { c.Out = "" },
		"such as 0.99, not 99": func(c *Call) { c.KeepSignal = 99 },
		"such as 0.99, not 0":  func(c *Call) { c.KeepSignal = 0 },
		"such as 2, not 2000":  func(c *Call) { c.TR = 2000 },
	} {
		c := callFor(t, "a")
		change(&c)
		Mentions(t, fmt.Sprint(c.Validate()), want)
	}
	Mentions(t, LabelCall{}.Validate(), "needs --classifier")
	Mentions(t, LabelCall{Classifier: "a", Options: Options{TR: -1}}.Validate(), "--tr")
}

func TestNothingOfAPersonsIsReplaced(t *testing.T) {
	folders := lab(t, 10, 10, 1, 2, 3)
	learning, dir := callFor(t, folders...), t.TempDir()
	trained(t, learning)
	Mentions(t, refusal(t, learning), "give --overwrite")
	labelTo := func(out string, overwrite bool) string {
		call := LabelCall{Folder: folders[0], Classifier: learning.Out, Options: Options{TR: 2, Out: out, Overwrite: overwrite}}
		_, err := call.Do(t.Context(), &logs.Log{})
		return fmt.Sprint(err)
	}
	out := filepath.Join(folders[0], "new", "auto.txt")
	Mentions(t, labelTo(out, false)+labelTo(out, false)+labelTo(out, true), "<nil>"+out+": exists; give --overwrite to replace it, or another --out<nil>")
	text := string(Must(os.ReadFile(out)))
	Mentions(t, text, "/../..\n1, Signal, False\n", "\n[11, 12, 13, 14, 15, 16, 17, 18, 19, 20]\n")
	annexed := filepath.Join(folders[0], "melodic_FTmix")
	OK(t, os.Symlink(File(t, dir, "annex/key", "0.5 0.5"), annexed))
	others := []string{
		annexed, filepath.Join(folders[0], "labels.txt"), File(t, folders[0], "stats/notes.txt", "mine"),
		filepath.Join(folders[0], mixingFile), filepath.Join(folders[1], mixingFile), filepath.Join(lab(t, 10, 10, 4)[0], mixingFile),
		File(t, dir, "edited.txt", strings.Replace(text, "Signal", "Unknown", 1)), File(t, dir, "list.txt", "[1, 2]\n"),
		File(t, dir, "none.txt", "[]"), File(t, dir, "old.txt", "x\n \n"), TinyRun(t, dir+"/bold.nii", 1, 10, 1),
		File(t, dir, "summary.json", `{"format": 1, "program": "fmrica", "kind": "decompose"}`),
	}
	refuses := func(path string, write func() string) {
		before := string(Must(os.ReadFile(path)))
		if Mentions(t, write(), path+": exists, and is not", "never replaced"); string(Must(os.ReadFile(path))) != before {
			t.Error(path, "is replaced")
		}
	}
	for _, path := range append(others, learning.Out) {
		refuses(path, func() string { return labelTo(path, true) })
	}
	Mentions(t, labelTo(dir, true), "is not a file")
	Mentions(t, labelTo(File(t, folders[0], "nil", ""), true), "<nil>")
	learning.Overwrite = true
	File(t, filepath.Dir(learning.Out), filepath.Base(learning.Out), "\ufeff"+strings.Replace(string(Must(os.ReadFile(learning.Out))), `"cut"`, `"cat"`, 1))
	trained(t, learning) // a damaged classifier is still one
	for _, path := range append(others, out) {
		learning.Out = path
		refuses(path, func() string { return refusal(t, learning).Error() })
	}
}
