package result

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// LabelsFile holds the labels that denoising goes by. It is the one file of a result that a user may edit.
const LabelsFile = "labels.txt"

// DenoisedStem begins the names of the files of --denoise.
const DenoisedStem = "denoised"

// Quality is what a run shows of its artefacts, with a value for each volume used.
type Quality struct {
	DVARS        []float64
	Displacement []float64 // nil without motion parameters
	// Carpet has a few hundred rows of the cleaned data, in SDs, for the page.
	Carpet [][]float32
}

// Motion says which motion parameters were used.
type Motion struct {
	File   string  `json:"file"`
	Format string  `json:"format"`
	MeanFD float64 `json:"mean_fd"` // mm
}

// LabelSummary is the rule's labels in summary.json.
type LabelSummary struct {
	ID    string   `json:"id"` // of the components
	Noise []string `json:"noise"`
	// NoiseVariance is the share of the cleaned data's variance that those explain.
	NoiseVariance float64 `json:"noise_variance"`
	// Checksum is that of the labels.txt that the rule makes. Any other content is a user's.
	Checksum string `json:"checksum"`
}

// ID names the components, by the digest of their time courses as timecourses.tsv has them.
func (r *Result) ID() string {
	digest := sha256.New()
	for _, v := range r.Fit.TimeCourses.RawMatrix().Data {
		digest.Write([]byte(table.Format(v) + "\t"))
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
}

// RuleLabels returns the labels that the rule gave.
func (r *Result) RuleLabels() (labels []stats.Label) {
	for _, v := range r.Verdicts {
		labels = append(labels, v.Label)
	}
	return labels
}

// Labels returns the labels in force: the user's, else the rule's.
func (r *Result) Labels() []stats.Label {
	if r.Edited != nil {
		return r.Edited.Labels
	}
	return r.RuleLabels()
}

// Noise lists the components that are labelled so.
func Noise(labels []stats.Label) (components []int) {
	for i, label := range labels {
		if label == stats.Noise {
			components = append(components, i)
		}
	}
	return components
}

// VarianceOf is the share of the cleaned data's variance that some components explain.
func (r *Result) VarianceOf(components []int) (share float64) {
	for _, i := range components {
		share += r.Fit.Components[i].VarianceExplained
	}
	return math.Min(share, 1) // correlated components need not add up
}

func (r *Result) labelSummary() *LabelSummary {
	if r.Verdicts == nil {
		return nil
	}
	noise := Noise(r.RuleLabels())
	s := &LabelSummary{ID: r.ID(), Noise: NamesOf(noise), NoiseVariance: r.VarianceOf(noise)}
	s.Checksum = folder.Checksum(fix.Encode(s.ID, r.RuleLabels()))
	return s
}

func (w writer) writeLabels() error {
	if w.Verdicts == nil {
		return nil
	}
	text := fix.Encode(w.ID(), w.RuleLabels())
	if w.Edited != nil {
		text = w.Edited.text
	}
	return os.WriteFile(w.path(LabelsFile), text, 0o666)
}

// Edit is a labels.txt that a user has changed.
type Edit struct {
	Labels []stats.Label
	text   []byte
}

// editIn returns the labels.txt in dir if that is not the rule's, and the ID of the components there.
func editIn(dir string) (text []byte, id string) {
	s, err := ReadSummary(dir)
	if err != nil || s.Labels == nil {
		return nil, ""
	}
	if text, err = os.ReadFile(filepath.Join(dir, LabelsFile)); err != nil || folder.Checksum(text) == s.Labels.Checksum {
		return nil, ""
	}
	return text, s.Labels.ID
}

func editError(dir string) error {
	return fmt.Errorf("%s: has your edits, which are for other components than the new result's; move or delete it, or give another --out",
		filepath.Join(dir, LabelsFile))
}

// KeepEdits takes over the labels that a user edited in the result that this
// one will replace. It fails if they are labels of other components.
func (r *Result) KeepEdits(dir string) error {
	text, id := editIn(dir)
	if text == nil {
		return nil
	}
	if id != r.ID() {
		return editError(dir)
	}
	labels, err := r.ReadLabels(dir, filepath.Join(dir, LabelsFile))
	r.Edited = &Edit{labels, text}
	return err
}

// checkEdits makes sure that no edited labels anywhere in the earlier result
// are missing from the new one, which they would be if their run has left a group.
func checkEdits(earlier, staged string) error {
	s, err := ReadSummary(earlier)
	if err != nil {
		return nil //nolint:nilerr // there is no earlier result
	}
	for _, name := range s.Files {
		if dir := filepath.Join(earlier, path.Dir(name)); path.Base(name) == LabelsFile {
			now, _ := os.ReadFile(filepath.Join(staged, name))
			if text, _ := editIn(dir); text != nil && !bytes.Equal(text, now) {
				return editError(dir)
			}
		}
	}
	return nil
}

// ReadLabels reads a label file for this result, which is in dir. It refuses one that is for other components.
func (r *Result) ReadLabels(dir, file string) ([]stats.Label, error) {
	f, err := fix.Read(file, r.Len())
	if err != nil {
		return nil, err
	}
	id := f.ID
	if f.Folder != "" { // FSLeyes names the result instead
		named := f.Folder
		if !filepath.IsAbs(named) {
			named = filepath.Join(filepath.Dir(file), named)
		}
		if s, err := ReadSummary(named); err == nil && s.Labels != nil {
			id = s.Labels.ID
		}
	}
	if id != "" && id != r.ID() {
		return nil, fmt.Errorf("%s: labels the components of another result than %s; label these again, or give --remove", file, dir)
	}
	if id == "" && f.Listed > 0 && f.Listed == f.Last && f.Last < r.Len() { // a whole file of fewer components
		return nil, fmt.Errorf("%s: labels %d components, and %s has %d; give the labels of this result, with a line for each", file, f.Listed, dir, r.Len())
	}
	return f.Labels, nil
}
