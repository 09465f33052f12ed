//go:build unix

package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// namedTrial is a group of a trial whose visits are called pre, post and followup.
func namedTrial(t *testing.T) string {
	study, known := simulatedTrial(t, 16)
	manifest, visits := "id\tsubject\tsession\tbold\tmask\n", map[string]string{"1": "pre", "2": "post", "3": "followup"}
	for _, bold := range Must(filepath.Glob(study + "/sub-*/ses-*/func/*_bold.nii.gz")) {
		who := regexp.MustCompile(`sub-(\d+)_ses-(\d)`).FindStringSubmatch(bold)
		manifest += strings.Join([]string{who[0], who[1], visits[who[2]], bold, study + "/mask.nii.gz"}, "\t") + "\n"
	}
	group := resultOf(t, "group", File(t, study, "runs.tsv", manifest), known[0], known[1])
	File(t, group, "people.tsv", Must(os.ReadFile(study+"/participants.tsv")))
	return group
}

// each evaluates an expression of e for every element that a selector finds.
func each[T any](b browser, selector, expression string) []T {
	b.Helper()
	return eval[[]T](b, fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => %s)", selector, expression))
}

// openFigure shows the SVG of a call that a page offers.
func (b browser) openFigure(call string) {
	dir := b.TempDir()
	call = regexp.MustCompile(`--out \S+`).ReplaceAllString(strings.TrimPrefix(call, "As a figure: "), "--dpi 50 --out a.svg")
	Output(b, "sh", "-ec", `cd "$0"; `+call, dir)
	b.do(chromedp.Navigate("file://" + dir + "/a.svg"))
}

// dot is a mark in a chart, in the window's pixels.
type dot struct {
	Colour [3]float64
	X, Y   float64
}

const asDot = `({Colour: getComputedStyle(e).fill.match(/\d+/g).map(Number), X: e.getBoundingClientRect().x, Y: e.getBoundingClientRect().y})`

// checkMeans sees that a page's chart of two groups at three visits has each mean among its dots, and on its line.
func (b browser) checkMeans() {
	const centre = `({Colour: getComputedStyle(e).fill.match(/\d+/g).map(Number), X: e.cx.baseVal.value, Y: e.cy.baseVal.value})`
	subjects, means := each[dot](b, "#plot .subject", centre), each[dot](b, "#plot .mean", centre)
	lines := slices.Concat(each[[]float64](b, "#plot .trend", "[...e.points].map(p => p.y)")...)
	if len(means) != 6 || len(lines) != 6 {
		b.Fatalf("the page has the means %v, and lines through %v", means, lines)
	}
	for n, mean := range means {
		var heights []float64
		for _, d := range subjects {
			if d.Colour == mean.Colour && d.X == mean.X {
				heights = append(heights, d.Y)
			}
		}
		within(b.T, "the height of a mean", mean.Y, stat.Mean(heights, nil), 0.1)
		within(b.T, "the height of its line", lines[n], mean.Y, 0.1)
	}
}

