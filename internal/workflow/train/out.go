package train

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/workflow/classifier"
)

// checkOut refuses an output that would replace something without leave, and even with it a
// person's labels or a part of a run's folder. replaceable knows the command's own output.
func (o Options) checkOut(folders []runFolder, replaceable func(path string) bool) error {
	info, err := os.Stat(o.Out)
	switch {
	case !exists(o.Out):
		return nil
	case err != nil || !info.Mode().IsRegular():
		return fmt.Errorf("%s: exists and is not a file; give another --out", o.Out)
	case info.Size() == 0 || replaceable(o.Out):
	case looksLikeLabels(o.Out):
		return fmt.Errorf("%s: exists, and has labels that a person may have made or edited, so it is never replaced; "+
			"move it, or give another --out", o.Out)
	case isClassifier(o.Out) || isWithin(o.Out, folders):
		return fmt.Errorf("%s: is an input or a part of a run's folder, and is never replaced; give another --out", o.Out)
	}
	if !o.Overwrite {
		return fmt.Errorf("%s: exists; give --overwrite to replace it, or another --out", o.Out)
	}
	return nil
}

func isClassifier(path string) bool {
	_, err := classifier.Read(path)
	return err == nil
}

// isAutomatic reports whether a file has labels just as fmrica wrote them.
func isAutomatic(path string) bool {
	return fix.Unedited(path) || filepath.Base(path) == result.LabelsFile && result.HasAutomaticLabels(filepath.Dir(path))
}

var (
	componentLine = regexp.MustCompile(`(?mi)^\s*(ic)?\d+\s*[,;\t]\s*"?[a-z]`)
	listLine      = regexp.MustCompile(`(?m)^\s*([\[(]? *\d[\d,; ]*[\])]?|\[\s*\])\s*$`)
)

// looksLikeLabels asks for less than a reader does, since a file with a slip in it is still somebody's work.
func looksLikeLabels(path string) bool {
	text, _, _ := table.ReadText(path) // what is not text has no labels
	return componentLine.MatchString(text) || listLine.MatchString(text)
}

// isWithin goes by where the name is, not by where a link of that name leads, as git-annex's do.
func isWithin(path string, folders []runFolder) bool {
	for dir := inputs.Resolved(filepath.Dir(path)); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		for _, f := range folders {
			if dir == inputs.Resolved(f.feat) || dir == inputs.Resolved(f.ica) {
				return true
			}
		}
	}
	return false
}
