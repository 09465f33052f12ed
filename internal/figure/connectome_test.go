package figure

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/formula"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/internal/view"
)

func visualEnds(i int) string { return []string{"visual", "", "default", "visual"}[i] }

// four has the pairs 1–2, 1–3, 1–4, 2–3, 2–4 and 3–4.
func four() placed {
	c := noiseComponents(4, visualEnds)
	c.Connectivity = &connectome.Connectivity{
		R: []float64{-0.4, 0.1, 0.75, math.NaN(), 0.05, 0.3}, PartialR: []float64{-0.1, 0.02, 0.15, math.NaN(), -0.03, 0.2},
	}
	return c
}

// fourTested has passed in 1–2, and passed only the false discovery rate in 3–4 and in the partial 1–4.
func fourTested() view.Test {
	t := testOf(4, visualEnds)
	for n, pair := range connectome.Pairs(4) {
		t.Findings = append(t.Findings,
			finding("connectivity", pair[0], pair[1], []float64{-5.5, 1, 2, 0, -1, 3}[n], []float64{0.049, 1, 1, 1, 1, 0.05}[n], []float64{0.01, 1, 0.05, 1, 1, 0.049}[n]),
			finding("partial", pair[0], pair[1], []float64{1, 1, 3.5, 1, 1, 1}[n], 0.5, []float64{1, 1, 0.02, 1, 1, 1}[n]))
	}
	t.Findings = append(t.Findings, finding("amplitude", 0, -1, 40, 0.001, 0.001))
	return t
}

// cellOf is the middle of the cell where two components' labels cross.
func cellOf(f *Figure, row, column int) sheet.Point {
	return at(labelsOf(f, result.Name(column))[1].At.X, labelsOf(f, result.Name(row))[0].At.Y)
}

func TestACellHasItsPairsColourAndNumber(t *testing.T) {
	w := connectomeOf(four(), optionsFor(4))
	if !slices.Equal(w.Order, []int{0, 3, 2, 1}) {
		t.Fatal(w.Order)
	}
	f := drawMatrix(w, optionsFor(4))
	p := printOf(f, 100)
	for cell, want := range map[[2]int]struct {
		number string
		share  float64
	}{{1, 0}: {"−0.40", 0.25}, {0, 1}: {"−0.10", 0.5 - 0.1/1.6}, {3, 0}: {"0.75", 0.5 + 0.75/1.6}, {3, 2}: {"0.20", 0.5 + 0.2/1.6}, {2, 3}: {"0.30", 0.5 + 0.3/1.6}} {
		middle := cellOf(f, cell[0], cell[1])
		written := placeOf(t, f, want.number)
		near(t, want.number+" from its cell", math.Hypot(written.X-middle.X, written.Y-middle.Y), 0, 1e-6)
		for _, corner := range about(middle, 19).Corners() {
			if got := p.colour(corner); !like(view.Diverging.At(want.share).Solid())(got) {
				t.Errorf("the cell %v is %v", cell, got)
			}
		}
	}
	if p.colour(cellOf(f, 1, 1)) != grey || p.colour(cellOf(f, 1, 2)) != grey || !labelsOf(f, "0.75")[0].White || labelsOf(f, "0.30")[0].White {
		t.Error("what has no value is not grey, or a number cannot be read")
	}
	says(t, f, "Connectivity below the diagonal, and partial connectivity above it (r)", "−0.8", "0.8")
	end := placeOf(t, f, "−0.8")
	x := scaleOf(-0.8, 0, end.X-small.Width("−0.8")/2, placeOf(t, f, "0").X)
	for _, r := range []float64{-0.7, 0, 0.4} {
		if got := printOf(f, 300).colour(at(x(r)+0.1, end.Y-9)); !like(view.Diverging.At(0.5 + r/1.6).Solid())(got) {
			t.Errorf("the bar is %v at %v", got, r)
		}
	}
	names := labelsOf(f, "visual")
	near(t, "the name beside its rows", names[0].At.Y, (cellOf(f, 0, 0).Y+cellOf(f, 3, 3).Y)/2, 1e-6)
	near(t, "the name under its columns", names[1].At.X, (cellOf(f, 0, 0).X+cellOf(f, 3, 3).X)/2, 1e-6)
	dark := func(c color.NRGBA) bool { return c.R < 130 && c.B < 130 }
	lined := func(a, b int) bool {
		return printOf(f, 300).find(about(at(cellOf(f, 1, 1).X+9, (cellOf(f, a, a).Y+cellOf(f, b, b).Y)/2), 1), dark).count > 0
	}
	if lined(0, 3) || !lined(3, 2) {
		t.Error("a line should part networks, and nothing else")
	}
	Mentions(t, f.Caption, "the 4 components of 12 runs", "averaged over the subjects", "connectivity below the diagonal, and partial")
	omits(t, f, "FWE", "shortened")
	run := four()
	run.Runs = 0
	omits(t, drawMatrix(connectomeOf(run, optionsFor(4)), optionsFor(4)), "averaged")
}

