package view

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/cifti"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/mesh"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func TestATestsMatrixAndItsRing(t *testing.T) {
	test, all := fourTested(), Options{Selected: UpTo(4)}
	c := test.Connectome(test.Ranked(all), all)
	same(t, []any{c.Spans(), c.PassedBeyondFirst(), c.Nothing, c.Key[0].Colour[0] > c.Key[1].Colour[0]}, "[[{visual 0 2} { 2 3} {default 3 4}] 1  true]")
	Mentions(t, c.Caption, "the 4 components tested for group", "t(18) for connectivity below the diagonal, and partial connectivity above it.",
		": 1 in connectivity and 0 in partial connectivity.", "of 0.05: 1 and 1.", "Red: up; blue: down.")
	same(t, []RGB{c.Colour(-6), c.Colour(0), c.Colour(3), ChordColour(-0.1), ChordColour(9)}, fmt.Sprint([]RGB{Diverging[0], Diverging[2], Diverging[3], Diverging[0], Diverging[4]}))
	ring := c.Circle(Components{}, nil, Options{})
	same(t, []any{ring.Chords, ring.Heading, ring.Key[0].Words, ring.Key[1].Words}, "[[{1 3 3 fdr 5} {0 2 -5.5 fwe 4}] group: connectivity up down]")
	Mentions(t, ring.Caption, "in connectivity (2 of 6 connections), and are wider the larger |t(18)| is", "dashed ones")
	ring = c.Circle(Components{}, nil, Options{Threshold: new(3.0)})
	same(t, []any{len(ring.Chords), ring.Key[0].Words}, "[1 down]")
	Mentions(t, c.Circle(Components{}, nil, Options{Threshold: new(9.0)}).Nothing, "No connection with |t| > 9 passed")

	test.Above, all.Selected, all.Measures = formula.MeanAbove, []int{1, 2}, []string{"partial"}
	c = test.Connectome(test.Ranked(all), all)
	Mentions(t, c.Caption, "2 of the 4", "t(18) for partial connectivity. ", "No connection passed", "A mean shows little of partial")
	test.Of.Difference = "post-pre"
	if strings.Contains(test.Connectome(test.Ranked(all), all).Caption, "shows little") {
		t.Error("the mean of a difference has the caveat of a mean")
	}
}

func TestAGroupsRingHasTwiceAsManyChordsAsComponents(t *testing.T) {
	c := Components{Components: &result.Components{Fit: &decomposition.Result{Components: make([]decomposition.Component, 6)}}, Whose: Whose{Runs: 3}}
	r := collect(15, func(n int) float64 { return float64(n+1) / 20 })
	c.Connectivity = &connectome.Connectivity{R: r, PartialR: r}
	ring := c.Connectome(Options{Selected: UpTo(6)}).Circle(c, nil, Options{})
	same(t, []any{len(ring.Chords), ring.Chords[0].Value, ring.Chords[11].Value, ring.Key[0].Words, len(ring.Key)}, "[12 0.2 0.75 r > 0 1]")
	Mentions(t, ring.Caption, "of 3 runs, averaged over the subjects", "(12 of 15 connections, those with the largest |r|)")
	c.Runs = 0
	five := c.Connectome(Options{Selected: UpTo(5)})
	Mentions(t, five.Circle(c, nil, Options{}).Caption, "of one run. Chords", "(10 of 10 connections)")
	same(t, five.Circle(c, nil, Options{Threshold: new(0.9)}).Nothing, "No connection has |r| > 0.9.")
}

