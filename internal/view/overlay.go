package view

import (
	"math"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// Overlay is a map with its cut and its colours.
type Overlay struct {
	Values []float32 // for each row of a scene's space
	threshold.Cut
	Unit string

	Level, Top           float64 // the sizes at the ends of the colormaps
	Positives, Negatives bool    // some pass
}

func newOverlay(values []float32, cut threshold.Cut, unit string) *Overlay {
	o := &Overlay{Values: values, Cut: cut, Unit: unit, Level: min(cut.Above, -cut.Below)}
	for _, v := range values {
		if o.Shows(v) {
			o.Top = max(o.Top, math.Ceil(math.Abs(float64(v))), math.Floor(o.Level)+1)
			o.Positives, o.Negatives = o.Positives || v > 0, o.Negatives || v < 0
		}
	}
	return o
}

// withoutSmall hides the clusters of what is shown that have fewer rows than the least.
func (o *Overlay) withoutSmall(s *Scene, least int) *Overlay {
	if least <= 1 {
		return o
	}
	kept := make([]float32, len(o.Values))
	for row, v := range o.Values {
		if o.Shows(v) {
			kept[row] = v
		}
	}
	result.HideSmallClusters(s.Space, kept, least)
	return newOverlay(kept, o.Cut, o.Unit)
}

// beyond is the cut at a size, on both sides.
func beyond(size float64) threshold.Cut { return threshold.Cut{Below: -size, Above: size} }

// Shows reports whether a value has a colour.
func (o *Overlay) Shows(v float32) bool { return o.Passes(v) && finite(float64(v)) }

// Empty reports whether none has.
func (o *Overlay) Empty() bool { return !o.Positives && !o.Negatives }

// Colour is that of a value that is shown.
func (o *Overlay) Colour(v float64) RGB {
	share := (math.Abs(v) - o.Level) / (o.Top - o.Level)
	if v < 0 {
		return Cool.At(share)
	}
	return Warm.At(share)
}

// At is a row's colour, if it has one. The row may be -1.
func (o *Overlay) At(row int32) (colour RGB, shown bool) {
	if row < 0 || !o.Shows(o.Values[row]) {
		return colour, false
	}
	return o.Colour(float64(o.Values[row])), true
}

// Peak is the row with the largest magnitude among some, which may hold -1. What is shown comes first.
// It is -1 if all are 0.
func (o *Overlay) Peak(among []int32) (peak int32) {
	peak = -1
	largest, shown := 0.0, false
	for _, row := range among {
		if row < 0 {
			continue
		}
		size, shows := math.Abs(float64(o.Values[row])), o.Shows(o.Values[row])
		if shows && !shown || shows == shown && size > largest {
			peak, largest, shown = row, size, shows
		}
	}
	return peak
}