func TestATestIsInItsGroupsOrder(t *testing.T) {
	test, o := fourTested(), options{Selected: []int{3, 2, 1, 0}}
	with, alone := testedConnectome(test, new(four()), o).Order, testedConnectome(test, nil, o).Order
	if !slices.Equal(with, []int{0, 3, 2, 1}) || !slices.Equal(alone, []int{0, 3, 1, 2}) {
		t.Error(with, alone)
	}
}

func TestOneMeasureFillsBothHalves(t *testing.T) {
	o := options{Width: 500, Selected: []int{1, 0}, Measures: []string{"partial", "amplitude"}}
	f := drawMatrix(connectomeOf(four(), o), o)
	if says(t, f, "Partial connectivity (r)"); len(labelsOf(f, "−0.10")) != 2 {
		t.Error(texts(f))
	}
	omits(t, f, "diagonal", "ic03")
	o.Measures = []string{"amplitude"}
	if connectomeOf(four(), o) != nil || testedConnectome(fourTested(), nil, o) != nil || testedConnectome(testOf(4, unnamed), nil, optionsFor(4)) != nil {
		t.Error("there is a connectome without a measure")
	}
}

func TestTheTwoCorrectionsHaveMarksOfTheirOwn(t *testing.T) {
	test, o := fourTested(), optionsFor(4)
	f := drawMatrix(testedConnectome(test, new(four()), o), o)
	p := printOf(f, 300)
	for row := range 4 {
		for column := range 4 {
			middle := cellOf(f, row, column)
			centre, rim := p.colour(at(middle.X, middle.Y-6.85)), p.colour(at(middle.X+2.05, middle.Y-6.85))
			got := map[[2]bool]string{{true, true}: "dot", {false, true}: "ring"}[[2]bool{centre == black, rim == black}]
			if want := map[[2]int]string{{1, 0}: "dot", {2, 3}: "ring", {0, 3}: "ring"}[[2]int{row, column}]; got != want {
				t.Errorf("row %d, column %d has %q, want %q", row, column, got, want)
			}
		}
	}
	says(t, f, "group", "FWE p < 0.05", "FDR q < 0.05 only", "−5.5", "3.5")
	for text, is := range map[string]func(color.NRGBA) bool{"patient > control": warm, "control > patient": cool, "FWE p < 0.05": like(black), "FDR q < 0.05 only": like(white)} {
		if label := placeOf(t, f, text); !is(p.colour(at(label.X-9, label.Y))) {
			t.Errorf("the key of %s is wrong", text)
		}
	}
	if len(labelsOf(f, "−6")) != 1 {
		t.Errorf("the halves do not share a scale: %q", texts(f))
	}
	Mentions(t, f.Caption, "t(18)", "Red: patient > control; blue: control > patient", ": 1 in connectivity and 0 in partial connectivity", "of 0.05: 1 and 1")
	omits(t, f, "shows little")

	o.Selected = []int{1, 2}
	f = drawMatrix(testedConnectome(test, nil, o), o)
	const nothing = "No connection passed p < 0.05, corrected for the familywise error (FWE), or a false discovery rate (FDR) of 0.05."
	Mentions(t, strings.Join(texts(f), " "), nothing)
	Mentions(t, f.Caption, nothing, "2 of the 4 components tested for group")

	test.Weights, test.Above = [][]float64{{1}, {1}}, "differs by group"
	for n := range test.Findings {
		test.Findings[n].Q = math.NaN()
	}
	f = drawMatrix(testedConnectome(test, nil, optionsFor(4)), optionsFor(4))
	says(t, f, "30.2", "31", "differs by group")
	omits(t, f, "FDR", "−31", "blue", "control > patient")
}

