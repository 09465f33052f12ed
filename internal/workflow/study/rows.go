package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/format/bids"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// Row is a row of a model: some runs of one person, by their places in the study.
// Its value is the mean over Runs, less that over Less in a difference.
type Row struct {
	Person string
	bids.Visit
	Runs, Less []int
}

// Selection says which runs make the rows.
type Selection struct {
	Sessions, Tasks []string // all, if empty
	Difference      string   // A-B, or empty
}

// Difference is two labels of one BIDS entity, as the user spelt them. The zero value is none.
type Difference struct{ Key, Of, Less string }

func (d Difference) lacking() string { return "lacks a run for one side of " + d.Of + "-" + d.Less }

// Absence is a person, or a visit of theirs, that has no row, and why.
type Absence struct {
	Person string
	bids.Visit
	Reason string
}

// Rows is the runs of a study, arranged for a model.
type Rows struct {
	Each       []Row
	Absent     []Absence
	Difference Difference
	By         []string // the keys that Split was given
}

// NewRows gives each person a row, in the order of People.
func NewRows(runs []Identity, s Selection) (*Rows, error) {
	chosen, err := Choose(runs, bids.Filter{Sessions: s.Sessions, Tasks: s.Tasks})
	if err != nil {
		return nil, err
	}
	rows := &Rows{}
	if s.Difference != "" {
		rows.Difference, err = parseDifference(s.Difference, stats.Marked(runs, chosen))
		if err != nil {
			return nil, err
		}
	}
	for _, own := range People(runs) {
		person := runs[own[0]].Person()
		own = slices.DeleteFunc(own, func(i int) bool { return !chosen[i] })
		row := rows.Difference.split(runs, own)
		row.Person = person
		switch {
		case len(own) == 0:
			rows.Absent = append(rows.Absent, Absence{Person: person, Reason: "has no run of " + s.Words()})
		case s.Difference != "" && (row.Runs == nil || row.Less == nil):
			rows.Absent = append(rows.Absent, Absence{Person: person, Reason: rows.Difference.lacking()})
		default:
			rows.Each = append(rows.Each, row)
		}
	}
	return rows, nil
}

// Words names the chosen sessions and tasks, and is empty if all are.
func (s Selection) Words() string {
	var parts []string
	if len(s.Sessions) > 0 {
		parts = append(parts, "the session "+strings.Join(s.Sessions, " or "))
	}
	if len(s.Tasks) > 0 {
		parts = append(parts, "the task "+strings.Join(s.Tasks, " or "))
	}
	return prose.List(parts)
}

// parseDifference tries each hyphen, since a label may have one itself.
func parseDifference(text string, runs []Identity) (Difference, error) {
	keys := []string{"ses", "task", "run", "acq"}
	plain := strings.ReplaceAll(text, "−", "-")
	for _, key := range keys {
		for at, c := range plain {
			if c != '-' {
				continue
			}
			of, less := strings.TrimSpace(plain[:at]), strings.TrimSpace(plain[at+1:])
			distinct := bids.LooseLabel(key, of) != bids.LooseLabel(key, less)
			if distinct && anyHas(runs, key, of) && anyHas(runs, key, less) {
				return Difference{key, of, less}, nil
			}
		}
	}
	return Difference{}, fmt.Errorf(
		"--difference %s does not name two of its sessions or tasks; its runs have: %s",
		text, known(runs, keys...))
}

// split puts some runs on their sides. One that is on neither is left out.
func (d Difference) split(runs []Identity, own []int) (row Row) {
	for _, i := range own {
		switch {
		case d.Key == "" || runs[i].has(d.Key, d.Of):
			row.Runs = append(row.Runs, i)
		case runs[i].has(d.Key, d.Less):
			row.Less = append(row.Less, i)
		}
	}
	return row
}
