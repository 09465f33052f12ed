package testkit

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// SlowAndFast returns time courses (components × volumes): signal that changes slowly, and then white noise.
func SlowAndFast(signal, noise, volumes int, seed uint64) *mat.Dense {
	courses := Random(signal+noise, volumes, seed)
	for i := range signal {
		course := courses.RawRowView(i)
		for t := 1; t < volumes; t++ {
			course[t] += 0.7 * course[t-1]
		}
	}
	return courses
}

// Columns is the text of a matrix whose rows become columns, as in melodic_mix.
func Columns(m mat.Matrix) string {
	var text strings.Builder
	_, columns := m.Dims()
	for j := range columns {
		fmt.Fprintln(&text, strings.Trim(fmt.Sprint(mat.Col(nil, j, m)), "[]"))
	}
	return text.String()
}

// Melodic writes the melodic_mix of 200 volumes of SlowAndFast, and its labels.txt as Melview would.
func Melodic(t testing.TB, dir string, signal, noise int, seed uint64) string {
	labels := ".\n"
	for i := range signal + noise {
		labels += fmt.Sprintf("%d, %s\n", i+1, map[bool]string{true: "Signal, False", false: "Arteries, True"}[i < signal])
	}
	File(t, dir, "melodic_mix", Columns(SlowAndFast(signal, noise, 200, seed)))
	File(t, dir, "labels.txt", labels)
	return dir
}
