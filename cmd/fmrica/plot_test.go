//go:build unix

package main

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/nifti"
)

// plotted returns what a call printed, and its file.
func plotted(t *testing.T, dir, name string, flags ...string) (said string, content []byte) {
	t.Helper()
	out := filepath.Join(t.TempDir(), name)
	said = fmrica(t, append([]string{"plot", dir, "--out", out}, flags...)...)
	return said, Must(os.ReadFile(out))
}

// svgOf returns the text elements of a figure.
func svgOf(t *testing.T, dir string, flags ...string) string {
	t.Helper()
	_, content := plotted(t, dir, "a.svg", append(flags, "--dpi=50")...)
	return strings.Join(regexp.MustCompile(`<text[^<]*</`).FindAllString(string(content), -1), "\n")
}

// plantedStudy returns a group with the true networks, which have awkward names, and its test of the patients.
func plantedStudy(t *testing.T) (group, tests string) {
	study := simulatedStudy(t, 24)
	names := File(t, study, "names.txt", "a <b>visual</b>\nα & β\n(100%)\nзрительная\n$(motor)\n")
	group = resultOf(t, "group", study, "--maps", study+"/truth_maps.nii.gz,"+names)
	tests = filepath.Join(t.TempDir(), "it's a test")
	fmrica(t, "glm", group, "--model=group + age + sex", "--test=ill or not=group", "--test=age", "--permutations=500", "--out", tests)
	return group, tests
}

func TestEveryFigureInEveryFormat(t *testing.T) {
	group, tests := plantedStudy(t)
	run := filepath.Join(group, readTable(group, "runs.tsv")["folder"][0])
	for _, c := range []struct{ dir, what, text string }{
		{group, "maps", "ic01 a <b>visual</b>"}, {group, "connectivity", "α & β"}, {group, "circle", "зрительная"}, {run, "courses", "ic05 $(motor)"},
		{tests, "maps", "ic02 α & β"}, {tests, "connectivity", "FDR q < 0.05 only"}, {tests, "circle", "(100%)"}, {tests, "values", "patient"},
	} {
		flags := []string{"--what", c.what, "--select=all", "--width=127", "--dpi=60"}
		files := map[string][]byte{}
		for _, name := range []string{"a.png", "a.svg", "a.pdf"} {
			var said string
			said, files[name] = plotted(t, c.dir, name, flags...)
			Mentions(t, said, "Caption: ", "Figure: ", "(127 × ")
			if _, again := plotted(t, c.dir, name, append(flags, "--threads=1")...); !bytes.Equal(again, files[name]) {
				t.Errorf("%s as %s differs from itself", c.what, name)
			}
		}
		if size := Must(png.DecodeConfig(bytes.NewReader(files["a.png"]))); size.Width != 300 || bytes.Contains(files["a.svg"], []byte("<b>")) {
			t.Errorf("%s is %d pixels wide, or has markup", c.what, size.Width)
		}
		t.Run("text of "+c.what, func(t *testing.T) {
			Mentions(t, Output(t, Program(t, "pdftotext"), File(t, t.TempDir(), "a.pdf", files["a.pdf"]), "-"), c.text)
		})
	}

	out := File(t, t.TempDir(), "mine.pdf", "mine")
	Mentions(t, refused(t, "plot", group, "--out", out, "--overwrite"), "never replaced")
	if string(Must(os.ReadFile(out))) != "mine" {
		t.Error("the file was replaced")
	}
	OK(t, os.Truncate(out, 0)) // as mktemp leaves it
	Mentions(t, refused(t, "plot", group, "--out", out), "give --overwrite")
	many := []string{"--slices=z=-9,-6,-3,0,3,6,9", "--slices=x=0,3,6", "--width=50", "--dpi=50"}
	Mentions(t, fmrica(t, append([]string{"plot", group, "--out", out, "--overwrite"}, many...)...), " pages, 50 mm wide)")
	said, _ := plotted(t, group, "a.png", many...)
	Mentions(t, said, "a .pdf would have")
}

