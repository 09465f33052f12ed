package participants

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Column has a value for each of some people: Numbers with NaN where one is missing, or else Levels with "".
type Column struct {
	Numbers []float64
	Levels  []string
	// Words has what each value means by a sidecar, or is nil.
	Words map[string]string
	// Warnings tell of what looks like a slip, and Notices of what was allowed for.
	Warnings, Notices []string

	codes string // the one of Warnings which says that the numbers look like groups
}

// AsScale drops the doubt that a few small numbers are meant as one.
func (c Column) AsScale() Column {
	c.Warnings = slices.DeleteFunc(slices.Clone(c.Warnings), func(text string) bool { return text == c.codes })
	return c
}

// Has reports whether person i has a value.
func (c Column) Has(i int) bool {
	if c.Numbers != nil {
		return !math.IsNaN(c.Numbers[i])
	}
	return c.Levels[i] != ""
}

// reader makes a Column of cells.
type reader struct {
	Column
	name     string
	asFactor bool
	path     string // of the first table that has it
	cells    []cell
}

// mostCodes is the most values that look like those of groups, and not of a scale.
const mostCodes = 6

// Values reads a column that some of the tables have, for people who are each some units.
// Text is a factor, and so is anything if asFactor.
func Values(links []*Link, name string, people [][]int, asFactor bool) (Column, error) {
	cells, err := gather(links, name, people)
	if err != nil {
		return Column{}, err
	}
	first := links[slices.IndexFunc(links, func(l *Link) bool { return l.Has(name) })]
	r := &reader{name: name, asFactor: asFactor, path: first.Path, cells: cells}
	if err := r.dropFormulas(); err != nil {
		return Column{}, err
	}
	if r.isText() {
		r.readLevels()
	} else if err := r.readNumbers(); err != nil {
		return Column{}, err
	}
	meanings, err := first.levelsOf(name)
	if err != nil {
		r.Warnings = append(r.Warnings, err.Error()+", so its Levels are not used")
	}
	r.explain(meanings)
	return r.Column, nil
}

func (r *reader) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, r.path+": "+fmt.Sprintf(format, args...))
}

var missingCode = regexp.MustCompile(`^(-9{2,}|9{3,}|-?(7{3,}|8{3,}|9{2,}[78]))$`)

// formulaText is a spreadsheet's formula that refers to a cell.
var formulaText = regexp.MustCompile(`^=.*\b[A-Z]{1,3}\$?\d+\b`)

// meansMissing reports whether a level, or its meaning, says that there is no value.
func meansMissing(words string) bool {
	return slices.Contains([]string{"?", "-", "unknown", "missing", "n/a", "not available"}, strings.ToLower(words))
}

func (r *reader) readLevels() {
	spelling, seen := map[string]string{}, map[string]bool{}
	for _, c := range r.cells {
		level := strings.Join(strings.Fields(c.text), " ")
		key := strings.ToLower(strings.TrimRight(norm.NFKC.String(level), ".,"))
		switch other, alike := spelling[key]; {
		case seen[level]:
		case alike:
			r.warnf("%s has the levels %.40q and %.40q, which differ only in case or punctuation and are taken as two; "+
				"spell them alike if they are one", r.name, other, level)
		case formulaText.MatchString(level):
			r.warnf("%s has %.40q, which looks like a formula but is taken as a level; save the table with its values", r.name, level)
		case missingCode.MatchString(level) || meansMissing(key):
			r.warnf("%s has %q, which looks like a code for missing but is taken as a level; write n/a there", r.name, level)
		}
		spelling[key], seen[level] = level, true
		r.Levels = append(r.Levels, level)
	}
}

func (r *reader) readNumbers() (err error) {
	r.Numbers, err = numbersIn(r.cells, r.name)
	return err
}

// explain adds the words of a sidecar, and warns of numbers that look like codes. It then makes levels of them, if that is asked for.
func (r *reader) explain(meanings map[string]string) {
	texts := slices.Clone(r.Levels)
	for _, v := range r.Numbers {
		texts = append(texts, strings.TrimPrefix(plainNumber(v), "NaN")) // so that 1 and 1.0 are one level
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(append([]string{""}, texts...))))[1:]
	r.Words = wordsFor(distinct, meanings)
	if r.Numbers == nil {
		return
	}
	r.checkCodes(distinct, meanings)
	if r.asFactor {
		r.Numbers, r.Levels = nil, texts
	}
}

func (r *reader) checkCodes(texts []string, meanings map[string]string) {
	known := slices.DeleteFunc(slices.Clone(r.Numbers), math.IsNaN)
	distinct := slices.Compact(slices.Sorted(slices.Values(known)))
	ordinary := slices.DeleteFunc(slices.Clone(distinct), func(v float64) bool { return missingCode.MatchString(plainNumber(v)) })
	for _, v := range distinct {
		// A true 999 lies among other large values.
		odd := missingCode.MatchString(plainNumber(v)) && !slices.ContainsFunc(ordinary, func(other float64) bool { return other/v > 0.5 })
		if odd || meansMissing(meanings[plainNumber(v)]) {
			r.warnf("%s has %.0f, which looks like a code for missing but is taken as a value; write n/a there", r.name, v)
		}
	}
	n := len(ordinary)
	small := !slices.ContainsFunc(ordinary, func(v float64) bool { return v != math.Trunc(v) || v < -1 || v > 9 })
	described := !slices.ContainsFunc(texts, func(code string) bool { return meanings[code] == "" })
	switch {
	case r.asFactor || n < 3:
	case described:
		r.warnf("%s has %d codes with Levels in its sidecar, but is taken as a scale; write factor(%[1]s) unless it is one", r.name, n)
	case small && n <= mostCodes && len(known) >= 2*n:
		r.warnf("%s has only %d small whole numbers, which look like codes of groups but are taken as a scale; "+
			"write factor(%[1]s) if they are codes", r.name, n)
		r.codes = r.Warnings[len(r.Warnings)-1]
	}
}
