package figure

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
	"github.com/fmrica/fmrica/mask"
)

var upTo = view.UpTo

// options are a view's, and the width that it is drawn in.
type options struct {
	Width     float64
	Selected  []int
	Threshold *float64
	Slices    []view.Slice
	Measures  []string
}

func optionsFor(k int) options { return options{Width: 180 * sheet.MM, Selected: upTo(k)} }

func (o options) view() view.Options {
	return view.Options{Selected: o.Selected, Threshold: o.Threshold, Slices: o.Slices, Measures: o.Measures}
}

// placed is components with the scene that they are drawn on.
type placed struct {
	view.Components
	Scene *view.Scene
}

func drawMaps(c placed, o options) *Figure { return Must(Maps(c.Gallery(c.Scene, o.view()), o.Width)) }

func drawTestMaps(t view.Test, on *view.Scene, o options) *Figure {
	return Must(Maps(t.Gallery(on, o.view()), o.Width))
}

func checkSlices(c placed, given ...view.Slice) error {
	_, err := Maps(c.Gallery(c.Scene, view.Options{Selected: []int{0}, Slices: given}), 500)
	return err
}

func drawCourses(r *result.Run, o options) *Figure {
	return Courses(view.NewTimeline(r, o.view()), o.Width)
}

func connectomeOf(c placed, o options) *view.Connectome { return c.Connectome(o.view()) }

// testedConnectome takes the group's correlations, which may be nil.
func testedConnectome(t view.Test, group *placed, o options) *view.Connectome {
	t.Of.Connectivity = nil
	if group != nil {
		t.Of.Connectivity = group.Connectivity.R
	}
	return t.Connectome(t.Ranked(o.view()), o.view())
}

func drawMatrix(c *view.Connectome, o options) *Figure { return Connectivity(c, o.Width) }

func drawCircle(c *view.Connectome, discs *placed, o options) (*Figure, error) {
	if discs == nil {
		discs = &placed{}
	}
	return Circle(c.Circle(discs.Components, discs.Scene, o.view()), o.Width)
}

// sample is a design's rows: each one's place among the levels of each of a test's factors, and its tested number.
type sample struct {
	Subjects []string
	Levels   [][]int
	Along    []float64
}

// drawValues draws the strongest findings, which have their values.
func drawValues(t view.Test, s *sample, o options) *Figure {
	t.Of.Subjects, t.Of.Variables, t.Along = s.Subjects, nil, s.Along
	for n, factor := range t.Factors {
		v := result.Variable{Name: factor.Name}
		for _, place := range s.Levels[n] {
			v.Values = append(v.Values, factor.Levels[place].Value)
		}
		t.Of.Variables = append(t.Of.Variables, v)
	}
	findings, passed := t.Strongest(o.view())
	return Values(t.Values(findings, passed, o.view()), o.Width)
}

// componentsOf takes maps that are z already, and cuts them at 3. The backdrop's mean is flat unless it is given.
func componentsOf(on *space.Space, b view.Backdrop, maps ...[]float32) placed {
	z := mask.NewMatrix(on.Len(), len(maps))
	for i, values := range maps {
		copy(z.Column(i), values)
	}
	c := &result.Components{Space: on, Fit: &decomposition.Result{Components: make([]decomposition.Component, len(maps))}}
	c.Settings.Method = "infomax"
	c.Stat = result.Significant(on, z, make([]float64, len(maps)), threshold.Rule{Kind: threshold.Sigma, Level: 3}, nil)
	return placed{view.Components{Components: c, Maps: c.Stat}, view.NewScene(on, b)}
}

// noiseComponents has k maps on a brain's proportions, and their connectivity.
func noiseComponents(k int, network func(i int) string) placed {
	on := space.Whole(space.NewGrid(Grid(18, 15, 9)))
	noise := Matrix(Random(on.Len(), k, 1))
	var maps [][]float32
	for i := range k {
		for row := range noise.Column(i) {
			noise.Column(i)[row] *= float32(2 + 4*(i%9))
		}
		maps = append(maps, noise.Column(i))
	}
	c := componentsOf(on, view.Backdrop{}, maps...)
	c.Runs, c.Connectivity = 12, connectome.Connect(Random(k, 60, 2))
	for i := range k {
		c.Networks = append(c.Networks, result.Network{Name: network(i)})
	}
	return c
}

