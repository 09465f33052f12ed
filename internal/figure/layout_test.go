package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

var namings = map[string]func(i int) string{
	"unnamed": unnamed,
	"usual": func(i int) string {
		return []string{"default mode", "visual", "", "left frontoparietal", "sensorimotor"}[i%5]
	},
	"long": func(i int) string {
		return fmt.Sprint("17Networks_LH_DefaultB_PFCd <i>dorsomedial</i> prefrontal cortex of the 默认 network ", i)
	},
}

// everyKind draws k components in every way.
func everyKind(k int, network func(int) string, o options) map[string]*Figure {
	c, t := noiseComponents(k, network), testOf(k, network)
	run := &result.Run{Components: *c.Components.Components}
	run.Fit.TimeCourses, run.Volumes, run.TR = Random(k, 50, 3), 50, 0.72
	rows := &sample{Subjects: Numbered(20), Levels: [][]int{slices.Repeat([]int{0, 1}, 10)}}
	for n := range 3 {
		run.Conditions = append(run.Conditions, design.Condition{Name: network(n) + "x", Regressor: Random(1, 50, 4).RawRowView(0)})
	}
	for n, pair := range connectome.Pairs(k) {
		for _, name := range []string{"connectivity", "partial"} {
			f := finding(name, pair[0], pair[1], -30*c.Connectivity.R[n], float64(n%40)/100, float64(n%20)/100)
			f.Values = Random(1, 20, uint64(n%9)).RawRowView(0)
			t.Findings = append(t.Findings, f)
		}
	}
	all := map[string]*Figure{
		"maps": drawMaps(c, o), "courses": drawCourses(run, o), "values": drawValues(t, rows, o),
		"matrix": drawMatrix(connectomeOf(c, o), o), "test's matrix": drawMatrix(testedConnectome(t, &c, o), o),
	}
	all["circle"], _ = drawCircle(connectomeOf(c, o), &c, o)
	all["test's circle"], _ = drawCircle(testedConnectome(t, nil, o), nil, o)
	rows.Along, t.AlongName = Random(1, 20, 5).RawRowView(0), network(0)+"age"
	all["scatter"] = drawValues(t, rows, o)
	o.Slices = Must(view.ParseSlices("z=-28,-24,-20,-16,-12,-8,-4,0,x=0,2,4,y=-10.25"))
	all["slices"] = drawMaps(c, o)
	return all
}

func TestNothingOverlapsOrIsCutOff(t *testing.T) {
	for _, k := range []int{2, 5, 20, 41, 100} {
		for naming := range namings {
			for _, width := range []float64{50, 89, 180, 400} {
				if !testing.Short() || k == 5 || width == 180 && naming == "usual" {
					checkEveryKind(t, k, naming, width)
				}
			}
		}
	}
}

func checkEveryKind(t *testing.T, k int, naming string, width float64) {
	o := options{Width: width * sheet.MM, Selected: upTo(k)}
	for kind, f := range everyKind(k, namings[naming], o) {
		if f == nil && width < 180 && k > 20 {
			continue // a ring is refused
		}
		t.Run(fmt.Sprint(kind, " of ", k, " ", naming, " at ", width), func(t *testing.T) {
			fitToPrint(t, f, o.Width)
			for _, p := range f.Pages {
				if width == 180 && p.Height > 247*sheet.MM {
					t.Errorf("a page is %.0f mm high", p.Height/sheet.MM)
				}
			}
		})
	}
}

func TestNoInkReachesTheEdge(t *testing.T) {
	Long(t)
	for _, k := range []int{5, 100} {
		for kind, f := range everyKind(k, namings["usual"], optionsFor(k)) {
			p, page := printOf(f, 72), f.Pages[0]
			inked := p.find(sheet.Box{W: math.Floor(page.Width), H: math.Floor(page.Height)}, func(c color.NRGBA) bool { return c != white })
			if inked.X < 1 || inked.Y < 1 || inked.Right() > page.Width-1 || inked.Bottom() > page.Height-1 || inked.H < 0.9*page.Height {
				t.Errorf("%s of %d has %v on a page of %.1f × %.1f", kind, k, inked, page.Width, page.Height)
			}
		}
	}
}

