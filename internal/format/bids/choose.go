package bids

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// choose returns one version of each scan that a filter takes, where the data set has that version.
func choose(all pool, f Filter) (pool, error) {
	if f.Seg == "" && f.Entities == nil {
		all = all.preferring(func(s series) bool { return !s.isTable() })
	}
	// The version is settled over the whole data set, so that calls for parts of it agree.
	chosen, err := all.meeting(f.ofVersions())
	if err != nil {
		return nil, err
	}
	chosen = chosen.usual()
	if atlases := chosen.values(Name.atlas); chosen[0].isTable() && len(atlases) > 1 {
		return nil, fmt.Errorf("has tables of several atlases; give --seg from: %s", listed(atlases))
	}
	if chosen, err = chosen.meeting(f.ofLabels(isOfScan)); err != nil {
		return nil, err
	}
	if chosen, err = chosen.inOneSpace(f.Space); err != nil {
		return nil, err
	}
	chosen = chosen.withEchoesCombined()
	return chosen, chosen.checkVersions()
}

// usual keeps what is meant where nothing else is asked for: the first kind of series, and of that
// the magnitudes, the regions' means and the preprocessed version.
func (p pool) usual() pool {
	first := slices.MinFunc(p, func(a, b series) int { return a.kind - b.kind }).kind
	p = p.only(func(s series) bool { return s.kind == first })
	p = p.preferring(func(s series) bool { return s.label("part") == none || s.label("part") == "mag" })
	p = p.preferring(func(s series) bool { return !s.isTable() || s.label("stat") == none || s.label("stat") == "mean" })
	return p.preferring(func(s series) bool { return s.desc() == seriesKinds[first].usualDesc })
}

// inOneSpace refuses series of several spaces. One that has just the entities asked for wins over those with more.
func (p pool) inOneSpace(wanted string) (pool, error) {
	asked := strings.Count(wanted, ":") - strings.Count(wanted, ":hemi-")
	p = p.preferring(func(s series) bool { return wanted != "" && strings.Count(s.space(), ":") <= asked })
	if spaces := p.values(Name.space); len(spaces) > 1 {
		return nil, fmt.Errorf("has runs in several spaces; give --space from: %s", listed(spaces))
	}
	return p, nil
}

// withEchoesCombined leaves out the single echoes of a scan that has a series without one.
func (p pool) withEchoesCombined() pool {
	combined := p.only(func(s series) bool { return s.label("echo") == none }).set(Name.Scan)
	return p.only(func(s series) bool { return s.label("echo") == none || !combined[s.Scan()] })
}

// checkVersions refuses a scan that is there in several versions, and says how to choose.
func (p pool) checkVersions() error {
	ofRun := func(key string) bool { return isOfScan(key) || slices.Contains(facetEntities, key) }
	first := map[string]Name{}
	for _, s := range p {
		run := s.key(ofRun)
		other, seen := first[run]
		if !seen {
			first[run] = s.Name
		} else if !maps.Equal(other.Entities, s.Entities) {
			versions := p.only(func(own series) bool { return own.key(ofRun) == run })
			return fmt.Errorf("has several versions of %s; give %s", s.scanName(), versions.choices())
		}
	}
	return nil
}

// choices names the flags that would choose among some versions of a scan.
func (p pool) choices() string {
	keys := map[string]bool{}
	for _, s := range p {
		for key := range s.Entities {
			keys[key] = true
		}
	}
	var flags []string
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		switch labels := p.labels(key); {
		case len(labels) == 1:
		case key == "desc":
			flags = append(flags, "--desc from: "+listed(labels))
		default:
			flags = append(flags, fmt.Sprintf("--entity %s=VALUE from: %s", key, listed(labels)))
		}
	}
	return strings.Join(flags, "; or ")
}

// SurelyVersions reports whether two series of a scan differ only in entities that no study uses to tell its scans apart.
func SurelyVersions(a, b Name) bool { return a.key(isStrict) == b.key(isStrict) }

// Choices names the flags that would choose among some versions of a scan. It is empty if only spelling tells them apart.
func Choices(versions ...Name) string {
	var p pool
	for _, n := range versions {
		p = append(p, series{Name: n})
	}
	return p.choices()
}
