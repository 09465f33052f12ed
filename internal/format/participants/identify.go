package participants

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// The usual names of some columns, the likeliest first.
var (
	idNames      = strings.Fields("participant_id participant subject_id subject sub_id id")
	fileNames    = strings.Fields("file files filename file_name filepath file_path path inputfile image map")
	sessionNames = strings.Fields("session_id session ses visit visit_id timepoint time_point eventname redcap_event_name wave")

	namesPeople = regexp.MustCompile(`^((src|bids)_?)?(participant|sub|subj|subject|person|patient|record|study|e|p)[_.]?(id|label|code|key|name|number|num|no|nr)$|^(participants?|sub|subj|subjects?|person|id)$`)
	countsRows  = regexp.MustCompile(`^(unnamed.*|index|level_0|row|x|x\.\d+|\.\.\.\d+|#|)$`)
)

// standing is how well a column may name people, by its name and its kind of values.
type standing int

const (
	rowNumbers standing = iota // never, unless it is asked for
	anyNumbers
	anyText
	namedID
	participantID
)

// candidate is a column, with the people whom its rows would be.
type candidate struct {
	column   int
	standing standing
	textual  bool
	counts   bool // its rows, so that it would match small ids by chance
	owners   []string
	matches  int // of the people
}

func (t *Table) standingOf(column int) standing {
	key := table.Key(t.Header[column])
	switch {
	case key == idNames[0]:
		return participantID
	case namesPeople.MatchString(key):
		return namedID
	case !t.Numeric(column):
		return anyText
	case countsRows.MatchString(key):
		return rowNumbers
	}
	return anyNumbers
}

// couldName reports whether a column that no name marks is like ids: whole or text, mostly different, and not in the model.
func (t *Table) couldName(column int) bool {
	const looked, mostRowsEach = 100, 10
	rows, distinct := t.Rows[:min(len(t.Rows), looked)], map[string]bool{}
	for _, row := range rows {
		cell := row.Cells[column]
		if table.IsNumber(cell) && asLabel(cell, false) == "" {
			return false
		}
		distinct[cell] = true
	}
	modelled := t.isWanted(column) && t.Numeric(column)
	isSession := slices.Contains(sessionNames, table.Key(t.Header[column]))
	return !modelled && !isSession && mostRowsEach*len(distinct) >= len(rows)
}

func (t *Table) isWanted(column int) bool {
	return slices.ContainsFunc(t.wanted, func(name string) bool { return table.Key(name) == table.Key(t.Header[column]) })
}

func (t *Table) newCandidate(column int, people []string) candidate {
	c := candidate{column: column, standing: t.standingOf(column), textual: !t.Numeric(column)}
	c.counts = !c.textual && IsCount(t.cells(column))
	c.owners, _ = t.owners(t.cells(column), people) // joining will tell of an id that fits two
	c.matches = table.CountDistinct(append([]string{""}, c.owners...)) - 1
	return c
}

// errNoMatch is wrapped by the error for a table in which no column has any of the people.
var errNoMatch = errors.New("no column names the subjects")

// findIDs chooses the column that names some people, by its name and by its values. In doubt it fails.
func (t *Table) findIDs(people []string) (int, error) {
	var found []candidate
	unmatched := -1 // a column that is called an id, and has none of the people
	everyone := table.CountDistinct(people)
	for column := range t.Width {
		standing := t.standingOf(column)
		if standing == rowNumbers || standing < namedID && !t.couldName(column) {
			continue
		}
		c := t.newCandidate(column, people)
		switch {
		case standing == participantID && c.matches == everyone:
			return t.Column(idNames[0]) // which refuses two of that name
		case standing >= namedID && c.matches == 0:
			unmatched = column
		case c.matches > 0 && (standing > anyNumbers || t.numbersFit(c, everyone)):
			found = append(found, c)
		}
	}
	if found == nil {
		return -1, t.noMatch(people, unmatched)
	}
	slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Or(int(b.standing-a.standing), b.weight()-a.weight()) })
	best := found[0]
	if best.standing == anyNumbers && unmatched >= 0 {
		return -1, t.doubt(unmatched, best.column)
	}
	if at := slices.IndexFunc(found[1:], best.isRivalledBy); at >= 0 {
		return -1, t.doubt(best.column, found[1+at].column)
	}
	return best.column, nil
}

// numbersFit reports whether numbers under any name match too well for chance. Any count
// from 1 matches many small ids, so one of the rows must have exactly the people.
func (t *Table) numbersFit(c candidate, everyone int) bool {
	if c.counts {
		return c.matches == everyone && len(t.Rows) == everyone
	}
	return 2*c.matches > min(everyone, len(t.Rows))
}

// weight is the matches, with text ahead of numbers in a tie.
func (c candidate) weight() int {
	if c.textual {
		return 2*c.matches + 1
	}
	return 2 * c.matches
}

// IsCount reports whether some names are only their places, from 0 or 1.
func IsCount(names []string) bool {
	start := 1
	if loose(names[0]) == "0" {
		start = 0
	}
	for n, name := range names {
		if loose(name) != strconv.Itoa(start+n) {
			return false
		}
	}
	return true
}

// isRivalledBy reports whether a column of no higher standing gives people other rows, and could be the right one.
func (c candidate) isRivalledBy(other candidate) bool {
	disagree := false
	for row, owner := range other.owners {
		disagree = disagree || owner != "" && owner != c.owners[row]
	}
	switch {
	case !disagree || 2*other.matches <= c.matches:
		return false
	case other.standing == c.standing:
		return other.textual || !c.textual
	case other.matches > c.matches:
		return true
	}
	return c.standing != participantID && (other.textual && !c.textual || c.counts && other.matches == c.matches)
}

func (t *Table) doubt(a, b int) error {
	return fmt.Errorf("%s: either of the columns %.40s and %.40s could name the people, and they disagree; say which with --id-column",
		t.Path, t.Name(a), t.Name(b))
}

func (t *Table) noMatch(people []string, called int) error {
	has := "it has the columns " + t.Names(t.allColumns())
	if called >= 0 && len(t.Rows) > 0 {
		has = fmt.Sprintf("its %s has %.80s", t.Name(called), prose.Few(t.cells(called), 3))
	}
	return fmt.Errorf("%s: %w, who are %s; %s; write the ids alike, or give --id-column",
		t.Path, errNoMatch, prose.Few(slices.Compact(slices.Clone(people)), 3), has)
}

// idsOr returns the column that was asked for, else the first whose name says that it has the ids, else -1.
func (t *Table) idsOr(asked int) int {
	best := slices.MaxFunc(t.allColumns(), func(a, b int) int { return int(t.standingOf(a) - t.standingOf(b)) })
	if asked < 0 && t.standingOf(best) >= namedID {
		return best
	}
	return asked
}

// askedIDs returns the column of --id-column, which may be the number of one without a name, or -1.
func (t *Table) askedIDs(name string) (int, error) {
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= t.Width && t.Header[n-1] == "" {
		return n - 1, nil
	}
	return t.Column(name)
}

// CheckIDColumn refuses a name for --id-column that none of some tables has.
func CheckIDColumn(tables []*Table, name string) error {
	for _, t := range tables {
		if at, err := t.askedIDs(name); at >= 0 || err != nil {
			return err
		}
	}
	return fmt.Errorf("--id-column: %w", NoColumn(tables, name))
}
