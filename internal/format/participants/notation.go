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
)

// A column that looks numeric never becomes a factor in silence. Its cells are read as numbers where their notation
// leaves no doubt, and otherwise a warning shows one.

// dropFormulas empties the cells that have a formula and not its value, and refuses a column that has nothing else.
func (r *reader) dropFormulas() error {
	formulas := r.cellsWhere(func(c cell) bool { return table.IsUnsaved(c.text) })
	if formulas == nil {
		return nil
	}
	first := formulas[0]
	cause := fmt.Sprintf("%s: line %d: %s %s", first.table.Path, first.line, r.name, table.UnsavedRemedy)
	for _, c := range formulas {
		c.text = ""
	}
	if r.cellsWhere(func(cell) bool { return true }) == nil {
		return errors.New(cause)
	}
	r.Warnings = append(r.Warnings, fmt.Sprintf("%s; until then, such cells count as missing (%d in all)", cause, len(formulas)))
	return nil
}

// cellsWhere returns those with a value that pass a test.
func (r *reader) cellsWhere(test func(cell) bool) (found []*cell) {
	for n, c := range r.cells {
		if c.text != "" && test(c) {
			found = append(found, &r.cells[n])
		}
	}
	return found
}

func (c cell) isText() bool { return !c.isNumber() }

// isText decides between a factor and numbers. For numbers it leaves plain ones in the cells, and empties a few stray words.
func (r *reader) isText() bool {
	plain := reader{name: r.name, cells: slices.Clone(r.cells)}
	if !r.asFactor {
		plain.dropThousandsMarks()
		plain.dropUnit()
	}
	numbers, strays := plain.cellsWhere(cell.isNumber), plain.cellsWhere(cell.isText)
	switch {
	case numbers == nil && strays == nil, r.asFactor && strays != nil:
		return true
	case !areFew(len(strays), len(numbers)):
		r.warnOfFactor()
		return true
	}
	for _, c := range strays {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s: line %d: %.20q is text, though %s has numbers; "+
			"it counts as missing, so write a number or n/a", c.table.Path, c.line, c.text, r.name))
		c.text = ""
	}
	r.cells, r.Notices = plain.cells, plain.Notices
	return false
}

func areFew(strays, others int) bool { return strays <= max(1, others/5) && strays < others }

// levels counts the different values.
func (r *reader) levels() int {
	distinct := map[string]bool{"": true}
	for _, c := range r.cells {
		distinct[c.text] = true
	}
	return len(distinct) - 1
}

// quantity is a number in any notation, perhaps with a unit after it, or with a sign of comparison or of money before it.
type quantity struct{ before, number, after string }

var (
	withUnit = regexp.MustCompile(`^([<>≤≥~$€£]=?)? ?([-+−]?\d(?:[\d.,'’ \x{a0}\x{202f}\x{2009}]*\d)?) ?([\pL%°+€][\pL./²³ ]{0,11}[23]?)?$`)
	// A duration is as a clock shows it, or as pandas and Python write it.
	duration = regexp.MustCompile(`^(-)?(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?$`)
)

// clockUnit stands for the unit of a duration's last field.
const clockUnit = ":"

func parseQuantity(text string) (quantity, bool) {
	if m := duration.FindStringSubmatch(text); m != nil && (m[2] == "" || m[5] != "") {
		number := func(field string) float64 {
			v, _ := strconv.ParseFloat("0"+strings.Replace(field, ",", ".", 1), 64) // the pattern has checked it
			return v
		}
		value := 60*(24*number(m[2])+number(m[3])) + number(m[4])
		if m[5] != "" {
			value = 60*value + number(m[5])
		}
		return quantity{number: m[1] + plainNumber(value+number(m[6])), after: clockUnit}, true
	}
	if m := withUnit.FindStringSubmatch(text); m != nil {
		return quantity{m[1], m[2], m[3]}, true
	}
	return quantity{}, false
}

func (q quantity) unit() string { return q.before + strings.ToLower(q.after) }

// grouping is a way of marking thousands. India's has groups of two before the last three digits.
type grouping struct {
	marks string
	form  *regexp.Regexp
}

func newGrouping(marks, decimal string) grouping {
	return grouping{marks, regexp.MustCompile(
		fmt.Sprintf(`^[-+−]?(\d+|[1-9]\d{0,2}([%[1]s]\d{2,3})*[%[1]s]\d{3})([%[2]s]\d+)?$`, marks, decimal))}
}

