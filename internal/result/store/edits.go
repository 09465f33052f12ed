package store

import (
	"bytes"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// saved is a file of labels that is not as fmrica wrote it.
type saved struct {
	path string
	text []byte
	when time.Time
}

// downloadName is that of a file from the report, to which a browser may have added a number.
var downloadName = regexp.MustCompile(`_[0-9a-f]{4}_labels ?(\(\d+\))?\.txt$`)

// labelFiles lists the files of a result that labels are saved as: labels.txt, a file from
// the report under its own name, and whatever FSLeyes has saved in the folder that it was shown.
func labelFiles(dir string, components int) []string {
	files := []string{filepath.Join(dir, result.LabelsFile)}
	entries, _ := os.ReadDir(dir) // then labels.txt cannot be read either
	for _, entry := range entries {
		if downloadName.MatchString(entry.Name()) {
			files = append(files, filepath.Join(dir, entry.Name()))
		}
	}
	entries, _ = os.ReadDir(filepath.Join(dir, ViewerFolder)) // most results have none
	for _, entry := range entries {
		file := filepath.Join(dir, ViewerFolder, entry.Name())
		if entry.Type().IsRegular() && (entry.Name() == result.LabelsFile || savedByViewer(file, components)) {
			files = append(files, file)
		}
	}
	return files
}

func savedByViewer(file string, components int) bool {
	if ending := filepath.Ext(file); ending != ".txt" && ending != "" {
		return false
	}
	f, err := fix.Read(file, components)
	return err == nil && filepath.Base(f.Folder) == ViewerFolder
}

// editsIn returns the labelFiles that are not as fmrica wrote them, the latest first, and the result's summary.
func editsIn(dir string) (edits []saved, s *Summary) {
	s, err := ReadSummary(dir)
	if err != nil {
		return nil, nil
	}
	for _, file := range labelFiles(dir, s.Components) {
		text, unread := os.ReadFile(file)
		info, undated := os.Stat(file)
		if unread == nil && undated == nil && (s.Labels == nil || folder.Checksum(text) != s.Labels.Checksum) {
			edits = append(edits, saved{file, text, info.ModTime()})
		}
	}
	slices.SortStableFunc(edits, func(a, b saved) int { return b.when.Compare(a.when) })
	return edits, s
}

// LabelsIn returns the file of a result's labels: the last that a user saved there, or else labels.txt.
// It warns of each earlier one of a user's that has other labels.
func LabelsIn(dir string, log *logs.Log) string {
	edits, s := editsIn(dir)
	if edits == nil {
		return filepath.Join(dir, result.LabelsFile)
	}
	for _, earlier := range edits[1:] {
		if !sameLabels(earlier.path, edits[0].path, s.Components) {
			log.Warnf(
				"%s: is passed over for %s, which was saved later and has other labels; "+
					"delete the one that is out of date",
				earlier.path, edits[0].path)
		}
	}
	return edits[0].path
}

func sameLabels(a, b string, components int) bool {
	first, errA := fix.Read(a, components)
	second, errB := fix.Read(b, components)
	return errA == nil && errB == nil && slices.Equal(first.Labels, second.Labels) && slices.Equal(first.Names, second.Names)
}

// EditIn returns the text of LabelsIn if that is a user's, and the ID of the components in dir.
func EditIn(dir string) (text []byte, id string) {
	edits, s := editsIn(dir)
	if edits == nil || s.Labels == nil {
		return nil, ""
	}
	return edits[0].text, s.Labels.ID
}

func editError(file string) error {
	return fmt.Errorf("%s: has your edits, which are for other components than the new result's; "+
		"move or delete it, or give another --out", file)
}

// checkEdits makes sure that no edited labels anywhere in the earlier result are missing from the new one. They
// would be if their run has left a group, or if they are in a file that is replaced and later ones are taken over.
func checkEdits(earlier, staged string) error {
	s, err := ReadSummary(earlier)
	if err != nil {
		return nil //nolint:nilerr // there is no earlier result
	}
	for _, name := range s.Files {
		if path.Base(name) != result.LabelsFile {
			continue
		}
		dir := resultAround(path.Dir(name))
		now, _ := os.ReadFile(filepath.Join(staged, dir, result.LabelsFile))
		edits, _ := editsIn(filepath.Join(earlier, dir))
		for n, edit := range edits {
			switch {
			case bytes.Equal(edit.text, now):
			case n == 0:
				return editError(edit.path)
			case edit.path == filepath.Join(earlier, name):
				return fmt.Errorf("%s: has your edits, and would be replaced by those of %s; "+
					"delete the one that is out of date",
					edit.path, edits[0].path)
			}
		}
	}
	return nil
}

// KeepEdits takes over the labels that a user edited in the result that this
// one will replace. It fails if they are labels of other components.
func KeepEdits(c *result.Components, dir string, log *logs.Log) error {
	edits, s := editsIn(dir)
	if edits == nil || s.Labels == nil {
		return nil
	}
	if s.Labels.ID != c.ID() {
		return editError(edits[0].path)
	}
	edit, err := readEdit(c, dir, "", log)
	if err == nil {
		edit.Text, c.Edited = edits[0].text, &edit
	}
	return err
}
