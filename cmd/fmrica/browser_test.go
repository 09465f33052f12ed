//go:build unix

package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/fmrica/fmrica/internal/result"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// browser is a tab that fails its test at any console message, and at any request beyond local files.
type browser struct {
	*testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(Program(t, "chromium")), chromedp.WindowSize(1360, 900),
		chromedp.DisableGPU, chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	var mutex sync.Mutex
	var faults []string
	OK(t, chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, fmt.Sprintf("%s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
		case *runtime.EventConsoleAPICalled:
			faults = append(faults, "console."+string(e.Type))
		case *log.EventEntryAdded:
			if e.Entry.Source != "rendering" { // the hint on reading pixels back is about this test
				faults = append(faults, e.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "file:") && !strings.HasPrefix(e.Request.URL, "data:") {
				faults = append(faults, "a request for "+e.Request.URL)
			}
		}
	}))
	t.Cleanup(func() {
		closeTab()
		stop()
		if faults != nil {
			t.Error(faults)
		}
	})
	return browser{t, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	OK(b, chromedp.Do(b.ctx, steps...))
}

func (b browser) open(dir, name string) {
	b.Helper()
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.Join(dir, name)}).String()))
	b.until("document.body.dataset.showing")
}

func (b browser) until(condition string) {
	b.Helper()
	if _, err := chromedp.Run(b.ctx, chromedp.Poll[bool]("!!("+condition+")")); err != nil {
		b.Fatalf("%s: %v", condition, err)
	}
}

func (b browser) shows(component string) {
	b.Helper()
	b.until(fmt.Sprintf("document.body.dataset.showing === %q && document.querySelector('[aria-selected=true] td').textContent === %[1]q", component))
}

func (b browser) click(selector string) { b.do(chromedp.Click(chromedp.CSS(selector))) }

func eval[T any](b browser, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	OK(b, err)
	return value
}

func (b browser) text(id string) string {
	return strings.ReplaceAll(eval[string](b, fmt.Sprintf("document.getElementById(%q).textContent", id)), "−", "-")
}

// painted describes a slice's picture from its pixels alone.
type painted struct {
	Count        int     // coloured pixels
	X, Y         float64 // their centre, from 0 to 1 rightward and downward
	Aspect       float64 // of the picture within its margins
	PageX, PageY float64 // their centre in the window
	Lettered     bool    // something is written in the left margin
}

func (b browser) painted(plane string) painted {
	return eval[painted](b, `(() => {
		const c = document.querySelector("#slices [data-plane=`+plane+`]"), box = c.getBoundingClientRect();
		const pixels = c.getContext("2d").getImageData(0, 0, c.width, c.height).data;
		let Count = 0, x = 0, y = 0, Lettered = false;
		for (let i = 0; i < pixels.length / 4; i++) {
			if (Math.abs(pixels[4 * i] - pixels[4 * i + 2]) > 80) { Count++; x += i % c.width; y += Math.floor(i / c.width); }
			Lettered ||= i % c.width < 14 && pixels[4 * i] > 100;
		}
		[x, y] = [x / Count || 0, y / Count || 0];
		return {Count, X: x / c.width, Y: y / c.height, Aspect: (c.width - 32) / (c.height - 32), PageX: box.x + x, PageY: box.y + y, Lettered};
	})()`)
}

