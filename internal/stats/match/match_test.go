package match

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/stats/spatial"
	. "github.com/fmrica/fmrica/internal/testkit"
	"github.com/fmrica/fmrica/mask"
)

// disc is a slice of places 1 apart.
func disc(radius int) (places [][3]float64) {
	for x := -radius; x <= radius; x++ {
		for y := -radius; y <= radius; y++ {
			if x*x+y*y <= radius*radius {
				places = append(places, [3]float64{float64(x), float64(y), 7})
			}
		}
	}
	return places
}

// blobs has a noisy map for each middle.
func blobs(places, middles [][3]float64, noise float64, random *rand.Rand) *mask.Matrix {
	maps := mask.NewMatrix(len(places), len(middles))
	for i, middle := range middles {
		for row, place := range places {
			distance := floats.Distance(place[:], middle[:], 2)
			maps.Column(i)[row] = float32(math.Exp(-distance*distance/8) + noise*random.NormFloat64())
		}
	}
	return spatial.ZScore(maps)
}

func anywhere(places [][3]float64, count int, random *rand.Rand) (middles [][3]float64) {
	for range count {
		middles = append(middles, places[random.IntN(len(places))])
	}
	return middles
}

func networksOf(t *testing.T, places [][3]float64, results []*mask.Matrix) []Network {
	var counts []int
	for _, r := range results {
		_, k := r.Dims()
		counts = append(counts, k)
	}
	maps := NewMaps(counts, places, slices.Repeat([]bool{true}, len(places)))
	for n, r := range results {
		maps.Set(n, r)
	}
	found, _, err := maps.Networks(t.Context())
	OK(t, err)
	return found
}

func TestSharedMapsAreGatheredWithTheirSignsAndR(t *testing.T) {
	places, random := disc(18), rand.New(rand.NewPCG(1, 1))
	shared := [][3]float64{{-10, 0, 7}, {8, 8, 7}, {3, -11, 7}}
	var results []*mask.Matrix
	for n := range 7 {
		middles := slices.Concat(anywhere(places, n%3, random), shared[:3-n/5])
		results = append(results, blobs(places, middles, 0.02+0.03*float64(n%2), random))
	}
	for row := range places {
		results[0].Column(0)[row] *= -1
	}
	found := networksOf(t, places, results)
	if len(found) != 3 || len(found[1].Members) != 7 || len(found[2].Members) != 5 || found[0].MeanR() < found[1].MeanR() {
		t.Fatalf("%+v", found)
	}
	for _, network := range found {
		source := network.Members[0].Component
		for n, m := range network.Members {
			others, own := make([]float64, len(places)), make([]float64, len(places))
			for _, other := range network.Members {
				into := map[bool][]float64{true: own, false: others}[other == m]
				for row, v := range results[other.Result].Column(other.Component) {
					into[row] += other.Sign * float64(v)
				}
			}
			if want := stat.Correlation(own, others, nil); math.Abs(m.R-want) > 1e-4 || m.R <= network.Chance {
				t.Errorf("%+v, want an r of %.4f", m, want)
			}
			if m.Result != n || m.Component != source+n%3 || (m.Sign < 0) != (n == 0 && source == 0) {
				t.Errorf("source %d has %+v", source, m)
			}
		}
	}
}

// Blobs at random places correlate at 0.9 now and then, and so would pass any fixed threshold. Crowded ones do so often.
func TestBlobsAtRandomPlacesAreNoNetworks(t *testing.T) {
	crowded := slices.DeleteFunc(disc(30), func(p [3]float64) bool { return math.Hypot(p[0]-15, p[1]) > 4 })
	for name, c := range map[string]struct {
		places, within [][3]float64
		maps           int
		results        []int
	}{
		"anywhere":    {disc(14), disc(14), 8, []int{2, 2, 2, 2, 3, 3, 6, 6, 12, 30}},
		"in one part": {disc(30), crowded, 12, []int{3, 6, 6, 12}},
	} {
		random := rand.New(rand.NewPCG(2, 1))
		for _, count := range c.results {
			var results []*mask.Matrix
			for range count {
				results = append(results, blobs(c.places, anywhere(c.within, c.maps, random), 0.03, random))
			}
			if found := networksOf(t, c.places, results); found != nil {
				t.Errorf("%s: %d networks in %d results", name, len(found), count)
			}
		}
	}
}

