package study

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Identity says who a run is, for batch, group and glm alike. What is unknown is empty.
type Identity struct {
	ID                     string
	Subject, Session, Task string
	Run, Acquisition       string
}

// Identify completes what a manifest or a result states of a run,
// from the BIDS entities in its image's name and then from those in its ID.
func Identify(stated Identity, bold string) Identity {
	entity := func(key string) string {
		return cmp.Or(entityIn(filepath.Base(bold), key), entityIn(stated.ID, key))
	}
	return Identity{
		ID:          stated.ID,
		Subject:     cmp.Or(stated.Subject, entity("sub")),
		Session:     cmp.Or(bids.Label("ses", stated.Session), entity("ses")),
		Task:        cmp.Or(bids.Label("task", stated.Task), entity("task")),
		Run:         entity("run"),
		Acquisition: entity("acq"),
	}
}

// entityIn does not ask for a valid BIDS name, since pipelines add parts of their own.
func entityIn(name, key string) string {
	isSeparator := func(r rune) bool { return strings.ContainsRune("_/.", r) }
	for part := range strings.FieldsFuncSeq(name, isSeparator) {
		value, found := strings.CutPrefix(part, key+"-")
		if found && value != "" {
			return value
		}
	}
	return ""
}

// subjectName is BIDS's sub-01, or the sub01, subj_01 or Subject1 with which older studies begin a name.
var subjectName = regexp.MustCompile(`(?:^|[_.])sub-([^_.]+)|^(?i:sub(?:j|ject)?)[-_]?(\d[^_.]*)`)

// SubjectOf returns the subject that a path names nearest to its end, or "".
func SubjectOf(path string) string {
	for _, name := range slices.Backward(strings.Split(filepath.ToSlash(path), "/")) {
		if m := subjectName.FindStringSubmatch(name); m != nil {
			return "sub-" + m[1] + m[2]
		}
	}
	return ""
}

// Person names whose run it is. A run without a subject is a person of its own.
func (who Identity) Person() string { return cmp.Or(who.Subject, who.ID) }

// entity returns the label under a BIDS key.
func (who Identity) entity(key string) string {
	return map[string]string{
		"sub": who.Person(), "ses": who.Session, "task": who.Task,
		"run": who.Run, "acq": who.Acquisition,
	}[key]
}

// has reports whether the run has that label. Leading zeros tell apart only people.
func (who Identity) has(key, label string) bool {
	spell := bids.LooseLabel
	if key == "sub" {
		spell = bids.Label
	}
	return who.entity(key) != "" && spell(key, who.entity(key)) == spell(key, label)
}

// Identities says who each run is.
func Identities(runs []Entry) (all []Identity) {
	for _, r := range runs {
		all = append(all, r.Identity)
	}
	return all
}

// People lists the runs of each person, in the order of their first ones.
// sub-01 and 01 are one person, and sub-001 is another.
func People(runs []Identity) (people [][]int) {
	place := map[string]int{}
	for i, who := range runs {
		label := bids.Label("sub", who.Person())
		if _, seen := place[label]; !seen {
			place[label] = len(people)
			people = append(people, nil)
		}
		people[place[label]] = append(people[place[label]], i)
	}
	return people
}

// Namesakes returns the first two people whose names differ only in leading zeros, or nil.
func Namesakes(runs []Identity) []string {
	first := map[string]string{}
	for _, own := range People(runs) {
		name := runs[own[0]].Person()
		key := bids.LooseLabel("sub", name)
		if other, seen := first[key]; seen {
			return []string{other, name}
		}
		first[key] = name
	}
	return nil
}

// Choose marks the runs of a filter's participants, sessions and tasks.
// It refuses a label that no run has, which is most likely a slip.
func Choose(runs []Identity, f bids.Filter) ([]bool, error) {
	chosen := slices.Repeat([]bool{true}, len(runs))
	wanted := map[string][]string{"sub": f.Participants, "ses": f.Sessions, "task": f.Tasks}
	for _, key := range []string{"sub", "ses", "task"} {
		for _, label := range wanted[key] {
			if !anyHas(runs, key, label) {
				return nil, fmt.Errorf("no run has %s-%s; there are: %s",
					key, bids.Label(key, label), known(runs, key))
			}
		}
		for i, who := range runs {
			has := func(label string) bool { return who.has(key, label) }
			if len(wanted[key]) > 0 && !slices.ContainsFunc(wanted[key], has) {
				chosen[i] = false
			}
		}
	}
	if !slices.Contains(chosen, true) {
		return nil, errors.New("no run has those labels together; loosen the filters")
	}
	return chosen, nil
}

func anyHas(runs []Identity, key, label string) bool {
	return slices.ContainsFunc(runs, func(who Identity) bool { return who.has(key, label) })
}

// known lists, for a message, the labels that some runs have under some keys.
func known(runs []Identity, keys ...string) string {
	const most = 12
	var labels []string
	for _, key := range keys {
		for _, who := range runs {
			label := key + "-" + bids.Label(key, who.entity(key))
			if who.entity(key) != "" && !slices.Contains(labels, label) {
				labels = append(labels, label)
			}
		}
	}
	return cmp.Or(prose.Few(labels, most), "none")
}

// OfMember says who a run of a group is, whichever release wrote that.
func OfMember(m result.Member) Identity {
	return Identify(Identity{ID: m.ID, Subject: m.Subject, Session: m.Session, Task: m.Task}, m.Bold)
}
