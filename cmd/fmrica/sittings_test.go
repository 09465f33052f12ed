//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// holdsOn is true if the page asks before it is left.
const holdsOn = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"

func (b browser) labels() []string {
	return eval[[]string](b, "[...document.querySelectorAll('#gallery .card')].map(card => card.dataset.label)")
}

// correct gives some components, from 0, another label by its key.
func (b browser) correct(components ...int) {
	b.Helper()
	for _, i := range components {
		key := map[bool]string{true: "s", false: "n"}[b.labels()[i] == "noise"]
		b.click(fmt.Sprintf("#components tbody tr:nth-child(%d)", i+1))
		b.shows(result.Name(i))
		b.do(chromedp.KeyEvent(key))
	}
}

// reopen loads a report anew, whether or not that asks first.
func (b browser) reopen(dir string) {
	b.Helper()
	eval[bool](b, "labels.atRisk = () => false, delete document.body.dataset.showing")
	b.open(dir, result.PageFile)
}

func (b browser) load(file, says string) {
	b.Helper()
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#label-file"), []string{file}))
	b.until(fmt.Sprintf("document.getElementById('label-bar').innerText.includes(%q)", says))
}

// saveInto downloads the labels, and puts them into their result by the call that the page offers. It returns the file.
func (b browser) saveInto() string {
	b.Helper()
	downloads := b.TempDir()
	b.allowDownloads(downloads)
	b.click("#save")
	downloadedLabels(b.T, downloads)
	Output(b, "sh", "-c", `cd "$1" && `+b.text("keep-command"), "sh", downloads)
	return Must(filepath.Glob(downloads + "/*"))[0]
}

func labelsIn(dir string, k int) string {
	return fmt.Sprint(Must(fix.Read(filepath.Join(dir, result.LabelsFile), k)).Labels)
}

func TestCorrectionsLastOverSittings(t *testing.T) {
	top := filepath.Join(t.TempDir(), "it's here")
	fmrica(t, "decompose", simulated(t).bold, "-k=6", "--out", top+"/first.fmrica")
	fmrica(t, "group", simulatedStudy(t, 6), "-k=6", "--out", top+"/rest")
	for dir, name := range map[string]string{top + "/first.fmrica": "bold_first", top + "/rest": "rest"} {
		t.Run(name, func(t *testing.T) {
			b := newBrowser(t)
			b.open(dir, result.PageFile)
			ruled := b.labels()
			Mentions(t, b.text("label-state"), "the rule's labels", "cannot read its folder")
			b.correct(0, 2, 4)
			first := b.labels()
			if file := b.saveInto(); !regexp.MustCompile("^" + name + `_\w{4}_labels\.txt$`).MatchString(filepath.Base(file)) {
				t.Error(file)
			}

			// The next sitting in that browser goes on from there.
			b.reopen(dir)
			Mentions(t, b.text("label-state"), "the rule's labels, with 3 corrections of yours")
			b.correct(1)
			second, saved := b.labels(), b.saveInto()
			if second[1] == first[1] || second[0] == ruled[0] || labelsIn(dir, 6) != fmt.Sprint(second) {
				t.Errorf("%v became %v and %v, and the folder has %s", ruled, first, second, labelsIn(dir, 6))
			}

			// Another browser has only the file to go by.
			b = newBrowser(t)
			b.open(dir, result.PageFile)
			b.correct(5)
			b.load(saved, "These are the labels of "+filepath.Base(saved)+".")
			if !slices.Equal(b.labels(), second) || eval[bool](b, holdsOn) {
				t.Error(b.labels())
			}
			b.reopen(dir)
			b.click("#put-back")
			Mentions(t, b.text("label-state"), filepath.Base(saved)+", with 1 correction of yours. They are not saved.")
			third := b.labels()
			if b.saveInto(); !slices.Equal(third[:5], second[:5]) || third[5] == ruled[5] || labelsIn(dir, 6) != fmt.Sprint(third) {
				t.Error(third, labelsIn(dir, 6))
			}
			b.click("#discard")
			b.click("#discard")
			if Mentions(t, b.text("label-state"), "the rule's labels."); !slices.Equal(b.labels(), ruled) {
				t.Error(b.labels())
			}
		})
	}
}

