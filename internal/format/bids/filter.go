package bids

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Filter chooses runs. An empty list allows everything.
type Filter struct {
	Participants, Sessions, Tasks []string
	// Space is a space, perhaps with more entities as fMRIPrep writes them:
	// MNI152NLin2009cAsym:res-2.
	Space string
	// Desc chooses among the versions of a run.
	Desc string
	// Seg chooses the tables of regions of one atlas, instead of images.
	Seg string
	// Entities choose by any entity, each as KEY=VALUE. Of several values for one key, any will do.
	Entities []string
}

// ChoosesVersions reports whether the filter goes by more than who a run is.
func (f Filter) ChoosesVersions() bool { return f.Space+f.Desc+f.Seg != "" || f.Entities != nil }

// Validate checks the form of the entities.
func (f Filter) Validate() error {
	for _, text := range f.Entities {
		if key, label := splitEntity(text); key == "" || label == "" {
			return fmt.Errorf("--entity must be KEY=VALUE, such as setting=gsr, not %q", text)
		}
	}
	return nil
}

// splitEntity also takes KEY-VALUE, as a file's name has it.
func splitEntity(text string) (key, label string) {
	key, label, found := strings.Cut(text, "=")
	if !found {
		key, label, _ = strings.Cut(text, "-")
	}
	return key, plainLabel(key, strings.TrimPrefix(label, key+"-"))
}

// demand is one thing that a filter asks of a series.
type demand struct {
	met func(series) bool
	// refusal says what to give instead, for series of which none meets it.
	refusal func(pool) string
}

// meeting keeps the series that meet every demand, and refuses the first demand that leaves none.
func (p pool) meeting(demands []demand) (pool, error) {
	for _, d := range demands {
		kept := p.only(d.met)
		if len(kept) == 0 {
			return nil, errors.New(d.refusal(p))
		}
		p = kept
	}
	return p, nil
}

// ofVersions are the demands that decide which kind of series, and which version, is taken.
func (f Filter) ofVersions() (all []demand) {
	if f.Seg != "" {
		atlas := strings.TrimPrefix(strings.TrimPrefix(f.Seg, "seg-"), "atlas-")
		all = append(all,
			demand{series.isTable, func(pool) string {
				return "has no table of regions, sub-*/[ses-*/]func/*_timeseries.tsv or .1D; drop --seg"
			}},
			demand{func(s series) bool { return s.atlas() == atlas }, func(p pool) string {
				return fmt.Sprintf("has no table of the atlas %s; give --seg from: %s", atlas, listed(p.values(Name.atlas)))
			}})
	}
	if f.Space != "" {
		all = append(all, demand{func(s series) bool { return s.inSpace(f.Space) }, func(p pool) string {
			return fmt.Sprintf("has no run in the space %s; give --space from: %s", f.Space, listed(p.values(Name.space)))
		}})
	}
	if f.Desc != "" {
		desc := strings.TrimPrefix(f.Desc, "desc-")
		all = append(all, demand{func(s series) bool { return s.desc() == desc }, func(p pool) string {
			where := strings.TrimSuffix(" in "+f.Space, " in ")
			return fmt.Sprintf("has no run with desc-%s%s; give --desc from: %s", desc, where, listed(p.values(Name.desc)))
		}})
	}
	return append(all, f.ofLabels(isOfVersion)...)
}

// ofLabels has a demand for each entity that counts.
func (f Filter) ofLabels(counts func(key string) bool) (all []demand) {
	wanted := f.labels()
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		if counts(key) {
			all = append(all, among(key, wanted[key]))
		}
	}
	return all
}

func among(key string, labels []string) demand {
	return demand{func(s series) bool { return slices.Contains(labels, s.label(key)) }, func(p pool) string {
		return fmt.Sprintf("no run that the other filters allow has %s-%s; there are: %s", key, labels[0], listed(p.labels(key)))
	}}
}

// labels has all that the filter asks for by name, under their keys.
func (f Filter) labels() map[string][]string {
	wanted := map[string][]string{}
	for key, labels := range map[string][]string{"sub": f.Participants, "ses": f.Sessions, "task": f.Tasks} {
		for _, label := range labels {
			wanted[key] = append(wanted[key], strings.TrimPrefix(label, key+"-"))
		}
	}
	for _, text := range f.Entities {
		key, label := splitEntity(text)
		wanted[key] = append(wanted[key], label)
	}
	return wanted
}

// checkLabels refuses a label that no series has, which is most likely a slip.
func (f Filter) checkLabels(all pool) error {
	wanted := f.labels()
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		known := all.labels(key)
		for _, label := range wanted[key] {
			if _, has := slices.BinarySearch(known, label); !has {
				return fmt.Errorf("no run has %s-%s; there are: %s", key, label, listed(known))
			}
		}
	}
	return nil
}

// listed is the choices that a message offers.
func listed(choices []string) string {
	const most = 40
	if len(choices) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(choices[:most], ", "), len(choices)-most)
	}
	return strings.Join(choices, ", ")
}

// space names an image's grid as fMRIPrep's --output-spaces does.
func (n Name) space() string {
	s := cmp.Or(n.Entities["space"], native)
	for _, entity := range []string{"cohort", "res", "den", "seg", "atlas"} {
		if value := n.Entities[entity]; value != "" {
			s += ":" + entity + "-" + value
		}
	}
	return s
}

// inSpace reports whether an image has a space's name and each of its entities, in any order.
func (n Name) inSpace(wanted string) bool {
	for i, part := range strings.Split(strings.TrimPrefix(wanted, "space-"), ":") {
		key, value, _ := strings.Cut(part, "-")
		if i == 0 && part != "" && part != cmp.Or(n.Entities["space"], native) || i > 0 && index(n.Entities[key]) != index(value) {
			return false
		}
	}
	return true
}
