package plot

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
)

func (d *drawing) ofTests() (*figure.Figure, error) {
	folder, err := store.OpenTests(d.Dir)
	if err != nil {
		return nil, err
	}
	if d.What == view.CoursesFigure {
		return nil, fmt.Errorf("%s: is a result of `fmrica glm`, which has no time courses; give a run's folder", d.Dir)
	}
	if d.isOfTask() {
		return nil, fmt.Errorf("%s: is a result of `fmrica glm`; give its group's folder, "+
			"or draw --what values --measures effects", d.Dir)
	}
	folder.ReadNames(d.ctx, d.log)
	t, err := d.test(folder.Tests)
	if err != nil {
		return nil, err
	}
	folder.Warn(t.Test, d.What == view.ValuesFigure, d.log)
	d.options.Selected, err = d.tested(folder.Tests)
	switch {
	case err != nil:
		return nil, err
	case d.What == view.ValuesFigure:
		return d.values(folder, t)
	case d.isGallery():
		return d.testMaps(folder, t)
	}
	g := d.groupOf(folder, "the components are in the order of their names alone, and a ring has no maps")
	return d.ofConnectome(t.Connectome(t.Ranked(d.options), d.options), g, &folder.Provenance)
}

// test is the one that --test names, or else the first.
func (d *drawing) test(folder *result.Tests) (view.Test, error) {
	var names []string
	for _, t := range folder.Each {
		names = append(names, t.Name)
	}
	at := slices.Index(names, d.Test)
	if at < 0 {
		at = slices.IndexFunc(folder.Each, func(t *result.Test) bool { return t.Stem == d.Test || d.Test == "" })
	}
	if at < 0 {
		return view.Test{}, fmt.Errorf("%s: has no test %.60q; --test takes %s", d.Dir, d.Test, prose.Few(names, 12))
	}
	if d.Test == "" && len(names) > 1 {
		d.log.Noticef("This is the test %s; --test also takes %s", names[0], prose.Few(names[1:], 12))
	}
	return view.Test{Test: folder.Each[at], Of: folder}, nil
}

// tested is the components that --select names, or else all that were tested.
func (d *drawing) tested(folder *result.Tests) ([]int, error) {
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
func (d *drawing) groupOf(folder *store.OpenedTests, without string) *components {
	if g := folder.ReadGroup(d.ctx); g != nil {
		return d.groupComponents(g)
	}
	if folder.Group != "" {
		d.log.Warnf("%s: its group %s is not found as it was tested, so %s", d.Dir, folder.Group, without)
	}
	return nil
}

func (d *drawing) testMaps(folder *store.OpenedTests, t view.Test) (*figure.Figure, error) {
	if _, tested := t.SmallestP[measure.Maps]; !tested {
		return nil, fmt.Errorf("%s: the maps were not tested for %s; draw --what values or --what connectivity",
			d.Dir, t.Spoken())
	}
	if d.Threshold != nil && 0 < *d.Threshold && *d.Threshold < 1 {
		d.log.Warnf("--threshold is a size of %s, not a p; only what passed p < %g is ever shown", t.Letter(),
			result.Alpha)
	}
	if d.Conditions != nil {
		d.log.Warnf("--condition changes nothing in a test's maps")
	}
	if d.ZScored {
		d.log.Warnf("--z-scored changes nothing in a test's maps")
	}
	if !slices.ContainsFunc(t.Clusters, func(c result.Finding) bool { return slices.Contains(d.options.Selected, c.A) }) {
		if _, passed := t.Strongest(view.Options{Selected: d.options.Selected}); passed > 0 {
			d.log.Noticef("Outside the maps, %s passed: see --what values", prose.Count(passed, "finding"))
		}
		return figure.Maps(t.Gallery(nil, d.options), d.width)
	}
	if err := folder.ReadMaps(d.ctx, t.Test); err != nil {
		return nil, err
	}
	var mean []float32
	records := []*result.Provenance{&folder.Provenance}
	g := d.groupOf(folder, "the maps lack its mean image, meshes and atlas")
	if g != nil && g.Space.Domain.Equal(folder.Space.Domain) {
		mean, records = g.Mean, append(records, g.records()...)
	}
	scene, err := d.mapScene(folder.Space, mean, records)
	if err != nil {
		return nil, err
	}
	return d.named(figure.Maps(t.Gallery(scene, d.options), d.width))
}

// chooseFinding applies --condition and --cluster.
func (d *drawing) chooseFinding(t view.Test) error {
	d.options.Cluster = *cmp.Or(d.Cluster, new(0))
	if d.options.Cluster > len(t.Clusters) {
		return fmt.Errorf("%s: has no cluster %d in the test %s, which has %d", d.Dir, d.options.Cluster, t.Name, len(t.Clusters))
	}
	var conditions []string
	for _, f := range t.Findings {
		if f.Condition != "" && !slices.Contains(conditions, f.Condition) {
			conditions = append(conditions, f.Condition)
		}
	}
	return d.chooseConditions(conditions)
}

func (d *drawing) values(folder *store.OpenedTests, t view.Test) (*figure.Figure, error) {
	if err := d.chooseFinding(t); err != nil {
		return nil, err
	}
	if t.Clusters != nil { // which are named by their domain
		if err := folder.ReadSpace(d.ctx); err != nil {
			return nil, err
		}
	}
	findings, passed := t.Strongest(d.options)
	var wanted []*result.Finding
	for _, f := range findings {
		wanted = append(wanted, f.Finding)
	}
	if err := folder.ReadValues(t.Test, wanted); err != nil {
		return nil, err
	}
	if passed > len(findings) {
		d.log.Noticef("These are the %d strongest of %d findings; choose others with --select and --measures",
			len(findings), passed)
	}
	return figure.Values(t.Values(findings, passed, d.options), d.width), nil
}
