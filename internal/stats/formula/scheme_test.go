package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/fmrica/fmrica/internal/testkit"
)

// letters has a level for each letter.
func letters(text string) []string { return strings.Split(text, "") }

// inSets has two groups in turn, in that many blocks of that size.
func inSets(sets, size int) (map[string]Variable, Blocks) {
	var group, set Variable
	for i := range sets * size {
		group.Levels, set.Levels = append(group.Levels, fmt.Sprint("g", i%2)), append(set.Levels, fmt.Sprint(i/size))
	}
	return map[string]Variable{"group": group, "set": set}, Blocks{"set", set.Levels}
}

func schemeOf(m *Model, how string, b Blocks, questions ...string) (*Scheme, error) {
	var contrasts []*Contrast
	for _, text := range questions {
		contrasts = append(contrasts, Must(m.Contrast(text)))
	}
	return NewScheme(m.Design, contrasts, Shuffling{How: how, Most: 1000, Blocks: b})
}

func TestHowATestIsShuffled(t *testing.T) {
	for _, c := range []struct {
		sets, size    int
		how, question string
		want, warning string
		columns       int
	}{
		{1, 40, Auto, "group", "both: 1000 permutations and 1000 sign flips", "", 2},
		{1, 6, Auto, "group", "both: all 20 permutations and all 64 sign flips", "few people", 2},
		{1, 6, Auto, "mean", "flip: all 64 sign flips", "few people", 2},
		{1, 40, Flip, "group", "flip: 1000 sign flips", "", 2},
		{3, 8, Auto, "group", "both: 1000 permutations within set and 1000 sign flips", "", 4},
		{3, 8, Flip, "group", "flip: 1000 sign flips", "", 4},
		{3, 8, Permute, "group", "permute: 1000 permutations within set", "", 2},
		{3, 8, Auto, "mean", "flip: 1000 sign flips", "--families", 2},
		{7, 8, Flip, "group", "flip: 1000 sign flips", "", 8},
		{7, 7, Flip, "group", "flip: all 128 sign flips with one sign for all who share a set", "few matched sets", 8},
		{8, 2, Auto, "group", "both: all 256 permutations within set and all 256 sign flips with one sign for all who share a set", "", 9},
		{6, 7, Flip, "group", "flip: 1000 sign flips", "needs equal variances", 7},
		{6, 2, Permute, "group", "permute: all 64 permutations within set", "", 2},
	} {
		variables, blocks := inSets(c.sets, c.size)
		s := Must(schemeOf(built("group", variables), c.how, blocks, c.question))
		got := s.Tests[0].How() + ": " + s.Tests[0].Shuffled()
		if got != c.want || len(s.Columns) != c.columns || s.AddedBlocks != (c.columns > 2) || (s.Warnings == nil) != (c.warning == "") {
			t.Errorf("%+v: %s, %v, %v", c, got, s.Columns, s.Warnings)
		}
		Mentions(t, s.Warnings, c.warning)
	}
}

func TestShufflesKeepToTheBlocks(t *testing.T) {
	variables, blocks := inSets(12, 4)
	s := Must(schemeOf(built("group", variables), Auto, blocks, "group"))
	rows, signs := make([]int, 48), make([]float64, 48)
	for _, way := range s.Tests[0].Ways {
		shuffles := way.Shuffles(Must(s.Tests[0].Fit(s.Design)), 1)
		shuffles.At(5, rows, signs)
		for i := range rows {
			if rows[i]/4 != i/4 || signs[i] != signs[i/4*4] {
				t.Fatalf("%v: %v %v", way, rows, signs)
			}
		}
		if shuffles.Flip != way.Flip || slices.IsSorted(rows) != way.Flip || slices.Contains(signs, -1) != way.Flip {
			t.Errorf("%v: %v %v", way, rows, signs)
		}
	}
}

// The values are 3 more in the second group and 10 more at the second site, which has most of that group.
func TestBlocksJoinTheModelButNotThatOfAMean(t *testing.T) {
	group, site := letters("aaabbbba"), letters("xxxxyyyy")
	y := []float64{0, 0, 0, 3, 13, 13, 13, 10}
	variables := map[string]Variable{"group": {Levels: group}, "site": {Levels: site}}
	s := Must(schemeOf(built("group", variables), Auto, Blocks{"site", site}, "mean", "group", "again=b-a"))
	for n, want := range []struct{ value, freedom float64 }{{6.5, 6}, {3, 5}, {3, 5}} {
		fit := Must(s.Tests[n].Fit(s.Design))
		if got := fit.Estimate(y).Value; math.Abs(got-want.value) > 1e-9 || float64(fit.Freedom) != want.freedom {
			t.Errorf("%s: %v with %d degrees of freedom", s.Tests[n].Name, got, fit.Freedom)
		}
	}
	whole := built("group + site", variables)
	if fmt.Sprint(s.Design) != fmt.Sprint(whole.Design) || len(s.Warnings) != 5 {
		t.Errorf("%v, %v", s.Design, s.Warnings)
	}
	if s = Must(schemeOf(whole, Auto, Blocks{"site", site}, "group")); s.AddedBlocks || len(s.Columns) != 3 {
		t.Errorf("a model that spans the blocks became %v", s.Columns)
	}
}

