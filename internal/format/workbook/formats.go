package workbook

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// dateFormat stands for every format that shows a day, and timeFormat for those of a time or a duration alone.
const dateFormat, timeFormat = "date", "time"

var (
	builtInDates = []int{14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58}
	builtInTimes = []int{18, 19, 20, 21, 32, 33, 45, 46, 47}
	literals     = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
	onlyZeros    = regexp.MustCompile(`^0{1,20}$`)
)

// plainFormat is dateFormat, timeFormat, or the zeros that pad a whole number, or else empty.
func plainFormat(code string) string {
	letters := strings.ToLower(literals.ReplaceAllString(code, ""))
	elapsed := strings.Contains(strings.ToLower(code), "[h")
	switch {
	case strings.ContainsAny(letters, "dy"):
		return dateFormat
	case elapsed || strings.ContainsAny(letters, "hs"): // beside which an m is minutes
		return timeFormat
	case strings.Contains(letters, "m"):
		return dateFormat
	}
	return onlyZeros.FindString(code)
}

// number keeps all digits, whatever is shown. Only a date, a time and the zeros before an id, are as they are shown.
func (b *book) number(c cell) string {
	const secondsInDay, lastDay = 24 * 60 * 60, 2958465
	v, err := strconv.ParseFloat(c.Value, 64)
	if err != nil {
		return c.Value
	}
	format := ""
	if c.Style < uint(len(b.formats)) {
		format = b.formats[c.Style]
	}
	switch {
	case format == dateFormat && 0 <= v && v <= lastDay:
		epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
		if b.from1904 {
			epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
		}
		moment := time.Unix(epoch.Unix()+int64(math.Round(v*secondsInDay)), 0).UTC()
		return strings.TrimSuffix(moment.Format("2006-01-02T15:04:05"), "T00:00:00")
	case format == timeFormat && math.Abs(v) <= lastDay:
		return clock(v * secondsInDay)
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		return fmt.Sprintf("%0*d", strings.Count(format, "0"), int64(v))
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// clock writes a duration as hours:minutes:seconds, to the millisecond.
func clock(seconds float64) string {
	ms := int64(math.Round(1000 * math.Abs(seconds)))
	text := fmt.Sprintf("%d:%02d:%02d", ms/3_600_000, ms/60_000%60, ms/1000%60)
	if ms%1000 != 0 {
		text += fmt.Sprintf(".%03d", ms%1000)
	}
	if seconds < 0 {
		return "-" + text
	}
	return text
}
