// Package stats holds the thresholds and the tests. It knows nothing of where a voxel lies.
package stats

import "fmt"

// Kind is a way to choose a map's threshold.
type Kind string

// Sigma cuts every map at the same size of z.
const Sigma Kind = "sigma"

// Rule decides which values of a map pass.
type Rule struct {
	Kind  Kind
	Level float64
}

// Cut is a rule's decision for one map. An end past which nothing passes is infinite.
type Cut struct{ Below, Above float64 }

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

// Decide returns the cut for a map.
func (r Rule) Decide([]float32) Cut { return Cut{-r.Level, r.Level} }

// Phrase completes "thresholded at", for messages, headers, pages and papers.
func (r Rule) Phrase() string { return fmt.Sprintf("|z| > %g", r.Level) }

// DefaultSigma is where the paper cuts its maps.
const DefaultSigma = 3

// Validate checks the rule's level.
func (r Rule) Validate() error {
	if !(0 <= r.Level && r.Level <= 1e6) {
		return fmt.Errorf("the threshold must be a z-score from 0 up, not %g", r.Level)
	}
	return nil
}
