package train

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// LabelCall is a call of fmrica label. Without Out, it writes nothing.
type LabelCall struct {
	Folder, Classifier string
	Options
}

// Validate checks what can be checked without a file.
func (c LabelCall) Validate() error {
	if c.Classifier == "" {
		return errors.New("label needs --classifier FILE, which `fmrica train` writes")
	}
	return c.Options.Validate()
}

// Do returns the folder's run with the classifier's verdicts.
func (c LabelCall) Do(ctx context.Context, log *logs.Log) (*result.Run, error) {
	trained, err := classifier.Read(c.Classifier)
	if err != nil {
		return nil, err
	}
	f, err := findFolder(c.Folder)
	if err != nil {
		return nil, err
	}
	r, err := f.read(ctx, reading{tr: c.TR, dvars: trained.Needs(classifier.Voxels), design: true, log: log})
	if err != nil {
		return nil, err
	}
	if err := trained.Label(r); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Folder, err)
	}
	trained.WarnOf(c.Folder, r, log)
	if c.Out == "" {
		return r, nil
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return r, c.output(f).Write(store.SealedLabels(&r.Components, c.firstLine(f, r)))
}

// firstLine ties the labels to their components: by the ID of a result's, else by the way to their folder.
func (c LabelCall) firstLine(f runFolder, r *result.Run) string {
	if isResult(f.ica) {
		return fix.FirstLine(r.ID())
	}
	way, err := filepath.Rel(inputs.Resolved(filepath.Dir(c.Out)), inputs.Resolved(f.ica))
	if err != nil {
		return "."
	}
	return store.Slashed(way)
}