func TestWhatAReportDoesNotTakeForSavedOrForLabels(t *testing.T) {
	b, p := newBrowser(t), simulated(t)
	call := []string{"decompose", p.bold, "-m", p.mask, "-k=3", "--overwrite", "--out", p.dir + "/out"}
	fmrica(t, call...)
	b.open(p.dir+"/out", result.PageFile)
	ruled := b.labels()
	b.do(chromedp.Focus(chromedp.CSS("#view")), chromedp.KeyEvent("n"), chromedp.KeyEvent("u"))
	if !slices.Equal(b.labels(), ruled) {
		t.Error("typing in a menu has labelled a component")
	}

	b.correct(0)
	Must(chromedp.Call(b.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "deny"}))
	b.click("#save")
	b.reopen(p.dir + "/out")
	Mentions(t, b.text("label-state"), "1 correction", "not saved unless the browser has written bold_out_")
	corrected := b.labels()

	const lines = "\n1, Signal, False\n2, Movement, Cardiac, True\n3, Unknown, False, 0.4\n"
	for text, cause := range map[string]string{
		fix.FirstLine("0f") + lines:                "another result",
		"." + lines + "4, Signal, False":           "lines for 4 components",
		"." + lines + "[3]":                        "lists other noise",
		strings.Replace(lines, "Fal", "Tru", 1):    "is not a line such as",
		strings.Replace(lines, "False", "True", 1): "contradicts itself",
		"[4]": "lines for 0 components",
	} {
		if b.load(File(t, t.TempDir(), "<b>.txt", text), cause); !slices.Equal(b.labels(), corrected) {
			t.Error(text, b.labels())
		}
	}
	b.load(File(t, p.dir, "list.txt", "[3, 1]\r\n"), "labels of list.txt")
	Mentions(t, fmt.Sprint(b.labels()), "[noise unknown noise]")
	b.load(File(t, p.dir, "from 'FSLeyes'.txt", "\ufeff/else/where.ica"+lines+"[2]\n"), "It names /else/where.ica")
	Mentions(t, Output(t, "sh", "-c", `cd "$1" && `+b.text("denoise-command"), "sh", p.dir), "variance: ic02\n")
	b.correct(2)
	Mentions(t, string(Must(os.ReadFile(b.saveInto()))), "\n1, Signal, False\n2, Movement, Cardiac, True\n3, Unclassified noise, True\n[2, 3]\n")

	// A page that is written anew has the labels of its folder, and what was changed there since comes first.
	File(t, p.dir, "out/labels.txt", strings.NewReplacer("Movement, Cardiac, True", "Unknown, False", "2, 3]", "3]").Replace(snapshot(p.dir + "/out")["labels.txt"]))
	fmrica(t, call...)
	b.reopen(p.dir + "/out")
	Mentions(t, fmt.Sprint(b.labels(), b.text("label-state")), "[signal unknown noise]", "your labels as they were when this page was written.")

	// Without the browser's store, even a download does not let the page go in silence.
	eval[bool](b, "Storage.prototype.setItem = () => { throw new Error('full'); }, true")
	b.correct(0)
	b.click("#save")
	if Mentions(t, b.text("label-state"), "cannot keep them"); !eval[bool](b, holdsOn) {
		t.Error("the correction would be lost in silence")
	}
}

func TestLabelsSavedInTheViewersFolderCount(t *testing.T) {
	const saved = "%s\n1, Signal, False\n2, Movement, True\n3, Unclassified noise, True\n[2, 3]\n"
	runs := File(t, simulated(t).dir, "runs.tsv", "id\tbold\tmask\nrun01\tbold.nii.gz\tmask.nii.gz\n")
	for name, prepare := range map[string]func(link string){
		"through the link": func(string) {},
		"in its place":     func(link string) { OK(t, os.Remove(link)) },
		"in a result of 0.4.0": func(link string) {
			dir := filepath.Dir(filepath.Dir(link))
			listing := regexp.MustCompile(`(?m)^ *"melodic.ica/labels.txt".*\n`)
			File(t, dir, "summary.json", listing.ReplaceAllString(string(Must(os.ReadFile(dir+"/summary.json"))), ""))
			OK(t, os.Remove(link))
		},
	} {
		t.Run(name, func(t *testing.T) {
			study := t.TempDir() + "/study"
			batch := []string{"batch", runs, "--melodic", "--denoise", "--out", study}
			fmrica(t, append(batch, "-k=3")...)
			dir := study + "/run01"
			viewer := filepath.Join(dir, store.ViewerFolder)
			if labelsIn(viewer, 3) != labelsIn(dir, 3) {
				t.Error("the viewer does not find the labels")
			}
			prepare(viewer + "/labels.txt")
			File(t, viewer, "labels.txt", fmt.Sprintf(saved, viewer))
			Mentions(t, fmrica(t, "denoise", dir, "--out", study+".nii"), "ic02 ic03\n")
			Mentions(t, fmrica(t, "plot", dir, "--out", study+".svg"), "Left out as noise: ic02 and ic03")
			Mentions(t, refused(t, append(batch, "-k=4")...), "labels.txt: has your edits")
			Mentions(t, fmrica(t, append(batch, "-k=3")...), "1 decomposed")
			Mentions(t, fmrica(t, append(batch, "-k=3")...), "1 skipped")
			Mentions(t, snapshot(dir)["denoised_confounds.tsv"], "ic02\tic03\n")
			Mentions(t, labelsIn(dir, 3)+labelsIn(viewer, 3), "[signal noise noise][signal noise noise]")
		})
	}
}
