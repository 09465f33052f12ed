// Package view decides what is shown of a result: order, groups, means, fits, colours, words and
// captions. It draws nothing. Package page draws a view in a browser, and package figure for print,
// so the two agree. What has JSON names is handed to a page's script.
package view

import (
	"math"
	"slices"
	"strconv"
)

// The kinds of figure.
const (
	MapsFigure      = "maps"
	CoursesFigure   = "courses"
	MatrixFigure    = "connectivity"
	CircleFigure    = "circle"
	ValuesFigure    = "values"
	EffectsFigure   = "effects"
	ResponsesFigure = "responses"
	GlassFigure     = "glass"
)

// Figures lists the kinds.
var Figures = []string{
	MapsFigure, GlassFigure, EffectsFigure, ResponsesFigure, CoursesFigure, MatrixFigure, CircleFigure, ValuesFigure,
}

// Options narrow what is shown.
type Options struct {
	Selected []int // components
	// Threshold is the size that a value must exceed to be shown. It is nil for the result's own.
	Threshold *float64
	Slices    []Slice  // nil for those through each peak
	Measures  []string // nil for all that suit the figure

	Conditions []string // and contrasts; nil for all
	Cluster    int      // one of a test's, by its number; 0 for all
	MinCluster int      // the size below which a map's clusters are hidden
	Glass      bool     // maps are projected, and not sliced
	White      bool     // the ground around a brain is
}

func (o Options) shows(condition string) bool {
	return o.Conditions == nil || slices.Contains(o.Conditions, condition)
}

// byName orders two conditions as they were named.
func (o Options) byName(a, b string) int {
	return slices.Index(o.Conditions, a) - slices.Index(o.Conditions, b)
}

func (o Options) takes(measure string) bool {
	return o.Measures == nil || slices.Contains(o.Measures, measure)
}

// UpTo lists all of k components.
func UpTo(k int) (all []int) {
	for i := range k {
		all = append(all, i)
	}
	return all
}

// Words are those around a figure.
type Words struct {
	Heading string `json:"-"` // may be empty
	Nothing string `json:"-"` // says that there is nothing to show, or that nothing passed; else empty
	Caption string `json:"-"`
}

// Number is a float64 that has six digits in JSON, and is null there if it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) { return appendJSON(nil, float64(n)), nil }

func appendJSON(text []byte, v float64) []byte {
	if !finite(v) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, v, 'g', 6, 64)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Numbers is a list whose elements are as a Number is in JSON.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (list Numbers) MarshalJSON() ([]byte, error) {
	const usualLength = 10
	text := append(make([]byte, 0, 2+usualLength*len(list)), '[')
	for i, v := range list {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendJSON(text, v)
	}
	return append(text, ']'), nil
}
