package view

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
)

// Timeline is a run's time courses over its design, and their spectra.
type Timeline struct {
	Words
	Step      float64 `json:"step"` // between volumes: the TR, or 1 if that is unknown
	Time      string  `json:"time"` // the title of its axis
	Frequency string  `json:"frequency"`
	Unit      string  `json:"unit"` // of time

	Shaded  []Shaded `json:"shaded"`
	Key     []Swatch `json:"key"`
	Courses []Course `json:"courses"` // of the selected components
}

// Shaded is a condition. A figure has its Regressor, and a page its Blocks, which only a new result has.
type Shaded struct {
	Swatch
	Regressor []float64 `json:"-"`
	Blocks    []Block   `json:"blocks"`
	onsets    []float64 // in volumes
}

// Block is a stretch of volumes in which a stimulus is on, at a share of its highest level.
type Block struct {
	From  int    `json:"from"`
	To    int    `json:"to"`
	Level Number `json:"level"`
}

// Course is one component's.
type Course struct {
	Title string  `json:"-"`
	Z     Numbers `json:"z"`     // NaN at the censored volumes
	Power Numbers `json:"power"` // from the lowest frequency above 0 to the highest
}

// NewTimeline shades every condition but rest, in a colour of its own if there are enough.
func NewTimeline(r *result.Run, o Options) *Timeline {
	l := &Timeline{Step: r.TR, Time: "time (s)", Frequency: "frequency (Hz)", Unit: "seconds"}
	if r.TR <= 0 {
		l.Step, l.Time, l.Frequency, l.Unit = 1, "volume, from 0", "cycles a volume", "volumes"
	}
	for n, c := range r.Conditions {
		if c.Name != design.Rest || len(r.Conditions) == 1 {
			own := Swatch{Palette[len(l.Key)%len(Palette)], c.Name}
			shaded := Shaded{Swatch: own, Regressor: c.Regressor, Blocks: blocksOf(c.Stimulus)}
			if n < len(r.Onsets) {
				shaded.onsets = r.Onsets[n]
			}
			l.Shaded, l.Key = append(l.Shaded, shaded), append(l.Key, own)
		}
	}
	if len(l.Key) > len(Palette) {
		l.Key = []Swatch{{Grey, fmt.Sprintf("any of the %d conditions", len(l.Key))}}
		for n := range l.Shaded {
			l.Shaded[n].Colour = Grey
		}
	}
	censored, spectra := stats.Censored(r.Fit.TimeCourses), result.PowerSpectra(r.Fit.TimeCourses)
	for _, i := range o.Selected {
		title := Joined(", ", Named(i, r.NetworkOf(i)), bestCondition(r.Correlations, i))
		l.Courses = append(l.Courses, Course{title, zScored(r.Fit.TimeCourses.RawRowView(i), censored),
			spectra.RawRowView(i)})
	}
	l.Caption = Sentences(
		"Time courses of "+Components{Components: &r.Components}.counted(o.Selected)+
			", each z-scored, and their power spectra, each scaled to its peak.",
		when(l.Shaded != nil, "The shaded areas are the design's regressors, each scaled to its peak; "+
			"r is a component's strongest correlation with one."),
		when(slices.Contains(censored, true), "Gaps are censored volumes."))
	return l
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

// bestCondition states a component's strongest correlation with the design.
func bestCondition(correlations []design.Correlation, i int) (words string) {
	strongest := 0.0
	for _, c := range correlations {
		// With one condition, rest is only its mirror.
		if mirror := c.Condition == design.Rest && len(correlations) == 2; !mirror && math.Abs(c.R[i]) > strongest {
			strongest, words = math.Abs(c.R[i]), fmt.Sprintf("r = %s with %s", Decimal(c.R[i], 2), c.Condition)
		}
	}
	return words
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

// Response is a time course's mean around the onsets of a condition.
type Response struct {
	Swatch
	Times  Numbers `json:"times"` // from the onset
	Values Numbers `json:"values"`
}

// responses reach from 4 s before an onset to 16 s after the longest condition's block.
func (l *Timeline) responses(course []float64) (all []Response) {
	const most = 16
	longest := 0.0
	for _, s := range l.Shaded {
		on := 0
		for _, b := range s.Blocks {
			on += b.To - b.From
		}
		if len(s.onsets) > 0 {
			longest = max(longest, float64(on)/float64(len(s.onsets)))
		}
	}
	from, to := -math.Ceil(4/l.Step), math.Ceil(min(longest, float64(len(course))/3)+16/l.Step)
	for n, s := range l.Shaded {
		if len(s.onsets) == 0 || len(all) == most {
			continue
		}
		one := Response{Swatch: Swatch{Palette[n%len(Palette)], fmt.Sprintf("%s (%d)", s.Words, len(s.onsets))}}
		for lag := from; lag <= to; lag++ {
			one.Times, one.Values = append(one.Times, lag*l.Step), append(one.Values, meanAt(course, s.onsets, lag))
		}
		all = append(all, one)
	}
	return all
}

// meanAt interpolates a course at a lag from each onset, in volumes. It is NaN if the run has none of those.
func meanAt(course, onsets []float64, lag float64) float64 {
	return stats.MeanOfKnown(collect(len(onsets), func(n int) float64 {
		t := onsets[n] + lag
		if !(0 <= t && t <= float64(len(course)-1)) {
			return math.NaN()
		}
		before, after := course[int(t)], course[int(math.Ceil(t))]
		return before + (t-math.Floor(t))*(after-before)
	}))
}
