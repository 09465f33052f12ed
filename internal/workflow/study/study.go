// Package study lists the runs of a BIDS folder, a manifest table or a set of
// files, each with the files that belong to it.
package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// Entry is one run of a study.
type Entry struct {
	Identity
	Folder string // of its result, within the study's; with forward slashes
	Inputs pipeline.Inputs
	TR     float64 // its own, or 0
	Chunk  *int    // its own, or nil
	Listed bool    // in a manifest
	// Problem is why the run cannot be processed, if that is known already.
	Problem string
}

// Settings returns the study's settings with the run's own.
func (r Entry) Settings(s pipeline.Settings) pipeline.Settings {
	s.TR, s.Chunk = cmp.Or(r.TR, s.TR), cmp.Or(r.Chunk, s.Chunk)
	return s
}

// Inspect checks the run's files.
func (r Entry) Inspect(ctx context.Context, s pipeline.Settings, limit machine.Bytes, w logs.Watcher) (*pipeline.Run, error) {
	if r.Problem != "" {
		return nil, errors.New(r.Problem)
	}
	if s.ConfoundColumns != nil && r.Inputs.Confounds == "" {
		return nil, fmt.Errorf("%s: has no confounds file, which --confound-columns needs; supply one, or drop the flag", r.Inputs.Bold[0])
	}
	return pipeline.Inspect(ctx, r.Inputs, r.Settings(s), limit, w)
}

// Options steer the search.
type Options struct {
	Filter bids.Filter
	Raw    string // the raw data set of a derivative
	// Given holds files for every run. They replace those that BIDS's rules find,
	// and stand in for a manifest's empty cells.
	Given       pipeline.Inputs
	ComputeMask bool // even where BIDS's rules find one
	// Confounds asks for the confound tables that BIDS's rules find. Those have
	// far too many columns to use unless some are chosen.
	Confounds bool
}

// Filtered reports whether only a part of a data set is asked for.
func (o Options) Filtered() bool {
	return len(o.Filter.Participants)+len(o.Filter.Sessions)+len(o.Filter.Tasks) > 0 || o.Filter.ChoosesVersions()
}

// IsList reports whether a path is a folder or a table, as against an image.
func IsList(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() || slices.Contains([]string{".tsv", ".csv", ".txt", ".xlsx"}, strings.ToLower(filepath.Ext(path)))
}

// Read lists the runs of a BIDS or fMRIPrep folder, or of a manifest.
func Read(ctx context.Context, input string, o Options, log *logs.Log) ([]Entry, error) {
	if info, err := os.Stat(input); err != nil || !info.IsDir() {
		if err == nil && (o.Raw != "" || o.Filter.ChoosesVersions()) {
			return nil, fmt.Errorf("%s: is a manifest, and --raw, --space, --desc, --seg and --entity are for a BIDS folder; "+
				"edit the manifest instead", input)
		}
		return readChosen(input, o, log)
	}
	found, err := bids.Find(input, o.Raw, o.Filter, log)
	if err != nil {
		return nil, err
	}
	runs := o.adopt(found, log)
	for i := range runs {
		runs[i].Folder = filepath.ToSlash(filepath.Join(found[i].Dir, runs[i].ID+".fmrica"))
	}
	runs = withoutJoined(ctx, runs, true, log)
	return runs, checkFolders(input, runs)
}

// readChosen lists the runs of a manifest that the filter takes.
func readChosen(manifest string, o Options, log *logs.Log) ([]Entry, error) {
	runs, err := readManifest(manifest, o.Given, log)
	if err != nil {
		return nil, err
	}
	chosen, err := Choose(Identities(runs), o.Filter)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", manifest, err)
	}
	return stats.Marked(runs, chosen), nil
}

