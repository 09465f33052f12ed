package firstlevel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/stats"
)

// Effect is one term's effect on every component. What does not apply, or cannot be estimated, is NaN.
type Effect struct {
	Term       string // a condition, a contrast or WholeDesign
	IsContrast bool
	IsF        bool // it is the F test of the whole design, which a condition may share its name with
	Rank       int  // an F's first degrees of freedom

	// Beta is in SDs of the time course for a unit of the regressor. Freedom is
	// T's, or that of F's denominator. P allows for the number of components.
	Beta, T, F, Freedom, P, PartialR []float64
	Low, High                        []float64 // Beta's 95% confidence interval, which does not
	Percent                          []float64 // Beta as a percentage of the mean signal

	// In a group: how many runs have the term and, if they share a timeline, the P of their mean time course.
	Runs      int
	PTimeline []float64
	// Discordant lists, for the F test of one person's runs, the components whose responses cancel between those.
	Discordant []int
}

// NewEffect returns an effect on k components of which nothing is known.
func NewEffect(term string, k int) Effect {
	none := func() []float64 { return slices.Repeat([]float64{math.NaN()}, k) }
	return Effect{
		Term: term, Beta: none(), T: none(), F: none(), Freedom: none(), P: none(), PartialR: none(),
		Low: none(), High: none(), Percent: none(),
	}
}

// IsCondition is false for a contrast and for the whole design.
func (e Effect) IsCondition() bool { return !e.IsF && !e.IsContrast }

// Size is a component's F, or else its |t|.
func (e Effect) Size(i int) float64 {
	if math.IsNaN(e.F[i]) {
		return math.Abs(e.T[i])
	}
	return e.F[i]
}

// Strongest returns the component with the largest Size, or -1 if there is no test.
func (e Effect) Strongest() int {
	best, largest := -1, -1.0
	for i := range e.T {
		if size := e.Size(i); size > largest {
			best, largest = i, size
		}
	}
	return best
}

// SetInterval works out a component's Low and High from its Beta, T and Freedom.
func (e Effect) SetInterval(i int) {
	half := stats.HalfInterval(math.Abs(e.Beta[i]/e.T[i]), e.Freedom[i])
	e.Low[i], e.High[i] = e.Beta[i]-half, e.Beta[i]+half
}

// Z is the standard normal value with the same tail as a component's t or F, before any correction.
func (e Effect) Z(i int) float64 {
	const rarest = 1e-300
	if math.IsNaN(e.P[i]) {
		return math.NaN()
	}
	if e.IsF {
		tail := stats.TailOfF(e.F[i], float64(e.Rank), e.Freedom[i])
		return -distuv.UnitNormal.Quantile(min(max(tail, rarest), 1-1e-15))
	}
	tail := distuv.StudentsT{Sigma: 1, Nu: e.Freedom[i]}.CDF(-math.Abs(e.T[i]))
	return math.Copysign(distuv.UnitNormal.Quantile(max(tail, rarest)), e.T[i])
}

// Find returns the effect of a condition or a contrast, or nil.
func Find(effects []Effect, term string) *Effect {
	for n, e := range effects {
		if e.Term == term && !e.IsF {
			return &effects[n]
		}
	}
	return nil
}

// Whole returns the F test among some effects, or nil.
func Whole(effects []Effect) *Effect {
	if last := len(effects) - 1; last >= 0 && effects[last].IsF {
		return &effects[last]
	}
	return nil
}

// Tests is all that a design's model says of some components.
type Tests struct {
	Effects []Effect // of the conditions, the contrasts and WholeDesign
	// Preferences has each condition less the mean of the others, under that condition's name.
	Preferences []Effect
}
