package batch

import (
	"cmp"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// The ends of the BIDS names, without their extensions. The components have tedana's, since BIDS has none.
const (
	denoisedDesc     = "desc-" + bids.DenoisedDesc + "_"
	maskEnding       = "desc-brain_mask"
	componentsEnding = "desc-ICA_components"
	mixingEnding     = "desc-ICA_mixing"
)

// nameRun gives the main files of a run's result BIDS names beside it, if the run is from a BIDS folder.
func (p *Plan) nameRun(r study.Entry, run *pipeline.Run, o *Outcome) error {
	if r.Listed {
		return nil
	}
	summary, err := store.ReadSummary(filepath.Join(p.Dir, r.Folder))
	if err != nil {
		return err
	}
	n := namer{run: run, summary: summary, folder: path.Base(r.Folder), source: path.Join(path.Dir(r.Folder), filepath.Base(run.Name()))}
	n.Name, _ = bids.Parse(run.Name())
	if err := n.nameAll(); err != nil {
		return err
	}
	taken, err := p.ledger(r.Folder).keep(path.Dir(r.Folder), n.entries)
	if taken != "" {
		o.Warnings = append(o.Warnings, taken+": is not the file that fmrica would write there, "+
			"so its run gets no BIDS names; move it, or give another --out")
	}
	return err
}

// namer lists what goes beside one result.
type namer struct {
	bids.Name
	run     *pipeline.Run
	summary *store.Summary
	folder  string // the result's own name
	source  string // the run's path within its data set
	entries []entry
}

func (n *namer) nameAll() error {
	domain := n.run.Domain()
	n.link(domain.File(result.ZScoredStem, false), componentsEnding, bids.Sidecar{
		"Description": "A map for each component, z-scored across the mask.", "Method": n.summary.Settings.Method,
	})
	n.link("timecourses.tsv", mixingEnding, bids.Sidecar{"Description": "A time course for each component."})
	if domain.Layout().Volume {
		n.link(domain.File("mask", false), maskEnding, bids.Sidecar{"Description": "The voxels that were decomposed.", "Type": "Brain"})
	}
	if !n.run.Settings.Denoise {
		return nil
	}
	sidecar := bids.Sidecar{"TaskName": n.Entities["task"], "SkullStripped": false}
	maps.Copy(sidecar, n.run.DenoisedSidecar())
	sidecar["Description"] = "The run without its noise. " + n.folder + "/denoised.json says what was removed."
	if motion := n.summary.Motion; motion != nil {
		sidecar.State(bids.MeanFD, motion.MeanFD)
	}
	n.link(domain.File(store.DenoisedStem, true), denoisedDesc+n.Suffix, sidecar)
	n.markCensored()
	if sidecar.Cuts() { // by BIDS, events count from the first volume that is stored
		return nil
	}
	return n.copyEvents()
}

// link names a file of the result, with its own extension, and adds a sidecar.
func (n *namer) link(file, ending string, sidecar bids.Sidecar) {
	if !slices.Contains(n.summary.Files, file) {
		return
	}
	sidecar["Sources"] = []string{n.source}
	sidecar.Inherit(n.run.Sidecars(), "SpatialReference", "Resolution", "Density")
	text, _ := folder.JSON(sidecar) // its numbers are finite
	_, extension, _ := strings.Cut(file, ".")
	n.entries = append(n.entries,
		entry{name: n.Derived(ending + "." + extension), target: n.folder + "/" + file},
		entry{name: n.Derived(ending + ".json"), content: text})
}

// markCensored adds a table as XCP-D's, so that a later call censors those volumes too.
func (n *namer) markCensored() {
	censored := n.run.Censored()
	if len(censored) == 0 {
		return
	}
	rows := slices.Repeat([][]any{{0}}, n.run.Volumes)
	for _, t := range censored {
		rows[t] = []any{1}
	}
	marks := table.Encode([]string{"framewise_displacement"}, rows)
	n.entries = append(n.entries, entry{name: n.Derived(bids.CensoredEnding), content: marks})
}

// copyEvents adds the run's events, if they are a BIDS table.
func (n *namer) copyEvents() error {
	designs := n.run.Inputs.Designs
	if len(designs) != 1 || !strings.HasSuffix(designs[0], "_events.tsv") || !exists(designs[0]) {
		return nil
	}
	events, err := os.ReadFile(designs[0])
	n.entries = append(n.entries, entry{name: n.OfScan("events.tsv"), content: events})
	return err
}

// listScans writes each session's scans.tsv, which has its denoised runs, or else their masks.
// By that table the BIDS validator knows a subject.
func (p *Plan) listScans() error {
	records, err := p.readRecords()
	if err != nil {
		return err
	}
	scans := map[string][][]any{} // of each session's folder
	for _, r := range records {
		own := p.ledger(r.Folder)
		if !exists(own.file) { // as for a manifest's run
			continue
		}
		session, _, _ := strings.Cut(r.Folder, "/func/")
		names := slices.Sorted(maps.Keys(own.read()))
		rows := scans[session]
		if main := cmp.Or(dataFile(names, denoisedDesc), dataFile(names, maskEnding)); main != "" {
			rows = append(rows, []any{strings.TrimPrefix(main, session+"/")})
		}
		scans[session] = rows
	}
	for session, rows := range scans {
		slices.SortFunc(rows, func(a, b []any) int { return strings.Compare(a[0].(string), b[0].(string)) })
		list := entry{name: strings.ReplaceAll(session, "/", "_") + "_scans.tsv", content: table.Encode([]string{"filename"}, rows)}
		if _, err := p.ledger(session).keep(session, []entry{list}); err != nil { // a user's own table serves as well
			return err
		}
	}
	return nil
}

// dataFile is the first of some names that has a part and is no sidecar, or "".
func dataFile(names []string, part string) string {
	for _, name := range names {
		if strings.Contains(path.Base(name), part) && path.Ext(name) != ".json" {
			return name
		}
	}
	return ""
}