// sideOfColour is where the warm pixels of a figure of one axial slice lie between its L, at 0, and its R, at 1.
func sideOfColour(t *testing.T, dir string) float64 {
	flags := []string{"--slices=z=6", "--select=1"}
	svg, letters := svgOf(t, dir, flags...), map[string]float64{}
	for _, m := range regexp.MustCompile(`<text x="([\d.]+)"[^>]*>([LR])</`).FindAllStringSubmatch(svg, -1) {
		letters[m[2]] = Must(strconv.ParseFloat(m[1], 64))
	}
	_, content := plotted(t, dir, "a.png", append(flags, "--dpi=72")...)
	picture := Must(png.Decode(bytes.NewReader(content)))
	var sum, count float64
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() * 9 / 10 { // without the colour bar
			if r, _, b, _ := picture.At(x, y).RGBA(); r > b+20000 {
				sum, count = sum+float64(x), count+1
			}
		}
	}
	if len(letters) < 2 {
		return math.NaN()
	}
	return (sum/count - letters["L"]) / (letters["R"] - letters["L"])
}

// The run is that of TestNoAxisOrderMirrorsTheBrain, in which the report must show the same.
func TestAFigureHasASourceOnItsOwnSide(t *testing.T) {
	grid, volumes := lopsided()
	for n, order := range slices.Concat(Orders, Orders) {
		var g nifti.Grid
		stored := make([][]float32, len(volumes))
		for i, v := range volumes {
			g, stored[i] = Restored(grid, v, order, [3]bool{n&1 > 0, n&2 > 0, n&4 > 0})
		}
		bold := WriteImage(t, filepath.Join(t.TempDir(), "a.nii"), nifti.Header{Grid: g, TimeStep: 2}, stored...)
		out := decomposed(t, bold, "-k=1", "--scale=none", "--significance=none")
		within(t, fmt.Sprintf("the source's side, in the order %v with the flips %03b,", order, n), sideOfColour(t, out), 0.05, 0.1)
		Mentions(t, svgOf(t, out, "--select=1"), "x = −4<", "y = 25<", "z = 6<")
	}
}

func TestAnAnalyzeStudyHasNoSides(t *testing.T) {
	maps := Must(filepath.Glob(Data(t, "reappraisal/con_*.hdr")))
	said, svg := plotted(t, resultOf(t, append([]string{"glm", "--permutations=100"}, maps...)...), "a.svg", "--dpi=50")
	if Mentions(t, said, "left and right are unknown"); bytes.Contains(svg, []byte(">L<")) {
		t.Error("a side is marked")
	}
}

func TestEachCallThatAReportNamesDrawsWhatItShows(t *testing.T) {
	b := newBrowser(t)
	group, tests := plantedStudy(t)
	run := func(call string) string {
		return Output(t, "sh", "-ec", `cd "$0"; `+strings.ReplaceAll(strings.TrimPrefix(call, "As a figure: "), "--out", "--dpi 50 --out"), t.TempDir())
	}
	captions := func(calls string) int { return strings.Count(run(calls), "Caption: ") }
	cutAt := func(level int) {
		eval[bool](b, fmt.Sprintf(`$("threshold").value = %d; $("threshold").dispatchEvent(new Event("input"))`, level))
	}
	for dir, want := range map[string]int{group: 4, filepath.Join(group, readTable(group, "runs.tsv")["folder"][0]): 5, tests: 5} {
		if b.open(dir, "report.html"); captions(b.text("figure-calls")) != want {
			t.Error(b.text("figure-calls"))
		}
	}

	b.open(group, "report.html")
	eval[bool](b, `choose(2); $("view").value = 1; $("view").dispatchEvent(new Event("change"))`)
	b.until("document.body.dataset.view === 'z-scored' && document.body.dataset.showing === 'ic03'")
	cutAt(2)
	Mentions(t, b.text("map-call"), "--select 3 --z-scored --threshold 2 --out")
	Mentions(t, run(b.text("map-call")), "1 of the 5 components", "z-scored across the brain, shown at |z| > 2")

	b.open(tests, "report.html")
	cutAt(4)
	Mentions(t, b.text("map-call"), "--test 'ill or not' --select 2 --threshold 4")
	Mentions(t, run(b.text("map-call")), "patient > control", "|t| > 4")
	Mentions(t, b.text("values-call"), "--select 2 --measures maps --cluster 1")
	Mentions(t, run(b.text("values-call")), "the one finding")
	b.click("#overview tbody tr:nth-child(2)")
	b.until(`$("chosen").textContent.includes("connectivity")`)
	Mentions(t, b.text("values-call"), "--select 3,4 --measures connectivity")
	Mentions(t, run(b.text("values-call")), "the one finding")
	b.click("#overview tbody tr:nth-child(5)")
	b.until("document.body.dataset.showing === 'age'")
	if Mentions(t, b.text("figure-calls"), "--test age"); eval[bool](b, `$("map-call").checkVisibility()`) {
		t.Error("a call is named for a map that did not pass")
	}
}

