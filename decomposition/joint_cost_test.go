package decomposition

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/pca"
	. "github.com/fmrica/fmrica/internal/testkit"
)

func unitRows(m mat.Matrix) *mat.Dense {
	d := mat.DenseCopyOf(m)
	for i := range d.RawMatrix().Rows {
		pca.Orthonormalise(d.RawRowView(i), nil)
	}
	return d
}

// smoothAxes are orthonormal, mostly slow, and zero at the censored volumes.
func smoothAxes(dimensions, volumes int, censored ...int) *mat.Dense {
	var rows [][]float64
	for i := range dimensions {
		row := Random(1, volumes, uint64(i)).RawRowView(0)
		for t := 1; t < volumes; t++ {
			row[t] += 0.8 * row[t-1]
		}
		for _, t := range censored {
			row[t] = 0
		}
		pca.Orthonormalise(row, rows)
		rows = append(rows, row)
	}
	return fromRows(rows)
}

// plainLasso is the least cost of one voxel, less that of no map, by proximal gradient steps.
func plainLasso(voxel *mat.VecDense, s *mat.Dense, threshold float64) float64 {
	k := s.RawMatrix().Rows
	a := mat.NewVecDense(k, nil)
	var miss, slope mat.VecDense
	for range 400 {
		miss.MulVec(s.T(), a)
		miss.SubVec(&miss, voxel)
		slope.MulVec(s, &miss)
		for i := range k {
			moved := a.AtVec(i) - slope.AtVec(i)/2
			a.SetVec(i, math.Copysign(max(math.Abs(moved)-threshold/2, 0), moved))
		}
	}
	return (mat.Dot(&miss, &miss)-mat.Dot(voxel, voxel))/2 + threshold*mat.Norm(a, 1)
}

// plainRate regresses the listed volumes on their past, with a row for each lag's ridge.
func plainRate(course []float64, predicted, afterGaps []int) float64 {
	past, now := mat.NewDense(len(predicted)+2, 2, nil), mat.NewVecDense(len(predicted)+2, nil)
	for n, t := range predicted {
		past.SetRow(n, []float64{course[t-1], course[t-2]})
		now.SetVec(n, course[t])
	}
	past.Set(len(predicted), 0, 0.1)
	past.Set(len(predicted)+1, 1, 0.1)
	var weights, miss mat.VecDense
	if err := weights.SolveVec(past, now); err != nil {
		panic(err)
	}
	miss.MulVec(past, &weights)
	miss.SubVec(&miss, now)
	power := 1.0
	for _, t := range afterGaps {
		power -= 0.99 * course[t] * course[t]
	}
	return math.Log((mat.Dot(&miss, &miss)+0.01)/power) / 2
}

func between(from, to int) (all []int) {
	for t := from; t < to; t++ {
		all = append(all, t)
	}
	return all
}

// The cost is written out in float64 as it is defined, and differentiated by finite differences.
func TestJointCostAndGradient(t *testing.T) {
	const k, m, volumes, voxels, h = 3, 7, 40, 60, 1e-5
	for name, c := range map[string]struct {
		timeline                             Timeline
		rows, censored, predicted, afterGaps []int
	}{
		"one run":      {rows: []int{0, 1, 2}, predicted: between(2, 40)},
		"no time axis": {timeline: Timeline{IgnoreOrder: true}},
		"one is noise": {rows: []int{0, 2}, predicted: between(2, 40)},
		"two runs": {
			timeline: Timeline{Runs: []int{15, 25}}, rows: []int{0, 1, 2},
			predicted: slices.Concat(between(2, 15), between(17, 40)), afterGaps: []int{15, 16},
		},
		"censored": {
			rows: []int{0, 1, 2}, censored: []int{1, 10, 12, 13, 39},
			predicted: slices.Concat(between(4, 10), between(16, 39)), afterGaps: []int{2, 3, 11, 14, 15},
		},
	} {
		q, s := Random(m, voxels, 1), unitRows(Random(k, m, 2))
		cost := jointCost{axes: smoothAxes(m, volumes, c.censored...), threshold: 0.7, unit: 0.3, lambda: 0.6}
		if !c.timeline.IgnoreOrder {
			cost.entropy = newEntropyRates(cost.axes, c.timeline, c.rows)
		}
		plain := func(s *mat.Dense) float64 {
			s = unitRows(s)
			sum := -0.6 * math.Log(mat.Det(product(s, s.T()))) / 2
			for voxel := range voxels {
				sum += plainLasso(mat.VecDenseCopyOf(q.ColView(voxel)), s, 0.7) / (0.3 * voxels)
			}
			for _, i := range c.rows {
				sum += 0.6 * plainRate(product(s, cost.axes).RawRowView(i), c.predicted, c.afterGaps)
			}
			return sum
		}
		at := cost.on(pca.Narrow(q), pca.Narrow(Random(k, 2*voxels, 3)))(s)
		if want := plain(s); !(math.Abs(at.cost-want) <= 1e-5) {
			t.Errorf("%s: the cost is %v, want %v", name, at.cost, want)
		}
		for n, got := range at.gradient {
			moved := func(by float64) float64 {
				step := mat.NewDense(k, m, nil)
				step.RawMatrix().Data[n] = by
				return plain(at.moved(step))
			}
			if want := (moved(h) - moved(-h)) / (2 * h); !(math.Abs(got-want) <= 1e-4) {
				t.Errorf("%s: entry %d of the gradient is %v, want %v", name, n, got, want)
			}
		}
	}
}

