package glm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
)

// findSubjects lists everyone who has data, chooses the components, and returns the measures that there are.
func (p *Plan) findSubjects(ctx context.Context) (available []string, err error) {
	info, err := os.Stat(p.Call.Source)
	p.IsGroup = err == nil && info.IsDir()
	c := p.Call
	switch {
	case p.IsGroup && (c.FSLDesign != "" || c.FSLBlocks != ""):
		return nil, fmt.Errorf("%s: a group's subjects are joined by name, and FSL's files have none; give --participants and --model, "+
			"or test one of the dr_stage2 images of `group --melodic`", c.Source)
	case p.IsGroup && c.Mask != "":
		return nil, fmt.Errorf("%s: a group has its own mask; --mask is for an image", c.Source)
	case !p.IsGroup && c.Difference != "":
		return nil, fmt.Errorf("%s: --difference needs a group's folder, which knows each run's session and task", c.Source)
	}
	s, err := p.openSource(ctx)
	if err != nil {
		return nil, err
	}
	p.Voxels = s.space.Len()
	if !p.IsGroup {
		p.Networks, p.Selected = []string{""}, []int{0}
		for frame := range s.image.Header().Frames {
			p.Subjects = append(p.Subjects, Subject{Name: strconv.Itoa(frame + 1), Frame: frame, meanFD: math.NaN()})
		}
		return []string{result.MeasureMaps}, nil
	}
	for i := range s.group.Len() {
		p.Networks = append(p.Networks, s.group.NetworkOf(i))
	}
	if err := p.selectComponents(s.group); err != nil {
		return nil, err
	}
	return p.readMembers(s.group)
}

func (p *Plan) selectComponents(g *result.Group) (err error) {
	if p.Call.Select != "" {
		if p.Selected, err = fix.Components(p.Call.Select, g.Len()); err != nil {
			return fmt.Errorf("%s: --select: %w", p.Call.Source, err)
		}
		slices.Sort(p.Selected)
		p.Selected = slices.Compact(p.Selected)
	} else {
		labels, warnings, err := g.ReadLabels(p.Call.Source, "")
		if err != nil && !errors.Is(err, result.ErrNoLabels) {
			return err
		}
		p.addWarnings(warnings)
		for i := range g.Len() {
			if labels == nil || labels[i] != stats.Noise {
				p.Selected = append(p.Selected, i)
			}
		}
	}
	if len(p.Selected) == 0 {
		return fmt.Errorf("%s: no component is left to test; edit its labels.txt, or give --select", p.Call.Source)
	}
	return nil
}

// entityOf finds what a run's image, or else its ID, gives for a BIDS entity.
func entityOf(m result.Member, key string) string {
	for _, name := range []string{filepath.Base(m.Bold), m.ID} {
		for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune("_/.", r) }) {
			if value, ok := strings.CutPrefix(part, key+"-"); ok && value != "" {
				return value
			}
		}
	}
	return ""
}

func subjectOf(m result.Member) string { return cmp.Or(m.Subject, entityOf(m, "sub"), m.ID) }

// readMembers gathers a group's runs by subject.
func (p *Plan) readMembers(g *result.Group) (available []string, err error) {
	sideOf, err := p.sides(g.Members)
	if err != nil {
		return nil, err
	}
	runs, errs, ids := make([]*result.Run, len(g.Members)), make([]error, len(g.Members)), make([]string, len(g.Members))
	parallel.Each(len(runs), func(i int) {
		ids[i] = g.Members[i].ID
		if runs[i], errs[i] = result.ReadRunTables(filepath.Join(p.Call.Source, g.Members[i].Folder)); errs[i] == nil {
			runs[i].Fit, runs[i].Conditions, runs[i].Quality, runs[i].Connectivity = nil, nil, nil, nil // a thousand runs' would add up
		}
	})
	if err := jobs.Collect(ids, errs); err != nil {
		return nil, err
	}
	place, displacements := map[string]int{}, map[int][]float64{}
	for i, m := range g.Members {
		key := participants.Key(subjectOf(m))
		if _, seen := place[key]; !seen {
			place[key] = len(p.Subjects)
			p.Subjects = append(p.Subjects, Subject{Name: subjectOf(m)})
		}
		n, side := place[key], sideOf(m)
		if side < 0 {
			continue
		}
		p.Subjects[n].Runs[side] = append(p.Subjects[n].Runs[side], filepath.Join(p.Call.Source, m.Folder))
		if runs[i].Motion != nil {
			displacements[n] = append(displacements[n], runs[i].Motion.MeanFD)
		}
	}
	for n := range p.Subjects {
		p.Subjects[n].meanFD = stat.Mean(displacements[n], nil)
	}
	p.keep(func(n int) string {
		if runs := p.Subjects[n].Runs; p.Call.Difference != "" && (runs[0] == nil || runs[1] == nil) {
			return "lacks a run for one side of " + p.Call.Difference
		}
		return ""
	})
	p.findParticipants(g, runs[0])
	return p.measuresOf(runs), nil
}