func TestAMeanOfConnectivityHasItsCaveat(t *testing.T) {
	test, o := fourTested(), optionsFor(4)
	test.Above = formula.MeanAbove
	Mentions(t, drawMatrix(testedConnectome(test, nil, o), o).Caption, "A mean shows little of connectivity")
	test.Of.Difference = "post-pre"
	omits(t, drawMatrix(testedConnectome(test, nil, o), o), "shows little")
}

// endsOf tells the colours of the chords that end at each component's disc, which is the picture nearest to its label.
func endsOf(t *testing.T, f *Figure, k int) (ends []string) {
	p, discs := printOf(f, 150), f.Pages[0].Pictures()
	middle := at(f.Pages[0].Width/2, 0)
	var centres []sheet.Point
	for _, b := range discs {
		centres = append(centres, b.At(0.5, 0.5))
	}
	// The ring's centre is as far from the first disc as from the second.
	a, b := centres[0], centres[1]
	middle.Y = (a.Y+b.Y)/2 + (b.X-a.X)*(a.X+b.X-2*middle.X)/(2*(b.Y-a.Y))
	for i := range k {
		label := placeOf(t, f, result.Name(i))
		own := slices.MinFunc(centres, func(a, b sheet.Point) int {
			return int(math.Hypot(a.X-label.X, a.Y-label.Y) - math.Hypot(b.X-label.X, b.Y-label.Y))
		})
		share := (discs[0].W/2 + 6) / math.Hypot(own.X-middle.X, own.Y-middle.Y)
		end := about(at(own.X+share*(middle.X-own.X), own.Y+share*(middle.Y-own.Y)), 3)
		ends = append(ends, fmt.Sprint(p.find(end, warm).count > 0, p.find(end, cool).count > 0))
	}
	return ends
}

func TestAChordJoinsItsTwoComponents(t *testing.T) {
	c, o := four(), optionsFor(4)
	const red, blue, neither = "true false", "false true", "false false"
	f := Must(drawCircle(testedConnectome(fourTested(), &c, o), &c, o))
	if got := endsOf(t, f, 4); !slices.Equal(got, []string{blue, blue, red, red}) {
		t.Error(got)
	}
	says(t, f, "group: connectivity", "FWE p < 0.05", "FDR q < 0.05 only", "patient > control", "|t| = 3.0", "|t| = 5.5")
	Mentions(t, f.Caption, "2 of 6 connections", "dashed ones passed only", "axial slice", "left on the left", "thresholded at |z| > 3")

	o.Threshold = new(0.4)
	f = Must(drawCircle(connectomeOf(c, o), &c, o))
	if got := endsOf(t, f, 4); !slices.Equal(got, []string{red, neither, neither, red}) {
		t.Error(got)
	}
	says(t, f, "r > 0", "|r| = 0.75")
	omits(t, f, "r < 0", "FWE")
	Mentions(t, f.Caption, "1 of 5 connections, those with |r| > 0.4")

	o.Threshold = new(9.0)
	says(t, Must(drawCircle(connectomeOf(c, o), nil, o)), "No connection has |r| > 9.")
	Mentions(t, Must(drawCircle(testedConnectome(fourTested(), nil, o), nil, o)).Caption, "No connection with |t| > 9 passed")
}

