package view

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
)

// Timeline is a run's time courses over its design, and their spectra.
type Timeline struct {
	Words
	Step      float64 `json:"step"` // between volumes: the TR, or 1 if that is unknown
	Time      string  `json:"time"` // the title of its axis
	Frequency string  `json:"frequency"`

	Shaded []Shaded `json:"shaded"`
	Key    []Swatch `json:"key"`
	// Brisk means that the events are too many to be shaded behind a course. Each course then has a Fit.
	Brisk   bool     `json:"-"`
	Courses []Course `json:"courses"` // of the selected components
}

// Shaded is a condition. A figure has its Regressor, and a page its Blocks, which only a new result has.
type Shaded struct {
	Swatch
	Regressor []float64 `json:"-"`
	Blocks    []Block   `json:"blocks"`
}

// Block is a stretch of volumes in which a stimulus is on, at a share of its highest level.
type Block struct {
	From  int    `json:"from"`
	To    int    `json:"to"`
	Level Number `json:"level"`
}

// Course is one component's.
type Course struct {
	Title string    `json:"-"`
	Note  string    `json:"-"`     // how it answers the design
	Fit   []float64 `json:"-"`     // what the design's model makes of Z; nil unless the timeline is Brisk
	Z     Numbers   `json:"z"`     // NaN at the censored volumes
	Power Numbers   `json:"power"` // from the lowest frequency above 0 to the highest
}

// NewTimeline shades every condition but rest, in a colour of its own if there are enough.
func NewTimeline(r *result.Run, o Options) *Timeline {
	l := &Timeline{Step: r.TR, Time: "time (s)", Frequency: "frequency (Hz)"}
	if r.TR <= 0 {
		l.Step, l.Time, l.Frequency = 1, "volume, from 0", "cycles a volume"
	}
	peaks := 0
	for _, c := range r.Conditions {
		if (c.Name != design.Rest || len(r.Conditions) == 1) && o.shows(c.Name) {
			own := Swatch{conditionColour(&r.Components, c.Name), c.Name}
			l.Shaded, l.Key = append(l.Shaded, Shaded{own, c.Regressor, blocksOf(c.Stimulus)}), append(l.Key, own)
			peaks += countPeaks(c.Regressor)
		}
	}
	const mostPeaks = 30
	l.Brisk = peaks > mostPeaks && r.Effects != nil
	if len(l.Key) > len(Palette) {
		l.Key = []Swatch{{Grey, fmt.Sprintf("any of the %d conditions", len(l.Key))}}
		for n := range l.Shaded {
			l.Shaded[n].Colour = Grey
		}
	}
	censored, spectra := stats.Censored(r.Fit.TimeCourses), result.PowerSpectra(r.Fit.TimeCourses)
	for _, i := range o.Selected {
		course := Course{
			Title: Named(i, r.NetworkOf(i)), Note: taskNote(&r.Components, i),
			Z: zScored(r.Fit.TimeCourses.RawRowView(i), censored), Power: spectra.RawRowView(i),
		}
		if l.Brisk {
			course.Fit = fitted(r, l.Shaded, i)
		}
		l.Courses = append(l.Courses, course)
	}
	regressors := when(l.Shaded != nil, "The shaded areas are the design's regressors, each scaled to its peak.")
	if l.Brisk {
		regressors = "At the top are the design's regressors, each scaled to its peak. " +
			"The coloured line over each time course is their sum, weighted by its effects."
	}
	l.Caption = Sentences(
		"Time courses of "+Components{Components: &r.Components}.counted(o.Selected)+
			", each z-scored, and their power spectra, each scaled to its peak.",
		regressors, when(slices.Contains(censored, true), "Gaps are censored volumes."),
		taskCaption(&r.Components, o.Selected))
	return l
}

// countPeaks counts how often a regressor rises through a third of its height.
func countPeaks(regressor []float64) (peaks int) {
	level := slices.Max(regressor) / 3
	for t := 1; t < len(regressor); t++ {
		if regressor[t-1] <= level && regressor[t] > level {
			peaks++
		}
	}
	return peaks
}

// fitted is the sum of some conditions' regressors, weighted by a component's effects, without the run's drifts.
func fitted(r *result.Run, conditions []Shaded, i int) []float64 {
	sum := make([]float64, r.Volumes)
	for _, c := range conditions {
		if e := firstlevel.Find(r.Effects, c.Words); e != nil && finite(e.Beta[i]) {
			floats.AddScaled(sum, e.Beta[i], c.Regressor)
		}
	}
	drifts, _ := nuisance.Segments(r.Volumes, nil, r.TR, r.Filtering.HighPass, nil) // as they were removed
	nuisance.Remove(drifts, sum)
	return sum
}

// blocksOf is nil for a stimulus that is nowhere off, or is below zero, since that is a curve.
func blocksOf(stimulus []float64) (blocks []Block) {
	const alike = 1e-3
	if len(stimulus) == 0 || slices.Min(stimulus) != 0 {
		return nil
	}
	top := slices.Max(stimulus)
	for t, level := range stimulus {
		last := len(blocks) - 1
		switch {
		case last >= 0 && blocks[last].To == t && math.Abs(stimulus[blocks[last].From]-level) < alike:
			blocks[last].To++
		case level > alike:
			blocks = append(blocks, Block{t, t + 1, Number(level / top)})
		}
	}
	return blocks
}

// zScored has the mean 0 and the SD 1 over the volumes that are not censored, and NaN at the others.
func zScored(series []float64, censored []bool) Numbers {
	var kept []float64
	for t, v := range series {
		if !censored[t] {
			kept = append(kept, v)
		}
	}
	mean, sd := stat.PopMeanStdDev(kept, nil)
	return collect(len(series), func(t int) float64 {
		switch {
		case censored[t]:
			return math.NaN()
		case sd > 0:
			return (series[t] - mean) / sd
		}
		return 0
	})
}
