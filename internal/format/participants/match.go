package participants

import (
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/system/prose"
)

func exact(id string) string { return bids.Label("sub", id) }
func loose(id string) string { return bids.LooseLabel("sub", id) }

// inFull reports whether an id begins with sub-, so that no spreadsheet can have dropped its zeros.
func inFull(id string) bool { return strings.HasPrefix(strings.ToLower(id), "sub-") }

// spellings has, under each loose label, the exact ones.
type spellings map[string][]string

func spellingsOf(ids []string) spellings {
	s := spellings{}
	for _, id := range ids {
		if !s.has(id) {
			s[loose(id)] = append(s[loose(id)], exact(id))
		}
	}
	return s
}

func (s spellings) has(id string) bool { return slices.Contains(s[loose(id)], exact(id)) }

// zerosCount reports whether leading zeros are all that tells some two people apart.
func (s spellings) zerosCount() bool {
	for _, labels := range s {
		if len(labels) > 1 {
			return true
		}
	}
	return false
}

// CheckDistinct refuses a person who has two rows. Ids that differ only in leading zeros are two
// people if each is written in full, or is exactly that of one of the study's people.
func (t *Table) CheckDistinct(people []string) error {
	study, earlier := spellingsOf(people), map[string][]int{}
	certain := func(id string) bool { return inFull(id) || study.has(id) }
	for row, id := range t.IDs {
		if id == "" {
			continue
		}
		for _, other := range earlier[loose(id)] {
			if exact(id) == exact(t.IDs[other]) || !certain(id) || !certain(t.IDs[other]) {
				return t.Errorf(t.Rows[row], "the subject %.40q is there twice, here and in line %d; "+
					"keep one row for each person", id, t.Rows[other].Line)
			}
		}
		earlier[loose(id)] = append(earlier[loose(id)], row)
	}
	return nil
}

// Match returns the row of each of a study's people, or -1. 01, 1 and sub-01 are one person, unless leading
// zeros tell people apart in this study. It fails if a person has two rows, or a row could be that of two people.
func (t *Table) Match(people []string) ([]int, error) {
	if err := t.CheckDistinct(people); err != nil {
		return nil, err
	}
	study, rowOf := spellingsOf(people), map[string]int{}
	zerosCount := study.zerosCount() || spellingsOf(t.IDs).zerosCount()
	for row, id := range t.IDs {
		switch candidates := study[loose(id)]; {
		case study.has(id):
			rowOf[exact(id)] = row
		case zerosCount && inFull(id): // another person, who has no runs
		case len(candidates) > 1:
			return nil, t.Errorf(t.Rows[row], "%.40q fits the subjects %s alike; write the ids in full, as sub-%s",
				id, prose.List(candidates), candidates[0])
		case len(candidates) == 1:
			rowOf[candidates[0]] = row
		}
	}
	rows := slices.Repeat([]int{-1}, len(people))
	for i, person := range people {
		if row, has := rowOf[exact(person)]; has {
			rows[i] = row
		}
	}
	return rows, nil
}