func TestTheReportInABrowser(t *testing.T) {
	b, p := newBrowser(t), simulated(t)
	const hostile = `</script><img src=x onerror=alert(1)>`
	events := File(t, p.dir, "<b>.tsv", strings.ReplaceAll(string(Must(os.ReadFile(p.events))), "task", hostile))
	out := decomposed(t, File(t, p.dir, "<img src=y>.nii", Must(os.ReadFile(p.bold))), "-d", events, "-k=8", "--restarts=2")
	best, table := summaryOf(t, out).Best[hostile].Component, readTable(out, "components.tsv")
	b.open(out, "report.html")
	b.shows(best)
	if eval[int](b, "document.images.length") > 0 || eval[int](b, "document.querySelectorAll('#course .block').length") != len(readTable(p.dir, "events.tsv")["onset"]) {
		t.Error("a name became markup, or the blocks are not shaded")
	}
	Mentions(t, eval[string](b, "document.body.innerText"), hostile, "<img src=y>.nii", "computed from the mean image", "stability", "Endo Y", "All 8 components converged")

	b.until("document.body.dataset.view === 'significant' && document.querySelectorAll('#histogram .cut').length === 2")
	b.until("document.querySelector('#histogram .background').points.length > 9 && document.querySelectorAll('#response .response').length === 1")
	Mentions(t, b.text("cluster-note"), "false discovery rate of 0.05", "clusters_sig.tsv")
	Mentions(t, b.text("effects"), hostile, "all conditions")
	Mentions(t, b.text("timing-note"), best+" follows the design best")
	if got := eval[float64](b, "viewer.overlay.z.filter(z => viewer.overlay.passes(z)).length"); got != numbers(table["significant_voxels"])[index(best)] {
		t.Errorf("the page shows %v significant voxels", got)
	}
	b.do(chromedp.Focus(chromedp.CSS("#view")), chromedp.KeyEvent(kb.ArrowDown))
	b.until("document.body.dataset.view === 'z-scored'")

	b.click("#components tbody tr:nth-child(7)")
	b.shows("ic07")
	b.do(chromedp.KeyEvent(kb.ArrowUp))
	b.shows("ic06")
	at := func(column string) float64 { return numbers(table[column])[5] }
	Mentions(t, b.text("position"), fmt.Sprintf("(%.1f, %.1f, %.1f) mm · z-score %.2f", at("peak_x_mm"), at("peak_y_mm"), at("peak_z_mm"), at("peak_z")))
	b.click("#correlations g:nth-of-type(10)") // ic02 with rest
	b.shows("ic02")
	Mentions(t, b.text("figures"), "with rest")

	b.click("#components th:nth-child(6) button") // by voxels, most first
	voxels := numbers(table["voxels"])
	slices.SortFunc(voxels, func(a, b float64) int { return int(b - a) })
	if got := eval[[]float64](b, "[...document.querySelectorAll('#components td:nth-child(6)')].map(c => +c.textContent)"); !slices.Equal(got, voxels) {
		t.Errorf("sorted as %v, want %v", got, voxels)
	}

	before := b.painted("axial").Count
	b.do(chromedp.Focus(chromedp.CSS("#threshold")), chromedp.KeyEvent(kb.Home))
	if b.until("document.getElementById('level').value === '0'"); b.painted("axial").Count <= before || before == 0 {
		t.Error("lowering the threshold showed no more")
	}
	b.do(chromedp.KeyEvent(kb.End))
	if b.until("!document.getElementById('empty').hidden"); b.painted("axial").Count > 0 {
		t.Error("something passes the highest threshold")
	}
}

// lopsided is a run of 24 × 20 × 12 voxels with one source, to the left, front and top, at (-4, 25, 6) mm.
func lopsided() (nifti.Grid, [][]float32) {
	g, noise := Grid(24, 20, 12), Random(24*20*12, 20, 1)
	volumes := make([][]float32, 20)
	for t := range volumes {
		for i := range g.Voxels() {
			x, y, z := float64(i%24-3), float64(i/24%20-15), float64(i/480-9)
			volumes[t] = append(volumes[t], float32(1000+noise.At(i, t)+200*math.Exp(-(x*x+y*y+z*z)/3)*math.Sin(float64(t))))
		}
	}
	return g, volumes
}

