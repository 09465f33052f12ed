package result

import (
	"crypto/sha256"
	"fmt"
	"math"

	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats/artefact"
)

// ID names the components, by the digest of their time courses as timecourses.tsv has them, or else of their maps.
func (c *Components) ID() string {
	digest := sha256.New()
	if c.Fit.TimeCourses == nil {
		for i := range c.Len() {
			_ = stored.WriteFloats(digest, c.Fit.Maps.Column(i)) // a digest takes everything
		}
	} else {
		var cell []byte
		for _, v := range c.Fit.TimeCourses.RawMatrix().Data {
			cell = append(table.AppendNumber(cell[:0], v), '\t')
			digest.Write(cell)
		}
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
}

// AutomaticLabels returns the labels that the rule or the classifier gave.
func (c *Components) AutomaticLabels() (labels []artefact.Label) {
	for _, v := range c.Verdicts {
		labels = append(labels, v.Label)
	}
	return labels
}

// Labels returns the labels in force: the user's, else the automatic ones.
func (c *Components) Labels() []artefact.Label {
	if c.Edited != nil {
		return c.Edited.Labels
	}
	return c.AutomaticLabels()
}

// Noise lists the components that are labelled so.
func Noise(labels []artefact.Label) (components []int) {
	for i, label := range labels {
		if label == artefact.Noise {
			components = append(components, i)
		}
	}
	return components
}

// VarianceOf is the share of the cleaned data's variance that some components explain.
func (c *Components) VarianceOf(components []int) (share float64) {
	for _, i := range components {
		share += c.Fit.Components[i].VarianceExplained
	}
	return math.Min(share, 1) // correlated components need not add up
}

// Edit is labels that a user has saved into a result.
type Edit struct {
	Labels []artefact.Label
	Names  []string // for each component, or nil
	Text   []byte   // their file, which is kept as it is
}

// NameOf is empty for a component that the user has not named.
func (e *Edit) NameOf(i int) string {
	if i >= len(e.Names) {
		return ""
	}
	return e.Names[i]
}

// The files that a result's own words name.
const (
	PageFile   = "report.html"
	LabelsFile = "labels.txt" // which denoising goes by, and the one file that a user may edit

	ZScoredStem     = "maps_z"
	ThresholdedStem = "maps_thresh"
	SignificantStem = "maps_sig"
	RunsFolder      = "runs" // of a group
)
