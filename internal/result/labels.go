package result

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/stored"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// LabelsFile holds the labels that denoising goes by. It is the one file of a result that a user may edit. See LabelsIn.
const LabelsFile = "labels.txt"

// DenoisedStem begins the names of the files of --denoise.
const DenoisedStem = "denoised"

// LabelSummary is the automatic labels in summary.json: the rule's, or a classifier's.
type LabelSummary struct {
	ID    string   `json:"id"` // of the components
	Noise []string `json:"noise"`
	// NoiseVariance is the share of the cleaned data's variance that those explain.
	NoiseVariance float64 `json:"noise_variance"`
	// Checksum is that of the automatic labels.txt. Any other content is a user's.
	// It is empty where the user's has that very content, as it can after a classifier has learnt from it.
	Checksum string `json:"checksum"`
	// Since is when these components came into a folder that has been overwritten.
	Since time.Time `json:"since,omitzero"`
}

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

func (w writer) labelSummary() *LabelSummary {
	if w.Verdicts == nil {
		return nil
	}
	noise := Noise(w.AutomaticLabels())
	s := &LabelSummary{ID: w.id(), Noise: NamesOf(noise), NoiseVariance: w.VarianceOf(noise)}
	if text := w.encodeLabels(s.ID); w.Edited == nil || !bytes.Equal(text, w.Edited.text) {
		s.Checksum = folder.Checksum(text)
	}
	if earlier, err := ReadSummary(w.to.Target()); err == nil {
		s.Since = time.Now().UTC()
		if earlier.Labels != nil && earlier.Labels.ID == s.ID {
			s.Since = earlier.componentsSince(w.to.Target())
		}
	}
	return s
}

func (c *Components) encodeLabels(id string) []byte {
	return fix.Encode(id, convertLabels[fix.Label](c.AutomaticLabels()))
}

func convertLabels[To, From ~string](labels []From) []To {
	converted := make([]To, len(labels))
	for i, label := range labels {
		converted[i] = To(label)
	}
	return converted
}

func (w writer) writeLabels() error {
	if w.Verdicts == nil {
		return nil
	}
	text := w.encodeLabels(w.id())
	if w.Edited != nil {
		text = w.Edited.text
	}
	return os.WriteFile(w.path(LabelsFile), text, 0o666)
}
