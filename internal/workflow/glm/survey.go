package glm

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/clean"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/workflow/jobs"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// Contents is what a source has to test.
type Contents struct {
	IsGroup  bool
	Voxels   int        // at most
	Networks []string   // a name for each component, or ""
	Zero     []int      // the selected components whose map is zero everywhere
	Noun     space.Noun // of a map's rows
	measure.Scope
}

// lack says why the source does not have a measure, or is empty.
func (c Contents) lack(m measure.Measure) string {
	if !c.IsGroup && m.Name != measure.Maps {
		return "an image has only maps"
	}
	return m.Lack(c.Scope)
}

// lacking names the measures that only the group's release did not keep.
func (c Contents) lacking() (names []string) {
	for _, m := range measure.All {
		if c.lack(m) == measure.EarlierRelease {
			names = append(names, m.Name)
		}
	}
	return names
}

// survey is all that a source tells without its maps.
type survey struct {
	Contents
	sample     Sample // everyone who has data
	difference study.Difference
	corrected  int         // the runs whose amplitudes were
	scale      clean.Scale // of a group's runs
}

func (s *source) survey(c Call, joined tables, log *logs.Log) (*survey, error) {
	if pair := study.Namesakes(s.who); pair != nil {
		log.Noticef("Subjects that differ only in leading zeros, as %s do, are taken as two people", prose.List(pair))
	}
	if s.group != nil {
		return surveyGroup(c, s.group, s.who, joined, log)
	}
	rows, err := s.rowsOfMaps(c, joined, log)
	if err != nil {
		return nil, err
	}
	found := &survey{sample: sampleOf(rows, scansOfMaps(s.who)), difference: rows.Difference}
	found.Noun = s.space.Noun()
	found.Voxels, found.Networks, found.Selected = s.space.Len(), []string{""}, []int{0}
	return found, nil
}

func surveyGroup(c Call, g *result.Group, who []study.Identity, joined tables, log *logs.Log) (*survey, error) {
	selected, err := selectComponents(c, g, log)
	if err != nil {
		return nil, err
	}
	rows, err := newRows(c, who, joined)
	if err != nil {
		return nil, err
	}
	scans, err := readScans(c.Source, g.Members, who, rows.Each)
	if err != nil {
		return nil, err
	}
	found := &survey{
		Contents: Contents{IsGroup: true, Voxels: g.Space.Len(), Noun: g.Space.Noun(), Scope: scopeOf(scans, selected)},
		sample:   sampleOf(rows, scans), difference: rows.Difference, scale: clean.Scale(g.Settings.Scale),
	}
	found.Networks = g.NetworkNames()
	found.Zero = g.Where(func(i int) bool { return slices.Contains(selected, i) && g.Zero(i) })
	if found.Zero != nil {
		log.Warnf("%s: the map of %s is zero everywhere, so there is nothing of it to test; leave it out with --select",
			c.Source, prose.Few(result.NamesOf(found.Zero), 8))
	}
	for _, s := range scans {
		if s.corrected {
			found.corrected++
		}
	}
	if lacking := found.lacking(); lacking != nil {
		log.Noticef("The group is of an earlier release, and lacks %s; make it again to test that", prose.List(lacking))
	}
	return found, nil
}

func identities(members []result.Member) (all []study.Identity) {
	for _, m := range members {
		all = append(all, study.OfMember(m))
	}
	return all
}

func selectComponents(c Call, g *result.Group, log *logs.Log) (selected []int, err error) {
	if c.Select != "" {
		selected, err = fix.Components(c.Select, g.Len())
		if err != nil {
			return nil, fmt.Errorf("%s: --select: %w", c.Source, err)
		}
	} else {
		labels, err := store.ReadLabels(&g.Components, c.Source, "", log)
		if err != nil && !errors.Is(err, store.ErrNoLabels) {
			return nil, err
		}
		selected = g.Where(func(i int) bool { return labels == nil || labels[i] != artefact.Noise })
	}
	if len(selected) == 0 {
		return nil, fmt.Errorf("%s: no component is left to test; edit its labels.txt, or give --select", c.Source)
	}
	slices.Sort(selected)
	return slices.Compact(selected), nil
}

// readScans has a scan for each member, which is the zero one unless a row takes it.
func readScans(dir string, members []result.Member, who []study.Identity, rows []study.Row) ([]scan, error) {
	var taken []int
	for _, row := range rows {
		taken = append(append(taken, row.Runs...), row.Less...)
	}
	scans, ids, errs := make([]scan, len(members)), make([]string, len(taken)), make([]error, len(taken))
	parallel.Each(len(taken), func(n int) {
		i := taken[n]
		ids[n] = members[i].ID
		scans[i], errs[n] = readScan(filepath.Join(dir, members[i].Folder))
		scans[i].session, scans[i].task = who[i].Session, who[i].Task
	})
	return scans, jobs.Collect(ids, errs)
}

func scopeOf(scans []scan, selected []int) measure.Scope {
	scope := measure.Scope{Selected: selected, Amplitudes: true}
	for _, s := range scans {
		scope.Amplitudes = scope.Amplitudes && !s.lacksAmplitudes
		scope.Designs = scope.Designs || s.hasDesign
		for _, condition := range s.conditions {
			if !slices.Contains(scope.Conditions, condition) {
				scope.Conditions = append(scope.Conditions, condition)
			}
		}
	}
	return scope
}

// sampleOf takes a scan for each run or map.
func sampleOf(rows *study.Rows, scans []scan) (s Sample) {
	folders := func(runs []int) (dirs []string) {
		for _, own := range pick(scans, runs) {
			dirs = append(dirs, own.folder)
		}
		return nonEmpty(dirs...)
	}
	s.Split = len(rows.By) > 0
	for _, row := range rows.Each {
		s.Rows = append(s.Rows, Row{
			Subject: row.Person, Visit: row.Visit,
			Runs: folders(row.Runs), Less: folders(row.Less), Places: row.Runs, LessPlaces: row.Less,
			scans: pick(scans, row.Runs), lessScans: pick(scans, row.Less),
		})
	}
	for _, a := range rows.Absent {
		s.LeftOut = append(s.LeftOut, result.Absence{Subject: a.Person, Visit: a.Visit, Reason: a.Reason})
	}
	return s
}
