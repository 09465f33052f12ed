// Package threshold turns maps into z statistics, and decides which of their values pass: by size,
// by the false discovery rate, or by a mixture model.
package threshold

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Kind is a way to choose a map's threshold.
type Kind string

// The kinds of rule.
const (
	// Sigma cuts every map at the same size of z.
	Sigma Kind = "sigma"
	// FDR is the rule of Benjamini and Hochberg, two-sided.
	FDR Kind = "fdr"
	// Mixture keeps what more likely lies in a gamma tail than in the Gaussian background.
	Mixture Kind = "mixture"
	// None stands for no significant maps.
	None Kind = "none"
)

// DefaultSigma is where the paper cuts its maps.
const DefaultSigma = 3

// DefaultSignificance is also what a mixture falls back on.
var DefaultSignificance = Rule{FDR, 0.05}

// Rule decides which values of a map pass.
type Rule struct {
	Kind  Kind
	Level float64
}

// ParseSignificance reads fdr:Q, mixture:P or none. A level may be left out.
// Its error names what was expected.
func ParseSignificance(text string) (Rule, error) {
	kind, level, given := strings.Cut(text, ":")
	r, known := map[string]Rule{"fdr": DefaultSignificance, "mixture": {Mixture, 0.5}, "none": {Kind: None}}[kind]
	var err error
	if given {
		r.Level, err = strconv.ParseFloat(level, 64)
	}
	if !known || err != nil || r.Validate() != nil || given && r.Kind == None {
		return r, errors.New("fdr:Q or mixture:P with a number between 0 and 1, or none")
	}
	return r, nil
}

// String undoes ParseSignificance.
func (r Rule) String() string {
	if r.Kind == None {
		return string(None)
	}
	return fmt.Sprint(r.Kind, ":", r.Level)
}

// Validate checks the rule's level.
func (r Rule) Validate() error {
	switch {
	case r.Kind == Sigma && !(0 <= r.Level && r.Level <= 1e6):
		return fmt.Errorf("the threshold must be a z-score from 0 up, not %g", r.Level)
	case (r.Kind == FDR || r.Kind == Mixture) && !(1e-100 < r.Level && r.Level < 1):
		return fmt.Errorf("the level of %s must lie between 0 and 1, not %g", r.Kind, r.Level)
	}
	return nil
}

// Phrase completes "thresholded at", for messages, headers, pages and papers.
func (r Rule) Phrase() string {
	switch r.Kind {
	case FDR:
		return fmt.Sprintf("a false discovery rate of %g", r.Level)
	case Mixture:
		return fmt.Sprintf("a tail probability above %g", r.Level)
	}
	return fmt.Sprintf("|z| > %g", r.Level)
}

// Cut is a rule's decision for one map.
type Cut struct {
	Rule         Rule    // the one that decided, which is not the one asked for if that failed
	Below, Above float64 // infinite on a side on which nothing can pass
	Model        *Model  // what the rule took the values to come from; nil for Sigma
}

// Passes is the one place where a value meets its threshold.
func (c Cut) Passes(z float32) bool { return float64(z) > c.Above || float64(z) < c.Below }

// Apply sets the values that do not pass to 0.
func (c Cut) Apply(z []float32) {
	for i, v := range z {
		if !c.Passes(v) {
			z[i] = 0
		}
	}
}

// Decide returns the cut for a map. For FDR and Mixture, its background should have an SD of 1.
func (r Rule) Decide(z []float32) Cut {
	switch r.Kind {
	case FDR:
		level, passed := falseDiscoveryCut(z, r.Level)
		return Cut{r, -level, level, &Model{Weight: 1 - float64(passed)/float64(len(z)), SD: 1}}
	case Mixture:
		if m := fitMixture(z); m != nil {
			return Cut{r, -m.cut(0, r.Level), m.cut(1, r.Level), m}
		}
		return DefaultSignificance.Decide(z)
	}
	return Cut{Rule: r, Below: -r.Level, Above: r.Level}
}

// falseDiscoveryCut finds the largest k for which k values have p ≤ qk/n,
// without sorting: from k = n, counting those values leads down to it.
func falseDiscoveryCut(z []float32, q float64) (level float64, passed int) {
	levelOf := func(k int) float64 { return -distuv.UnitNormal.Quantile(q * float64(max(k, 1)) / float64(2*len(z))) }
	left, room := z, []float32(nil)
	for {
		level, room = levelOf(len(left)), room[:0]
		bar := float32(level)
		if float64(bar) > level {
			bar = math.Nextafter32(bar, 0)
		}
		for _, v := range left {
			if v > bar || v < -bar {
				room = append(room, v)
			}
		}
		if len(room) == len(left) {
			return level, len(left)
		}
		left = room
	}
}

// BenjaminiHochberg returns, for each p, the least false discovery rate at which it passes.
func BenjaminiHochberg(p []float64) []float64 {
	order := make([]int, len(p))
	floats.Argsort(slices.Clone(p), order)
	q, least := make([]float64, len(p)), 1.0
	for rank, i := range slices.Backward(order) {
		least = min(least, p[i]*float64(len(p))/float64(rank+1))
		q[i] = least
	}
	return q
}
