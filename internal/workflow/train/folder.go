package train

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// The names that FSL gives.
const (
	mixingFile     = "melodic_mix"
	runStem        = "filtered_func_data"
	featICA        = "filtered_func_data.ica"
	handLabelsFile = "hand_labels_noise.txt"
)

// runFolder is a run's result, a MELODIC folder, or the FEAT folder above either.
type runFolder struct {
	named string // as the user gave it
	ica   string // has the components
	feat  string // is above that, or is ica itself
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func isResult(dir string) bool { return exists(filepath.Join(dir, "summary.json")) }

func hasComponents(dir string) bool { return isResult(dir) || exists(filepath.Join(dir, mixingFile)) }

func findFolder(named string) (runFolder, error) {
	f := runFolder{named, filepath.Clean(named), filepath.Clean(named)}
	above, name := filepath.Join(named, ".."), filepath.Base(inputs.Absolute(named))
	switch info, err := os.Stat(named); {
	case err != nil:
		return f, inputs.Explain(named, err)
	case !info.IsDir():
		return f, fmt.Errorf("%s: is a file; give a run's result, or a MELODIC or FEAT folder", named)
	case name == store.ViewerFolder && isResult(above):
		f.ica, f.feat = above, above
	case name == featICA:
		f.feat = above
	case !hasComponents(named):
		f.ica = filepath.Join(named, featICA)
	}
	if !hasComponents(f.ica) {
		return f, fmt.Errorf("%s: has no summary.json, %s or %s/%[2]s; give the folder of each run: its result, "+
			"or its MELODIC or FEAT folder", named, mixingFile, featICA)
	}
	return f, nil
}

// first returns the first of some names that is in the folder by a test, or "".
func (f runFolder) first(isThere func(path string) bool, names ...string) string {
	for _, name := range names {
		for _, dir := range []string{f.feat, f.ica} {
			if path := filepath.Join(dir, name); isThere(path) {
				return path
			}
		}
	}
	return ""
}

// find is for files that a folder may lack. Content that git-annex has not fetched is absent.
func (f runFolder) find(names ...string) string {
	return f.first(func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	}, names...)
}

// image is find for NIfTI images.
func (f runFolder) image(stems ...string) string {
	var names []string
	for _, stem := range stems {
		names = append(names, stem+".nii.gz", stem+".nii")
	}
	return f.find(names...)
}

// labelsFile prefers FIX's name, and never passes over a broken link to it.
func (f runFolder) labelsFile(log *logs.Log) (string, error) {
	path := f.first(exists, handLabelsFile, result.LabelsFile)
	if path == "" || path == filepath.Join(f.ica, result.LabelsFile) {
		path = store.LabelsIn(f.ica, log)
	}
	if exists(path) {
		return path, nil
	}
	return "", fmt.Errorf("%s: has no %s or %s; label its components, or leave it out",
		f.named, handLabelsFile, result.LabelsFile)
}

// reading says how to read a folder.
type reading struct {
	tr            float64 // for one that does not say; 0 if not given
	dvars, design bool    // whether to get these from a FEAT folder
	log           *logs.Log
}

// read returns the run with a TR, and with whatever else the folder has.
func (f runFolder) read(ctx context.Context, how reading) (*result.Run, error) {
	if !isResult(f.ica) {
		return f.readMelodic(ctx, how)
	}
	r, err := store.ReadRun(ctx, f.ica)
	if err != nil {
		return nil, err
	}
	r.TR, err = how.settleTR(f.named, r.TR)
	return r, err
}

// settleTR takes the TR that a file states, or else, if that is 0, the one that was given.
func (how reading) settleTR(file string, stated float64) (float64, error) {
	switch {
	case stated == 0 && how.tr == 0:
		return 0, fmt.Errorf("%s: does not say what its TR is; give --tr", file)
	case stated == 0:
		return how.tr, nil
	case how.tr != 0 && math.Abs(how.tr-stated) > 1e-3*stated:
		how.log.Warnf("%s: gives a TR of %g s, which is used; --tr %g is only for folders that give none",
			file, stated, how.tr)
	}
	return stated, nil
}
