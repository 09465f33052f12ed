package firstlevel

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/events"
)

// baseline may stand in a contrast. Every β is measured against it, so its own is 0.
const baseline = "rest"

var errNoCondition = errors.New("is no condition")

// SplitContrast cuts NAME=EXPRESSION.
func SplitContrast(text string) (name, expression string, err error) {
	name, expression, _ = strings.Cut(norm.NFC.String(text), "=")
	switch name, expression = strings.Join(strings.Fields(name), " "), strings.TrimSpace(expression); {
	case name == "" || expression == "":
		err = fmt.Errorf("--contrast must be a name, = and a sum of conditions, as in 'faces=face-house', not %q", text)
	case name == WholeDesign || name == baseline:
		err = fmt.Errorf("--contrast cannot be called %q, which has a meaning of its own; give it another name", name)
	}
	return name, expression, err
}

// parseContrast returns a weight for each of the conditions.
func parseContrast(text string, conditions []string) (name string, weights []float64, err error) {
	p := &contrastParser{conditions: conditions}
	if name, p.left, err = SplitContrast(text); err != nil {
		return "", nil, err
	}
	p.left = strings.ReplaceAll(p.left, "−", "-")
	switch weights = p.sum(); {
	case p.err != nil:
		err = p.err
	case p.left != "":
		err = fmt.Errorf("a + or − is missing before %q", p.left)
	case !(floats.Norm(weights, 1) > 1e-100 && floats.Norm(weights, 1) < math.MaxFloat32):
		err = errors.New("its weights come to nothing, or are not finite")
	}
	return name, weights, err
}

// contrastParser reads sums such as (a+b)/2 - 0.5*c by recursive descent. A
// name may have any character, so the longest condition that fits is taken.
type contrastParser struct {
	conditions []string
	left       string
	err        error
}

var (
	leadingWeight  = regexp.MustCompile(`^(\d*\.?\d+(?:[eE][-+]?\d+)?|\d+\.)\s*(?:/\s*(\d*\.?\d+)\s*)?\*`)
	leadingNumber  = regexp.MustCompile(`^\d+(\.\d*)?`)
	trailingWeight = regexp.MustCompile(`^([*/])\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)`)
)

func (p *contrastParser) skip(n int) { p.left = strings.TrimSpace(p.left[n:]) }

func (p *contrastParser) take(symbol string) bool {
	found := strings.HasPrefix(p.left, symbol)
	if found {
		p.skip(len(symbol))
	}
	return found
}

func (p *contrastParser) sum() []float64 {
	total := make([]float64, len(p.conditions))
	for first := true; p.err == nil; first = false {
		factor := 1.0
		switch _, length := p.longestName(); {
		case first && length > 0: // a name can begin with a sign
		case p.take("-"):
			factor = -1
		case !p.take("+") && !first:
			return total
		}
		if m := leadingWeight.FindStringSubmatch(p.left); m != nil {
			factor *= number(m[1]) / number(m[2])
			p.skip(len(m[0]))
		}
		operand := p.operand()
		if m := trailingWeight.FindStringSubmatch(p.left); m != nil {
			if p.skip(len(m[0])); m[1] == "*" {
				factor *= number(m[2])
			} else {
				factor /= number(m[2])
			}
		}
		floats.AddScaled(total, factor, operand)
	}
	return total
}

// number is 1 for no text.
func number(text string) float64 {
	if text == "" {
		return 1
	}
	v, _ := strconv.ParseFloat(text, 64) // infinite if too large, which is refused later
	return v
}

func (p *contrastParser) operand() []float64 {
	weights := make([]float64, len(p.conditions))
	switch at, length := p.longestName(); {
	case length > 0:
		if p.skip(length); at < len(weights) {
			weights[at] = 1
		}
	case p.take("("):
		if weights = p.sum(); !p.take(")") && p.err == nil {
			p.err = errors.New("a bracket is not closed")
		}
	default:
		word, _, _ := strings.Cut(strings.NewReplacer("+", "-", "*", "-", ")", "-").Replace(p.left), "-")
		p.err = fmt.Errorf("%q %w", strings.TrimSpace(word), errNoCondition)
	}
	return weights
}

// longestName finds the condition that the text goes on with. The baseline counts as one past the last.
func (p *contrastParser) longestName() (at, length int) {
	code := leadingNumber.FindString(p.left)
	for i, name := range append(slices.Clip(p.conditions), baseline) {
		if code != "" && events.Code(code) == events.Code(name) {
			name = code
		}
		after, begins := strings.CutPrefix(p.left, name)
		after = strings.TrimSpace(after)
		if begins && len(name) > length && (after == "" || strings.ContainsAny(after[:1], "+-*/)")) {
			at, length = i, len(name)
		}
	}
	return at, length
}
