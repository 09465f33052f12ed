package formula

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The designs have columns of 0, 1 and 2 that are constant in each block, and so take the place of some of the blocks' own.
func TestADesignGetsOnlyWhatItLacksOfTheBlocks(t *testing.T) {
	const sets, size = 6, 3
	_, blocks := inSets(sets, size)
	for seed := range uint64(200) {
		rng, columns := rand.New(rand.NewPCG(seed, 1)), []column{intercept(sets * size), {name: "x"}}
		for range sets * size {
			columns[1].values = append(columns[1].values, rng.NormFloat64())
		}
		for _, name := range letters("abc") {
			c := column{name: name}
			for range sets {
				c.values = append(c.values, slices.Repeat([]float64{float64(rng.IntN(3))}, size)...)
			}
			columns = append(columns, c)
		}
		d := designOf(columns[seed%2:])
		var spanned span
		for _, c := range d.columns() {
			spanned.extend(c.values)
		}
		want := slices.Clone(d.Columns)
		for _, c := range append([]column{intercept(sets * size)}, sumCoded(blocks.Name, blocks.variable())...) {
			if spanned.extend(c.values) {
				want = append(want, c.name)
			}
		}
		if got := withBlocks(d, blocks).Columns; !slices.Equal(got, want) {
			t.Fatalf("seed %d: %v, want %v", seed, got, want)
		}
	}
}