func TestAGalleryAndItsWords(t *testing.T) {
	r := blockRun()
	r.Mean = slices.Repeat([]float32{7}, 16)
	maps, o := MapSets(&r.Components, Whose{})[1], Options{Selected: []int{1, 0}, Slices: Must(ParseSlices("Z = −30; x=2"))}
	scene := NewScene(r.Space, Backdrop{Mean: r.Mean})
	g := maps.Gallery(scene, o)
	same(t, []any{g.Slices, g.Panels[0].Title, g.Panels[0].Note, g.Panels[1].Note, g.Panels[0].Top, scene.Volume.Greys[0]},
		"[[{2 -30} {0 2}] ic02 motor p = 0.020: falls in go; peak z = 3.9 at (−8, −20, −30) nothing passes the threshold 4 231]")
	same(t, g.Caption, "Maps of the 2 components of one run. Values are z-scored across the brain, thresholded at |z| > 3. "+
		"The slices are drawn over the mean functional image, with coordinates in mm. L, left; R, right. "+
		"A panel says if its component answers the design, with the p of all conditions together, "+forComponents+".")

	mouse := Grid(4, 2, 2)
	mouse.Sform[0][0] = 0.2
	scene = NewScene(space.New(space.NewGrid(mouse), func(position int) bool { return position == 0 }), Backdrop{})
	same(t, []any{scene.Decimals(), scene.Bare(), scene.Volume.Greys[:2], NewScene(regions(t), Backdrop{}).Decimals()}, "[1 true [110 0] 0]")

	test := fourTested()
	test.Shown, test.Enhanced = map[int][]float32{1: {0, 0, -4, 0, 0, 0, 0, 0}, 3: make([]float32, 8)}, true
	g = test.Gallery(NewScene(test.Of.Space, Backdrop{}), Options{Selected: []int{0, 1}, Threshold: new(2.0)})
	same(t, []any{g.Heading, len(g.Panels), g.Panels[0].Note, g.Key}, fmt.Sprint([]any{"group: FWE p < 0.05, and |t| > 2", 1, "1 cluster, smallest FWE p = 0.040", []Swatch{{Cool.At(0.2), "down"}}}))
	Mentions(t, g.Caption, "(TFCE), and |t| > 2; cool colours: down.", "go through each map's peak")
	Mentions(t, test.Gallery(nil, Options{Selected: []int{0}}).Nothing, "Nothing in the selected maps")
	test.Shown[1][2] = 4
	same(t, test.Gallery(g.Scene, Options{Selected: []int{1}}).Key, fmt.Sprint([]Swatch{{Warm.At(0.2), "up"}}))
}

func TestTheLeftCortexComesFirst(t *testing.T) {
	shape := mesh.New([][3]float32{{}, {1}, {0, 1}}, [][3]int32{{0, 1, 2}})
	axis := &cifti.Axis{Rows: 4, Parts: []cifti.Part{{Name: "CORTEX_RIGHT", To: 1}, {Name: "CORTEX_LEFT", From: 1, To: 4}}}
	axis.Surfaces = []cifti.Surface{{Row: []int32{-1, -1, -1}}, {Structure: "CORTEX_RIGHT", Row: []int32{0, -1, -1}}, {Structure: "CORTEX_LEFT", Row: []int32{1, 2, 3}}}
	domain := &space.Grayordinates{Axis: axis, Meshes: []*mesh.Mesh{shape, shape, shape}}
	scene := NewScene(space.New(domain, func(position int) bool { return position > 1 }), Backdrop{})
	var views []string
	for _, s := range scene.Cortex {
		views = append(views, s.Aspect(true), s.Aspect(false))
	}
	same(t, []any{views, scene.Cortex[0].Rows, scene.Structures()}, "[[L lateral L medial R medial R lateral from the left from the right] [-1 0 1] [{left cortex 0 2}]]")
}

func TestATimelinesTitlesAndColours(t *testing.T) {
	r, o := blockRun(), Options{Selected: []int{1}}
	same(t, NewTimeline(r, o).Courses[0].Note, "p = 0.020: falls in go")
	Mentions(t, NewTimeline(r, o).Caption, "shaded areas")
	r.TR, r.Conditions = 0, slices.Repeat(r.Conditions[:1], 8)
	same(t, []any{NewTimeline(r, o).Step, NewTimeline(r, o).Shaded[7].Colour}, fmt.Sprint([]any{1, Palette[0]}))
	r.Conditions = append(r.Conditions, r.Conditions[0])
	same(t, []any{NewTimeline(r, o).Key, NewTimeline(r, o).Shaded[0].Colour}, "[[{[150 150 150] any of the 9 conditions}] [150 150 150]]")
	r.Fit.TimeCourses.SetCol(3, []float64{0, 0})
	same(t, math.IsNaN(NewTimeline(r, o).Courses[0].Z[3]), "true")
}
