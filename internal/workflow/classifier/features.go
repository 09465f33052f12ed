package classifier

import (
	"fmt"
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/artefact"
)

// feature is something that a classifier can go by. Stored classifiers know it
// by its name, so what it measures never changes: a better one gets a new name.
type feature struct {
	name      string
	source    Source
	family    string // of features that say much the same; a reason names one of each
	high, low string // what a large and a small value show, in words that follow "it"
	measure   func(c *component) float64
}

// Source is what a feature is measured on, in words that follow "needs".
type Source string

// The sources.
const (
	InTime   Source = "a longer run or a shorter TR"
	Motion   Source = "motion parameters"
	Voxels   Source = "the run's DVARS"
	StatMaps Source = "significant maps of a volume"
	// ZMaps stand in for StatMaps, which results of release 0.1.0 and of --significance none lack.
	ZMaps Source = "maps of a volume"
)

// standIn begins the name of a feature of ZMaps, before that of the one that it stands in for.
const standIn = "z_"

// component is all that features are measured on.
type component struct {
	artefact.Course
	inTime       artefact.Features // of the Course
	kept         artefact.Features // as its result has them
	scored       artefact.Features // of its z-scored map
	extent, peak float64           // of its significant map: the share of the voxels, and the largest |z|
}

// features lists them all, in the order of a classifier's file.
var features = slices.Concat(
	courseFeatures,
	bandFeatures(0.01, 0.025, 0.05, 0.1, 0.15, 0.2, math.Inf(1)),
	runFeatures,
	mapFeatures("", StatMaps, func(c *component) artefact.Features { return c.kept }),
	mapFeatures(standIn, ZMaps, func(c *component) artefact.Features { return c.scored }),
)

var courseFeatures = []feature{
	{
		"high_frequency", InTime, "pace", "changes fast", "changes slowly",
		func(c *component) float64 { return c.inTime.HighFrequency },
	}, {
		"lag_1", InTime, "pace", "changes slowly", "changes fast",
		func(c *component) float64 { return c.Autocorrelation(1) },
	}, {
		"lag_2", InTime, "pace", "is like itself two volumes later", "is unlike itself two volumes later",
		func(c *component) float64 { return c.Autocorrelation(2) },
	}, {
		"lag_3", InTime, "pace", "is like itself three volumes later", "is unlike itself three volumes later",
		func(c *component) float64 { return c.Autocorrelation(3) },
	}, {
		"spikes", InTime, "spikes", "has spikes", "has no spikes",
		func(c *component) float64 { return c.inTime.Spikes },
	}, {
		"step_kurtosis", InTime, "spikes", "has spikes", "has no spikes",
		func(c *component) float64 { return math.Log(c.StepShape.Kurtosis) },
	}, {
		"kurtosis", InTime, "spikes", "has outlying volumes", "has no outlying volumes",
		func(c *component) float64 { return math.Log(c.Shape.Kurtosis) },
	}, {
		"jump", InTime, "spikes", "has a large jump", "has no large jump",
		func(c *component) float64 { return math.Log(c.Jump()) },
	}, {
		"skew", InTime, "skew", "swings further one way than the other", "swings both ways alike",
		func(c *component) float64 { return math.Abs(c.Shape.Skewness) },
	}, {
		"step_skew", InTime, "skew", "rises and falls at unlike speeds", "rises and falls alike",
		func(c *component) float64 { return math.Abs(c.StepShape.Skewness) },
	}, {
		"bursts", InTime, "bursts", "comes in bursts", "goes on evenly",
		func(c *component) float64 { return c.Bursts() },
	},
}

// bandFeatures has the log of the power's density between each two edges, in Hz.
func bandFeatures(edges ...float64) (bands []feature) {
	for n, high := range edges[1:] {
		low := edges[n]
		name, where := fmt.Sprintf("power_%g_%g", low, high), fmt.Sprintf("at %g to %g Hz", low, high)
		if math.IsInf(high, 1) {
			name, where = fmt.Sprintf("power_above_%g", low), fmt.Sprintf("above %g Hz", low)
		}
		bands = append(bands, feature{
			name, InTime, "power", "has much power " + where, "has little power " + where,
			func(c *component) float64 { return math.Log(c.Plain.Density(low, high)) },
		})
	}
	return bands
}

var runFeatures = []feature{
	{
		"motion", Motion, "motion", "follows the head's motion", "does not follow the head's motion",
		func(c *component) float64 { return c.kept.Motion },
	}, {
		"dvars", Voxels, "dvars", "jumps when the whole image does", "does not jump with the whole image",
		func(c *component) float64 { return c.kept.DVARS },
	}, {
		"extent", StatMaps, "strength", "has many significant voxels", "has few significant voxels",
		func(c *component) float64 { return math.Log(c.extent) },
	}, {
		"peak", StatMaps, "strength", "has a strong peak", "has a weak peak",
		func(c *component) float64 { return math.Log(c.peak) },
	},
}

func mapFeatures(prefix string, source Source, of func(*component) artefact.Features) []feature {
	return []feature{
		{
			prefix + "edge", source, "edge", "lies towards the brain's edge", "lies away from the brain's edge",
			func(c *component) float64 { return of(c).Edge },
		}, {
			prefix + "slice", source, "slice", "is gathered in one slice", "is spread over many slices",
			func(c *component) float64 { return of(c).Slice },
		}, {
			prefix + "fluid", source, "fluid", "lies in the brightest voxels", "avoids the brightest voxels",
			func(c *component) float64 { return of(c).Fluid },
		}, {
			prefix + "scatter", source, "scatter", "has scattered voxels", "lies in whole clusters",
			func(c *component) float64 { return of(c).Scatter },
		}, {
			prefix + "negative", source, "negative", "has much of its map below zero", "has a map of one sign",
			func(c *component) float64 { return of(c).Negative },
		},
	}
}

// featureCalled returns nil for a name that this release does not know.
func featureCalled(name string) *feature {
	for i := range features {
		if features[i].name == name {
			return &features[i]
		}
	}
	return nil
}
