package flags

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fmrica/fmrica/internal/testkit"
)

func TestAFlagSetsItsVariableAndGivesItsWordsBack(t *testing.T) {
	for _, c := range []struct {
		value      any
		typed      []string
		want       string
		repeatable bool
	}{
		{new(0), []string{"08"}, "--a-b 8", false},
		{new(int64(1)), []string{"-3"}, "--a-b -3", false},
		{new(0.5), []string{"1e-3"}, "--a-b 0.001", false},
		{new(*float64), nil, "", false},
		{new(*int), []string{"0"}, "--a-b 0", false},
		{new("x"), []string{"y z"}, "--a-b y z", false},
		{new(""), nil, "", false},
		{new(false), []string{"true"}, "--a-b", false},
		{new([]string), []string{"a,b", "c"}, "--a-b a,b --a-b c", true},
		{new(List), []string{"a, b,", "c"}, "--a-b a,b,c", true},
		{new(Joined), []string{"1-3", "7"}, "--a-b 1-3,7", true},
		{new(Positive), []string{"2.5"}, "--a-b 2.5", false},
		{new(Positive), nil, "", false},
	} {
		f := Flag{Name: "a-b", Value: c.value}
		for _, text := range c.typed {
			testkit.OK(t, f.Set(text))
		}
		if got := strings.Join(f.Words(), " "); got != c.want || f.Repeatable() != c.repeatable || f.Key() != "a_b" {
			t.Errorf("%T gives %q, and is repeatable: %v", c.value, got, f.Repeatable())
		}
	}
	on := true
	if testkit.OK(t, Flag{Value: &on}.Set("false")); on {
		t.Error("a toggle cannot be turned off")
	}
}

func TestAWrongValueNamesItsFlag(t *testing.T) {
	testkit.Mentions(t, Flag{Name: "seed", Value: new(0)}.Set("1.5"), `--seed must be a whole number, not "1.5"`)
	testkit.Mentions(t, Flag{Name: "width", Value: new(0.0)}.Set("wide"), `--width must be a number, not "wide"`)
	for _, text := range []string{"0", "-1", "nan", "inf", "two"} {
		testkit.Mentions(t, Flag{Name: "tr", Value: new(Positive)}.Set(text), "--tr must be a number above 0")
	}
}

func TestADeclarationHasItsNamesAndItsHelp(t *testing.T) {
	got := Input.Flag("mask m", nil, "use `FILE`").Showing("none").Offering(Strings[Step]("auto", "brain")...)
	if fmt.Sprint(got) != "{mask m 1. Input <nil> use `FILE` none [auto brain]}" {
		t.Error(got)
	}
}
