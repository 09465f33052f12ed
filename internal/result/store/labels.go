package store

import (
	"bytes"
	"os"
	"time"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
)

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

func (w writer) labelSummary() *LabelSummary {
	if w.Verdicts == nil {
		return nil
	}
	noise := result.Noise(w.AutomaticLabels())
	s := &LabelSummary{ID: w.id(), Noise: result.NamesOf(noise), NoiseVariance: w.VarianceOf(noise)}
	if text := encodeLabels(w.Components, s.ID); w.Edited == nil || !bytes.Equal(text, w.Edited.Text) {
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

func encodeLabels(c *result.Components, id string) []byte {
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
	text := encodeLabels(w.Components, w.id())
	if w.Edited != nil {
		text = w.Edited.Text
	}
	return os.WriteFile(w.path(result.LabelsFile), text, 0o666)
}
