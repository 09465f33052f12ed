package participants

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Unit is a run or a map. What is unknown of it is empty.
type Unit struct {
	Subject, Session string
	Name             string // a run's id, or what a map is called: perhaps a person, and perhaps anything
	File             string // if it has one to itself
}

// Link is a table whose rows have been joined to some units.
type Link struct {
	*Table
	RowsOf map[int][]int // by unit
	// By is the column that joins them. It is empty if they go by order, or if the table is one person's.
	By      string
	InOrder bool
	// IDs and Sessions have each row's, and are nil without such a column.
	IDs, Sessions []string
	Spare         []string // the ids that no unit has
}

// Roster is some units that are to be joined to many tables.
type Roster struct {
	units     []Unit
	bySubject map[string][]int
}

// NewRoster takes runs, or maps that have names.
func NewRoster(units []Unit) Roster {
	r := Roster{units, map[string][]int{}}
	for n, u := range units {
		r.bySubject[exact(u.Subject)] = append(r.bySubject[exact(u.Subject)], n)
	}
	return r
}

// Join is Roster.Join for a single table.
func (t *Table) Join(units []Unit, idColumn string) (*Link, error) {
	return NewRoster(units).Join(t, idColumn)
}

// Join finds the units' rows in a table. idColumn is the one that the user has asked for, or empty.
func (r Roster) Join(t *Table, idColumn string) (*Link, error) {
	if m := ofOnePerson.FindStringSubmatch(filepath.Base(t.File)); m != nil {
		return t.joinSessions(r.units, r.bySubject[m[1]])
	}
	asked, err := t.askedIDs(idColumn)
	if err != nil {
		return nil, err
	}
	return t.joinBy(r.units, func(u Unit) string { return u.Subject }, asked)
}

// newLink reads the ids of a column, which may be -1, and the sessions.
func (t *Table) newLink(ids int) (*Link, error) {
	l := &Link{Table: t, RowsOf: map[int][]int{}}
	sessions, err := t.Column(sessionNames...)
	if err != nil {
		return nil, err
	}
	if sessions >= 0 {
		l.Sessions = t.cells(sessions)
	}
	if ids >= 0 {
		l.IDs = t.cells(ids)
	}
	return l, t.Use(ids)
}

// joinBy finds the rows that have each unit's key in a column, which is chosen if it is -1.
func (t *Table) joinBy(units []Unit, key func(Unit) string, column int) (l *Link, err error) {
	var people []string
	for _, u := range units {
		people = append(people, key(u))
	}
	if column < 0 {
		if column, err = t.findIDs(people); err != nil {
			return nil, err
		}
	}
	if l, err = t.newLink(column); err != nil {
		return nil, err
	}
	l.By = t.Name(column)
	owners, ambiguous := t.owners(l.IDs, people)
	// Rows of nobody may repeat an id, as a placeholder for those without a scan does.
	ours := slices.Clone(l.IDs)
	for row, owner := range owners {
		if owner == "" {
			ours[row] = ""
		}
	}
	if err := cmp.Or(t.checkDistinct(ours, l.Sessions, people), ambiguous); err != nil {
		return nil, err
	}
	rowsOf, spare := map[string][]int{}, map[string]bool{"": true}
	for row, owner := range owners {
		id := l.IDs[row]
		switch {
		case owner != "":
			rowsOf[owner] = append(rowsOf[owner], row)
		case !spare[id]:
			l.Spare, spare[id] = append(l.Spare, id), true
		}
	}
	if len(rowsOf) == 0 {
		return nil, t.noMatch(people, column)
	}
	for n, person := range people {
		if rows := rowsOf[exact(person)]; rows != nil {
			l.RowsOf[n] = rows
		}
	}
	// Where the table calls its sessions otherwise than the study does, all of a person's rows count.
	severalRows := t.checkDistinct(ours, nil, people) != nil
	if severalRows && l.sharesSession(units) {
		l.keepOwnSessions(units)
	}
	return l, nil
}

var ofOnePerson = regexp.MustCompile(`^sub-([^_]+)_sessions\.tsv$`)

// joinSessions is for BIDS's table of one person's sessions. own is that person's units.
func (t *Table) joinSessions(units []Unit, own []int) (*Link, error) {
	l, err := t.newLink(-1)
	if err != nil {
		return nil, err
	}
	for _, n := range own {
		for row := range t.Rows {
			l.RowsOf[n] = append(l.RowsOf[n], row)
		}
	}
	if l.Sessions != nil {
		l.keepOwnSessions(units)
	}
	return l, nil
}

func (l *Link) sharesSession(units []Unit) bool {
	inStudy := map[string]bool{}
	for _, u := range units {
		inStudy[sessionKey(u.Session)] = u.Session != ""
	}
	return slices.ContainsFunc(l.Sessions, func(session string) bool { return inStudy[sessionKey(session)] })
}

// keepOwnSessions takes from each unit the rows of other sessions. A row of no session holds for all.
func (l *Link) keepOwnSessions(units []Unit) {
	for n, rows := range l.RowsOf {
		l.RowsOf[n] = slices.DeleteFunc(slices.Clone(rows), func(row int) bool {
			own, its := units[n].Session, l.Sessions[row]
			return own != "" && !table.Missing(its) && sessionKey(its) != sessionKey(own)
		})
	}
}
