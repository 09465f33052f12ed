package pipeline

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// textual is a setting's value that has a syntax of its own.
type textual interface {
	fmt.Stringer
	parse(text string) error
}

// Toggle reports whether the setting's flag takes no value.
func (d Setting) Toggle() bool {
	_, is := d.field(&Settings{}).(*bool)
	return is
}

// Repeatable reports whether the values of several flags add up.
func (d Setting) Repeatable() bool {
	return reflect.TypeOf(d.field(&Settings{})).Elem().Kind() == reflect.Slice
}

// Parse sets the setting from one value of its flag.
func (d Setting) Parse(s *Settings, text string) error {
	if err := parseInto(d.field(s), text); err != nil {
		return fmt.Errorf("--%s must be %w, not %q", d.Flag, err, text)
	}
	return nil
}

// parseInto stores text where field points. Its error names what was expected.
func parseInto(field any, text string) error {
	if own, ok := field.(textual); ok {
		return own.parse(text)
	}
	switch value := reflect.ValueOf(field).Elem(); value.Kind() {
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

// Texts undoes Parse: it has a value for each time that the flag would be given.
func (d Setting) Texts(s Settings) []string {
	field := d.field(&s)
	value := reflect.ValueOf(field).Elem()
	if value.IsZero() && (d.optional || value.Kind() == reflect.Pointer || d.Repeatable()) {
		return nil
	}
	switch own := field.(type) {
	case textual:
		return []string{own.String()}
	case *[]string:
		return *own
	}
	return []string{fmt.Sprint(reflect.Indirect(value))}
}

// positive is a number above 0, or 0 if it was not given.
type positive float64

func (p *positive) String() string { return fmt.Sprint(float64(*p)) }

func (p *positive) parse(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(0 < number && number <= math.MaxFloat64) {
		return errors.New("a number above 0")
	}
	*p = positive(number)
	return nil
}

// commaList is names with commas between them.
type commaList []string

func (l *commaList) String() string { return strings.Join(*l, ",") }

func (l *commaList) parse(text string) error { //nolint:unparam // as every value's
	for name := range strings.SplitSeq(text, ",") {
		if name != "" {
			*l = append(*l, strings.TrimSpace(name))
		}
	}
	return nil
}

// order is Settings.Components.
type order int

func (o *order) String() string {
	if *o == Auto {
		return "auto"
	}
	return strconv.Itoa(int(*o))
}

func (o *order) parse(text string) error {
	if text == "auto" {
		*o = Auto
		return nil
	}
	number, err := strconv.Atoi(text)
	if err != nil || number < 1 {
		return errors.New("auto or a whole number from 1")
	}
	*o = order(number)
	return nil
}

// alphaOf is the α of a method's settings, which may be relative.
type alphaOf decomposition.Settings

func (a *alphaOf) String() string {
	if a.RelativeAlpha {
		return fmt.Sprint("rel:", a.Alpha)
	}
	return fmt.Sprint(a.Alpha)
}

func (a *alphaOf) parse(text string) (err error) {
	a.Alpha, a.RelativeAlpha, err = ParseAlpha(text)
	return err
}

// ParseAlpha reads a number, or rel: and a number.
func ParseAlpha(text string) (alpha float64, relative bool, err error) {
	number, relative := strings.CutPrefix(text, "rel:")
	alpha, err = strconv.ParseFloat(number, 64)
	if err != nil {
		return 0, false, errors.New("a number, or rel: and a number")
	}
	return alpha, relative, nil
}

// significance is Settings.Significance.
type significance threshold.Rule

func (s *significance) String() string { return threshold.Rule(*s).String() }

func (s *significance) parse(text string) error {
	rule, err := threshold.ParseSignificance(text)
	*s = significance(rule)
	return err
}

// FindsMaps reports whether the setting is only for finding maps, and so idle where they are given.
func (d Setting) FindsMaps() bool {
	return d.Step == MethodStep && d.Flag != "subject-maps" && d.Flag != "coverage"
}
