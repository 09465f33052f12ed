package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Connectome is the connections between some components, which a matrix and a ring both show.
type Connectome struct {
	Words
	Order    []int    `json:"order"`    // the components, with like networks together
	Networks []string `json:"networks"` // of each place in the order
	// Layers are full correlations, partial ones, or both: below a matrix's diagonal and above it.
	Layers []Layer `json:"layers"`
	// One colour scale, of the Unit, serves all layers. It begins at 0 for an F, and else at -Reach.
	Unit     string  `json:"unit"`
	Low      float64 `json:"low"`
	Reach    float64 `json:"reach"`
	Decimals int     `json:"-"` // of a value

	Key      []Swatch `json:"-"` // what the colours of a test mean; nil for correlations
	HasRates bool     `json:"-"` // a test's connections have false discovery rates

	test  *Test
	whose string // completes "between"
}

// Layer is one measure of every connection that has a value.
type Layer struct {
	measure.Measure `json:"-"`
	Connections     []Connection `json:"connections"`
}

// Connection joins two places of the order, of which From is the earlier.
type Connection struct {
	From  int    `json:"from"`
	To    int    `json:"to"`
	Value Number `json:"value"`          // r, t or F
	Mark  Mark   `json:"mark,omitempty"` // what it has passed
	// Finding is a test's connection's place among its Ranked.
	Finding int `json:"finding,omitempty"`
}

// Size is the magnitude of its value.
func (c Connection) Size() float64 { return math.Abs(float64(c.Value)) }

// Mark is the strictest correction that something has passed, or empty.
type Mark string

// The marks.
const (
	FWE Mark = "fwe" // the familywise error
	FDR Mark = "fdr" // only the false discovery rate
)

// Colour is that of a value.
func (c *Connectome) Colour(value float64) RGB { return Diverging.At(0.5 + value/c.Reach/2) }

// newConnectome orders the selected ones of k components by their networks and their correlations,
// which may be nil. link gives a pair's connection in a measure, with NaN if it has none.
func newConnectome(k int, r []float64, network func(int) string, o Options, link func(measure string, a, b int) Connection) *Connectome {
	c := &Connectome{}
	for _, i := range likeTogether(k, r, network) {
		if slices.Contains(o.Selected, i) {
			c.Order, c.Networks = append(c.Order, i), append(c.Networks, network(i))
		}
	}
	for _, m := range measure.All {
		if !m.OfPairs || !o.takes(m.Name) {
			continue
		}
		l := Layer{Measure: m}
		for _, pair := range connectome.Pairs(len(c.Order)) {
			a, b := c.Order[pair[0]], c.Order[pair[1]]
			one := link(m.Name, min(a, b), max(a, b))
			one.From, one.To = pair[0], pair[1]
			if !math.IsNaN(one.Size()) {
				l.Connections = append(l.Connections, one)
			}
			if finite(one.Size()) {
				c.Reach = max(c.Reach, one.Size())
			}
		}
		c.Layers = append(c.Layers, l)
	}
	return c
}

// Connectome is nil if the components have none, or no measure of it is asked for.
func (c Components) Connectome(o Options) *Connectome {
	if c.Connectivity == nil || len(o.Selected) < 2 {
		return nil
	}
	values := map[string][]float64{measure.Connectivity: c.Connectivity.R, measure.Partial: c.Connectivity.PartialR}
	out := newConnectome(c.Len(), c.Connectivity.R, c.NetworkOf, o, func(name string, a, b int) Connection {
		return Connection{Value: Number(values[name][connectome.PairIndex(a, b, c.Len())])}
	})
	if out.Layers == nil {
		return nil
	}
	out.whose = c.counted(o.Selected) + when(c.Runs > 0, ", averaged over the subjects as Fisher's z")
	out.Unit, out.Decimals, out.Reach = "r", 2, max(1, math.Ceil(10*out.Reach))/10
	out.Low = -out.Reach
	out.Caption = out.matrixCaption("Colours give the correlation of time courses (r): " + out.layerWords() + ".")
	return out
}