// Files lists 4D images as runs. Those with BIDS names get their files by its rules.
func Files(paths []string, o Options, log *logs.Log) ([]Entry, error) {
	var found []bids.FileSet
	stems, given := map[string]int{}, map[string]bool{}
	for _, path := range paths {
		if given[path] {
			return nil, fmt.Errorf("%s: is given twice; name each run once", path)
		}
		found, given[path] = append(found, bids.Describe(path, o.Raw)), true
		stems[strings.ToLower(inputs.Stem(path))]++
	}
	runs := o.adopt(found, log)
	for i := range runs {
		if len(stems) < len(runs) {
			runs[i].ID = fmt.Sprintf("%02d_%s", i+1, runs[i].ID)
		}
		runs[i].Folder = runs[i].ID
	}
	return runs, nil
}

func (o Options) adopt(found []bids.FileSet, log *logs.Log) []Entry {
	var runs []Entry
	var unusedConfounds, noEvents int
	for _, f := range found {
		r := Entry{Identity: Identify(Identity{ID: inputs.Stem(f.Bold)}, f.Bold), Inputs: o.Given}
		r.Inputs.Bold, r.Inputs.Sidecars = []string{f.Bold}, slices.Concat(f.Sidecars, o.Given.Sidecars)
		if !o.ComputeMask && !o.Given.TightMask {
			r.Inputs.Mask = cmp.Or(r.Inputs.Mask, f.Mask)
		}
		r.Inputs.Censor = cmp.Or(r.Inputs.Censor, f.Censor)
		if r.Inputs.OfferedMotion = f.Confounds; o.Confounds {
			r.Inputs.Confounds = cmp.Or(r.Inputs.Confounds, f.Confounds)
		} else if r.Inputs.Confounds == "" && f.Confounds != "" {
			unusedConfounds++
		}
		if r.Inputs.Designs == nil && f.Events != "" {
			r.Inputs.Designs = []string{f.Events}
		} else if r.Inputs.Designs == nil && f.Subject != "" && !bids.IsRest(f.Bold) {
			noEvents++
		}
		if f.Err != nil {
			r.Problem = f.Err.Error()
		}
		runs = append(runs, r)
	}
	if unusedConfounds > 0 {
		log.Warnf("the confounds of %d of %d runs are not used until you choose columns, as in --confound-columns 'trans_?,rot_?'", unusedConfounds, len(runs))
	}
	if noEvents > 0 {
		log.Warnf("no events file was found for %d of %d runs; if the events are in the raw data set, give --raw DIR", noEvents, len(runs))
	}
	return runs
}

// checkFolders refuses two runs whose results would be one folder, or one inside the other, on any file system.
func checkFolders(input string, runs []Entry) error {
	owner := map[string]string{}
	for _, r := range runs {
		key := strings.ToLower(r.Folder)
		if other, taken := owner[key]; taken {
			return fmt.Errorf("%s: the runs %q and %q would share a folder; give each its own id or name", input, other, r.ID)
		}
		owner[key] = r.ID
	}
	for _, r := range runs {
		for dir := path.Dir(strings.ToLower(r.Folder)); dir != "."; dir = path.Dir(dir) {
			if other, taken := owner[dir]; taken {
				return fmt.Errorf("%s: the result of %q would lie inside that of %q; give it another id", input, r.ID, other)
			}
		}
	}
	return nil
}

// Participants returns a study's participants.tsv, or "" if it has none. input is its folder, its manifest or its first run.
func Participants(input, raw string, runs []Entry) string {
	for _, dir := range []string{input, raw, filepath.Dir(input)} {
		table := filepath.Join(dir, "participants.tsv")
		if info, err := os.Stat(input); err != nil || dir == "" || info.IsDir() && dir != input && dir != raw {
			continue
		}
		if _, err := os.Stat(table); err == nil {
			return table
		}
	}
	return bids.Participants(runs[0].Inputs.Bold[0])
}

// Folders lists where a study may keep its phenotype folder and its sessions tables: at its own top, and at its raw data set's.
func Folders(raw string, runs []Entry) []string {
	return slices.DeleteFunc([]string{bids.Root(runs[0].Inputs.Bold[0]), raw}, func(dir string) bool { return dir == "" })
}

// PathUp leads from a run's folder, which has forward slashes, to the folder that it is below.
func PathUp(folder string) string { return strings.Repeat("../", strings.Count(folder, "/")+1) }