// keep leaves out the subjects for whom there is a reason, and returns the places that the others had.
func (p *Plan) keep(reason func(subject int) string) (kept []int) {
	var subjects []Subject
	for n, s := range p.Subjects {
		if why := reason(n); why != "" {
			p.LeftOut = append(p.LeftOut, result.Absence{Subject: s.Name, Reason: why})
			continue
		}
		subjects, kept = append(subjects, s), append(kept, n)
	}
	p.Subjects = subjects
	return kept
}

// sides returns the function that says whether a run counts for a subject (0), against (1), or not at all (−1).
func (p *Plan) sides(members []result.Member) (func(result.Member) int, error) {
	text := strings.ReplaceAll(p.Call.Difference, "−", "-")
	if text == "" {
		return func(result.Member) int { return 0 }, nil
	}
	var known []string
	for _, key := range []string{"ses", "task", "run", "acq"} {
		var labels []string
		for _, m := range members {
			if label := participants.Key(entityOf(m, key)); label != "" && !slices.Contains(labels, label) {
				labels, known = append(labels, label), append(known, key+"-"+entityOf(m, key))
			}
		}
		for at, c := range text {
			if c != '-' {
				continue
			}
			bare := func(part string) string {
				return participants.Key(strings.TrimPrefix(strings.TrimSpace(part), key+"-"))
			}
			pair := []string{bare(text[:at]), bare(text[at+1:])}
			if pair[0] != pair[1] && slices.Contains(labels, pair[0]) && slices.Contains(labels, pair[1]) {
				return func(m result.Member) int { return slices.Index(pair, participants.Key(entityOf(m, key))) }, nil
			}
		}
	}
	return nil, fmt.Errorf("%s: --difference %s does not name two of its sessions or tasks; its runs' names have: %s",
		p.Call.Source, p.Call.Difference, cmp.Or(prose.Few(known, 12), "none"))
}

// findParticipants takes the study's own table if the model needs one and none is given.
func (p *Plan) findParticipants(g *result.Group, first *result.Run) {
	f, _ := formula.Parse(p.Call.Model) // it has been validated
	if p.Call.Participants != "" || len(f.Terms) == 0 && p.Call.Blocks == "" {
		return
	}
	if g.Inputs.Participants != "" {
		p.Call.Participants = g.Locate(p.Call.Source, g.Inputs.Participants)
		return
	}
	for _, bold := range first.Places(filepath.Join(p.Call.Source, g.Members[0].Folder), g.Members[0].Bold) {
		if _, err := os.Stat(filepath.Dir(bold)); err == nil && filepath.Base(filepath.Dir(bold)) == "func" {
			p.Call.Participants = cmp.Or(p.Call.Participants, bids.Participants(bold))
		}
	}
}

// measuresOf says what the runs' results have. Connectivity comes from their time courses, which every release kept.
func (p *Plan) measuresOf(runs []*result.Run) []string {
	available := []string{result.MeasureMaps}
	if len(p.Selected) > 1 {
		available = append(available, result.MeasureConnectivity, result.MeasurePartial)
	}
	if slices.ContainsFunc(runs, func(r *result.Run) bool { return r.Amplitudes == nil }) {
		p.Lacking = append(p.Lacking, result.MeasureAmplitude)
	} else {
		available = append(available, result.MeasureAmplitude)
	}
	for _, r := range runs {
		for _, e := range r.Effects[:max(len(r.Effects)-1, 0)] { // the last is the F test
			if !slices.Contains(p.Conditions, e.Term) {
				p.Conditions = append(p.Conditions, e.Term)
			}
		}
	}
	if p.Conditions != nil {
		available = append(available, result.MeasureEffects)
	} else if p.Lacking != nil && slices.ContainsFunc(runs, func(r *result.Run) bool { return r.Correlations != nil }) {
		p.Lacking = append(p.Lacking, result.MeasureEffects)
	}
	if p.Lacking != nil {
		p.Notices = append(p.Notices, fmt.Sprintf("The group is of an earlier release, and lacks %s; make it again to test that", prose.List(p.Lacking)))
	}
	return available
}
