package glm

import (
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/format/participants"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/workflow/study"
)

// readTables reads those that were given, or else as many of a group's own as the model needs. g is nil for maps.
func readTables(c Call, g *result.Group) (all []*participants.Table, err error) {
	names, _ := columnsOf(c)
	paths := c.tables()
	search := paths == nil && g != nil && names != nil
	if search {
		paths = nonEmpty(participantsOf(g))
	}
	for _, path := range paths {
		own, err := participants.Read(path, names)
		if err != nil {
			return nil, err
		}
		all = append(all, own...)
	}
	if !search {
		return all, nil
	}
	lacking := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return runsHave(g, name) || slices.ContainsFunc(all, func(t *participants.Table) bool { return t.Has(name) })
	})
	for _, paths := range otherTables(g, paths) {
		var found []*participants.Table
		if found, lacking, err = tablesWith(paths, lacking); err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// runsHave reports whether a name is that of an entity or a covariate which a group's runs supply.
func runsHave(g *result.Group, name string) bool {
	if e, is := entityNamed(name); is {
		return slices.ContainsFunc(identities(g.Members), func(who study.Identity) bool {
			return e.of(bids.Visit{Session: who.Session, Task: who.Task}) != ""
		})
	}
	c, is := covariateNamed(name)
	return is && (c.name != "mean_fd" || slices.ContainsFunc(g.Members, func(m result.Member) bool { return !math.IsNaN(m.MeanFD) }))
}

// tablesWith returns the tables that have any of some columns, and the columns that none has.
// A table that cannot be read is an error only if some column is not found.
func tablesWith(paths, columns []string) (found []*participants.Table, lacking []string, err error) {
	if len(columns) == 0 {
		return nil, nil, nil
	}
	lacking = slices.Clone(columns)
	for _, path := range paths {
		own, bad := participants.Read(path, columns)
		if bad != nil {
			err = bad
			continue
		}
		if slices.ContainsFunc(columns, own[0].Has) {
			own[0].Limit(columns) // an earlier table has the others
			found, lacking = append(found, own[0]), slices.DeleteFunc(lacking, own[0].Has)
		}
	}
	if len(lacking) == 0 {
		return found, nil, nil
	}
	return found, lacking, err
}

// participantsOf is a study's participants.tsv, or "".
func participantsOf(g *result.Group) string {
	if g.Inputs.Participants != "" {
		return store.Locate(&g.Provenance, g.Inputs.Participants)
	}
	if root := rootOfRuns(g); root != "" { // a group of an earlier release does not name it
		if path := filepath.Join(root, "participants.tsv"); exists(path) {
			return path
		}
	}
	return ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// rootOfRuns is the top of the BIDS folder that a group's first run says it came from, or "".
func rootOfRuns(g *result.Group) string {
	for _, bold := range store.Places(store.FirstRun(g), g.Members[0].Bold) {
		if exists(filepath.Dir(bold)) && filepath.Base(filepath.Dir(bold)) == "func" {
			return bids.Root(bold)
		}
	}
	return ""
}

// otherTables lists, for each of a study's folders in turn, its sessions tables and then those of its phenotype folder.
func otherTables(g *result.Group, main []string) (kinds [][]string) {
	var roots []string
	for _, path := range main {
		roots = append(roots, filepath.Dir(path))
	}
	for _, root := range g.Inputs.Study {
		roots = append(roots, store.Locate(&g.Provenance, root))
	}
	if g.Inputs.Study == nil {
		roots = append(roots, rootOfRuns(g))
	}
	for _, root := range slices.Compact(nonEmpty(roots...)) {
		kinds = append(kinds, bids.SessionTables(root), bids.PhenotypeTables(root))
	}
	return kinds
}
