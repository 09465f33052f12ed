package train

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// example is a run to learn from.
type example struct {
	runFolder
	*classifier.Measured
	store.KnownLabels
	id        string // of its components
	who       study.Identity
	labelFile string
}

// readExamples reads one folder at a time, so that only one's maps are in memory.
func readExamples(ctx context.Context, folders []runFolder, how reading) ([]example, error) {
	var examples []example
	named := map[string]string{} // by the components' ID
	progress := how.log.Step("read")
	for n, f := range folders {
		progress(n, len(folders))
		e, err := readExample(ctx, f, how)
		if err != nil {
			return nil, err
		}
		if other, twice := named[e.id]; twice {
			return nil, fmt.Errorf("%s: has the same components as %s, so it would not be held out; give each run once",
				e.named, other)
		}
		examples, named[e.id] = append(examples, e), e.named
	}
	return examples, nil
}

func readExample(ctx context.Context, f runFolder, how reading) (e example, err error) {
	if err := ctx.Err(); err != nil {
		return e, err
	}
	e.runFolder = f
	if e.labelFile, err = f.labelsFile(how.log); err != nil {
		return e, err
	}
	r, err := f.read(ctx, how)
	if err != nil {
		return e, err
	}
	e.KnownLabels, err = store.ReadKnownLabels(&r.Components, f.ica, e.labelFile, how.log)
	if err != nil {
		return e, err
	}
	e.Measured, e.id, e.who = classifier.Measure(r), r.ID(), identify(f, r)
	for i := range e.Labels {
		if e.Flat(i) {
			e.Labels[i] = artefact.Unknown
		}
	}
	return e, nil
}

func (e example) count(label artefact.Label) int {
	other := func(own artefact.Label) bool { return own != label }
	return len(slices.DeleteFunc(slices.Clone(e.Labels), other))
}

// foldersWhere names a few of the examples that pass a test, and counts all of them.
func foldersWhere(examples []example, test func(example) bool) (names string, count int) {
	var folders []string
	for _, e := range examples {
		if test(e) {
			folders = append(folders, filepath.Clean(e.named))
		}
	}
	return prose.Few(folders, 2), len(folders)
}

// compare returns the features and the spectra that the examples share, and refuses one that is unlike the others.
func compare(examples []example, log *logs.Log) ([]string, classifier.Spectra, error) {
	const others = "the other runs"
	var measured []*classifier.Measured
	for _, e := range examples {
		measured = append(measured, e.Measured)
	}
	spectra := classifier.SpectraOf(measured)
	for _, e := range examples {
		if err := spectra.Check(e.Measured, others); err != nil {
			return nil, spectra, fmt.Errorf("%s: %w", e.named, err)
		}
	}
	names, partial := classifier.Shared(measured)
	if partial != nil {
		lacking, _ := foldersWhere(examples, func(e example) bool {
			return slices.ContainsFunc(partial, func(name string) bool { return !e.Has(name) })
		})
		log.Noticef("Not used, for want of them in %s: %s", lacking, prose.List(partial))
	}
	return names, spectra, nil
}
