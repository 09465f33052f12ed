package clean_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/clean"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// residuals is float64 least squares on the drifts and the confounds, for voxels × volumes.
func residuals(x mat.Matrix, tr float64, confounds mat.Matrix) *mat.Dense {
	_, n := x.Dims()
	model := mat.NewDense(n, int(2*float64(n)*tr/128)+1, nil)
	model.Apply(func(t, j int, _ float64) float64 {
		return math.Cos(math.Pi * (float64(t) + 0.5) * float64(j) / float64(n))
	}, model)
	if confounds != nil {
		var wider mat.Dense
		wider.Augment(model, confounds)
		model = &wider
	}
	var weights, left mat.Dense
	Must(0, weights.Solve(model, x.T()))
	left.Mul(weights.T(), model.T())
	left.Sub(x, &left)
	return &left
}

func divideRows(x *mat.Dense, by func(i int, row []float64) float64) {
	for i := range x.RawMatrix().Rows {
		floats.Scale(1/by(i, x.RawRowView(i)), x.RawRowView(i))
	}
}

func rms(_ int, row []float64) float64 { return floats.Norm(row, 2) / math.Sqrt(float64(len(row))) }

func TestFloat32CostsNoAccuracy(t *testing.T) {
	for _, c := range []struct{ mean, scale float64 }{{10000, 10}, {1e-25, 1e-27}, {1e30, 1e28}} {
		data := Random(70, 1200, 1)
		data.Apply(func(_, t int, v float64) float64 { return c.mean + c.scale*(v+float64(t)/100) }, data)
		x, confounds := Matrix(data), Random(1200, 3, 2)
		want := residuals(Dense(x), 0.72, confounds)
		divideRows(want, rms)
		Must(clean.Clean(t.Context(), x, clean.Settings{TR: 0.72, HighPass: 128, Scale: clean.Variance, Confounds: confounds}))
		if !mat.EqualApprox(Dense(x), want, 2e-5) {
			t.Errorf("with a mean of %g the residuals differ from float64's", c.mean)
		}
	}
}

func TestCollinearConfoundsChangeNothing(t *testing.T) {
	two, five := Random(50, 2, 2), mat.NewDense(50, 5, nil)
	for i := range 50 {
		a, b := two.At(i, 0), two.At(i, 1)
		five.SetRow(i, []float64{a, 7, 1e-9 * b, a - 2*b + 100, 0})
	}
	x := Matrix(Random(10, 50, 1))
	want := residuals(Dense(x), 2, two)
	divideRows(want, rms)
	Must(clean.Clean(t.Context(), x, clean.Settings{TR: 2, HighPass: 128, Scale: clean.Variance, Confounds: five}))
	if !mat.EqualApprox(Dense(x), want, 1e-5) {
		t.Error("the result differs from that of the two independent columns")
	}
}

func TestRunsAreCleanedOneByOne(t *testing.T) {
	data := Random(9, 100, 1)
	data.Apply(func(_, t int, v float64) float64 { return v + 50*float64(t/60) }, data)
	x := Matrix(data)
	var want mat.Dense
	want.Augment(residuals(Dense(x).Slice(0, 9, 0, 60), 3, nil), residuals(Dense(x).Slice(0, 9, 60, 100), 3, nil))
	common := rms(0, want.RawMatrix().Data)
	want.Scale(1/common, &want)
	r := Must(clean.Clean(t.Context(), x, clean.Settings{TR: 3, HighPass: 128, Scale: clean.None, Runs: []int{60, 40}}))
	if !mat.EqualApprox(Dense(x), &want, 1e-5) || math.Abs(float64(r.Unit[3])-common) > 1e-5 {
		t.Error("the result differs from cleaning each run and scaling by one factor")
	}
}

func TestUnusableVoxelsAreDropped(t *testing.T) {
	data := Random(600, 40, 1)
	data.Set(1, 0, math.NaN())
	data.Set(555, 39, math.Inf(-1))
	for volume := range 40 {
		data.Set(2, volume, 1234.5)
		data.Set(3, volume, math.Cos(math.Pi*(float64(volume)+0.5)/40)) // nothing but drift
	}
	x := Matrix(data)
	want := residuals(Dense(x).Slice(599, 600, 0, 40), 2, nil)
	divideRows(want, rms)
	r := Must(clean.Clean(t.Context(), x, clean.Settings{TR: 2, HighPass: 128, Scale: clean.Variance}))
	voxels, _ := x.Dims()
	if r.Constant != 2 || r.NotFinite != 2 || voxels != 596 || !slices.Equal(r.Kept[:5], []bool{true, false, false, false, true}) ||
		!floats.EqualApprox(Dense(x).RawRowView(595), want.RawRowView(0), 1e-5) {
		t.Errorf("%d constant, %d not finite, %d left", r.Constant, r.NotFinite, voxels)
	}
	_, err := clean.Clean(t.Context(), Matrix(mat.NewDense(3, 9, nil)), clean.Settings{Scale: clean.None})
	Mentions(t, err, "no voxel")
}

func TestScaleByNoiseMatchesSVD(t *testing.T) {
	for _, voxels := range []int{25, 700} { // fewer and more than the volumes
		var data mat.Dense
		data.Mul(Random(voxels, 3, 1), Random(3, 60, 2))
		data.Apply(func(voxel, t int, v float64) float64 { return v + float64(voxel%5)*math.Sin(float64(voxel*t*t)) }, &data)
		x := Matrix(&data)
		r := Must(clean.Clean(t.Context(), x, clean.Settings{Scale: clean.Noise}))
		want := Dense(x)
		var svd mat.SVD
		var v, loadings mat.Dense
		svd.Factorize(want, mat.SVDThin)
		svd.VTo(&v)
		loadings.Mul(want, v.Slice(0, 60, 0, 3))
		divideRows(want, func(i int, _ []float64) float64 {
			return math.Sqrt(max(0.01, 1-floats.Dot(loadings.RawRowView(i), loadings.RawRowView(i))/60))
		})
		if Must(r.ScaleByNoise(t.Context(), x, 3)); !mat.EqualApprox(Dense(x), want, 1e-4) {
			t.Errorf("%d voxels: the scaling differs from the SVD's", voxels)
		}
	}
}

func TestSettingsThatDoNotFit(t *testing.T) {
	for cause, s := range map[string]clean.Settings{
		"needs a TR":    clean.Defaults(),
		"must be noise": {Scale: "z"},
		"leave nothing": {TR: 2, HighPass: 1, Scale: clean.None},
		"do not make":   {Scale: clean.None, Runs: []int{4, 4}},
		"3 rows":        {Scale: clean.None, Confounds: Random(3, 1, 1)},
	} {
		_, err := clean.Clean(t.Context(), Matrix(Random(5, 10, 1)), s)
		Mentions(t, err, cause)
	}
}