func TestAReportAndItsFigureShowTheSameOrderAndValues(t *testing.T) {
	b, group := newBrowser(t), namedTrial(t)
	tests := resultOf(t, "glm", group, "--participants", group+"/people.tsv", "--model=group * session",
		"--test=group:session", "--test=group", "--permutations=200")
	visitsIn := func(selector string) []string {
		return slices.DeleteFunc(each[string](b, selector, "e.textContent"), func(text string) bool { return !strings.HasPrefix(text, "ses-") })
	}
	b.open(tests, "report.html")
	visits, onPage, verdict := visitsIn("#plot text"), each[dot](b, "#plot .subject", asDot), b.text("chosen")
	shown := each[float64](b, "#plot .subject", `+e.textContent.split(": ")[1]`)
	b.checkMeans()
	b.openFigure(b.text("values-call"))
	if want := []string{"ses-pre", "ses-post", "ses-followup"}; !slices.Equal(visits, want) || !slices.Equal(visitsIn("text"), want) {
		t.Errorf("the page has %v, and the figure %v", visits, visitsIn("text"))
	}
	Mentions(t, each[string](b, "text", "e.textContent"), regexp.MustCompile(`F\(.*`).FindAllString(verdict, 1)[0])
	inFigure := each[dot](b, `path[style*="fill-opacity:0.4"]`, asDot)
	if len(onPage) != 44 || len(inFigure) != 44 {
		t.Fatalf("the page has %d dots, and the figure %d", len(onPage), len(inFigure))
	}
	places := map[[3]float64]*[4][]float64{} // by colour, since each has a marker of its own shape
	for n, d := range onPage {
		if places[d.Colour] == nil {
			places[d.Colour] = &[4][]float64{}
		}
		for i, v := range []float64{d.X, inFigure[n].X, d.Y, inFigure[n].Y} {
			places[d.Colour][i] = append(places[d.Colour][i], v)
		}
		if floats.Distance(inFigure[n].Colour[:], d.Colour[:], 2) > 2 { // a faded one is rounded
			t.Fatalf("a dot is %v on the page, and %v in the figure", d.Colour, inFigure[n].Colour)
		}
	}
	for colour, p := range places {
		within(t, fmt.Sprint("the agreement across, in ", colour), stat.Correlation(p[0], p[1], nil), 1, 1e-5)
		within(t, fmt.Sprint("the agreement in height, in ", colour), stat.Correlation(p[2], p[3], nil), 1, 1e-5)
	}
	written := numbers(readTable(tests, "values.tsv")["amplitude_"+verdict[:4]])
	if slices.Sort(shown); len(places) != 2 || !floats.EqualApprox(shown, slices.Sorted(slices.Values(written)), 1e-3) {
		t.Errorf("the page has %v in %d colours, and values.tsv %v", shown, len(places), written)
	}

	for dir, matrix := range map[string]string{tests: "#matrix", group: "#connectivity"} {
		b.open(dir, "report.html")
		names := each[string](b, matrix+" .name", "e.textContent.slice(0, 4)")
		values := eval[map[string]float64](b, fmt.Sprintf(
			`Object.fromEntries([...document.querySelectorAll("%s [data-pair]")].map(e => [e.dataset.pair, +e.dataset.value]))`, matrix))
		scale := each[string](b, matrix+" .scale", "e.textContent")
		b.openFigure(regexp.MustCompile(`.*connectivity\.pdf`).FindString(b.text("figure-calls")) + " --select all")
		texts := each[string](b, "text", "e.textContent")
		rows := slices.Compact(regexp.MustCompile(`ic\d\d`).FindAllString(strings.Join(texts, " "), -1))
		cells := regexp.MustCompile(`(?m)^−?\d+\.\d+$`).FindAllString(strings.Join(texts, "\n"), -1)
		if !slices.Equal(names, rows) || len(values) != 20 || !slices.Contains(texts, scale[0]) || !slices.Contains(texts, scale[2]) {
			t.Fatalf("the page has %v from %v, and the figure %q", names, scale, texts)
		}
		for _, row := range names {
			for _, column := range slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == row }) {
				printed := Must(strconv.ParseFloat(strings.Replace(cells[0], "−", "-", 1), 64))
				within(t, row+" with "+column, values[row+" "+column], printed, 0.51*math.Pow10(strings.Index(cells[0], ".")+1-len(cells[0])))
				cells = cells[1:]
			}
		}
	}
}

func (b browser) inSight(id string) bool {
	return eval[bool](b, fmt.Sprintf(`(box => box.top >= -1 && box.bottom <= innerHeight + 1)($(%q).getBoundingClientRect())`, id))
}

func TestAClickShowsWhatItChanged(t *testing.T) {
	b, group := newBrowser(t), namedTrial(t)
	b.do(chromedp.EmulateViewport(1360, 640))
	b.open(group, "report.html")
	b.until("document.body.dataset.gallery")
	before := b.inSight("viewer")
	b.click("#components tbody tr:nth-child(2)")
	b.shows("ic02")
	if b.until("scrollY > 0"); before || !b.inSight("viewer") {
		t.Error("a row of the group's table does not bring its map into sight")
	}
	eval[bool](b, `$("threshold").value = 1.5; $("threshold").dispatchEvent(new Event("input"))`)
	own := eval[float64](b, "Math.min(...chosen.set.maps[3].cut.map(v => Math.abs(v ?? 99)))")
	b.click("#components tbody tr:nth-child(4)")
	b.shows("ic04")
	Mentions(t, b.text("level")+b.text("map-call"), "1.5As", "--select 4 --threshold 1.5")
	b.click("#reset")
	within(t, "the threshold after a reset", Must(strconv.ParseFloat(b.text("level"), 64)), own, 0.006)
	b.click(`#connectivity [data-pair="ic02 ic04"]`)
	b.until(`document.querySelectorAll("#connectivity .chosen").length === 2`)

	b.do(chromedp.Navigate(eval[string](b, "document.querySelector('#runs a').href")))
	b.until("document.body.dataset.showing")
	if back := eval[string](b, `$("study").href`); back != "file://"+group+"/report.html" {
		t.Errorf("a run leads back to %s", back)
	}

	b.open(resultOf(t, "glm", group, "--participants", group+"/people.tsv", "--model=group * session",
		"--test=session", "--test=group", "--permutations=200"), "report.html")
	Mentions(t, eval[string](b, `$("scale").ariaLabel`), "from 0 to")
	for _, c := range [][2]string{{"5", "viewer"}, {"6", "plot"}} {
		eval[bool](b, "scrollTo(0, 0); true")
		before := b.inSight(c[1])
		b.click("#overview tbody tr:nth-child(" + c[0] + ")")
		if b.until("scrollY > 0"); before || !b.inSight(c[1]) {
			t.Errorf("row %s does not bring the %s into sight", c[0], c[1])
		}
	}
	Mentions(t, eval[string](b, `$("scale").ariaLabel`), "from −")
	b.until(`document.querySelectorAll("#matrix .chosen").length === 1`)
}

