// Package classifier is a trained classifier of noise: its file, the features that it goes by, and its labels.
package classifier

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/classify"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/version"
)

// format is that of the file. Every later release reads the earlier ones.
const format = 1

// heading is what every format begins with.
type heading struct {
	Format  int    `json:"format"`
	Program string `json:"program"`
	Kind    string `json:"kind"`
}

var ownHeading = heading{format, "fmrica", "classifier"}

// Classifier is the content of the file.
type Classifier struct {
	heading
	Version     string    `json:"version"`
	KeepSignal  float64   `json:"keep_signal"`
	Cut         float64   `json:"cut"`      // a higher probability is noise
	HeldOut     *HeldOut  `json:"held_out"` // nil with too few people or labels
	Strongest   []string  `json:"weigh_most"`
	Warnings    []string  `json:"warnings"`
	Uncorrected bool      `json:"uncorrected"` // no label of its training runs was a person's
	People      int       `json:"people"`
	Intercept   float64   `json:"intercept"`
	Features    []Weighed `json:"features"`
	Spectra
	Runs []Run `json:"training_runs"`
	// Checksum is that of all the other values, however they are laid out.
	Checksum string `json:"checksum"`

	path, sha256 string // of the file that was read
}

// Weighed is a feature with its part in the model.
type Weighed struct {
	Name string `json:"name"`
	classify.Term
}

// Run is one that was trained on, with its numbers of labels.
type Run struct {
	Folder  string `json:"folder"`
	Labels  string `json:"labels"`
	Person  string `json:"person"`
	Signal  int    `json:"signal"`
	Noise   int    `json:"noise"`
	Unknown int    `json:"unknown"`
}

// HeldOut is how the people fared, each by a model that had not seen them.
type HeldOut struct {
	result.HeldOut          // at the classifier's cut
	Cuts           []Shares `json:"cuts"`
	// WorstPerson is the one who kept least of their signal, and WorstKept that share.
	WorstPerson string  `json:"worst_person"`
	WorstKept   float64 `json:"worst_signal_kept"`
}

// Shares is what a cut does.
type Shares struct {
	Cut          float64 `json:"cut"`
	SignalKept   float64 `json:"signal_kept"`
	NoiseRemoved float64 `json:"noise_removed"`
}

// Encode returns the file.
func (c Classifier) Encode() ([]byte, error) {
	c.heading, c.Version = ownHeading, version.String()
	text, err := folder.JSON(c)
	if err != nil {
		return nil, err
	}
	if c.Checksum, err = checksumOfValues(text); err != nil {
		return nil, err
	}
	return folder.JSON(c)
}

// checksumOfValues does not depend on the order of the keys, on spaces, or on how numbers are spelt.
func checksumOfValues(text []byte) (string, error) {
	var values map[string]any
	if err := json.Unmarshal(text, &values); err != nil {
		return "", err
	}
	delete(values, "checksum")
	canonical, err := json.Marshal(values)
	return folder.Checksum(canonical), err
}

// Read reads a classifier. Every error begins with the path.
func Read(path string) (*Classifier, error) {
	raw, err := table.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	c := &Classifier{path: path, sha256: fmt.Sprintf("%x", sha256.Sum256(raw))}
	text, _, err := table.Decode(path, raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, errOtherFile)
	}
	if err := c.decode([]byte(text)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

// Is reports whether a file says that it is a classifier of a format that is known. Its values may be damaged.
func Is(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var h heading
	decoded := transform.NewReader(file, unicode.BOMOverride(transform.Nop))
	return json.NewDecoder(decoded).Decode(&h) == nil && h == ownHeading
}

var errOtherFile = errors.New("is not a classifier, or is a damaged one; give the JSON file that `fmrica train` wrote")

func damaged(cause error) error {
	return fmt.Errorf("the classifier is damaged: %w; restore it, or train again", cause)
}

func (c *Classifier) decode(text []byte) error {
	switch err := json.Unmarshal(text, &c.heading); {
	case err != nil || c.Program != ownHeading.Program || c.Kind != ownHeading.Kind:
		return errOtherFile
	case c.Format > format:
		return fmt.Errorf("is a classifier of a newer fmrica (format %d, and this reads %d); upgrade", c.Format, format)
	}
	if err := json.Unmarshal(text, c); err != nil {
		return damaged(err)
	}
	if sum, err := checksumOfValues(text); err != nil || sum != c.Checksum {
		return damaged(errors.New("its values are not those that `fmrica train` wrote"))
	}
	for _, f := range c.Features {
		if featureCalled(f.Name) == nil {
			return fmt.Errorf("is a classifier of a newer fmrica, with the feature %.40q; upgrade", f.Name)
		}
	}
	return nil
}