func TestNoAxisOrderMirrorsTheBrain(t *testing.T) {
	b := newBrowser(t)
	grid, volumes := lopsided()
	show := func(g nifti.Grid, volumes [][]float32, flags ...string) {
		bold := WriteImage(t, filepath.Join(t.TempDir(), "a.nii"), nifti.Header{Grid: g, TimeStep: 2}, volumes...)
		b.open(decomposed(t, append(flags, bold, "-k=1", "--scale=none", "--significance=none")...), "report.html")
	}
	for n, order := range slices.Concat(Orders, Orders) {
		var g nifti.Grid
		stored := make([][]float32, len(volumes))
		for i, v := range volumes {
			g, stored[i] = Restored(grid, v, order, [3]bool{n&1 > 0, n&2 > 0, n&4 > 0})
		}
		show(g, stored)
		axial, coronal, sagittal := b.painted("axial"), b.painted("coronal"), b.painted("sagittal")
		if max(axial.X, axial.Y, coronal.X, coronal.Y, sagittal.Y, 1-sagittal.X) > 0.35 || min(axial.Count, coronal.Count, sagittal.Count) == 0 || !axial.Lettered {
			t.Errorf("order %v, flips %03b: %+v %+v %+v", order, n, axial, coronal, sagittal)
		}
		within(t, "the axial slice's proportions", axial.Aspect, 48./60, 0.01)
		within(t, "the sagittal slice's proportions", sagittal.Aspect, 60./48, 0.01)
		Mentions(t, b.text("position"), "(-4.0, 25.0, 6.0) mm")
		perVoxel := eval[float64](b, "(document.querySelector('[data-plane=axial]').width - 32) / 24")
		b.do(chromedp.MouseClickXY(axial.PageX+10*perVoxel, axial.PageY+1.5*2*perVoxel)) // 20 mm to the right, 6 mm back
		Mentions(t, b.text("position"), "(16.0, 19.0, 6.0) mm · z-score")
	}

	grid.SformCode = 0
	if show(grid, volumes); b.painted("axial").Lettered {
		t.Error("sides are marked without an orientation")
	}
	Mentions(t, b.text("orientation"), "left and right are unknown")
	if axial := b.painted("axial"); axial.X < 0.65 {
		t.Errorf("the first axis does not run from right to left, as the written sform has it: %+v", axial)
	}

	for i := range volumes {
		volumes[i] = volumes[i][9*480 : 10*480]
	}
	if show(Grid(24, 20, 1), volumes, "--threshold=99"); eval[int](b, "document.querySelectorAll('#slices canvas').length") != 1 {
		t.Error("a single slice is not shown as one picture")
	}
	Mentions(t, b.text("empty"), "No voxel passes |z| > 99")
}

func TestTheOtherPagesInABrowser(t *testing.T) {
	b, d, dir := newBrowser(t), newDerivative(t, 3), t.TempDir()
	rows := func(id string) int { return eval[int](b, "document.querySelectorAll('#"+id+" tbody tr').length") }

	fmrica(t, "group", d.dir, "--raw", d.raw, "-k=5", "--out", dir+"/group")
	b.open(dir+"/group", "report.html")
	b.shows(summaryOf(t, dir+"/group").Best["task"].Component)
	if Mentions(t, b.text("figures"), "mean r = 0.9", ", t = "); eval[int](b, "document.querySelectorAll('#course circle').length") != 3 {
		t.Error("the runs are not drawn")
	}

	p := simulated(t)
	fmrica(t, append([]string{"compare", "-k=5", "--seeds=2", "--out", dir + "/compare"}, p.args()...)...)
	if b.open(dir+"/compare", "report.html"); rows("tests") != 19 {
		t.Errorf("%d settings are shown", rows("tests"))
	}

	refused(t, "batch", File(t, p.dir, "m.tsv", "id\tbold\n<i>#1 100%?\tbold.nii.gz\nlost\tnone.nii\n"), "--out", dir+"/batch")
	b.open(dir+"/batch", "index.html")
	b.until("document.images.length === 1 && document.images[0].naturalWidth > 0")
	Mentions(t, b.text("runs"), "lostfailed", "<i>#1 100%?")
	b.do(chromedp.Navigate(eval[string](b, "document.querySelector('#runs a').href")))
	b.shows("ic01")
	Mentions(t, eval[string](b, `$("study").href`), "/batch/index.html")
}

