package bids

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// isRegionTable reports whether a file is a run's mean series in the regions of an atlas.
func (n Name) isRegionTable() bool {
	return n.Suffix == "timeseries" && n.Extension == ".tsv" &&
		n.Entities["desc"] != "confounds" && cmp.Or(n.Entities["stat"], "mean") == "mean"
}

func (n Name) atlas() string { return cmp.Or(n.Entities["seg"], n.Entities["atlas"], noDesc) }

// chooseTables keeps the tables of one atlas, without those that join others.
func chooseTables(root string, all images, f Filter) (images, error) {
	wanted := strings.TrimPrefix(strings.TrimPrefix(f.Seg, "seg-"), "atlas-")
	atlases := all.values(Name.atlas)
	switch {
	case len(all) == 0:
		return nil, fmt.Errorf("%s: has no table of regions, sub-*/[ses-*/]func/*_timeseries.tsv; drop --seg", root)
	case wanted == "" && len(atlases) > 1:
		return nil, fmt.Errorf("%s: has tables of several atlases; give --seg from: %s", root, strings.Join(atlases, ", "))
	case wanted != "" && !slices.Contains(atlases, wanted):
		return nil, fmt.Errorf("%s: has no table of the atlas %s; give --seg from: %s", root, wanted, strings.Join(atlases, ", "))
	}
	return chooseDesc(root, all.only(func(n Name) bool { return wanted == "" || n.atlas() == wanted }).withoutJoined(), f)
}

// withoutJoined leaves out the tables in which XCP-D has joined several runs that are there too.
// Such a name lacks the entities that tell those apart.
func (all images) withoutJoined() images {
	apart := []string{"run", "dir", "acq"}
	alike := map[string][]Name{}
	for _, n := range all {
		alike[n.without(apart...)] = append(alike[n.without(apart...)], n)
	}
	return all.only(func(n Name) bool {
		return !slices.ContainsFunc(alike[n.without(apart...)], func(part Name) bool {
			numbered := part.Entities["run"] != n.Entities["run"] || part.Entities["dir"] != n.Entities["dir"]
			return numbered && n.within(part)
		})
	})
}

// imageSidecar returns the sidecar of the BOLD image beside a table of regions, where XCP-D leaves the TR, or nil.
func imageSidecar(table string, n Name) []string {
	entries, _ := entriesFor(filepath.Dir(table), n) // the search for its own sidecars has reported any error
	for _, image := range entries {
		if image.Suffix == "bold" && image.Extension == ".json" && image.Acquisition() == n.Acquisition() &&
			image.atlas() == noDesc && image.Entities["stat"] == "" {
			return []string{filepath.Join(filepath.Dir(table), image.base)}
		}
	}
	return nil
}

// Outliers returns XCP-D's table of the volumes that it censored in a table of regions, or "".
func Outliers(table string) string {
	n, ok := Parse(table)
	if !ok || !n.isRegionTable() {
		return ""
	}
	entries, _ := entriesFor(filepath.Dir(table), n)
	found, _ := closest(filepath.Dir(table), entries, func(o Name) bool {
		return o.Suffix == "outliers" && o.Extension == ".tsv" && o.Acquisition() == n.Acquisition()
	})
	return cmp.Or(found...)
}