// Connectome takes the test's Ranked. It is nil if none of those is a connection.
func (t Test) Connectome(ranked []Finding, o Options) *Connectome {
	type pair struct {
		measure string
		a, b    int
	}
	found := map[pair]Connection{}
	for n, f := range ranked {
		mark := Mark(cmp.Or(when(f.Passed(), string(FWE)), when(f.Discovered(), string(FDR))))
		found[pair{f.Measure, min(f.A, f.B), max(f.A, f.B)}] = Connection{Value: Number(f.Statistic),
			Mark: mark, Finding: n}
	}
	k := max(len(t.Of.Networks), slices.Max(t.Of.Selected)+1)
	c := newConnectome(k, t.Of.Connectivity, t.Of.NetworkOf, o, func(name string, a, b int) Connection {
		if one, tested := found[pair{name, a, b}]; tested {
			return one
		}
		return Connection{Value: Number(math.NaN())}
	})
	c.Layers = slices.DeleteFunc(c.Layers, func(l Layer) bool { return l.Connections == nil })
	if len(c.Layers) == 0 {
		return nil
	}
	c.test, c.Heading, c.HasRates = &t, t.Name, t.hasRates()
	c.whose = someOf(o.Selected, len(t.Of.Selected)) + " tested for " + t.described()
	c.Unit, c.Decimals, c.Reach = t.Letter(), 1, max(1, math.Ceil(c.Reach))
	c.Key = []Swatch{{Diverging.At(0.92), t.Above}}
	if !t.IsF() {
		c.Low, c.Key = -c.Reach, append(c.Key, Swatch{Diverging.At(0.08), t.Below})
	}
	if c.passed(c.Layers) == 0 {
		c.Nothing = "No connection passed " + t.corrections() + "."
	}
	shown := fmt.Sprintf("Colours give %s for %s.", t.statistic(), c.layerWords())
	c.Caption = c.matrixCaption(Sentences(shown, c.redAndBlue(), cmp.Or(c.Nothing, c.markWords())))
	return c
}

// Span is some places of the order whose components are of one network, or of none.
type Span struct {
	Network  string
	From, To int
}

// Spans covers the order.
func (c *Connectome) Spans() (all []Span) {
	for place, network := range c.Networks {
		if last := len(all) - 1; last >= 0 && all[last].Network == network {
			all[last].To++
		} else {
			all = append(all, Span{network, place, place + 1})
		}
	}
	return all
}

func (l Layer) count(mark Mark) (n int) {
	for _, c := range l.Connections {
		if c.Mark == mark {
			n++
		}
	}
	return n
}

func (c *Connectome) passed(layers []Layer) (n int) {
	for _, l := range layers {
		n += l.count(FWE) + l.count(FDR)
	}
	return n
}

// PassedBeyondFirst counts what has passed in the measure that a ring leaves out.
func (c *Connectome) PassedBeyondFirst() int { return c.passed(c.Layers[1:]) }

// layerWords says which part of a matrix each layer has.
func (c *Connectome) layerWords() string {
	if len(c.Layers) == 1 {
		return c.Layers[0].Words
	}
	return c.Layers[0].Words + " below the diagonal, and " + c.Layers[1].Words + " above it"
}

// ScaleTitle stands over a matrix's colour bar.
func (c *Connectome) ScaleTitle() string { return capital(c.layerWords()) + " (" + c.Unit + ")" }

func (c *Connectome) redAndBlue() string {
	return when(!c.test.IsF(), fmt.Sprintf("Red: %s; blue: %s.", c.test.Above, c.test.Below))
}

func (c *Connectome) markWords() string {
	var dots, rings []string
	for _, l := range c.Layers {
		dots, rings = append(dots, fmt.Sprintf("%d in %s", l.count(FWE), l.Words)),
			append(rings, fmt.Sprint(l.count(FDR)))
	}
	return Sentences(fmt.Sprintf("Dots mark %s: %s.", familywise, prose.List(dots)),
		when(c.HasRates, fmt.Sprintf("Rings mark what passed only %s: %s.", discoveryRate, prose.List(rings))))
}

func (c *Connectome) matrixCaption(shown string) string {
	return c.caption(shown, "Components of one network, and then those that correlate, stand together.")
}

// caption puts some sentences between who the connections are of, and a test's caveats.
func (c *Connectome) caption(sentences ...string) string {
	text := Sentences("Connectivity between "+c.whose+".", Sentences(sentences...))
	if c.test == nil {
		return text
	}
	return Sentences(text, c.test.weakMean(c.Layers[0].Measure), c.test.caveats())
}