// Each map has voxels of its own, so varimax starts from the truth, and the unit is known.
func TestTheCostOfAResultIsAsDocumented(t *testing.T) {
	const k, voxels, volumes = 3, 900, 30
	maps, truth := mat.NewDense(voxels, k, nil), smoothAxes(k, volumes)
	for voxel := range 300 {
		maps.Set(voxel, voxel%k, float64((20+10*(voxel%k))*(1-voxel/k%2*2)))
	}
	x := product(maps, truth)
	x.Add(x, Random(voxels, volumes, 9))
	w, s := Must(Whiten(t.Context(), Matrix(x), k, nil)), Defaults()
	w.Timeline.IgnoreOrder, s.Method = true, Spatiotemporal
	r := Must(w.Decompose(t.Context(), s, nil))

	threshold, unit := 2*w.noiseSD(volumes), 0.0
	for _, v := range product(x, truth.T()).RawMatrix().Data {
		unit += threshold * max(math.Abs(v)-threshold, 0) / k
	}
	courses := unitRows(r.TimeCourses)
	want := -0.6 * math.Log(mat.Det(product(courses, courses.T()))) / 2
	for voxel := range voxels {
		want += plainLasso(mat.NewVecDense(volumes, x.RawRowView(voxel)), courses, threshold) / unit
	}
	if !(math.Abs(r.Cost/want-1) < 0.002) {
		t.Errorf("the cost is %v, want %v", r.Cost, want)
	}
}

func TestTheNoiseSDIsThatOutsideTheComponents(t *testing.T) {
	for noise, want := range map[float64]float64{2: 2, 0.01: 0.1 * math.Sqrt(4*400.0/12)} { // or a tenth of the data's
		x := product(scaled(20, Random(20_000, 4, 1)), smoothAxes(4, 12))
		x.Add(x, scaled(noise, Random(20_000, 12, 2)))
		if got := Must(Whiten(t.Context(), Matrix(x), 4, nil)).noiseSD(12); !(math.Abs(got/want-1) < 0.01) {
			t.Errorf("%v, want %v", got, want)
		}
	}
}

func TestEqualTimeCoursesAreNoMinimum(t *testing.T) {
	cost := jointCost{threshold: 1, unit: 1}
	if at := cost.on(pca.Narrow(Random(2, 9, 1)), kernel.NewMatrix(2, 9))(mat.NewDense(2, 2, []float64{1, 0, 1, 0})); !math.IsInf(at.cost, 1) {
		t.Error(at.cost)
	}
}

func TestASpikeAfterAGapIsNotTakenAsPredicted(t *testing.T) {
	axes := smoothAxes(29, 30, 10) // every time course that is 0 at volume 10
	spike := mat.NewDense(1, 29, mat.Col(nil, 11, axes))
	if rate := newEntropyRates(axes, Timeline{}, []int{0}).at(spike).cost; !(math.Abs(rate) < 0.01) {
		t.Errorf("its rate is %v, and that of white noise 0", rate)
	}
}

// The gradient of the squared error is the threshold where a map is not 0, and at most that where it is.
func TestTheLassoMeetsItsOptimalityConditions(t *testing.T) {
	const k, voxels, threshold = 5, 700, 0.8
	x, d := Random(12, voxels, 1), Random(k, 12, 2)
	floats.Add(d.RawRowView(1), d.RawRowView(0))
	d = unitRows(d)
	maps := pca.Narrow(Random(k, voxels, 3))
	penalty := solveLasso(maps, pca.Narrow(x), d, threshold)
	a := pca.Dense(maps)
	miss := product(d.T(), a)
	miss.Sub(x, miss)
	for n, slope := range product(d, miss).RawMatrix().Data {
		weight := a.RawMatrix().Data[n]
		if weight == 0 && !(math.Abs(slope) <= threshold+1e-3) || weight != 0 && !(math.Abs(slope-math.Copysign(threshold, weight)) <= 1e-3) {
			t.Fatalf("a weight of %v has the slope %v", weight, slope)
		}
	}
	if want := threshold * floats.Norm(a.RawMatrix().Data, 1); !(math.Abs(penalty/want-1) <= 1e-6) {
		t.Errorf("the penalty is %v, want %v", penalty, want)
	}
}

