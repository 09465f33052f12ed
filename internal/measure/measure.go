// Package measure is the table of what people are compared on. A new measure is one entry of All.
package measure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Measure is one kind of value that each run has. Its features are one family in a test.
type Measure struct {
	Name   string // in flags and files
	Words  string // in a report
	Phrase string // in a methods paragraph
	Unit   string
	// OfPairs means that its features are connections.
	OfPairs bool

	// Features and Value are nil for Maps, whose features are voxels. Value is NaN where a run has none.
	Features func(Scope) []Feature
	Value    func(*Run, Feature) float64
	// Lack says why a group does not have the measure, or is empty.
	Lack func(Scope) string

	// NoMean is why its mean over people cannot be tested, and WeakMean why that shows little.
	// Neither holds for a difference.
	NoMean, WeakMean string
}

// Scope is what a group's runs have.
type Scope struct {
	Selected   []int    // the components
	Conditions []string // that they have effects of
	Designs    bool     // some have a design
	Amplitudes bool     // all have them, as since release 0.3.0
}

// Feature is one number that each run has.
type Feature struct {
	A, B      int    // components; B is -1 if there is one
	Condition string // of an effect
}

// The measures that other packages ask for by name.
const (
	Maps         = "maps" // has a value at each voxel
	Connectivity = "connectivity"
	Partial      = "partial"
	Effects      = "effects"
)

// EarlierRelease is the Lack of a measure that the runs would have if their group were made again.
const EarlierRelease = "it is of an earlier release, so make it again"

const overlap = "overlapping maps correlate even in smooth noise"

// All lists the measures, in the order of the outputs.
var All = []Measure{
	{
		Name: Maps, Words: "maps", Phrase: "maps", Unit: "mean over the cluster",
		Lack:   func(Scope) string { return "" },
		NoMean: "they were fitted to these very subjects and come back even from noise, so that would be circular",
	}, {
		Name: Connectivity, Words: "connectivity", Unit: "Fisher's z",
		Phrase:  "correlations between time courses (Fisher's z)",
		OfPairs: true, Features: pairs, Lack: lacksPairs, WeakMean: overlap,
		Value: func(r *Run, f Feature) float64 { return connectome.Fisher(r.connectivity.R[r.pair(f)]) },
	}, {
		Name: Partial, Words: "partial connectivity", Unit: "Fisher's z",
		Phrase:  "partial correlations (ridge 0.1, Fisher's z)",
		OfPairs: true, Features: pairs, Lack: lacksPairs, WeakMean: overlap,
		Value: func(r *Run, f Feature) float64 { return connectome.Fisher(r.connectivity.PartialR[r.pair(f)]) },
	}, {
		Name: "amplitude", Words: "amplitude", Phrase: "amplitudes", Unit: "amplitude",
		Features: components, Lack: lacksAmplitudes,
		NoMean: "they are SDs, and so above zero in everyone",
		Value:  func(r *Run, f Feature) float64 { return r.amplitudes[f.A] },
	}, {
		Name: Effects, Words: "effects", Phrase: "effects of the conditions (β × amplitude)", Unit: "β × amplitude",
		Features: conditions, Lack: lacksEffects, Value: (*Run).effect,
	},
}

// Names names All.
func Names() (names []string) {
	for _, m := range All {
		names = append(names, m.Name)
	}
	return names
}

// Named returns the measures that have those names, in the order of All.
func Named(names ...string) []Measure {
	return slices.DeleteFunc(slices.Clone(All), func(m Measure) bool { return !slices.Contains(names, m.Name) })
}

func components(s Scope) (all []Feature) {
	for _, a := range s.Selected {
		all = append(all, Feature{A: a, B: -1})
	}
	return all
}

func pairs(s Scope) (all []Feature) {
	for _, pair := range connectome.Pairs(len(s.Selected)) {
		all = append(all, Feature{A: s.Selected[pair[0]], B: s.Selected[pair[1]]})
	}
	return all
}

func conditions(s Scope) (all []Feature) {
	for _, a := range s.Selected {
		for _, condition := range s.Conditions {
			all = append(all, Feature{A: a, B: -1, Condition: condition})
		}
	}
	return all
}

func lacksPairs(s Scope) string {
	if len(s.Selected) < 2 {
		return "that takes two components"
	}
	return ""
}

func lacksAmplitudes(s Scope) string {
	if !s.Amplitudes {
		return EarlierRelease
	}
	return ""
}

func lacksEffects(s Scope) string {
	switch {
	case s.Designs && !s.Amplitudes:
		return EarlierRelease
	case len(s.Conditions) > 0:
		return ""
	}
	return "its runs have no design"
}

// Run is what the measures are taken from.
type Run struct {
	components   int
	uncensored   float64 // the share of the volumes
	connectivity *connectome.Connectivity
	amplitudes   []float64
	effects      []firstlevel.Effect
}

// NewRun takes time courses (components × volumes) that are 0 where a volume is censored.
// Connectivity comes from those, since every release kept them.
func NewRun(courses *mat.Dense, amplitudes []float64, effects []firstlevel.Effect) *Run {
	k, volumes := courses.Dims()
	return &Run{k, float64(stats.Uncensored(courses)) / float64(volumes), connectome.Connect(courses), amplitudes, effects}
}

func (r *Run) pair(f Feature) int { return connectome.PairIndex(f.A, f.B, r.components) }

// Scale turns SDs of a time course into the units of the run's noise. In SDs, a larger response to one condition would
// shrink all the others. An SD also counts the censored zeros, so without their share a restless person would look stronger.
func Scale(amplitude, uncensored float64) float64 { return math.Sqrt(uncensored) * amplitude }

func (r *Run) effect(f Feature) float64 {
	e := firstlevel.Find(r.effects, f.Condition)
	if e == nil {
		return math.NaN()
	}
	return e.Beta[f.A] * Scale(r.amplitudes[f.A], r.uncensored)
}

// Mean averages a feature over the runs that have it. It is NaN if none has.
func (m Measure) Mean(runs []*Run, f Feature) float64 {
	values := make([]float64, len(runs))
	for i, r := range runs {
		values[i] = m.Value(r, f)
	}
	return stats.MeanOfKnown(values)
}