func TestACopysPageOffersCallsOnTheCopy(t *testing.T) {
	b, out := newBrowser(t), decomposed(t, simulated(t).args("-k=3")...)
	moved := filepath.Join(t.TempDir(), "it's a $(copy) #1 100% é")
	OK(t, os.CopyFS(moved, os.DirFS(out)))
	b.open(moved, "report.html")
	for _, id := range []string{"denoise-command", "figure-calls", "map-call"} {
		words := Output(t, "sh", "-ec", `fmrica() { echo "<$2>"; }; `+strings.TrimPrefix(b.text(id), "As a figure: "))
		Mentions(t, words, "<"+moved+">")
	}
}

func TestATiltedSliceIsNamedByItsCrosshair(t *testing.T) {
	b := newBrowser(t)
	grid, volumes := lopsided()
	sin, cos := math.Sincos(0.4)
	grid.Sform[1][1], grid.Sform[1][2], grid.Sform[2][1], grid.Sform[2][2] = 3*cos, -4*sin, 3*sin, 4*cos
	bold := WriteImage(t, filepath.Join(t.TempDir(), "a.nii"), nifti.Header{Grid: grid, TimeStep: 2}, volumes...)
	b.open(decomposed(t, bold, "-k=1", "--scale=none", "--significance=none"), "report.html")
	mm := grid.Sform.Apply(3, 15, 9)
	got := strings.ReplaceAll(strings.Join(each[string](b, "#slices canvas", "e.ariaLabel"), ", "), "−", "-")
	if want := fmt.Sprintf("x = %.0f mm, y = %.0f mm, z = %.0f mm", mm[0], mm[1], mm[2]); got != want {
		t.Errorf("the slices say %s, want %s", got, want)
	}
	Mentions(t, each[string](b, "#montage canvas", "e.ariaLabel")[0], "z ≈ ")
}

// firefoxSettings let a page print, and keep the browser off the network.
const firefoxSettings = `user_pref("browser.dom.window.dump.enabled", true);
user_pref("network.dns.disabled", true);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
`

// reporter prints a line for any error in its page, and one when the page is drawn.
const reporter = `<script>
for (const kind of ["error", "unhandledrejection"]) addEventListener(kind, e => dump("page: " + (e.message ?? e.reason) + "\n"));
const waiting = setInterval(() => {
  if (!document.body?.dataset.showing || document.querySelector(".card") && !document.body.dataset.gallery) return;
  clearInterval(waiting);
  dump("page: drawn with " + document.querySelectorAll("tbody tr").length + " rows\n");
}, 50);
</script>`

func TestEveryKindOfReportInFirefox(t *testing.T) {
	firefox, profile, p := Program(t, "firefox-esr"), t.TempDir(), simulated(t)
	group, d := namedTrial(t), newDerivative(t, 2)
	mesh := File(t, p.dir, "mid.surf.gii", Sheet("CortexLeft", 10))
	pages := []string{
		decomposed(t, p.args("-k=4")...) + "/report.html", group + "/report.html",
		decomposed(t, File(t, p.dir, "a.func.gii", Hemisphere(Random(30, 100, 1))), "--surface", mesh, "--tr=2", "-k=2") + "/report.html",
		decomposed(t, File(t, p.dir, "regions.tsv", Columns(Random(12, 60, 1))), "--tr=2", "-k=2") + "/report.html",
		resultOf(t, "glm", group, "--participants", group+"/people.tsv", "--model=group + session", "--permutations=200") + "/report.html",
		resultOf(t, append([]string{"compare", "-k=3", "--seeds=2", "--alpha=1", "--kappa=0.5"}, p.args()...)...) + "/report.html",
		resultOf(t, "batch", d.dir, "--raw", d.raw, "-k=3") + "/index.html",
	}
	for _, page := range pages {
		OK(t, os.WriteFile(page, bytes.Replace(Must(os.ReadFile(page)), []byte("<body>"), []byte("<body>"+reporter), 1), 0o666))
	}
	File(t, profile, "user.js", firefoxSettings)
	ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
	defer stop()
	cmd := exec.CommandContext(ctx, firefox, append([]string{"--headless", "--offline", "--no-remote", "--profile", profile}, pages...)...)
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), "HOME="+profile), &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	lines := bufio.NewScanner(Must(cmd.StdoutPipe()))
	OK(t, cmd.Start())
	var said []string
	for len(said) < len(pages) && lines.Scan() {
		if line, ours := strings.CutPrefix(lines.Text(), "page: "); ours {
			said = append(said, line)
		}
	}
	stop()
	_ = cmd.Wait() // it was killed
	drawn := regexp.MustCompile(`^drawn with [1-9]`)
	if len(said) < len(pages) || slices.ContainsFunc(said, func(line string) bool { return !drawn.MatchString(line) }) {
		t.Errorf("of %d pages: %q", len(pages), said)
	}
}