func TestReleasedResultsCanBeDrawn(t *testing.T) {
	study := simulatedStudy(t, 16)
	eachRelease(t, func(t *testing.T, old string) {
		dir := t.TempDir()
		Output(t, old, append([]string{"decompose", "-k=5", "--out", dir + "/run"}, simulated(t).args()...)...)
		Mentions(t, svgOf(t, dir+"/run", "--select=all"), ">ic05<", ">L<")
		Mentions(t, svgOf(t, dir+"/run", "--what=courses"), ">task<")
		Output(t, old, "group", study, "-k=5", "--out", dir+"/group")
		said, _ := plotted(t, dir+"/group", "a.pdf", "--dpi=50")
		if exec.CommandContext(t.Context(), old, "help", "glm").Run() != nil {
			Mentions(t, said, "z-scored maps")
			Mentions(t, refused(t, "plot", dir+"/group", "--what=circle", "--out", dir+"/a.pdf"), "kept no connectivity")
			return
		}
		Output(t, old, "group", study, "--maps", study+"/truth_maps.nii.gz", "--out", dir+"/known")
		Output(t, old, "glm", dir+"/known", "--model=group", "--permutations=500", "--out", dir+"/glm")
		Mentions(t, svgOf(t, dir+"/glm"), ">ic02<", "patient &gt; control")
		for _, what := range []string{"--what=connectivity", "--what=circle"} {
			Mentions(t, svgOf(t, dir+"/known", what), ">ic05<")
			Mentions(t, svgOf(t, dir+"/glm", what), ">ic05<", "patient &gt; control")
		}
		if summaryOf(t, dir+"/known").Version == "0.3.0" {
			Mentions(t, refused(t, "plot", dir+"/glm", "--what=values", "--out", dir+"/a.pdf"), "did not keep the subjects' values")
			return
		}
		for _, figure := range []string{dir + "/b.png", dir + "/b.svg", dir + "/b.pdf"} { // which a script goes on replacing
			Output(t, old, "plot", dir+"/glm", "--what=values", "--out", figure)
			fmrica(t, "plot", dir+"/glm", "--what=values", "--overwrite", "--out", figure)
		}
	})
}

