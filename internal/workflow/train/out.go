package train

import (
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

func (c Call) output() folder.OutFile {
	return folder.OutFile{Path: c.Out, Overwrite: c.Overwrite, Kind: "a classifier", IsOwn: classifier.Is}
}

// output may replace what label wrote, or the run's own labels.txt, but neither once a person has edited it.
func (c LabelCall) output(f runFolder) folder.OutFile {
	isOwn := func(path string) bool {
		inResult := inputs.Resolved(filepath.Dir(path)) == inputs.Resolved(f.ica) && filepath.Base(path) == result.LabelsFile
		return fix.Unedited(path) || inResult && store.HasAutomaticLabels(f.ica)
	}
	const kind = "an unedited output of `fmrica label`, or this run's own unedited labels.txt"
	return folder.OutFile{Path: c.Out, Overwrite: c.Overwrite, Kind: kind, IsOwn: isOwn}
}
