package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/result"
)

// doubtMark stands by what passed across people, but not in their mean time course.
const (
	doubtMark = "(?)"
	doubtNote = doubtMark + " People respond alike at those times, but the condition may not be the cause: " +
		"all had one timeline, and it fails in their mean time course (p_timeline)."
)

// AnswerWords says how a component answers the design. A doubt is only marked: see DoubtNote.
func AnswerWords(c *result.Components, a result.Answer) string {
	mark := func(claim string) string {
		return when(!a.AllUnconfirmed() && slices.Contains(a.Unconfirmed, claim), " "+doubtMark)
	}
	marked := result.Answer{Prefers: a.Prefers + mark(result.Preference)}
	for _, name := range a.Rises {
		marked.Rises = append(marked.Rises, name+mark(name))
	}
	for _, name := range a.Falls {
		marked.Falls = append(marked.Falls, name+mark(name))
	}
	words := c.Phrase(marked)
	if a.AllUnconfirmed() { // the mark would seem to be of the last condition alone
		words = doubtMark + " " + words
	}
	words += when(a.Unconfirmed != nil && !strings.Contains(words, doubtMark), " "+doubtMark)
	return words + when(c.ProbablyMotion(a.Component), ", but looks like an artefact: probably motion")
}

// DoubtNote explains the mark, if some of these answers have it.
func DoubtNote(answers []result.Answer) string {
	doubted := slices.ContainsFunc(answers, func(a result.Answer) bool { return a.Unconfirmed != nil })
	return when(doubted, doubtNote)
}

// NoAnswer says that nothing answers a design that was tested, and is otherwise empty.
func NoAnswer(c *result.Components) string {
	return when(c.Task == nil && c.Effects != nil, "No component answers the design")
}

// taskNote stands under a panel's title. It is empty for a component that does not answer the design.
func taskNote(c *result.Components, i int) string {
	a := c.AnswerOf(i)
	if a == nil {
		return ""
	}
	return chance("p", a.P) + ": " + AnswerWords(c, *a)
}

// taskCaption explains the notes of some panels.
func taskCaption(c *result.Components, selected []int) string {
	shown := slices.DeleteFunc(slices.Clone(c.Task), func(a result.Answer) bool { return !slices.Contains(selected, a.Component) })
	return when(len(shown) > 0, Sentences(
		"A panel says if its component answers the design, with the p of all conditions together, "+forComponents+".",
		DoubtNote(shown)))
}

// Task is what a page says first of a design. Its table has a row for each component that answers that.
type Task struct {
	Table
	Components []int `json:"components"`
}

// newTask is nil if no design was tested.
func newTask(c *result.Components) *Task {
	if c.Task == nil && c.Effects == nil {
		return nil
	}
	t := &Task{Table: Table{Rows: len(c.Task)}, Components: collect(len(c.Task), func(n int) int { return c.Task[n].Component })}
	t.words("component", func(n int) string { return Named(t.Components[n], c.NetworkOf(t.Components[n])) })
	t.words("answer", func(n int) string { return AnswerWords(c, c.Task[n]) })
	t.chances("p", "of all conditions together, "+forComponents, func(n int) float64 { return c.Task[n].P })
	t.Note = Sentences(when(t.Rows > 1, fmt.Sprintf("There are %d, and the strongest comes first.", t.Rows)),
		"A component prefers a condition only if that exceeds the mean of the others.", DoubtNote(c.Task))
	if c.Task == nil {
		t.Note = NoAnswer(c) + "."
	}
	return t
}