func TestValuesGiveTheSameTInRAndPandas(t *testing.T) {
	study := simulatedStudy(t, 24)
	known := []string{"--maps", study + "/truth_maps.nii.gz", "--run-files=maps", "--no-report"}
	group := resultOf(t, append([]string{"group", study}, known...)...)
	trial := simulatedStudy(t, 16, "--sessions=2")
	known[1] = trial + "/truth_maps.nii.gz"
	visits := resultOf(t, append([]string{"group", trial}, known...)...)
	for _, c := range []struct {
		call                []string
		test                string
		inR, inPandas, want string // a coefficient and a formula, with a space between
	}{
		{
			[]string{group, "--model=group + age", "--blocks=sex"}, "group",
			"group1 y~group+age+sex", "group[T.patient] y~group+age+sex", "25 features and 3 clusters",
		},
		{[]string{group, "--model=age + sex"}, "age", "age y~age+sex", "age y~age+sex", "25 features"},
		{
			[]string{visits, "--model=group * session"}, "group:session",
			"factor(session)1:group1 y~factor(subject)+factor(session)*group",
			"C(session)[T.2]:group[T.patient] y~C(subject)+C(session)*group", "25 features",
		},
	} {
		out := resultOf(t, slices.Concat([]string{"glm", "--permutations=300", "--no-report", "--test", c.test}, c.call)...)
		t.Run("R", func(t *testing.T) {
			Mentions(t, Output(t, Program(t, "Rscript"), append([]string{"testdata/refit.R", out, c.test}, strings.Fields(c.inR)...)...), c.want)
		})
		t.Run("pandas", func(t *testing.T) {
			Mentions(t, Python(t, "pandas, statsmodels", "testdata/refit.py", append([]string{out, c.test}, strings.Fields(c.inPandas)...)...), c.want)
		})
	}
}

func TestAnFOfDependentContrastsHasItsTrueFreedom(t *testing.T) {
	dir, noise := t.TempDir(), Random(18, TinyVoxels, 1)
	volumes, design := make([][]float32, 18), "/Matrix\n"
	for subject := range volumes {
		design += []string{"1 0 0\n", "0 1 0\n", "0 0 1\n"}[subject%3]
		for _, v := range noise.RawRowView(subject) {
			volumes[subject] = append(volumes[subject], float32(v+float64(subject%3*4)))
		}
	}
	out := resultOf(t, "glm", WriteImage(t, dir+"/all.nii", nifti.Header{Grid: Grid(6, 6, 6)}, volumes...), "--permutations=100",
		"--fsl-design", File(t, dir, "design.mat", design), "--fsl-ftests", File(t, dir, "design.fts", "/Matrix\n1 1 1\n"),
		"--fsl-contrasts", File(t, dir, "design.con", "/Matrix\n1 -1 0\n0 1 -1\n1 0 -1\n"))
	Mentions(t, svgOf(t, out, "--test=f1", "--what=values"), "F(2, 15)", ">contrast 0<", ">n = 6<")
}

func TestStandardGrayordinatesAndTheirParcelsAreDrawn(t *testing.T) {
	wb, dir := Program(t, "wb_command"), t.TempDir()
	run, meshes := grayordinates(t)
	out := decomposed(t, run, "-k=3", "--no-report", "--surface", meshes[0], "--surface", meshes[1])
	var inflated []string
	for _, mesh := range meshes {
		inflated = append(inflated, "--surface", strings.Replace(mesh, "midthickness", "inflated", 1))
	}
	want := svgOf(t, out, "--select=1")
	Mentions(t, want, ">L lateral<", ">R medial<", ">L<", " at (")
	peak := regexp.MustCompile(`peak z[^<]*`).FindString(want)
	Mentions(t, svgOf(t, out, append(inflated, "--select=1")...), peak)

	labels, parcels := filepath.Join(dir, "yeo.dlabel.nii"), filepath.Join(dir, "run.ptseries.nii")
	Output(t, wb, "-cifti-create-label", labels,
		"-left-label", Data(t, "templates/yeo7.L.label.gii"), "-right-label", Data(t, "templates/yeo7.R.label.gii"))
	Output(t, wb, "-cifti-parcellate", run, labels, "COLUMN", parcels, "-legacy-mode")
	out = decomposed(t, parcels, "-k=2", "--no-report")
	said, _ := plotted(t, out, "a.svg", "--select=all")
	Mentions(t, said, "drawn as bars", "a mesh of CORTEX_LEFT and CORTEX_RIGHT")
	Mentions(t, svgOf(t, out, append(inflated, "--select=all")...), ">R lateral<")
}
