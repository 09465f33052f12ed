package denoise

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Band is the frequencies to keep, in Hz. Its zero value keeps all; a High of 0 is no bound.
type Band struct{ Low, High float64 }

// ParseBand reads LOW:HIGH, of which either may be empty. No text is no band.
func ParseBand(text string) (Band, error) {
	if text == "" {
		return Band{}, nil
	}
	low, high, found := strings.Cut(text, ":")
	from, badLow := strconv.ParseFloat(cmp.Or(low, "0"), 64)
	to, badHigh := strconv.ParseFloat(cmp.Or(high, "inf"), 64)
	if !found || badLow != nil || badHigh != nil || !(0 <= from && from < to) {
		return Band{}, fmt.Errorf("--band must be LOW:HIGH in Hz, with LOW below HIGH, as in 0.01:0.1 or 0.01:, not %q", text)
	}
	if math.IsInf(to, 1) {
		to = 0
	}
	return Band{from, to}, nil
}

// String completes "the frequencies".
func (b Band) String() string {
	switch {
	case b.High == 0:
		return fmt.Sprintf("below %g Hz", b.Low)
	case b.Low == 0:
		return fmt.Sprintf("above %g Hz", b.High)
	}
	return fmt.Sprintf("outside %g to %g Hz", b.Low, b.High)
}

// cosines returns the range of the k whose frequency k / (2·n·TR) lies in the band, bounds included.
func (b Band) cosines(volumes int, tr float64) (from, to int) {
	const slack = 1e-9 // so that rounding does not decide a frequency on a bound
	n, perHertz := float64(volumes), 2*float64(volumes)*tr
	from = int(min(math.Ceil(b.Low*perHertz-slack), n))
	if b.High == 0 {
		return from, volumes
	}
	return from, int(min(math.Floor(b.High*perHertz+slack)+1, n))
}