func TestOnePersonsRunsDoNotKeepToThemselves(t *testing.T) {
	places, random := disc(18), rand.New(rand.NewPCG(3, 1))
	var results []*mask.Matrix
	for range 6 {
		middle := [3]float64{8 + 0.8*random.NormFloat64(), 0.8 * random.NormFloat64(), 7}
		for range 2 {
			results = append(results, blobs(places, [][3]float64{middle}, 0.01, random))
		}
	}
	if found := networksOf(t, places, results); len(found) != 1 || len(found[0].Members) != 12 {
		t.Errorf("%+v", found)
	}
}

func TestRowsWithoutPlacesAreMatchedToo(t *testing.T) {
	places := slices.Repeat([][3]float64{{math.NaN(), math.NaN(), math.NaN()}}, 200)
	var results []*mask.Matrix
	for n := range uint64(4) {
		maps, common := mask.NewMatrix(200, 5), Random(1, 200, 99)
		for i := range 4 { // the last is empty
			for row, v := range Random(1, 200, 10*n+uint64(i)).RawRowView(0) {
				maps.Column(i)[row] = float32(v + map[bool]float64{true: 2}[i == int(n)]*common.At(0, row))
			}
		}
		results = append(results, spatial.ZScore(maps))
	}
	found := networksOf(t, places, results)
	if len(found) != 1 || len(found[0].Members) != 4 || found[0].Members[3].Component != 3 || math.Abs(found[0].Chance-0.18) > 0.04 {
		t.Errorf("%+v", found)
	}
}

func TestASketchKeepsCorrelations(t *testing.T) {
	const rows, each = 30_000, 3000
	thinned := make([]bool, rows)
	thinned[0], thinned[1] = true, true
	m := NewMaps([]int{2, each}, make([][3]float64, rows), thinned)
	maps := mask.NewMatrix(rows, 2)
	for row := range 200 { // sparse, with half in common
		maps.Column(0)[row], maps.Column(1)[row+100] = 1, 1
	}
	m.Set(0, spatial.ZScore(maps))
	two := m.sketches.RowRange(0, 2)
	if r := kernel.Cross(two, two); two.Cols() >= rows || math.Abs(r.At(0, 1)-0.497) > 0.02 || math.Abs(r.At(1, 1)-1) > 1e-4 {
		t.Errorf("%d numbers give %v", two.Cols(), r)
	}

	// Maps that are broad would add up in every bucket, but for the signs.
	for row := range rows {
		maps.Column(0)[row], maps.Column(1)[row] = float32(min(row/(rows/2), 1)), float32(min(row%(rows/2)/(rows/4), 1))
	}
	m = NewMaps([]int{2, each}, make([][3]float64, rows), thinned)
	m.Set(0, spatial.ZScore(maps))
	two = m.sketches.RowRange(0, 2)
	if r := kernel.Cross(two, two).At(0, 1); math.Abs(r) > 0.03 || slices.Min(m.signs) != -1 || slices.Max(m.signs) != 1 {
		t.Error(r)
	}
}

func TestATurnKeepsDistancesAndASlicesPlane(t *testing.T) {
	places := disc(20)
	middle := slices.Index(places, [3]float64{0, 0, 7})
	rows, moved := []int32{int32(middle), int32(middle + 5)}, 0.0
	turner := newTurner(places)
	for seed := range uint64(20) {
		from := turner.turn(rows, seed)
		if apart := floats.Distance(places[from[0]][:], places[from[1]][:], 2); math.Abs(apart-5) > 1.2 {
			t.Errorf("seed %d: %g apart", seed, apart)
		}
		moved += math.Hypot(places[from[0]][0], places[from[0]][1]) / 20
	}
	if moved < 3 || moved > 7 {
		t.Errorf("the middle moves by %g", moved)
	}
}

// The expected values are SciPy's betabinom.
func TestTheTailOfAVaryingRate(t *testing.T) {
	if got := []float64{atLeast(1, 1, 0.2), atLeast(3, 10, 0.1), atLeast(2, 5, 1)}; !floats.EqualApprox(got, []float64{0.2, 0.1238390, 1}, 1e-6) {
		t.Error(got)
	}
}

