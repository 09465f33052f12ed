package group

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// remarks is what the first two stages found.
type remarks struct {
	all     []string // a warning for each run that it holds for
	folded  []string // each kind of warning once
	notices []string // likewise
	seconds float64
}

func (p *Plan) remarks() (out remarks, err error) {
	l, err := p.layout()
	if err != nil {
		return out, err
	}
	var warned, noticed []study.Remarks
	for i, run := range p.Runs {
		r, err := p.reading(i)
		if err != nil {
			return out, err
		}
		warned = append(warned, study.Remarks{Run: run, Texts: r.Warnings})
		noticed = append(noticed, study.Remarks{Run: run, Texts: r.Notices})
		out.seconds += r.Seconds
	}
	out.add(nil, p.Warnings...)
	out.add(warned, l.Warnings...)
	out.notices = slices.Concat(p.Notices, study.Fold(noticed))
	return out, nil
}

// add adds the warnings of some runs, and then some of the group's.
func (r *remarks) add(runs []study.Remarks, own ...string) {
	seen := map[string]bool{}
	for _, run := range runs {
		for _, text := range run.Named() {
			if !seen[text] {
				r.all = append(r.all, text)
			}
			seen[text] = true
		}
	}
	r.all = append(r.all, own...)
	r.folded = slices.Concat(r.folded, study.Fold(runs), own)
}

// record adds to a result how it was made, with some last warnings, and returns all as they are shown.
func (p *Plan) record(out *result.Group, g *guide, members []member, warnings []string) (shown []string, err error) {
	r, err := p.remarks()
	if err != nil {
		return nil, err
	}
	l, err := p.layout()
	if err != nil {
		return nil, err
	}
	out.Timings = map[string]float64{"mask": r.seconds, "reduce": g.Reducing, "decompose": g.Decomposing}
	var warned []study.Remarks
	for i, m := range members {
		warned = append(warned, study.Remarks{Run: p.Runs[i], Texts: m.Warnings})
		out.Timings["regress"] += m.Seconds
	}
	r.add(warned, slices.Concat(g.Warnings, warnings)...)
	p.Log.Add(r.folded...)
	out.Title, out.Command = fmt.Sprintf("Maps common to %d runs", len(p.Runs)), p.Command
	if p.given() {
		out.Title = fmt.Sprintf("%s in %d runs", filepath.Base(p.Templates.Maps[0]), len(p.Runs))
	}
	out.Settings = p.Settings.Resolved(pipeline.ForGroup, g.fit, p.given())
	out.Source = store.NewSource(p.Dir, nil, "")
	out.Warnings, out.Notices = r.all, slices.Concat(r.notices, g.Notices)
	out.Methods, out.References = p.methods(g, l.Cleaning)
	return r.folded, nil
}
