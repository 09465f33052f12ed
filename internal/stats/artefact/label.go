// Package artefact measures the features of components, and labels each signal, noise or unknown.
package artefact

import (
	"math"
	"slices"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// Label is what a component is taken for.
type Label string

// The labels.
const (
	Signal  Label = "signal"
	Noise   Label = "noise"
	Unknown Label = "unknown"
)

// Verdict is a component's label, with what it rests on.
type Verdict struct {
	Features
	Label  Label
	Reason string
}

// Evidence is all that the rule looks at.
type Evidence struct {
	Features
	TR      float64
	Volumes int
	Follows string // how the component goes with the design, in words that follow "it"; or empty
	// Significant is how many of the Voxels are, or -1 without significant maps.
	Significant, Voxels int
	// What Edge and Slice would be for a map that filled the mask evenly.
	EdgeShare, SliceShare float64
	Coarse                bool // see Anatomy

	Peak  float64 // a run's: the largest |z| of the significant map
	Given bool    // the map was given, and would have come back from noise too
	// ByChance means that surrogate data give as much, and that the significant map was emptied after it was measured.
	ByChance bool
	// Group marks a group's component, and Reproducibility is then its own, or NaN.
	Group           bool
	Reproducibility float64
}

const (
	// leastPeak is past what ICA carves out of one run of smooth noise, which peaks at 4 to 6.
	leastPeak = 6
	// LeastReproducibility is past what it carves out of a whole-brain group of such runs, at most a third.
	LeastReproducibility = 0.4
)

// The reasons that the rule and a classifier share.
const (
	wasGiven  = "was given, so its return is no evidence of a network"
	weakMap   = "has a map no stronger than smooth noise can give"
	chanceMap = "has a map no stronger than the same fit finds in noise"
	notEnough = ", which is not enough to call it noise"
)

// ProbablyMotion ends the reason of a component that follows the design, and would otherwise be noise.
const ProbablyMotion = ", so it is probably motion"

// lacks says why a component without any sign is still not shown to be a network, or is empty.
func (e Evidence) lacks() string {
	switch {
	case e.Significant < 0:
		return "has no sign of an artefact in time, and no significant map to judge"
	case e.Given:
		return wasGiven
	case math.IsNaN(e.HighFrequency):
		return "cannot be checked for artefacts without a TR"
	case e.Group && math.IsNaN(e.Reproducibility):
		return "could not be replicated, with so few subjects"
	case e.Group:
		return ""
	case math.IsNaN(e.Scatter):
		return "cannot be checked for artefacts without a mesh"
	case e.Weak():
		return weakMap
	case e.ByChance:
		return chanceMap
	}
	return ""
}

// sign is a mark of an artefact, in words that follow "it".
type sign string

const (
	fast      sign = "changes too fast for a haemodynamic response"
	moving    sign = "follows the head's motion"
	locked    sign = "follows the head's motion closely"
	spiky     sign = "has spikes"
	jumpy     sign = "jumps when the whole image does"
	edge      sign = "lies at the edge of the brain"
	rim       sign = "lies only on the brain's rim"
	bipolar   sign = "has both signs as a shifted image does"
	sliced    sign = "lies mostly in one slice"
	bright    sign = "lies in the brightest voxels"
	deep      sign = "lies deep as the ventricles do"
	scattered sign = "is scattered voxels"
	empty     sign = "has next to no significant voxels"
)

// signs returns the marks that a component shows. A feature that is NaN shows none.
func (e Evidence) signs() (found []sign) {
	mark := func(s sign, shown bool) {
		if shown {
			found = append(found, s)
		}
	}
	// AROMA's bound, but never one below 0.08 Hz, where brisk designs have their power.
	mark(fast, 0 < e.TR && e.TR <= 3 && e.HighFrequency > 0.35 && 0.01+e.HighFrequency*(0.5/e.TR-0.01) > 0.08)
	// The best of 72 regressors reaches about 4/√n by chance.
	chance := 5 / math.Sqrt(float64(e.Volumes))
	mark(locked, e.Motion > max(0.85, chance))
	mark(moving, e.Motion > max(0.6, chance) && e.Motion <= 0.85)
	mark(spiky, e.Spikes > 10 || e.Spikes > 5 && e.DVARS > 0.45)
	mark(jumpy, e.DVARS > 0.6)
	// Cortex is at the edge too, and a mask of grey matter is little else.
	excess, roomy := (e.Edge-e.EdgeShare)/(1-e.EdgeShare), e.EdgeShare < 0.75
	mark(rim, roomy && !e.Coarse && excess > 0.9 && e.Slice < 0.2)
	mark(edge, roomy && excess > 0.35 && !slices.Contains(found, rim))
	mark(bipolar, slices.Contains(found, rim) && e.Negative > 0.2)
	mark(sliced, e.Slice > max(0.35, 5*e.SliceShare))
	mark(bright, e.Fluid > 0.4)
	mark(deep, e.Fluid > 0.4 && e.Edge < e.EdgeShare/4)
	few := e.Significant >= 0 && e.Significant < max(2, e.Voxels/1000)
	mark(scattered, e.Scatter > 0.5 && !few)
	mark(empty, few)
	return found
}

// damning lists, for a sign, the others that make a component noise together with
// it. One sign never does. Nor do two that a weak or superficial network can show at once.
var damning = map[sign][]sign{
	fast:   {moving, locked, spiky, edge, rim, sliced, bright, scattered, empty},
	moving: {edge, rim, sliced}, // one burst that meets a jerk makes both this and spiky
	locked: {spiky, edge, rim, sliced},
	spiky:  {jumpy, edge, rim, sliced},
	rim:    {jumpy, bipolar},
	bright: {deep},
}

// Judge labels a component by a fixed rule. Removing signal is the worse error, so in doubt it says Unknown.
func Judge(e Evidence) Verdict {
	signs, damned := e.signs(), false
	var words []string
	for _, s := range signs {
		damned = damned || slices.ContainsFunc(damning[s], func(other sign) bool { return slices.Contains(signs, other) })
		words = append(words, string(s))
	}
	shows := prose.List(words)
	unreplicated := e.Group && e.Reproducibility < LeastReproducibility
	switch {
	case e.Follows != "" && damned:
		return Verdict{e.Features, Unknown, e.Follows + ", but " + shows + ProbablyMotion}
	case e.Follows != "" && unreplicated:
		return Verdict{e.Features, Unknown, e.Follows + ", but did not replicate"}
	case e.Follows != "":
		return Verdict{e.Features, Signal, e.Follows}
	case damned:
		return Verdict{e.Features, Noise, shows}
	case unreplicated:
		return Verdict{e.Features, Unknown, "did not replicate between two halves of the subjects"}
	case signs != nil && !slices.Equal(signs, []sign{bright}): // cortex near a coil is bright too
		return Verdict{e.Features, Unknown, shows + notEnough}
	case e.lacks() != "":
		return Verdict{e.Features, Unknown, e.lacks()}
	case e.Group:
		return Verdict{e.Features, Signal, "replicates, and has a significant map and no sign of an artefact"}
	}
	return Verdict{e.Features, Signal, "has a significant map and no sign of an artefact"}
}

// Weak reports whether the component has a significant map, and that is no stronger than smooth noise can give.
func (e Evidence) Weak() bool { return e.Significant >= 0 && !(e.Peak >= leastPeak) }

// Odds is what a classifier makes of a component.
type Odds struct {
	Probability float64 // of noise; NaN for a flat time course
	Cut         float64 // above which it is noise
	Shows       string  // what speaks for the likelier label, in words that follow "it"
	Rhythmic    bool    // it could be the response to a block design that was not given
}

// JudgeByOdds labels a component as a classifier does, under the rule's guards: what follows
// the design, or could follow one that was not given, is never noise, and a map that noise could give is not signal.
func JudgeByOdds(e Evidence, o Odds) Verdict {
	verdict := func(label Label, reason string) Verdict { return Verdict{e.Features, label, reason} }
	switch {
	case math.IsNaN(o.Probability):
		return verdict(Unknown, "has a flat time course")
	case e.Follows != "" && o.Probability > o.Cut:
		return verdict(Unknown, e.Follows+", but "+o.Shows+ProbablyMotion)
	case e.Follows != "":
		return verdict(Signal, e.Follows)
	case o.Probability > o.Cut && o.Rhythmic:
		return verdict(Unknown, "has one slow rhythm as a block design gives, but "+o.Shows)
	case o.Probability > o.Cut:
		return verdict(Noise, o.Shows)
	case o.Probability > 0.5:
		return verdict(Unknown, o.Shows+notEnough)
	case e.Given:
		return verdict(Unknown, wasGiven)
	case e.Weak():
		return verdict(Unknown, weakMap)
	case e.ByChance:
		return verdict(Unknown, chanceMap)
	}
	return verdict(Signal, o.Shows)
}
