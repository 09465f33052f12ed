package pipeline

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/flags"
)

// modelOrder is Settings.Components.
type modelOrder int

func (o *modelOrder) String() string {
	if *o == Auto {
		return "auto"
	}
	return strconv.Itoa(int(*o))
}

func (o *modelOrder) Parse(text string) error {
	if text == "auto" {
		*o = Auto
		return nil
	}
	number, err := strconv.Atoi(text)
	if err != nil || number < 1 {
		return errors.New("auto or a whole number from 1")
	}
	*o = modelOrder(number)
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

func (a *alphaOf) Parse(text string) (err error) {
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

func (s *significance) Parse(text string) error {
	rule, err := threshold.ParseSignificance(text)
	*s = significance(rule)
	return err
}

// FindsMaps reports whether a setting is only for finding maps, and so idle where they are given.
func FindsMaps(f flags.Flag) bool {
	return f.Step == flags.Method && f.Name != "subject-maps" && f.Name != "coverage"
}