func unnamed(int) string { return "" }

// testOf compares two groups of 10 in k components, and has found nothing yet.
func testOf(k int, network func(i int) string) view.Test {
	t := &result.Test{Stem: "group", Freedom: 18, SmallestP: map[string]float64{measure.Maps: 0.3}}
	t.Contrast = formula.Contrast{Name: "group", Weights: [][]float64{{0, 1}}, Above: "patient > control", Below: "control > patient"}
	t.Factors, t.Ways = []formula.Factor{factorOf("group", "control", "patient")}, []formula.Way{{Count: 500}}
	f := &result.Tests{Group: "rest", Model: "group + age", People: 20, Rows: 20, Selected: upTo(k)}
	for i := range k {
		f.Networks = append(f.Networks, network(i))
	}
	return view.Test{Test: t, Of: f}
}

func factorOf(name string, levels ...string) formula.Factor {
	f := formula.Factor{Name: name, OfVisits: name == "session"}
	for _, level := range levels {
		f.Levels = append(f.Levels, formula.Level{Value: level, Words: level})
	}
	return f
}

// finding has an estimate of a tenth of its t, ± 0.2.
func finding(name string, a, b int, t, corrected, q float64) result.Finding {
	return result.Finding{
		Measure: name, Feature: measure.Feature{A: a, B: b}, Corrected: corrected, Q: q,
		Estimate: permute.Estimate{Value: t / 10, Low: t/10 - 0.2, High: t/10 + 0.2, T: t, F: t * t, P: q / 2},
	}
}

func texts(f *Figure) (all []string) {
	for _, p := range f.Pages {
		for _, l := range p.Labels() {
			all = append(all, l.Text)
		}
	}
	return all
}

// labelsOf lists those of the first page that have a text.
func labelsOf(f *Figure, text string) []sheet.Label {
	return slices.DeleteFunc(f.Pages[0].Labels(), func(l sheet.Label) bool { return l.Text != text })
}

func placeOf(t *testing.T, f *Figure, text string) sheet.Point {
	t.Helper()
	found := labelsOf(f, text)
	if len(found) == 0 {
		t.Fatalf("no %q among %q", text, texts(f))
	}
	return found[0].At
}

// says checks that a figure has each text as a label of its own.
func says(t *testing.T, f *Figure, wanted ...string) {
	t.Helper()
	for _, text := range wanted {
		if !slices.Contains(texts(f), text) {
			t.Errorf("no %q among %q", text, texts(f))
		}
	}
}

// omits checks that no label and no caption has a part.
func omits(t *testing.T, f *Figure, parts ...string) {
	t.Helper()
	all := strings.Join(append(texts(f), f.Caption), "\n")
	for _, part := range parts {
		if strings.Contains(all, part) {
			t.Errorf("%q is in:\n%s", part, all)
		}
	}
}

// apart reports whether an edge of either of two convex outlines has them on different sides.
func apart(a, b []sheet.Point) bool {
	for _, outline := range [][]sheet.Point{a, b} {
		for n := range 2 {
			edge := at(outline[n+1].X-outline[n].X, outline[n+1].Y-outline[n].Y)
			along := func(points []sheet.Point) (all []float64) {
				for _, p := range points {
					all = append(all, (p.X*edge.X+p.Y*edge.Y)/math.Hypot(edge.X, edge.Y))
				}
				return all
			}
			if max(slices.Min(along(a))-slices.Max(along(b)), slices.Min(along(b))-slices.Max(along(a))) > -1e-6 {
				return true
			}
		}
	}
	return false
}

