package plot

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// liberalRelease could give a p that was too small.
const liberalRelease = "0.3.0"

func (d *drawing) ofTests() (*figure.Figure, error) {
	folder, err := result.ReadTests(d.Dir)
	if err != nil {
		return nil, err
	}
	if d.What == Courses {
		return nil, fmt.Errorf("%s: is a result of `fmrica glm`, which has no time courses; give a run's folder", d.Dir)
	}
	t, err := d.test(folder)
	if err != nil {
		return nil, err
	}
	if folder.Version == liberalRelease {
		d.log.Warnf("%s: is of release %s, whose p could be too small; run `fmrica glm` again before you publish",
			d.Dir, folder.Version)
	}
	if _, tested := t.SmallestP[measure.Effects]; tested && folder.HasRelativeEffects() && d.What == Values {
		d.log.Warnf("%s: is of release %s, whose effects could differ only because another condition's did; "+
			"run `fmrica glm` again before you publish", d.Dir, folder.Version)
	}
	for _, path := range folder.EditedTables(d.What == Values) {
		d.log.Warnf("%s: has been changed since `fmrica glm` wrote it, so the figure may not show that result", path)
	}
	if d.options.Selected, err = d.tested(folder); err != nil {
		return nil, err
	}
	switch d.What {
	case Values:
		return d.values(t)
	case Maps:
		return d.testMaps(t)
	}
	return d.testWeb(t)
}

// test is the one that --test names, or else the first.
func (d *drawing) test(folder *result.TestsFolder) (figure.Test, error) {
	var names []string
	for _, t := range folder.Each {
		names = append(names, t.Name)
	}
	at := slices.Index(names, d.Test)
	if at < 0 {
		at = slices.IndexFunc(folder.Each, func(t *result.Test) bool { return t.Stem == d.Test || d.Test == "" })
	}
	if at < 0 {
		return figure.Test{}, fmt.Errorf("%s: has no test %.60q; --test takes %s", d.Dir, d.Test, prose.Few(names, 12))
	}
	if d.Test == "" && len(names) > 1 {
		d.log.Noticef("This is the test %s; --test also takes %s", names[0], prose.Few(names[1:], 12))
	}
	return figure.Test{Test: folder.Each[at], Folder: folder}, nil
}

// tested is the components that --select names, or else all that were tested.
func (d *drawing) tested(folder *result.TestsFolder) ([]int, error) {
	if d.Select == "" || d.Select == "all" {
		return folder.Selected, nil
	}
	const most = 10_000 // components that a group could have
	chosen, err := d.chosen(most)
	untested := slices.DeleteFunc(slices.Clone(chosen), func(i int) bool { return slices.Contains(folder.Selected, i) })
	if err != nil || len(untested) > 0 {
		return nil, fmt.Errorf("%s: --select %.60q names what was not tested; it takes %s",
			d.Dir, d.Select, prose.Few(result.NamesOf(folder.Selected), 30))
	}
	return chosen, nil
}

// groupOf finds the group that was tested. It is nil for images, and if the group is gone or has been made anew.
func (d *drawing) groupOf(folder *result.TestsFolder, without string) *source {
	if folder.Group == "" {
		return nil
	}
	for _, place := range folder.Places(folder.Dir, folder.Group) {
		g, err := d.openGroup(place)
		if err != nil || !isTested(g, folder) {
			continue
		}
		for i := len(folder.Networks); i < g.Len() && folder.GroupID == ""; i++ { // its release kept no names
			folder.Networks = append(folder.Networks, g.NetworkOf(i))
		}
		return g
	}
	d.log.Warnf("%s: its group %s is not found as it was tested, so %s", d.Dir, folder.Group, without)
	return nil
}

// isTested goes by the components themselves. A result of 0.3.0 has only their number and that of its subjects to go by.
func isTested(g *source, folder *result.TestsFolder) bool {
	if g.Len() <= slices.Max(folder.Selected) {
		return false
	}
	return g.ID() == folder.GroupID || folder.GroupID == "" && len(g.group.Members) >= folder.Subjects
}

func recordOf(folder *result.TestsFolder) record {
	return record{folder.Dir, &folder.Provenance, folder.Meshes}
}

func (d *drawing) testMaps(t figure.Test) (*figure.Figure, error) {
	if _, tested := t.SmallestP[measure.Maps]; !tested {
		return nil, fmt.Errorf("%s: the maps were not tested for %s; draw --what values or --what connectivity",
			d.Dir, t.Name)
	}
	if d.Threshold != nil && 0 < *d.Threshold && *d.Threshold < 1 {
		d.log.Warnf("--threshold is a size of %s, not a p; only what passed p < %g is ever shown", t.Letter(), result.Alpha)
	}
	if d.ZScored {
		d.log.Warnf("--z-scored changes nothing in a test's maps")
	}
	selected := func(c result.Difference) bool { return slices.Contains(d.options.Selected, c.Component) }
	if !slices.ContainsFunc(t.Clusters, selected) {
		d.suggestValues(t)
		return figure.TestMaps(t, nil, d.options), nil
	}
	on, err := t.Folder.ReadSpace(d.ctx)
	if err != nil {
		return nil, err
	}
	if err := t.Folder.ReadPassing(d.ctx, on, t.Test); err != nil {
		return nil, err
	}
	var mean []float32
	records := []record{recordOf(t.Folder)}
	g := d.groupOf(t.Folder, "the maps lack its mean image, meshes and atlas")
	if g != nil && g.Space.Domain.Equal(on.Domain) {
		mean, records = g.Mean, append(records, g.record())
	}
	scene, err := d.mapScene(on, mean, records...)
	if err != nil {
		return nil, err
	}
	return figure.TestMaps(t, scene, d.options), nil
}

// suggestValues points from empty maps to what has passed.
func (d *drawing) suggestValues(t figure.Test) {
	all := d.options
	all.Measures = nil
	if _, passed := figure.Strongest(t, all); passed > 0 {
		d.log.Noticef("Outside the maps, %s passed: see --what values", prose.Count(passed, "finding"))
	}
}

func (d *drawing) testWeb(t figure.Test) (*figure.Figure, error) {
	g := d.groupOf(t.Folder, "the components are in the order of their names alone, and a ring has no maps")
	var group *result.Components
	if g != nil {
		group = g.Components
	}
	return d.ofWeb(figure.NewTestWeb(t, group, d.options), func() (*figure.Components, error) {
		if g == nil {
			return nil, nil
		}
		return d.discs(g, recordOf(t.Folder), g.record())
	})
}

func (d *drawing) values(t figure.Test) (*figure.Figure, error) {
	findings, passed := figure.Strongest(t, d.options)
	var columns []string
	for _, f := range findings {
		columns = append(columns, f.Column)
	}
	sample, err := t.Folder.ReadValues(t.Test, columns)
	if err != nil {
		return nil, err
	}
	if len(findings) == 0 {
		return figure.NoValues(t, d.options), nil
	}
	if passed > len(findings) {
		d.log.Noticef("These are the %d strongest of %d findings; choose others with --select and --measures",
			len(findings), passed)
	}
	return figure.Values(t, sample, findings, passed, d.options), nil
}
