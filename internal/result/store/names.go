package store

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/logs"
)

// ReadEdits gives a result that was read the labels and the names that its user has saved in its folder.
// A run of a group also takes the names of the group's components. A file that will not do gets a warning.
func ReadEdits(ctx context.Context, c *result.Components, log *logs.Log) {
	if group := editedGroupAround(c.Dir); group != "" {
		if g, err := ReadRaw(ctx, group, log); err == nil && g.Len() == c.Len() {
			c.Networks = g.AllNetworks()
		}
	}
	if !hasEdits(c.Dir) {
		return
	}
	edit, err := readEdit(c, c.Dir, "", log)
	if err != nil {
		log.Warnf("%v; its labels and names are not used", err)
		return
	}
	c.Edited = &edit
}

func hasEdits(dir string) bool {
	edits, _ := editsIn(dir)
	return edits != nil
}

// editedGroupAround is the folder of the group that a run belongs to, if labels have been saved there.
func editedGroupAround(dir string) string {
	at, _ := filepath.Abs(dir)
	for ; at != filepath.Dir(at); at = filepath.Dir(at) {
		group := filepath.Dir(at)
		if filepath.Base(at) != result.RunsFolder {
			continue
		}
		if s, err := ReadSummary(group); err == nil && s.Runs > 0 && hasEdits(group) {
			return group
		}
	}
	return ""
}

// ReadNetworks returns the names of a result's components, the user's among them, or nil if they have none.
func ReadNetworks(ctx context.Context, dir string) ([]result.Network, error) {
	if hasEdits(dir) || editedGroupAround(dir) != "" { // only the components themselves tell whose labels those are
		c, err := ReadRaw(ctx, dir, nil)
		if err != nil {
			return nil, err
		}
		return c.AllNetworks(), nil
	}
	r, err := newReader(dir)
	if err != nil {
		return nil, err
	}
	err = r.readTables(r.components)
	return r.Networks, err
}

// ReadNames takes the names that the components of the tested group have now, if its user has saved any labels.
func (r *OpenedTests) ReadNames(ctx context.Context, log *logs.Log) {
	if r.Group == "" {
		return
	}
	for _, place := range Places(&r.Provenance, r.Group) {
		if !hasEdits(place) {
			continue
		}
		if g, err := ReadRaw(ctx, place, log); err == nil && g.ID() == r.GroupID {
			r.Networks = g.NetworkNames()
			return
		}
	}
}

// networkColumn adds a component's name to a row, unless none has one. names may be shorter than the components are many.
func (c *cursor) networkColumn(column string, names []string, i int) {
	if c.reading() || cmp.Or(names...) == "" {
		return
	}
	name := ""
	if 0 <= i && i < len(names) {
		name = names[i]
	}
	c.label(column, &name)
}
