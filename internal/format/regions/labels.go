package regions

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/fmrica/fmrica/internal/format/table"
)

// Match returns, for each of a table's regions, its place among an atlas's labels, or -1 if the atlas lacks it.
// It goes by their names, else by the numbers in those, else by the order of the labels, which rise.
func Match(regions []string, labels []int, labelNames []string) ([]int, error) {
	if places := byName(regions, labelNames); places != nil {
		return places, nil
	}
	numbers := numbersIn(regions)
	// Regions that are merely counted say nothing of labels: a program may have left some out.
	counted := areCounted(regions)
	if counted && numbers[0] == 1 && len(regions) == slices.Max(labels) || !counted && numbers != nil {
		places := Places(numbers, labels)
		if found(places) == min(len(regions), len(labels)) {
			return places, nil
		}
		if found(places) > 0 {
			return nil, fmt.Errorf("has the labels of only %d of the table's %d regions", found(places), len(regions))
		}
	}
	if len(regions) != len(labels) {
		return nil, fmt.Errorf("has %d labels and the table %d regions, and neither names nor numbers tell which is which",
			len(labels), len(regions))
	}
	return Places(labels, labels), nil
}

// Called is what a cluster calls a region: the atlas's name for its label.
// If that is only a number, a column that has a name keeps it.
func Called(column, labelName string) string {
	if table.IsNumber(labelName) && !table.IsNumber(column) {
		return column
	}
	return labelName
}

// byName is nil unless most regions have the name of one label. A number is no name.
func byName(regions, labelNames []string) []int {
	bare := make([]string, len(regions))
	for i, name := range regions {
		if _, err := strconv.Atoi(name[len(statistic.FindString(name)):]); err == nil {
			return nil
		}
		bare[i] = name[len(statistic.FindString(name)):]
	}
	places := Places(bare, labelNames)
	if 2*found(places) <= min(len(regions), len(labelNames)) {
		return nil
	}
	return places
}

// Places finds each value among others, or has -1. The n-th of several equal values takes the n-th of those.
func Places[T comparable](values, among []T) []int {
	left := map[T][]int{}
	for at, value := range among {
		left[value] = append(left[value], at)
	}
	places := slices.Repeat([]int{-1}, len(values))
	for i, value := range values {
		if own := left[value]; len(own) > 0 {
			places[i], left[value] = own[0], own[1:]
		}
	}
	return places
}

func found(places []int) int {
	return len(slices.DeleteFunc(slices.Clone(places), func(at int) bool { return at < 0 }))
}

var numberedName = regexp.MustCompile(`^(\D*)(\d{1,9})(?:\.0)?$`)

// numbersIn is nil unless the names differ only in a number at their end.
func numbersIn(names []string) (numbers []int) {
	first := numberedName.FindStringSubmatch(names[0])
	for _, name := range names {
		m := numberedName.FindStringSubmatch(name)
		if m == nil || m[1] != first[1] {
			return nil
		}
		number, _ := strconv.Atoi(m[2])
		numbers = append(numbers, number)
	}
	return numbers
}

// isCount reports whether numbers go up by one from 0 or 1.
func isCount(numbers []int) bool {
	for i, number := range numbers {
		if number != numbers[0]+i {
			return false
		}
	}
	return numbers != nil && numbers[0] <= 1
}
