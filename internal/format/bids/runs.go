package bids

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// FileSet is a BOLD image and the files that belong to it. A path is empty if there is no such file.
type FileSet struct {
	Bold, Dir               string // Dir is Bold's folder within the data set
	Subject                 string
	Mask, Confounds, Events string
	Censor                  string   // of a run that fmrica has denoised
	Sidecars                []string // that apply beside its own, such as those of the raw data set
	// Err is why the files could not be told, if so.
	Err error
}

// Find lists the runs of a BIDS folder, or of a pipeline's, and tells of those that it goes without.
// raw is the data set that a derivative was made from, or empty.
func Find(root, raw string, f Filter, log *logs.Log) ([]FileSet, error) {
	if info, err := os.Stat(cmp.Or(raw, root)); err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s: is not a folder; give the top of a BIDS data set", cmp.Or(raw, root))
	}
	everyone, err := readRoll(root, f.labels()["sub"])
	if err != nil {
		return nil, err
	}
	all := listSeries(root)
	if all == nil {
		return nil, whyEmpty(root)
	}
	if everyone.archives != nil {
		log.Warnf("%s: some subjects are still zipped, and are left out until you unpack them: %s",
			root, prose.Few(everyone.archives, mostNamed))
	}
	if err := f.checkLabels(all); err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	chosen, err := choose(all, f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	asked, _ := all.meeting(f.ofLabels(isOfScan)) // the chosen ones do
	tellOfAbsent(root, everyone, asked, chosen, log)

	runs := make([]FileSet, len(chosen))
	parallel.Each(len(runs), func(i int) {
		runs[i] = Describe(filepath.Join(root, chosen[i].path), raw)
		if chosen[i].is(cpacTables) {
			runs[i].Sidecars = append(runs[i].Sidecars, imageSidecar(runs[i].Bold, chosen[i].Name, isOfScan)...)
		}
	})
	return runs, nil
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
	for _, kind := range confoundTables { // which have no space
		r.Confounds = cmp.Or(r.Confounds, last(all(belonging(filepath.Dir(bold), n, kind.fits, "desc"))))
	}
	if censored := filepath.Join(filepath.Dir(bold), n.Derived(CensoredEnding)); n.desc() == DenoisedDesc && exists(censored) {
		r.Censor = censored
	}
	r.Events = last(all(inherited(root, dir, n, "events", ".tsv")))
	if raw != "" {
		r.Events = cmp.Or(r.Events, last(all(inherited(raw, dir, n, "events", ".tsv"))))
		if r.Sidecars = all(inherited(raw, dir, n, "bold", ".json")); r.Sidecars == nil { // the echoes of a combined run share their timing
			first := Name{Entities: maps.Clone(n.Entities)}
			first.Entities["echo"], first.Entities["part"] = cmp.Or(n.Entities["echo"], "1"), "mag"
			r.Sidecars = all(inherited(raw, dir, first, "bold", ".json"))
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

func (n Name) isVolume() bool { return n.Extension == ".nii" || n.Extension == ".nii.gz" }