// fitToPrint checks that all is on its page, that no label meets another, and that none is too small.
func fitToPrint(t *testing.T, f *Figure, width float64) {
	t.Helper()
	for _, p := range f.Pages {
		within := func(b sheet.Box) bool {
			return b.X >= 1 && b.Y >= 1 && b.Right() <= width-1 && b.Bottom() <= p.Height-1
		}
		labels := p.Labels()
		boxes := make([]sheet.Box, len(labels))
		for n, l := range labels {
			boxes[n] = bounds(l.Corners())
			if !within(boxes[n]) || l.Size < 5 || p.Width != width {
				t.Fatalf("%+v is cut off or too small on a page of %.0f × %.0f", l, p.Width, p.Height)
			}
			for m, other := range labels[:n] {
				if boxes[n].Meets(boxes[m]) && !apart(l.Corners(), other.Corners()) {
					t.Fatalf("%+v meets %+v", l, other)
				}
			}
		}
		pictures := p.Pictures()
		for n, b := range pictures {
			isDisc := b.W == b.H
			for _, other := range pictures[:n] {
				shrunk := sheet.Box{X: b.X + 1e-6, Y: b.Y + 1e-6, W: b.W - 2e-6, H: b.H - 2e-6}
				if shrunk.Meets(other) && !(isDisc && math.Hypot(b.X-other.X, b.Y-other.Y) >= b.W) {
					t.Fatalf("the pictures %v and %v meet", b, other)
				}
			}
			if !within(b) || !(b.W > 0 && b.H > 0) {
				t.Fatalf("the picture %v is cut off", b)
			}
		}
	}
}

// printed is a figure's first page in pixels.
type printed struct {
	image.Image
	scale float64 // pixels to a point
}

func printOf(f *Figure, dpi int) printed {
	if lastPrint.of != f || lastPrint.scale != float64(dpi)/72 {
		content := Must(sheet.Encode(f.Pages[:1], sheet.PNG, dpi))
		lastPrint.of, lastPrint.printed = f, printed{Must(png.Decode(bytes.NewReader(content))), float64(dpi) / 72}
	}
	return lastPrint.printed
}

var lastPrint struct {
	of *Figure
	printed
}

func (p printed) colour(place sheet.Point) color.NRGBA {
	return color.NRGBAModel.Convert(p.At(int(place.X*p.scale), int(place.Y*p.scale))).(color.NRGBA)
}

// spot is the pixels of some colour.
type spot struct {
	sheet.Box             // around them
	centre    sheet.Point // their mean
	count     int
}

func (s spot) String() string { return fmt.Sprintf("%d pixels in %.1f", s.count, s.Box) }

func (p printed) find(within sheet.Box, is func(color.NRGBA) bool) (s spot) {
	var points []sheet.Point
	for y := math.Floor(within.Y * p.scale); y < within.Bottom()*p.scale; y++ {
		for x := math.Floor(within.X * p.scale); x < within.Right()*p.scale; x++ {
			place := at((x+0.5)/p.scale, (y+0.5)/p.scale)
			if is(p.colour(place)) {
				points, s.centre = append(points, place), at(s.centre.X+place.X, s.centre.Y+place.Y)
			}
		}
	}
	if points == nil {
		return spot{}
	}
	n := float64(len(points))
	return spot{bounds(points), at(s.centre.X/n, s.centre.Y/n), len(points)}
}

// keyColour is that in the middle of the symbol before a text.
func keyColour(t *testing.T, f *Figure, p printed, text string) color.NRGBA {
	t.Helper()
	place := placeOf(t, f, text)
	return p.colour(at(place.X-9, place.Y))
}

func warm(c color.NRGBA) bool { return int(c.R) > int(c.B)+60 }
func cool(c color.NRGBA) bool { return int(c.B) > int(c.R)+60 }

func like(want color.NRGBA) func(color.NRGBA) bool {
	return func(c color.NRGBA) bool {
		return math.Hypot(math.Hypot(float64(c.R)-float64(want.R), float64(c.G)-float64(want.G)), float64(c.B)-float64(want.B)) < 6
	}
}

func about(place sheet.Point, reach float64) sheet.Box {
	return sheet.Box{X: place.X - reach, Y: place.Y - reach, W: 2 * reach, H: 2 * reach}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g ± %g", what, got, want, tolerance)
	}
}

// scaleOf reads an axis off two of its labels, and returns the place of any value.
func scaleOf(low, high, placeOfLow, placeOfHigh float64) func(value float64) float64 {
	return func(value float64) float64 { return placeOfLow + (value-low)/(high-low)*(placeOfHigh-placeOfLow) }
}
