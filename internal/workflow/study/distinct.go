package study

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// CheckDistinct refuses one file that is given twice, and several versions of one scan. A test would take them for independent.
func CheckDistinct(runs []Entry, log *logs.Log) error {
	if err := checkFiles(runs); err != nil {
		return err
	}
	first := map[string]string{}
	var doubtful []string
	for _, r := range runs {
		bold := r.Inputs.Bold[0]
		n, ok := bids.Parse(bold)
		if !ok || n.Entities["sub"] == "" || n.Suffix != "bold" && n.Suffix != "timeseries" {
			continue
		}
		scan := filepath.Join(filepath.Dir(bold), n.Scan(), r.chunkName())
		other, seen := first[scan]
		earlier, _ := bids.Parse(other)
		switch {
		case !seen:
			first[scan] = bold
		case r.Listed && !bids.SurelyVersions(n, earlier):
			doubtful = append(doubtful, r.ID)
		default:
			return fmt.Errorf("%s: it and %s are versions of one run; %s", bold, filepath.Base(other), howToChoose(r, n, earlier))
		}
	}
	if doubtful != nil {
		log.Warnf("by their files' names, these are further versions of scans that the manifest has already, "+
			"and each counts as a scan: %s", prose.Few(doubtful, 5))
	}
	return nil
}

func howToChoose(r Entry, versions ...bids.Name) string {
	choices := bids.Choices(versions...)
	if r.Listed || choices == "" {
		return "keep one of them"
	}
	return "to choose one, name the study's folder and give " + choices
}

func (r Entry) chunkName() string {
	if r.Chunk == nil {
		return ""
	}
	return strconv.Itoa(*r.Chunk)
}

func checkFiles(runs []Entry) error {
	type part struct {
		size, changed int64
		chunk         string
	}
	files, infos := map[part][]int{}, make([]os.FileInfo, len(runs))
	for i, r := range runs {
		bold := r.Inputs.Bold[0]
		info, err := os.Stat(bold)
		if err != nil {
			continue // reading it will say why
		}
		infos[i] = info
		key := part{info.Size(), info.ModTime().UnixNano(), r.chunkName()}
		for _, earlier := range files[key] {
			if os.SameFile(info, infos[earlier]) {
				return fmt.Errorf("%s: is given twice, as %s and %s; name each run once", bold, runs[earlier].ID, r.ID)
			}
		}
		files[key] = append(files[key], i)
	}
	return nil
}
