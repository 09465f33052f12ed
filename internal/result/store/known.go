package store

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// KnownLabels are labels to learn from.
type KnownLabels struct {
	Labels    []artefact.Label
	Untouched bool // the file is as fmrica wrote it
	AsRuled   bool // they are the rule's, in whatever form
}

// ReadKnownLabels is ReadLabels for a file to learn from. dir has the components, as a result or as MELODIC
// wrote them. What a bare list leaves out is signal, as it is to FIX, and a file that is not whole is refused.
func ReadKnownLabels(c *result.Components, dir, file string, log *logs.Log) (known KnownLabels, err error) {
	s, _ := ReadSummary(dir) // nil for MELODIC's
	own := s != nil && s.Labels != nil && file == filepath.Join(dir, result.LabelsFile)
	f, err := readLabelFile(c, dir, file, own, log)
	switch {
	case err != nil:
		return known, err
	case table.Blank(file) || isCutOff(f):
		return known, fmt.Errorf("%s: is empty or cut off; restore it, or write [] if nothing is noise", file)
	case s != nil && f.ID == "" && f.Folder == "" && !own: // only its age can tell what it labels
		if err := s.checkAge(dir, file, log); err != nil {
			return known, err
		}
	}
	known = KnownLabels{Labels: convertLabels[artefact.Label](f.Labels)}
	for i, label := range known.Labels {
		if f.Listed == 0 && label != artefact.Noise {
			known.Labels[i] = artefact.Signal
		}
	}
	known.Untouched = own && HasAutomaticLabels(dir) || fix.Unedited(file)
	known.AsRuled = s != nil && s.Classifier == nil && slices.Equal(known.Labels, c.AutomaticLabels())
	return known, nil
}

// HasAutomaticLabels reports whether dir is a result whose labels.txt nobody has touched.
func HasAutomaticLabels(dir string) bool {
	s, err := ReadSummary(dir)
	if err != nil || s.Labels == nil {
		return false
	}
	text, err := os.ReadFile(filepath.Join(dir, result.LabelsFile))
	return err == nil && folder.Checksum(text) == s.Labels.Checksum
}

// SealedLabels is a file of the automatic labels for a place outside any result. See fix.Sealed.
func SealedLabels(c *result.Components, firstLine string) []byte {
	return fix.Sealed(firstLine, convertLabels[fix.Label](c.AutomaticLabels()))
}