func TestEveryComponentIsNamedOnceAndWhole(t *testing.T) {
	for kind, f := range everyKind(100, namings["long"], optionsFor(100)) {
		if kind == "values" || kind == "scatter" {
			continue
		}
		all := strings.Join(texts(f), " ") + " "
		for i := range 100 {
			if got, want := strings.Count(all, result.Name(i)+" "), 1+strings.Count(kind, "matrix"); got != want {
				t.Fatalf("%s has %s %d times", kind, result.Name(i), got)
			}
			whole := strings.ReplaceAll(namings["long"](i), " ", "")
			if !strings.Contains(strings.ReplaceAll(all+f.Caption, " ", ""), whole) {
				t.Fatalf("%s lacks %s", kind, whole)
			}
		}
	}
}

func TestFewMapsAreLargeAndManyTakePages(t *testing.T) {
	for k, want := range map[int][2]int{1: {1, 1}, 2: {1, 1}, 5: {2, 1}, 18: {3, 1}, 100: {3, 5}} {
		f := drawMaps(noiseComponents(k, unnamed), optionsFor(k))
		pictures := f.Pages[0].Pictures()
		columns := len(slices.DeleteFunc(slices.Clone(pictures), func(b sheet.Box) bool { return b.Y != pictures[0].Y }))
		if got := [2]int{columns, len(f.Pages)}; got != want {
			t.Errorf("%d maps take columns and pages of %v, want %v", k, got, want)
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		axis
		most int
		want string
	}{
		{axis{0, 310}, 11, "0 50 100 150 200 250 300"},
		{axis{0, 0.25}, 4, "0 0.1 0.2"},
		{axis{-0.3, 0.3}, 7, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3"},
		{axis{-0.3, 0.3}, 6, "−0.2 0 0.2"},
		{axis{1003, 1009}, 0, "1005"},
		{axis{1e-8, 3.5e-8}, 3, "1e−08 2e−08 3e−08"},
		{axis{0, 4e7}, 3, "0 2e+07 4e+07"},
		{spanning(5, 5), 3, "4.5 5.0 5.5"},
		{spanning(101, 103), 3, "101 102 103"},
		{spanning(0), 3, "−0.001 0 0.001"},
	} {
		var got []string
		for _, own := range c.ticks(c.most) {
			got = append(got, own.label)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%v: %q, want %s", c.axis, got, c.want)
		}
	}
	if got := (axis{100000, 100010}).ticksAcross(140); len(got) != 3 {
		t.Errorf("long labels are crowded: %v", got)
	}
}

func TestZeroHasALineOnlyWithinAnAxis(t *testing.T) {
	for y, want := range map[axis]float64{{-1, 3}: 40, {1, 5}: 0, {-5, -1}: 0, {0, 4}: 0, {-4, 0}: 0} {
		page := &sheet.Page{Width: 80, Height: 80}
		chart{sheet.Box{X: 10, Y: 10, W: 40, H: 40}, axis{0, 1}, y}.drawZero(page)
		p := printOf(&Figure{Pages: []*sheet.Page{page}}, 300)
		line := p.find(sheet.Box{W: 79, H: 79}, func(c color.NRGBA) bool { return c != white })
		near(t, fmt.Sprint("the line in ", y), line.centre.Y, want, 0.3)
	}
}

// So no group looks larger than another.
func TestMarkersHaveOneArea(t *testing.T) {
	for series := range 5 {
		page := &sheet.Page{Width: 40, Height: 40}
		page.Fill(marker(series, at(20, 20), 10), black)
		ink := printOf(&Figure{Pages: []*sheet.Page{page}}, 720).find(sheet.Box{W: 39, H: 39}, inky)
		near(t, fmt.Sprint("the area of marker ", series), float64(ink.count)/100, 100*math.Pi, 6)
		near(t, "its distance from its place", math.Hypot(ink.centre.X-20, ink.centre.Y-20), 0, 0.1)
	}
}

func BenchmarkTwentyMapsAt2mm(b *testing.B) {
	grid := Grid(91, 109, 91)
	grid.Spacing, grid.Sform[1][1], grid.Sform[2][2] = [3]float64{2, 2, 2}, 2, 2
	on := space.New(space.NewGrid(grid), func(position int) bool { return position%4 == 0 })
	noise := Matrix(Random(on.Len(), 20, 1))
	var maps [][]float32
	for i := range 20 {
		maps = append(maps, noise.Column(i))
	}
	c := componentsOf(on, view.Backdrop{}, maps...)
	for _, format := range []sheet.Format{sheet.PNG, sheet.SVG, sheet.PDF} {
		b.Run(string(format), func(b *testing.B) {
			for b.Loop() {
				c.Scene = view.NewScene(on, view.Backdrop{})
				Must(sheet.Encode(drawMaps(c, optionsFor(20)).Pages, format, 300))
			}
		})
	}
}
