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

	"github.com/chromedp/chromedp"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// rename labels a component signal and names it, as FSLeyes saves that.
func rename(t *testing.T, dir, component, name string) {
	t.Helper()
	line := regexp.MustCompile(fmt.Sprintf(`(?m)^%d, .*, False$`, index(component)+1))
	text := Must(os.ReadFile(dir + "/labels.txt"))
	File(t, dir, "labels.txt", line.ReplaceAllLiteral(text, fmt.Appendf(nil, "%d, Signal, %s, False", index(component)+1, name)))
}

func TestANameReachesEveryTableFigureAndTest(t *testing.T) {
	study, dir := plantedTaskStudy(t, []int{1, 2, 3, 4, 5, 6}, func(n uint64) plantedRun { return plantedRun{n, n, threeKinds, 1000} }), t.TempDir()
	group := append([]string{"group", study, "--out", dir + "/group"}, plantedFlags(t)...)
	fmrica(t, group...)
	fmrica(t, "glm", dir+"/group", "--permutations=50", "--out", dir+"/before")
	choosy, _ := plantedAnswers(t, dir+"/group", threeKinds...)
	const name = "=Faces <b>"
	rename(t, dir+"/group", choosy, name)
	run := filepath.Join(dir, "group", readTable(dir+"/group", "runs.tsv")["folder"][0])
	for from, kinds := range map[string][]string{
		dir + "/group": {"maps", "glass", "effects", "responses", "connectivity", "circle"}, run: {"courses"}, dir + "/before": {"connectivity"},
	} {
		for _, kind := range kinds {
			Mentions(t, svgOf(t, from, "--what", kind, "--select=1-3"), "=Faces &lt;b&gt;")
		}
	}
	Mentions(t, svgOf(t, dir+"/before", "--what=values", "--condition=word", "--select", choosy), "=Faces &lt;b&gt; in word")
	Mentions(t, readTable(resultOf(t, "glm", dir+"/group", "--permutations=50"), "tests.tsv")["a_network"], "'"+name)

	Mentions(t, fmrica(t, append(group, "--overwrite")...), choosy+" "+name+"  p <0.001")
	for _, from := range []string{dir + "/group", run} {
		for _, file := range []string{"components.tsv", "effects.tsv", "responses.tsv", "peaks.tsv", "clusters_sig.tsv"} {
			table := readTable(from, file)
			if got := table["network"][slices.Index(table["component"], choosy)]; got != "'"+name {
				t.Errorf("%s has %q", file, got)
			}
		}
	}
}

func TestANameIsTypedInTheReport(t *testing.T) {
	bold, events := plantedRun{1, 1, threeKinds, 1000}.write(t, t.TempDir()+"/run")
	out, b := decomposed(t, append(plantedFlags(t), bold, "-d", events)...), newBrowser(t)
	task := summaryOf(t, out).Task
	b.open(out, result.PageFile)
	b.shows(task[0].Component)
	if headline := b.text("figures"); !strings.HasPrefix(headline, "rises in") {
		t.Error(headline)
	}
	b.click("#answers tbody tr:nth-child(2)")
	b.shows(task[1].Component)
	b.click("#own-name")
	b.do(chromedp.KeyEvent("Sensory, <i>nuns\r")) // whose letters are no keys here
	const name = "Sensory <i>nuns"
	Mentions(t, b.text("name"), task[1].Component+", "+name)
	for _, id := range []string{"answers", "components", "gallery"} {
		Mentions(t, b.text(id), name)
	}
	b.reopen(out)
	Mentions(t, b.text("answers"), name)
	saved := b.saveInto()
	Mentions(t, string(Must(os.ReadFile(saved))), fmt.Sprintf("\n%d, Signal, %s, False\n", index(task[1].Component)+1, name))
	b.load(saved, "These are the labels of")
	if state := b.text("label-state"); strings.Contains(state, "correction") {
		t.Error(state)
	}

	b.click("#answers tbody tr:nth-child(2)")
	b.shows(task[1].Component)
	for _, id := range []string{"effects-call", "responses-call"} {
		call := b.text(id)
		dir := t.TempDir()
		Output(t, "sh", "-c", `cd "$1" && `+strings.Replace(call, ".pdf", ".svg", 1), "sh", dir)
		Mentions(t, string(Must(os.ReadFile(Must(filepath.Glob(dir + "/*.svg"))[0]))), task[1].Component+" Sensory &lt;i&gt;nuns")
	}
}