// The preconditioner keeps it so.
func TestTheSearchIsShort(t *testing.T) {
	const k, volumes = 8, 120
	maps := Random(3000, 3*k, 1)
	maps.Apply(func(_, j int, v float64) float64 { return v * v * v / float64(1+j) }, maps)
	x := product(maps, smoothAxes(3*k, volumes))
	x.Add(x, scaled(0.2, Random(3000, volumes, 2)))
	w := Must(Whiten(t.Context(), Matrix(x), k, nil))
	steps, s := 0, Defaults()
	s.Method = Spatiotemporal
	r := Must(w.Decompose(t.Context(), s, func(int, int) { steps++ }))
	if t.Log(steps); steps > 25 || !r.Components[0].Converged {
		t.Errorf("%d steps, %+v", steps, r.Components[0])
	}
}

func TestAxesGoFromSlowToFast(t *testing.T) {
	axes := smoothAxes(6, 50)
	sorted, last := Must(bySpeed(t.Context(), axes)), 1.0
	for i := range 6 {
		row := sorted.RawRowView(i)
		r := floats.Dot(row[1:], row[:49])
		if !(r < last) {
			t.Errorf("axis %d has an autocorrelation of %v, after %v", i, r, last)
		}
		last = r
	}
	if !mat.EqualApprox(product(sorted.T(), sorted), product(axes.T(), axes), 1e-9) {
		t.Error("they span another space")
	}
}

func TestLoadingsOfASample(t *testing.T) {
	x, axes := pca.Narrow(Random(9, 1400, 1)), Random(4, 9, 2)
	for _, voxels := range [][]int{nil, {3, 700, 1399}, between(100, 1200)} {
		got, want := loadingsOf(axes, x, voxels), kernel.Product(axes, gather(x, voxels))
		for i := range 4 {
			if !slices.Equal(got.Lanes(i), want.Lanes(i)) {
				t.Errorf("row %d of %d voxels differs, or its padding", i, len(voxels))
			}
		}
	}
}

func TestOnlyACrowdOfNoiseGoesUnpredicted(t *testing.T) {
	const k = 8
	for _, c := range []struct {
		sparse, strong []int
		want           string
	}{
		{nil, nil, "[]"},
		{[]int{1, 6}, []int{0}, "[0 1 6]"},
		{[]int{1, 5, 6}, []int{0}, "[0 1 2 3 4 5 6 7]"},
	} {
		q, eigenvalues := Random(k, 20_000, 1), slices.Repeat([]float64{2.9}, k)
		for _, i := range c.sparse { // two variances in turn give an excess kurtosis of 1.08
			floats.Scale(2, q.RawRowView(i)[:10_000])
		}
		for _, i := range c.strong {
			eigenvalues[i] = 3.1
		}
		if got := fmt.Sprint(predictable(identity(k), pca.Narrow(q), append(eigenvalues, 1, 0.1))); got != c.want {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestAPartOfATimelineBreaksWhereItsVolumesDo(t *testing.T) {
	whole := Timeline{Runs: []int{4, 6}, Dimensions: 5, IgnoreOrder: true}
	if got := fmt.Sprint(whole.part([]int{1, 2, 3, 4, 5, 8}, 10)); got != "{[3 2 1] 3 true}" {
		t.Error(got)
	}
	if got := fmt.Sprint(Timeline{}.part([]int{0, 1, 5}, 10)); got != "{[2 1] 3 false}" {
		t.Error(got)
	}
}

func TestAHalfOfARunIsFittedOnItsOwnTimeline(t *testing.T) {
	w := Must(Whiten(t.Context(), Matrix(Random(50, 10, 1)), 2, nil))
	w.Timeline.IgnoreOrder = true
	var got Timeline
	Must(w.fitPart(t.Context(), &kernel.Matrix{}, func(volume int) bool { return volume%5 < 3 }, func(part *Whitened) (*fit, error) {
		got = part.Timeline
		return &fit{}, nil
	}))
	if fmt.Sprint(got) != "{[3 3] 6 true}" {
		t.Error(got)
	}
}