func TestLabelsMakeTheRoundTrip(t *testing.T) {
	b, p, downloads := newBrowser(t), simulated(t, "--artefacts", "--volumes=121"), t.TempDir()
	out := decomposed(t, p.args("-k=12", "--method=infomax", "--motion", filepath.Join(p.dir, "motion.par"))...)
	labels := readTable(out, "components.tsv")["label"]
	kept, removed := slices.Index(labels, "noise"), slices.Index(labels, "signal")
	b.open(out, "report.html")
	b.until("document.body.dataset.gallery && document.querySelector('#carpet image') && document.querySelector('#displacement polyline')")
	if eval[int](b, "document.querySelectorAll('.card canvas').length") != 36 || eval[int](b, "document.querySelectorAll('.card polyline').length") != 24 {
		t.Error("not every card has its three slices, time course and spectrum")
	}
	Mentions(t, b.text("quality-note"), "FSL's (radians, then mm)")

	if eval[bool](b, holdsOn) {
		t.Error("the page holds on without a change")
	}
	for component, key := range map[int]string{kept: "s", removed: "n"} {
		b.click(fmt.Sprintf("#components tbody tr:nth-child(%d)", component+1))
		b.shows(result.Name(component))
		b.do(chromedp.KeyEvent(key))
	}
	if Mentions(t, b.text("label-state"), "not saved"); !eval[bool](b, holdsOn) {
		t.Error("unsaved changes would be lost in silence")
	}
	b.allowDownloads(downloads)
	b.click("#save")
	downloadedLabels(t, downloads)
	if eval[bool](b, holdsOn) {
		t.Error("the page holds on after saving")
	}

	// The command that the page shows removes what the page says.
	labels[kept], labels[removed] = "signal", "noise"
	var want []string
	for i, label := range labels {
		if label == "noise" {
			want = append(want, result.Name(i))
		}
	}
	Mentions(t, Output(t, "sh", "-c", `cd "$1" && `+b.text("denoise-command"), "sh", downloads), ": "+strings.Join(want, " ")+"\n")
}

func TestAClassifiersDoubtsComeFirstInTheReport(t *testing.T) {
	b, p, downloads := newBrowser(t), simulated(t, "--artefacts", "--volumes=121", "--tr=2"), t.TempDir()
	trained := madeUpClassifier(t, "<b>lab.json")
	out := decomposed(t, p.bold, "-m", p.mask, "-k=12", "--method=infomax", "--classifier", trained)
	order := regexp.MustCompile(`(?m)^ic\d+`).FindAllString(fmrica(t, "label", out, "--classifier", trained), -1)
	b.open(out, "report.html")
	b.shows(order[0])
	b.until("document.body.dataset.gallery")
	cards := eval[[]string](b, "[...document.querySelectorAll('#gallery .card')].map(card => card.dataset.component)")
	rows := eval[[]string](b, "[...document.querySelectorAll('#components tbody tr')].map(row => row.cells[0].textContent)")
	if !slices.Equal(cards, order) || !slices.Equal(rows, order) || slices.IsSorted(order) {
		t.Error(cards, rows, order)
	}
	Mentions(t, b.text("gallery-note"), "<b>lab.json", "3 labelled runs of 3 people", "Liu et al. (2019)", "have not")

	// A key labels the component that is shown, wherever its card stands.
	second, components := index(order[1]), readTable(out, "components.tsv")
	key, word := "n", "Unclassified noise"
	if components["label"][second] == "noise" {
		key, word = "s", "Signal"
	}
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.shows(order[1])
	b.do(chromedp.KeyEvent(key))
	probability := fmt.Sprintf("probability of noise is %.3f", numbers(components["noise_probability"])[second])
	Mentions(t, b.text("verdict"), "The classifier said", components["reason"][second], probability)
	b.allowDownloads(downloads)
	b.click("#save")
	Mentions(t, string(downloadedLabels(t, downloads)), fmt.Sprintf("\n%d, %s,", second+1, word))
}

func (b browser) allowDownloads(dir string) {
	b.Helper()
	_, err := chromedp.Call(b.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	OK(b, err)
}

// downloadedLabels waits for the file's last line, since the browser makes it empty before it fills it.
func downloadedLabels(t *testing.T, dir string) (text []byte) {
	t.Helper()
	await(t, "the download", func() bool {
		files, _ := filepath.Glob(dir + "/*_labels.txt")
		text, _ = os.ReadFile(cmp.Or(files...))
		return strings.HasSuffix(strings.TrimSpace(string(text)), "]")
	})
	return text
}
