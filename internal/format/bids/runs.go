package bids

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// Filter chooses runs. An empty list allows everything.
type Filter struct {
	Participants, Sessions, Tasks []string
	// Space is a space, perhaps with more entities as fMRIPrep writes them:
	// MNI152NLin2009cAsym:res-2.
	Space string
	// Desc chooses among the versions of a run.
	Desc string
	// Seg chooses the tables of regions of one atlas, instead of images.
	Seg string
}

// FileSet is a BOLD image and the files that belong to it. A path is empty if there is no such file.
type FileSet struct {
	Bold, Dir               string // Dir is Bold's folder within the data set
	Subject                 string
	Mask, Confounds, Events string
	RawSidecars             []string // those of the raw data set
	// Err is why the files could not be told, if so.
	Err error
}

// Find lists the BOLD runs of a BIDS or fMRIPrep folder. raw is the data set
// that a derivative was made from, or empty.
func Find(root, raw string, f Filter) ([]FileSet, error) {
	if info, err := os.Stat(cmp.Or(raw, root)); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s: is not a folder; give the top of a BIDS data set", cmp.Or(raw, root))
	}
	images, err := boldImages(root, f)
	if err != nil {
		return nil, err
	}
	for entity, labels := range map[string][]string{"sub": f.Participants, "ses": f.Sessions, "task": f.Tasks} {
		if err := checkLabels(root, images, entity, labels); err != nil {
			return nil, err
		}
	}
	maps.DeleteFunc(images, func(_ string, n Name) bool {
		return !n.among("sub", f.Participants) || !n.among("ses", f.Sessions) || !n.among("task", f.Tasks)
	})
	if len(images) == 0 {
		return nil, fmt.Errorf("%s: no run has that participant, session and task together; loosen the filters", root)
	}
	if images, err = chooseSpace(root, images, f.Space); err != nil {
		return nil, err
	}
	if err := checkVersions(root, images); err != nil {
		return nil, err
	}
	paths := slices.Sorted(maps.Keys(images))
	runs := make([]FileSet, len(paths))
	parallel.Each(len(runs), func(i int) { runs[i] = Describe(filepath.Join(root, paths[i]), raw) })
	return runs, nil
}

func (n Name) among(entity string, labels []string) bool {
	return len(labels) == 0 || slices.ContainsFunc(labels, func(l string) bool { return strings.TrimPrefix(l, entity+"-") == n.Entities[entity] })
}

// checkLabels refuses a label that no image has, which is most likely a slip.
func checkLabels(root string, images map[string]Name, entity string, labels []string) error {
	known := map[string]bool{}
	for _, n := range images {
		known[n.Entities[entity]] = true
	}
	delete(known, "")
	for _, label := range labels {
		if label = strings.TrimPrefix(label, entity+"-"); !known[label] {
			return fmt.Errorf("%s: no run has %s-%s; there are: %s", root, entity, label,
				cmp.Or(strings.Join(slices.Sorted(maps.Keys(known)), ", "), "none"))
		}
	}
	return nil
}

// Describe finds the files that belong to a BOLD image. raw is as for Find.
func Describe(bold, raw string) FileSet {
	n, ok := Parse(bold)
	r := FileSet{Bold: bold, Subject: n.Entities["sub"]}
	if !ok || r.Subject == "" {
		return FileSet{Bold: bold}
	}
	root, dir := locate(bold, n)
	r.Dir = dir
	all := func(found []string, err error) []string {
		r.Err = cmp.Or(r.Err, err)
		return found
	}
	last := func(found []string) string {
		if len(found) == 0 {
			return ""
		}
		return found[len(found)-1]
	}
	r.Mask = last(all(belonging(filepath.Dir(bold), n, func(m Name) bool {
		return n.isVolume() && m.Suffix == "mask" && m.Entities["desc"] == "brain" && m.isVolume() && m.space() == n.space()
	}, "desc")))
	if r.Mask == "" && n.isVolume() {
		r.Mask = maskOnGrid(bold, n)
	}
	// Confounds have no space. Before version 20.2, fMRIPrep called them regressors.
	for _, suffix := range []string{"timeseries", "regressors"} {
		r.Confounds = cmp.Or(r.Confounds, last(all(belonging(filepath.Dir(bold), n, func(c Name) bool {
			return c.Suffix == suffix && c.Entities["desc"] == "confounds" && c.Extension == ".tsv"
		}, "desc"))))
	}
	r.Events = last(all(inherited(root, dir, n, "events", ".tsv")))
	if raw != "" {
		r.Events = cmp.Or(r.Events, last(all(inherited(raw, dir, n, "events", ".tsv"))))
		if r.RawSidecars = all(inherited(raw, dir, n, "bold", ".json")); r.RawSidecars == nil { // the echoes of a combined run share their timing
			first := Name{Entities: maps.Clone(n.Entities)}
			first.Entities["echo"], first.Entities["part"] = cmp.Or(n.Entities["echo"], "1"), "mag"
			r.RawSidecars = all(inherited(raw, dir, first, "bold", ".json"))
		}
	}
	return r
}

// maskOnGrid finds the run's brain mask in its space where only one of their names has the resolution, by their headers.
func maskOnGrid(bold string, n Name) string {
	entries, _ := entriesFor(filepath.Dir(bold), n)
	for _, m := range entries {
		if m.Suffix != "mask" || m.Entities["desc"] != "brain" || !m.isVolume() || m.Entities["space"] != n.Entities["space"] || !m.akin(n) {
			continue
		}
		path := filepath.Join(filepath.Dir(bold), m.base)
		own, badMask := nifti.ReadHeader(path)
		if run, err := nifti.ReadHeader(bold); err == nil && badMask == nil && mask.SameGrid(own.Grid, run.Grid) {
			return path
		}
	}
	return ""
}