func TestAChordsPenTellsItsStrengthAndItsCorrection(t *testing.T) {
	w := testedConnectome(fourTested(), nil, optionsFor(4))
	c := newCircle(w.Circle(view.Components{}, nil, view.Options{}), 500)
	weak, strong := c.pen(c.shown.Chords[0]), c.pen(c.shown.Chords[1])
	if weak.Dashes == nil || strong.Dashes != nil || strong.Width != 4*weak.Width || w.PassedBeyondFirst() != 1 {
		t.Error(weak, strong)
	}
}

func TestAGroupsRingHasItsStrongestChords(t *testing.T) {
	c, o := noiseComponents(8, unnamed), optionsFor(8)
	var sizes []float64
	for _, r := range c.Connectivity.R {
		sizes = append(sizes, math.Abs(r))
	}
	slices.Sort(sizes)
	f := Must(drawCircle(connectomeOf(c, o), &c, o))
	says(t, f, "|r| = "+view.Decimal(sizes[28-16], 2), "|r| = "+view.Decimal(sizes[27], 2))
	Mentions(t, f.Caption, "16 of 28 connections, those with the largest |r|")
	o.Selected = upTo(5)
	Mentions(t, Must(drawCircle(connectomeOf(c, o), &c, o)).Caption, "(10 of 10 connections)")
}

func TestARingKeepsItsMapsLargeAndItsNamesUpright(t *testing.T) {
	for k, want := range map[int]struct {
		least  float64
		radial bool
	}{5: {70, false}, 20: {40, false}, 60: {22, true}, 100: {15, true}} {
		c := noiseComponents(k, namings["usual"])
		r := newRing(connectomeOf(c, optionsFor(k)), 500, true)
		if r.disc < want.least || (r.labels[0].Angle != 0) != want.radial || r.labels[0].Size != 7 {
			t.Errorf("%d discs of %.1f, with %+v", k, r.disc, r.labels[0])
		}
		innermost := min(math.Hypot(r.centre(0).X, r.centre(0).Y), math.Hypot(r.centre(1).X, r.centre(1).Y))
		near(t, "where the chords end", r.inside(), innermost-r.disc/2, 1.01)
		for _, l := range r.labels {
			for _, corner := range l.Corners() {
				if math.Abs(l.Angle) > math.Pi/2 || math.Hypot(corner.X, corner.Y) < r.radius {
					t.Fatalf("of %d, %+v is upside down or inside the ring", k, l)
				}
			}
		}
	}
	c, o := noiseComponents(100, unnamed), options{Width: 150, Selected: upTo(100)}
	_, err := drawCircle(connectomeOf(c, o), &c, o)
	Mentions(t, err, "100 components", "--width")
}

func TestAnArcJoinsANetworksComponents(t *testing.T) {
	c, o := four(), optionsFor(4)
	f := Must(drawCircle(connectomeOf(c, o), &c, o))
	r, first, p := newRing(connectomeOf(c, o), inner(o.Width), true), f.Pages[0].Pictures()[0], printOf(f, 150)
	origin := at(first.At(0.5, 0.5).X-r.centre(0).X, first.At(0.5, 0.5).Y-r.centre(0).Y)
	turns := r.turns // of the two visual components, the default one, and the unnamed one
	for turn, want := range map[float64]bool{
		turns[0] - 0.05: true, (turns[0] + turns[1]) / 2: true, turns[1] + 0.05: true,
		turns[0] - 0.11: false, turns[1] + 0.11: false, turns[2] + 0.05: false, turns[3] + 0.05: false,
	} {
		if like(grey)(p.colour(around(origin, r.radius+arcRoom/2.0, turn))) != want {
			t.Errorf("at %.2f of a turn, an arc is wanted: %v", turn, want)
		}
	}
	near(t, "a disc's size", first.W, r.disc, 1e-9)
}
