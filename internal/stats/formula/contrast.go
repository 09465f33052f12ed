package formula

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fmrica/fmrica/internal/system/prose"
)

// Contrast is what a test asks of a model.
type Contrast struct {
	Name    string
	Weights [][]float64 // a row for t, or several for F
	// Above and Below say in words what a positive and a negative effect mean. An F test has only Above.
	Above, Below string
	Within       bool // people, who have several rows
	// LeftOut names the terms beside which it cannot be estimated within people, and Without has their columns.
	LeftOut  []string
	Without  []int
	Warnings []string

	// Groups has each subject's level of the tested factors, and Along its value of a tested number. Either may be nil.
	Groups    []string
	Along     []float64
	AlongName string
	Factors   []Factor // that make the Groups
}

// Factor is a variable that parts a test's rows into groups.
type Factor struct {
	Name     string  `json:"column"`
	OfVisits bool    `json:"of_visits"` // it tells a person's rows apart
	Levels   []Level `json:"levels"`    // in their order
}

// Place is that of a value among the Levels, or -1.
func (f Factor) Place(value string) int {
	return slices.IndexFunc(f.Levels, func(l Level) bool { return l.Value == value })
}

// Level is a value of a factor, with what it is called in a result.
type Level struct {
	Value string `json:"value"`
	Words string `json:"words"`
}

// Spoken is its name in a sentence.
func (c Contrast) Spoken() string {
	if c.Name == Mean && len(c.Factors) == 0 && c.Along == nil {
		return "the mean"
	}
	return c.Name
}

// Level says where the contrast is tested.
func (c Contrast) Level() string {
	if c.Within {
		return "within people"
	}
	return "between people"
}

// Contrast reads a term, Mean, or NAME=LEVEL-LEVEL. NAME= may stand before the others too. No text is the first term.
func (m *Model) Contrast(text string) (*Contrast, error) {
	text = strings.TrimSpace(norm.NFC.String(text))
	if text == "" && len(m.Terms) > 0 {
		return m.ofTerm(0), nil
	}
	if c := m.named(text); c != nil {
		return c, nil
	}
	name, question, isNamed := strings.Cut(text, "=")
	name, question = strings.TrimSpace(name), strings.TrimSpace(question)
	if !isNamed {
		question = text
	}
	c := m.named(question)
	if c == nil || question == "" {
		var err error
		if c, err = m.ofLevels(question); err != nil {
			return nil, err
		}
	}
	c.Name = cmp.Or(name, question)
	return c, nil
}

// named returns the contrast of the mean or of a term, or nil.
func (m *Model) named(text string) *Contrast {
	term, _ := (&Formula{}).parseTerm(text)
	for _, same := range []func(Term) bool{term.is, func(t Term) bool { return strings.EqualFold(t.String(), term.String()) }} {
		if at := slices.IndexFunc(m.Terms, same); at >= 0 {
			return m.ofTerm(at)
		}
	}
	if text == Mean || text == "" {
		return &Contrast{Name: Mean, Weights: m.unitRows(-1), Above: MeanAbove, Below: "mean < 0"}
	}
	return nil
}

func (m *Model) unitRows(term int) (rows [][]float64) {
	for j, own := range m.termOf {
		if own == term {
			row := make([]float64, len(m.termOf))
			row[j] = 1
			rows = append(rows, row)
		}
	}
	return rows
}

// spoken names a level so that it can be understood alone.
func (m *Model) spoken(variable, level string) string {
	level = cmp.Or(m.variables[variable].Words[level], level)
	if _, err := strconv.ParseFloat(level, 64); err == nil || len(level) < 2 || slices.Contains([]string{"yes", "no", "true", "false"}, strings.ToLower(level)) {
		return variable + " " + level
	}
	return level
}

func (m *Model) ofTerm(n int) *Contrast {
	term := m.Terms[n]
	c := &Contrast{Name: term.String(), Weights: m.unitRows(n), Within: m.isWithin(n)}
	m.settleCovariates(c, n)
	for _, name := range term {
		m.describe(c, name)
	}
	if len(c.Weights) > 1 {
		c.Above = "differs by " + m.codings[n].words(term)
		return c
	}
	if c.Within && len(term) > 1 {
		c.Above, c.Below = m.changeInWords(term)
		return c
	}
	// An interaction is how the effect of its other variables changes with its first factor, or else its first variable.
	lead := max(0, slices.IndexFunc(term, func(name string) bool { return len(m.variables[name].Distinct()) == 2 }))
	c.Above, c.Below = m.directions(term[lead])
	if len(term) == 1 {
		return c
	}
	var others []string
	for _, name := range slices.Delete(slices.Clone(term), lead, lead+1) {
		others = append(others, m.effectOf(name))
	}
	of := strings.Join(others, " of ") + ": "
	c.Above, c.Below = of+c.Above, of+c.Below
	return c
}

// effectOf names a variable's effect: the difference of its two levels, or its slope.
func (m *Model) effectOf(name string) string {
	if levels := m.variables[name].Distinct(); len(levels) == 2 {
		return m.spoken(name, levels[1]) + " − " + m.spoken(name, levels[0])
	}
	return "the slope with " + name
}

