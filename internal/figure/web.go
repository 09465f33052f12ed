package figure

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/display"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/connectome"
)

// Web is the connections between some components, which a matrix and a ring both show.
type Web struct {
	order   []int // like networks together, as in the report
	network func(i int) string
	layers  []layer // full correlations, partial ones, or both
	test    *Test   // nil for a group's or a run's own
	whose   string  // completes "between"
}

// layer is one measure of every connection.
type layer struct {
	measure.Measure
	unit  string
	links map[[2]int]link // by the earlier component and the later
}

// link is a connection's r, t or F, and what it has passed.
type link struct {
	value    float64
	fwe, fdr bool
}

func (l layer) between(a, b int) link {
	found, known := l.links[[2]int{min(a, b), max(a, b)}]
	if !known {
		found.value = math.NaN()
	}
	return found
}

// connection is a link between two places of a web's order.
type connection struct {
	link
	from, to int
}

// connections lists those of a layer that have a value.
func (w *Web) connections(l layer) (all []connection) {
	for _, pair := range connectome.Pairs(len(w.order)) {
		if own := l.between(w.order[pair[0]], w.order[pair[1]]); !math.IsNaN(own.value) {
			all = append(all, connection{own, pair[0], pair[1]})
		}
	}
	return all
}

// pairMeasures are the full correlations and the partial ones.
func pairMeasures() []measure.Measure {
	return slices.DeleteFunc(slices.Clone(measure.All), func(m measure.Measure) bool { return !m.OfPairs })
}

// ordered puts the selected components in the report's order. Without their group, it goes by their names alone.
func ordered(selected []int, network func(int) string, group *result.Components) (order []int) {
	if group != nil && group.Connectivity != nil {
		all := display.LikeTogether(group.Len(), group.Connectivity.R, network)
		return slices.DeleteFunc(all, func(i int) bool { return !slices.Contains(selected, i) })
	}
	selected = slices.Sorted(slices.Values(selected))
	for _, n := range display.LikeTogether(len(selected), nil, func(n int) string { return network(selected[n]) }) {
		order = append(order, selected[n])
	}
	return order
}

// NewWeb takes components that have a Connectivity. It is nil if no measure of that is asked for.
func NewWeb(c Components, o Options) *Web {
	w := &Web{order: ordered(o.Selected, c.NetworkOf, c.Components), network: c.NetworkOf}
	w.whose = c.counted(o.Selected)
	if c.Runs > 0 {
		w.whose += ", averaged over the subjects as Fisher's z"
	}
	for n, m := range pairMeasures() {
		l := layer{m, "r", map[[2]int]link{}}
		values := [][]float64{c.Connectivity.R, c.Connectivity.PartialR}[n]
		for place, pair := range connectome.Pairs(c.Len()) {
			l.links[pair] = link{value: values[place]}
		}
		if o.takes(m.Name) {
			w.layers = append(w.layers, l)
		}
	}
	if w.layers == nil {
		return nil
	}
	return w
}

// NewTestWeb takes the group that was tested, which orders the components and may be nil.
// It is nil if the test has no connection of a measure that is asked for.
func NewTestWeb(t Test, group *result.Components, o Options) *Web {
	w := &Web{order: ordered(o.Selected, t.Folder.NetworkOf, group), network: t.Folder.NetworkOf, test: &t}
	w.whose = someOf(o.Selected, len(t.Folder.Selected)) + " tested for " + t.described()
	for _, m := range pairMeasures() {
		l := layer{m, t.Letter(), map[[2]int]link{}}
		for _, f := range t.Findings {
			if f.Measure == m.Name {
				pair := [2]int{min(f.A, f.B), max(f.A, f.B)}
				l.links[pair] = link{t.statisticOf(f.Estimate), f.Corrected < result.Alpha, f.Q < result.Alpha}
			}
		}
		if len(l.links) > 0 && o.takes(m.Name) {
			w.layers = append(w.layers, l)
		}
	}
	if w.layers == nil {
		return nil
	}
	return w
}

// span is some places of a web's order whose components are of one network, or of none.
type span struct {
	network  string
	from, to int
}

func (w *Web) spans() (all []span) {
	for place, i := range w.order {
		if last := len(all) - 1; last >= 0 && all[last].network == w.network(i) {
			all[last].to++
		} else {
			all = append(all, span{w.network(i), place, place + 1})
		}
	}
	return all
}

// opening begins a caption.
func (w *Web) opening() string {
	return "Connectivity between " + w.whose + "."
}

// caveats end it.
func (w *Web) caveats() string {
	if w.test == nil {
		return ""
	}
	return sentences(w.test.weakMean(w.layers[0].Measure), w.test.caveats())
}

// tally counts the links of a layer that passed the familywise error, and only the false discovery rate.
func (w *Web) tally(l layer) (fwe, fdr int) {
	for _, c := range w.connections(l) {
		if c.fwe {
			fwe++
		} else if c.fdr {
			fdr++
		}
	}
	return fwe, fdr
}

// PassedBeyondFirst counts what has passed in the measure that a ring leaves out.
func (w *Web) PassedBeyondFirst() (count int) {
	for _, l := range w.layers[1:] {
		fwe, fdr := w.tally(l)
		count += fwe + fdr
	}
	return count
}

// signed is the colour of a value, on a scale that reaches to a size on both sides of 0.
func signed(value, reach float64) display.RGB { return display.Diverging.At(0.5 + value/reach/2) }