func TestSomeRowsOfAMapAreCentredAndScaled(t *testing.T) {
	maps, gathered := mask.NewMatrix(4, 1), kernel.NewMatrix(1, 3)
	copy(maps.Column(0), []float32{1, 100, 1, 4})
	gather(gathered, maps, []int32{3, 0, 2})
	for n, want := range []float64{2, -1, -1} {
		if got := gathered.Row(0)[n]; math.Abs(float64(got)-want/math.Sqrt(6)) > 1e-6 {
			t.Error(n, got)
		}
	}
}

func TestHowManyMapsWouldHaveSuchPartners(t *testing.T) {
	// Of four maps, the first has nine draws, and the second has none.
	c := &chance{r: kernel.NewMatrix(4, 9), first: []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, all: append(make(draws, 98), 0.9)}
	copy(c.r.Row(0), []float32{0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.45, -0.6})
	tries := 1 + math.Log(3)
	for n, one := range [][2]float64{
		{c.expected(0, []float64{0.55}, 2, 1), 2 * 0.1 * 4 / 2}, // of which 0.85 is above 0.45
		{c.expected(1, []float64{0.55}, 2, 3), 2 * 3 * 0.02 * 4 / 2},
		{c.expected(1, []float64{0.5, 0.6}, 4, 1), atLeast(2, 3, 2*0.02) * tries * 4 / 2},
	} {
		if math.Abs(one[0]-one[1]) > 1e-9 {
			t.Error(n, one)
		}
	}
}

func TestMostMembersAreUprightAndTheClosestNetworkIsFirst(t *testing.T) {
	if got := fmt.Sprint(upright([]Member{{2, 0, 1, 0}, {0, 0, -1, 0}, {1, 0, -1, 0}})); got != "[{0 0 1 0} {1 0 1 0} {2 0 -1 0}]" {
		t.Error(got)
	}
	places, random := disc(18), rand.New(rand.NewPCG(4, 1))
	var results []*mask.Matrix
	for n := range 4 {
		shift := 0.3 * float64(n)
		maps := blobs(places, [][3]float64{{-10 + shift, 0, 7}, {8, 8, 7}}, 0.01, random)
		for row := 0; row < len(places) && n%2 == 1; row++ {
			maps.Column(0)[row] *= -1
			maps.Column(1)[row] *= -1
		}
		results = append(results, maps)
	}
	found := networksOf(t, places, results)
	if len(found) != 2 || len(found[1].Members) != 4 || found[0].Members[0].Component != 1 || found[0].Members[1].Sign != -1 {
		t.Errorf("%+v", found)
	}
}

// The first two results are too unlike to be paired, until the later ones have joined the second.
func TestAnEarlyResultJoinsANetworkThatFormsLater(t *testing.T) {
	places := slices.Repeat([][3]float64{{math.NaN(), math.NaN(), math.NaN()}}, 2000)
	var results []*mask.Matrix
	for n, share := range []float64{0.12, 0.12, 2, 2, 2, 2} {
		maps, common := mask.NewMatrix(2000, 1), Random(1, 2000, 99)
		for row, v := range Random(1, 2000, uint64(n)).RawRowView(0) {
			maps.Column(0)[row] = float32(v + share*common.At(0, row))
		}
		results = append(results, spatial.ZScore(maps))
	}
	if found := networksOf(t, places, results); len(found) != 1 || len(found[0].Members) != 6 {
		t.Errorf("%+v", found)
	}
}

func TestAFaintNetworkOfManyComesBeforeAClearOneOfFew(t *testing.T) {
	const rows = 2000
	places := slices.Repeat([][3]float64{{math.NaN(), math.NaN(), math.NaN()}}, rows)
	var results []*mask.Matrix
	for n := range 7 {
		maps, common, own := mask.NewMatrix(rows, 2), Random(2, rows, 99), Random(2, rows, uint64(n))
		for i, share := range []float64{3 * float64(min(n, 1)), 0.3} {
			for row := range rows {
				maps.Column(i)[row] = float32(own.At(i, row) + share*common.At(i, row))
			}
		}
		results = append(results, spatial.ZScore(maps))
	}
	if found := networksOf(t, places, results); len(found) != 2 || len(found[0].Members) != 7 || len(found[1].Members) != 6 {
		t.Errorf("%+v", found)
	}
}