// changeInWords says where a change within people is larger, by the last of an interaction's other
// variables. It claims no direction for the change itself, which may fall in both arms.
func (m *Model) changeInWords(term Term) (above, below string) {
	lead := slices.MaxFunc(term, func(a, b string) int { return cmp.Compare(m.shares[a], m.shares[b]) })
	change, others := m.effectOf(lead), term.without(lead)
	last := others[len(others)-1]
	for _, name := range others[:len(others)-1] {
		change = m.effectOf(name) + " of (" + change + ")"
	}
	more, less := "with higher "+last, "with lower "+last
	if levels := m.variables[last].Distinct(); len(levels) == 2 {
		earlier, later := m.spoken(last, levels[0]), m.spoken(last, levels[1])
		more, less = "in "+later+" than in "+earlier, "in "+earlier+" than in "+later
	}
	return change + " is larger " + more, change + " is larger " + less
}

// describe notes what a variable gives to a plot of the subjects. Numbers that have only two values are groups too.
func (m *Model) describe(c *Contrast, name string) {
	v := m.variables[name]
	if v.Levels == nil && len(v.Distinct()) > 2 {
		c.Along, c.AlongName = v.Numbers, name
		return
	}
	factor := Factor{Name: name, OfVisits: m.changes(name)}
	for _, level := range v.Distinct() {
		factor.Levels = append(factor.Levels, Level{level, m.spoken(name, level)})
	}
	c.Groups, c.Factors = m.labelled(c.Groups, name), append(c.Factors, factor)
}

// labelled adds each row's level of a variable to its label.
func (m *Model) labelled(labels []string, name string) []string {
	if labels == nil {
		labels = make([]string, len(m.Rows))
	}
	for i, level := range m.variables[name].Texts() {
		labels[i] = strings.TrimPrefix(labels[i]+", "+m.spoken(name, level), ", ")
	}
	return labels
}

func (m *Model) directions(name string) (above, below string) {
	levels := m.variables[name].Distinct()
	if len(levels) > 2 {
		return "rises with " + name, "falls with " + name
	}
	earlier, later := m.spoken(name, levels[0]), m.spoken(name, levels[1])
	return later + " > " + earlier, earlier + " > " + later
}

// ofLevels reads LEVEL-LEVEL, or VARIABLE:LEVEL-LEVEL where several variables have those. A level may have a hyphen itself.
func (m *Model) ofLevels(text string) (*Contrast, error) {
	var found []*Contrast
	var choices, owners []string
	for n, term := range m.Terms {
		v := m.variables[term[0]]
		levels := v.Distinct()
		if len(term) > 1 || v.Levels == nil && len(levels) > 2 {
			choices = append(choices, term.String())
			continue
		}
		choices = append(choices, fmt.Sprintf("%s (%s)", term, prose.Few(levels, 6)))
		pair := strings.TrimPrefix(strings.ReplaceAll(text, "−", "-"), term[0]+":")
		for at, c := range pair {
			if c != '-' {
				continue
			}
			a, b := v.level(pair[:at]), v.level(pair[at+1:])
			if a != b && slices.Contains(levels, a) && slices.Contains(levels, b) {
				found, owners = append(found, m.between(n, a, b)), append(owners, term[0])
			}
		}
	}
	switch len(found) {
	case 1:
		return found[0], nil
	case 0:
		return nil, fmt.Errorf("%q is neither a term of the model nor a difference of two levels; there are: %s", text, strings.Join(append(choices, Mean), ", "))
	}
	return nil, fmt.Errorf("%s all have those levels; say which is meant, as in NAME=%s:%s", prose.List(owners), owners[0], text)
}

// level returns the level that a text is, or whose words it is.
func (v Variable) level(text string) string {
	text = strings.TrimSpace(text)
	if _, is := v.Words[text]; is {
		return text
	}
	for _, level := range slices.Sorted(maps.Keys(v.Words)) {
		if strings.EqualFold(v.Words[level], text) {
			return level
		}
	}
	return text
}

// between compares two levels of a term of one variable, by the difference of two subjects' rows that have them.
func (m *Model) between(n int, a, b string) *Contrast {
	name := m.Terms[n][0]
	levels := m.variables[name].Texts()
	c := &Contrast{Weights: [][]float64{make([]float64, len(m.termOf))}, Within: m.isWithin(n)}
	for j, term := range m.termOf {
		if term == n {
			c.Weights[0][j] = m.Rows[slices.Index(levels, a)][j] - m.Rows[slices.Index(levels, b)][j]
		}
	}
	m.settleCovariates(c, n)
	m.describe(c, name)
	c.Above, c.Below = m.spoken(name, a)+" > "+m.spoken(name, b), m.spoken(name, b)+" > "+m.spoken(name, a)
	return c
}

// weighs reports whether a column of the design takes part in the contrast.
func (c Contrast) weighs(column int) bool {
	return slices.ContainsFunc(c.Weights, func(row []float64) bool { return row[column] != 0 })
}

func anyWeighs(contrasts []*Contrast, column int) bool {
	return slices.ContainsFunc(contrasts, func(c *Contrast) bool { return c.weighs(column) })
}
