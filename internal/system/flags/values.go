package flags

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Positive is a number above 0, or 0 if it was not given.
type Positive float64

func (p *Positive) String() string {
	if *p == 0 {
		return ""
	}
	return fmt.Sprint(float64(*p))
}

// Parse implements Syntax.
func (p *Positive) Parse(text string) error {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || !(0 < number && number <= math.MaxFloat64) {
		return errors.New("a number above 0")
	}
	*p = Positive(number)
	return nil
}

// List is words, from any number of uses that have commas between them.
type List []string

func (l *List) String() string { return strings.Join(*l, ",") }

// Parse implements Syntax.
func (l *List) Parse(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		if word != "" {
			*l = append(*l, strings.TrimSpace(word))
		}
	}
	return nil
}

// Joined is a list that is left as one text, with a comma between its uses.
type Joined string

func (j *Joined) String() string { return string(*j) }

// Parse implements Syntax.
func (j *Joined) Parse(text string) error {
	if *j != "" {
		*j += ","
	}
	*j += Joined(text)
	return nil
}
