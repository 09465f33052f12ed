// Package flags is the one way to declare a command-line flag. A declaration points at the variable
// that the flag sets. Its help, its completion, its parsing and its words in a recorded command follow from that.
package flags

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// Step is the part of the work that a flag steers. It is the flag's heading in the help.
type Step string

// The steps that several commands have.
const (
	Study     Step = "0. Study"
	Input     Step = "1. Input"
	Cleaning  Step = "2. Cleaning"
	Method    Step = "3. Method"
	Templates Step = "4. Known networks"
	Output    Step = "5. Output"
	Machine   Step = "6. Machine"
)

// Heading is a step without the number that orders it.
func (s Step) Heading() string {
	_, heading, _ := strings.Cut(string(s), ". ")
	return heading
}

// Flag is a declaration. See Step.Flag.
type Flag struct {
	Name, Alias string
	Step        Step
	// Value points at the variable, which starts as the default. That is a bool, a string, a number, a pointer
	// to a number that stays nil unless it is given, a []string that each use adds to, or a Syntax.
	Value   any
	Usage   string   // with the name of its value in backquotes
	Shown   string   // the default in the help, where Value would not say enough
	Choices []string // that a shell offers for its value
}

// Flag declares one of this step. names has its name, and perhaps a space and an alias.
func (s Step) Flag(names string, value any, usage string) Flag {
	name, alias, _ := strings.Cut(names, " ")
	return Flag{Name: name, Alias: alias, Step: s, Value: value, Usage: usage}
}

// Showing sets Shown.
func (f Flag) Showing(text string) Flag {
	f.Shown = text
	return f
}

// Offering sets Choices.
func (f Flag) Offering(choices ...string) Flag {
	f.Choices = choices
	return f
}

// Syntax is a value that has a syntax of its own. The error of Parse completes "must be".
type Syntax interface {
	fmt.Stringer // is empty for a value that was not given
	Parse(text string) error
}

// ValueName is what the usage calls the flag's value, such as FILE. It is empty for a toggle.
func (f Flag) ValueName() string {
	_, rest, _ := strings.Cut(f.Usage, "`")
	name, _, _ := strings.Cut(rest, "`")
	return name
}

// Toggle reports whether the flag takes no value.
func (f Flag) Toggle() bool {
	_, is := f.Value.(*bool)
	return is
}

// Repeatable reports whether the values of several uses add up.
func (f Flag) Repeatable() bool {
	_, joined := f.Value.(*Joined)
	return joined || f.variable().Kind() == reflect.Slice
}

func (f Flag) variable() reflect.Value { return reflect.ValueOf(f.Value).Elem() }

// Set takes the value of one use.
func (f Flag) Set(text string) error {
	if err := parseInto(f.Value, text); err != nil {
		return fmt.Errorf("--%s must be %w, not %q", f.Name, err, text)
	}
	return nil
}

func parseInto(pointer any, text string) error {
	if own, ok := pointer.(Syntax); ok {
		return own.Parse(text)
	}
	switch value := reflect.ValueOf(pointer).Elem(); value.Kind() {
	case reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
		return parseInto(value.Interface(), text)
	case reflect.Slice:
		value.Set(reflect.Append(value, reflect.ValueOf(text)))
	case reflect.String:
		value.SetString(text)
	case reflect.Bool:
		value.SetBool(text == "true")
	case reflect.Float64:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return errors.New("a number")
		}
		value.SetFloat(number)
	default:
		number, err := strconv.ParseInt(text, 10, 64) // base 10, so that a script's 08 is eight
		if err != nil {
			return errors.New("a whole number")
		}
		value.SetInt(number)
	}
	return nil
}

// Texts undoes Set: it has the value of each use, and is nil for a variable that has none.
func (f Flag) Texts() []string {
	var text string
	switch own := f.Value.(type) {
	case *[]string:
		return *own
	case Syntax:
		text = own.String()
	default:
		if value := reflect.Indirect(f.variable()); value.IsValid() {
			text = fmt.Sprint(value)
		}
	}
	if text == "" {
		return nil
	}
	return []string{text}
}

// Key is the flag's name in summary.json.
func (f Flag) Key() string { return strings.ReplaceAll(f.Name, "-", "_") }

// Words is the flag as it would be typed to give its variable's value.
func (f Flag) Words() (words []string) {
	if f.Toggle() {
		return []string{"--" + f.Name}
	}
	for _, text := range f.Texts() {
		words = append(words, "--"+f.Name, text)
	}
	return words
}

// Strings converts the choices of a flag whose variable has a string type of its own.
func Strings[T ~string](choices ...T) (words []string) {
	for _, choice := range choices {
		words = append(words, string(choice))
	}
	return words
}
