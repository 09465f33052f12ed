package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rows, cols int, seed uint64) Matrix {
	rng, m := rand.New(rand.NewPCG(seed, 1)), NewMatrix(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = float32(rng.NormFloat64())
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense {
	d := mat.NewDense(m.rows, m.cols, nil)
	d.Apply(func(i, j int, _ float64) float64 { return float64(m.Row(i)[j]) }, d)
	return d
}

func use(t testing.TB, r *routines) {
	before := active
	active = r
	t.Cleanup(func() { active = before })
}

// checkAll runs compute with every implementation. Each must be close to want,
// and the vector ones must agree with each other exactly.
func checkAll(t *testing.T, want mat.Matrix, tolerance float64, compute func() mat.Matrix) {
	t.Helper()
	var vector mat.Matrix
	for i := range available {
		use(t, &available[i])
		got := compute()
		if !mat.EqualApprox(got, want, tolerance) {
			r, c := want.Dims()
			t.Errorf("%s differs from float64 on %d × %d", active.name, r, c)
		}
		if i > 1 && !mat.Equal(got, vector) {
			t.Errorf("%s differs from %s", active.name, available[i-1].name)
		}
		vector = got
	}
}

var shapes = [][3]int{{1, 1, 1}, {2, 3, 17}, {4, 7, 64}, {5, 33, 513}, {20, 84, 3000}, {13, 200, 1100}, {6, 5, 20000}}

func TestProducts(t *testing.T) {
	for _, s := range shapes {
		x, y, w := random(s[1], s[2], 1), random(s[0], s[2], 2), dense(random(s[0], s[1], 3))
		var product, cross, gram mat.Dense
		product.Mul(w, dense(x))
		cross.Mul(dense(y), dense(x).T())
		gram.Mul(dense(x), dense(x).T())
		checkAll(t, &product, 2e-5, func() mat.Matrix { return dense(Product(w, x)) })
		checkAll(t, &cross, 1e-4, func() mat.Matrix { return Cross(y, x) })
		checkAll(t, &gram, 1e-4, func() mat.Matrix {
			g, _ := Gram(t.Context(), x)
			return g
		})
	}
}

func TestThreadsDoNotChangeSums(t *testing.T) {
	x := random(200, 9000, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	gram, _ := Gram(t.Context(), x)
	cross := Cross(x.RowRange(0, 9), x)
	runtime.GOMAXPROCS(5)
	again, _ := Gram(t.Context(), x)
	if !mat.Equal(gram, again) || !mat.Equal(cross, Cross(x.RowRange(0, 9), x)) {
		t.Error("sums depend on the number of threads")
	}
}

func TestElementwise(t *testing.T) {
	mul := func(x, y []float32) { ScaleColumns(Matrix{1, len(x), len(x), x}, y) }
	for name, c := range map[string]struct {
		run  func(x, y []float32)
		want func(x, y float64) float64
	}{
		"Sub":          {Sub, func(x, y float64) float64 { return x - y }},
		"ScaleColumns": {mul, func(x, y float64) float64 { return x * y }},
		"Cube":         {func(x, _ []float32) { Cube(x) }, func(x, _ float64) float64 { return x * x * x }},
		"AddSquare":    {AddSquare, func(x, y float64) float64 { return x + y*y }},
		"MaxAbs": {
			func(x, y []float32) { mul(x, x); MaxAbs(x, y) },
			func(x, y float64) float64 { return max(x*x, math.Abs(y)) },
		},
		"Shrink": {
			func(x, y []float32) { mul(y, y); Shrink(x, y) },
			func(x, y float64) float64 { return math.Copysign(max(math.Abs(x)-y*y, 0), x) },
		},
		"OverRest": {
			func(x, y []float32) {
				Lorentz(slices.Clone(y), y)
				Sub(y, slices.Repeat([]float32{1}, len(y)))
				OverRest(x, y)
			},
			func(x, y float64) float64 { return x / math.Sqrt(2-1/(1+y*y)) },
		},
		"Tanh":        {func(x, _ []float32) { Tanh(x, 0.5) }, func(x, _ float64) float64 { return math.Tanh(x - 0.5) }},
		"Lorentz":     {Lorentz, func(x, _ float64) float64 { return x / (1 + x*x) }},
		"Lorentz's y": {func(x, y []float32) { Lorentz(x, y); copy(x, y) }, func(x, _ float64) float64 { return 1 / (1 + x*x) }},
		"Squash":      {Squash, func(x, _ float64) float64 { return x / math.Hypot(1, x) }},
		"Squash's slope": {
			func(x, y []float32) { Squash(x, y); copy(x, y) },
			func(x, _ float64) float64 { return math.Pow(1+x*x, -1.5) },
		},
	} {
		t.Run(name, func(t *testing.T) {
			want, y := dense(random(1, 150, 1)), dense(random(1, 150, 2))
			want.Apply(func(_, j int, x float64) float64 { return c.want(x, y.At(0, j)) }, want)
			checkAll(t, want, 2e-6, func() mat.Matrix {
				x := random(1, 150, 1)
				c.run(x.Lanes(0), random(1, 150, 2).Lanes(0))
				return dense(x)
			})
		})
	}
}

func TestMaxAbsKeepsNaN(t *testing.T) {
	for i := range available {
		use(t, &available[i])
		x, y := NewMatrix(1, 3), random(2, 3, 1)
		y.Row(0)[1] = float32(math.NaN())
		MaxAbs(x.Lanes(0), y.Lanes(0))
		MaxAbs(x.Lanes(0), y.Lanes(1))
		if !math.IsNaN(float64(x.Row(0)[1])) {
			t.Errorf("%s lost a NaN", active.name)
		}
	}
}

func TestKeepLargest(t *testing.T) {
	for _, keep := range []int{1, 2, 7, 12} {
		want := dense(random(12, 200, 1))
		for j := range 200 {
			sizes := mat.Col(nil, j, want)
			for i := range sizes {
				sizes[i] = math.Abs(sizes[i])
			}
			bar := slices.Sorted(slices.Values(sizes))[12-keep]
			for i, size := range sizes {
				if size < bar {
					want.Set(i, j, 0)
				}
			}
		}
		checkAll(t, want, 0, func() mat.Matrix {
			x := random(12, 200, 1)
			KeepLargest(x, keep, NewMatrix(keep, 200))
			return dense(x)
		})
	}
}

func TestSparsePasses(t *testing.T) {
	for _, s := range [][3]int{{3, 1, 5}, {20, 2, 9000}, {9, 9, 700}, {50, 5, 40000}} {
		q := random(s[0], s[2], 1)
		KeepLargest(q, s[1], NewMatrix(s[1], s[2]))
		clear(q.Row(1))
		v := dense(random(1, s[0], 2)).RawRowView(0)
		var image, back mat.VecDense
		image.MulVec(dense(q).T(), mat.NewVecDense(s[0], v))
		dual, moved := make([]float64, s[2]), 0.0
		for j := range dual {
			first := max(-1, min(1, 0.3*image.AtVec(j)))
			dual[j] = max(-1, min(1, first-0.7*image.AtVec(j)))
			moved += (dual[j] - first) * (dual[j] - first)
		}
		back.MulVec(dense(q), mat.NewVecDense(s[2], dual))
		want := append([]float64{floats.Norm(image.RawVector().Data, 1), moved}, back.RawVector().Data...)
		checkAll(t, mat.NewVecDense(len(want), want), 1e-4, func() mat.Matrix {
			sparse, got := NewSparse(q), make([]float64, len(want))
			sparse.Update(0.3, v, got[2:])
			got[0], got[1] = sparse.Norm(v), sparse.Update(-0.7, v, got[2:])
			return mat.NewVecDense(len(got), got)
		})
	}
}

func TestInnerLoopsDoNotAllocate(t *testing.T) {
	x, out, w := random(20, 512, 1), NewMatrix(20, 512), NewWeights(dense(random(20, 20, 2)))
	sparse, sum, scratch := NewSparse(x), make([]float64, 400), NewMatrix(2, 512)
	if n := testing.AllocsPerRun(5, func() {
		Combine(out, w, x)
		KeepLargest(out, 2, scratch)
		AddDots(sum, x, out)
		sparse.Update(1, sum[:20], sum[20:40])
	}); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestPolarAgainstTheSVD(t *testing.T) {
	for i := range available {
		use(t, &available[i])
		for _, n := range []int{1, 7, 33, 64, 100} {
			m := dense(random(n, n, 1))
			m.Apply(func(i, _ int, v float64) float64 { return v * float64(1+i) }, m)
			var svd mat.SVD
			var u, v, want mat.Dense
			svd.Factorize(m, mat.SVDThin)
			svd.UTo(&u)
			svd.VTo(&v)
			want.Mul(&u, v.T())
			if got := Polar(m); (got == nil) != (i == 0) || got != nil && !mat.EqualApprox(got, &want, 1e-9) {
				t.Errorf("%s differs at %d", active.name, n)
			}
			if n < 10 && Polar(mat.NewDense(n, n, nil)) != nil {
				t.Error("a matrix of zeros has a polar factor")
			}
		}
	}
}

func TestDroppingAComponentChangesNoOther(t *testing.T) {
	q, v := random(9, 9000, 1), []float64{1, -2, 0, 3, 0, 1, 2, 1, -1}
	KeepLargest(q, 2, NewMatrix(2, lane))
	whole, less, want, got := NewSparse(q), NewSparse(q), make([]float64, 9), make([]float64, 9)
	less.Drop(2)
	less.Drop(4)
	moved := whole.Update(0.3, v, want) - less.Update(0.3, v, got)
	if got[2], got[4] = want[2], want[4]; moved != 0 || !slices.Equal(got, want) || len(less.chunks[0].columns) >= len(whole.chunks[0].columns) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRowsOfOtherTypesAreExact(t *testing.T) {
	for i := range available {
		use(t, &available[i])
		for _, n := range []int{1, 16, 77} {
			row, stored, converted := random(1, n, 1).Row(0), make([]int16, n), make([]float32, n)
			x, y := dense(random(1, n, 2)).RawRowView(0), dense(random(1, n, 3)).RawRowView(0)
			sums, turnedX, turnedY := slices.Clone(x), slices.Clone(x), slices.Clone(y)
			for j, v := range row {
				stored[j] = int16(9000 * v)
			}
			FromInt16(converted, stored)
			AddWide(sums, row)
			Rotate(turnedX, turnedY, 0.6, 0.8)
			for j, v := range row {
				turned := math.Hypot(turnedX[j]-(0.6*x[j]+0.8*y[j]), turnedY[j]-(0.6*y[j]-0.8*x[j]))
				if converted[j] != float32(stored[j]) || sums[j] != x[j]+float64(v) || turned > 1e-15 {
					t.Fatalf("%s differs at %d of %d", active.name, j, n)
				}
			}
		}
	}
}

func TestTanhSums(t *testing.T) {
	row, wantLogCosh, wantTanh := slices.Concat(random(1, 298, 1).Row(0), []float32{40, -90}), 0.0, 0.0
	for _, v := range row {
		wantLogCosh += math.Log(math.Cosh(float64(v) - 0.25))
		wantTanh += math.Tanh(float64(v) - 0.25)
	}
	if logCosh, tanh := Tanh(row, 0.25); math.Abs(logCosh-wantLogCosh) > 1e-3 || math.Abs(tanh-wantTanh) > 1e-3 {
		t.Errorf("%v and %v, want %v and %v", logCosh, tanh, wantLogCosh, wantTanh)
	}
}

func TestARecycledMatrixComesBackAsZeros(t *testing.T) {
	defer DropSpare()
	used := NewMatrix(5, leastSpare/4)
	used.Row(3)[7] = 1
	Recycle(used)
	again, another := NewMatrix(4, leastSpare/4), NewMatrix(4, leastSpare/4)
	if &again.data[0] != &used.data[0] || again.Row(3)[7] != 0 || &another.data[0] == &used.data[0] {
		t.Error("the array was not handed out once, and clear")
	}
}