func TestOnlyWhatADesignLacksOfTheBlocksIsAdded(t *testing.T) {
	site := Blocks{"site", letters("xxxyyyzzz")}
	y := []float64{0, 0, 3, 10, 13, 13, 23, 20, 20}
	patient, west := []float64{0, 0, 1, 0, 1, 1, 1, 0, 0}, []float64{1, 1, 1, 1, 1, 1, 0, 0, 0}
	for want, c := range map[string]struct {
		columns []column
		weights []float64
	}{
		"[patient intercept site[y] site[z]]": {[]column{{"patient", patient}}, []float64{1}},
		"[patient west intercept site[y]]":    {[]column{{"patient", patient}, {"west", west}}, []float64{1, 0}},
		"[patient control site[y] site[z]]": {
			[]column{{"patient", patient}, {"control", []float64{1, 1, 0, 1, 0, 0, 0, 1, 1}}}, []float64{1, -1},
		},
	} {
		contrast := &Contrast{Weights: [][]float64{c.weights}}
		s := Must(NewScheme(designOf(c.columns), []*Contrast{contrast}, Shuffling{How: Flip, Most: 10, Blocks: site}))
		got := Must(s.Tests[0].Fit(s.Design)).Estimate(y).Value
		if fmt.Sprint(s.Columns) != want || math.Abs(got-3) > 1e-9 {
			t.Errorf("%v gives %v, want %s", s.Columns, got, want)
		}
	}
}

// The group c is all of the second site, so only a and b can be compared.
func TestWhatTheBlocksStandInForIsNotTested(t *testing.T) {
	site := Blocks{"site", letters("xxxxxxxxxxxxyyyy")}
	m := built("group", map[string]Variable{"group": {Levels: letters("aaaaaabbbbbbcccc")}})
	s := Must(schemeOf(m, Auto, site, "group", "b-a"))
	y := Random(1, 16, 1).RawRowView(0)
	for i := 12; i < 16; i++ {
		y[i] += 100
	}
	whole, pair := Must(s.Tests[0].Fit(s.Design)).Estimate(y), Must(s.Tests[1].Fit(s.Design)).Estimate(y)
	if !(math.Abs(whole.F-pair.T*pair.T) < 1e-9) || len(s.Warnings) != 1 {
		t.Errorf("F is %v and t %v; %v", whole.F, pair.T, s.Warnings)
	}
	Mentions(t, s.Warnings, "a part of group")
	_, err := schemeOf(m, Auto, site, "c-a")
	Mentions(t, err, "c-a cannot be told from", "site")
	if s = Must(schemeOf(m, Permute, site, "c-a")); s.Warnings != nil {
		t.Error(s.Warnings)
	}
}

func TestWhatCannotBeShuffledIsRefused(t *testing.T) {
	variables, blocks := inSets(2, 4)
	_, err := schemeOf(built("group", variables), Permute, Blocks{}, "mean")
	Mentions(t, err, "--shuffle flip")
	_, err = schemeOf(built("set", variables), Auto, blocks, "set")
	Mentions(t, err, "constant within each block of set")
	_, err = schemeOf(built("group", variables), Auto, Blocks{"set", letters("aabcdefg")}, "group")
	Mentions(t, err, "no degree of freedom")
}

func TestMatchedSetsAreRecognised(t *testing.T) {
	for _, c := range []struct {
		sets, size int
		question   string
		want       bool
	}{{7, 2, "group", true}, {7, 7, "group", true}, {6, 2, "group", false}, {7, 8, "group", false}, {7, 2, "set", false}} {
		variables, _ := inSets(c.sets, c.size)
		m := built("group + set", variables)
		if got := m.MatchedSets([]*Contrast{Must(m.Contrast(c.question))}); slices.Equal(got, []string{"set"}) != c.want {
			t.Errorf("%+v: %v", c, got)
		}
		columns := append(sumCoded("group", variables["group"]), indicators("set", variables["set"])...)
		weights := make([]float64, len(columns))
		weights[map[string]int{"set": 1}[c.question]] = 1
		if designOf(columns).MarksSets([]*Contrast{{Weights: [][]float64{weights}}}) != c.want {
			t.Errorf("%+v, as FSL writes it", c)
		}
	}
}

func BenchmarkMatchedPairs(b *testing.B) {
	for _, pairs := range []int{100, 1000} {
		variables, blocks := inSets(pairs, 2)
		b.Run(fmt.Sprint(pairs), func(b *testing.B) {
			for b.Loop() {
				Must(schemeOf(built("group", variables), Auto, blocks, "group"))
			}
		})
	}
}