var groupings = []grouping{newGrouping(",", "."), newGrouping(".", ","), newGrouping("'’ \u00a0\u202f\u2009", ".,")}

// plain has a point for its decimal mark.
func (g grouping) plain(number string) string {
	digits := strings.Map(func(r rune) rune {
		if strings.ContainsRune(g.marks, r) {
			return -1
		}
		return r
	}, number)
	return strings.Replace(digits, ",", ".", 1)
}

// dropThousandsMarks does so if some number cannot be read without, and one way of marking them fits all.
func (r *reader) dropThousandsMarks() {
	numbers, example := map[*cell]string{}, ""
	for _, c := range r.cellsWhere(func(cell) bool { return true }) {
		if q, is := parseQuantity(c.text); is && q.after != clockUnit {
			numbers[c] = q.number
			if example == "" && !table.IsNumber(q.number) {
				example = c.text
			}
		}
	}
	fitsAll := func(g grouping) bool {
		for _, number := range numbers {
			if !g.form.MatchString(number) {
				return false
			}
		}
		return true
	}
	at := slices.IndexFunc(groupings, fitsAll)
	if example == "" || at < 0 {
		return
	}
	for c, number := range numbers {
		c.text, c.pointed = strings.Replace(c.text, number, groupings[at].plain(number), 1), true
	}
	r.Notices = append(r.Notices, fmt.Sprintf("%s is read without the thousands marks of %.20q", r.name, example))
}

// dropUnit makes plain numbers of many different quantities that have one unit. Durations are such.
func (r *reader) dropUnit() {
	quantities, units := map[*cell]quantity{}, map[string]bool{}
	strays, example := r.cellsWhere(cell.isText), ""
	for _, c := range strays {
		if q, is := parseQuantity(c.text); is && table.IsNumber(q.number) {
			quantities[c], units[q.unit()], example = q, true, cmp.Or(example, c.text)
		}
	}
	plain, words := len(r.cellsWhere(cell.isNumber)), len(strays)-len(quantities)
	// Among plain numbers, a few with a unit may well be in another one.
	doubtful := areFew(len(quantities), plain) || units[clockUnit] && plain > 0 || strings.ContainsAny(example, "<>≤≥+")
	if len(units) != 1 || doubtful || r.levels()-words <= mostCodes || !areFew(words, plain+len(quantities)) {
		return
	}
	for c, q := range quantities {
		c.text, c.pointed = q.number, c.pointed || q.after == clockUnit
	}
	notice := "%s is taken as a number, without the unit of %.20q"
	if units[clockUnit] {
		notice = "%s is taken as a number, in the unit of the last field of %.20q"
	}
	r.Notices = append(r.Notices, fmt.Sprintf(notice, r.name, example))
}

var (
	// numberLike is any other notation that begins as a number does, such as a date or 1h30, or is ISO 8601's of a duration.
	numberLike = regexp.MustCompile(`^([-+−(<>≤≥~$€£ ]*[.,]?\d|P(T|\d+[YMWD]))`)
	// A band such as 20-25 is meant as a level.
	band = regexp.MustCompile(`^\d+ ?(-|–|to) ?\d+[\pL ]*$`)
)

// warnOfFactor does so if most cells look like numbers. With two levels, a factor is no other model than a scale.
func (r *reader) warnOfFactor() {
	numbers, strays, levels := r.cellsWhere(cell.isNumber), r.cellsWhere(cell.isText), r.levels()
	alike := r.cellsWhere(func(c cell) bool {
		_, isQuantity := parseQuantity(c.text)
		return c.isText() && (isQuantity || levels > mostCodes && numberLike.MatchString(c.text) && !band.MatchString(c.text))
	})
	switch {
	case len(numbers) > len(strays):
		r.warnf("%s has mostly numbers, but line %d has %.20q, so it is taken as a factor", r.name, strays[0].line, strays[0].text)
	case alike != nil && 2*(len(numbers)+len(alike)) > len(numbers)+len(strays) && levels > 2:
		r.warnf("%s has numbers with a unit or other text, such as %.20q, so it is taken as a factor of %d levels; "+
			"write plain numbers for a scale, or factor(%[1]s)", r.name, alike[0].text, levels)
	}
}
