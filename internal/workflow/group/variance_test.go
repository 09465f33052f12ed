package group

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/internal/format/table"
	. "github.com/fmrica/fmrica/internal/testkit"
)

// longStudy has more volumes than a group's reduction keeps, and runs whose first network differs in strength.
func longStudy(t *testing.T) (manifest, dir string) {
	dir, manifest = t.TempDir(), "id\tbold\tmask\n"
	for n := range 4 {
		manifest += fmt.Sprintf("%d\t%s\t%s\n", n, TinyRun(t, fmt.Sprint(dir, "/", n, ".nii"), uint64(n), 200, float64(1+n)), TinyMask(t, dir+"/mask.nii", 6))
	}
	return File(t, dir, "runs.tsv", manifest), dir
}

func TestVarianceExplainedIsOfAllTheCleanedData(t *testing.T) {
	manifest, dir := longStudy(t)
	p := carryOut(t, manifest, dir+"/out", 0, func(p *Plan) { p.Settings.Fit.Method = decomposition.PCA })
	explained, total := make([]float64, 3), 0.0
	for i := range p.Runs {
		x := Dense(Must(Must(p.inspect(t.Context(), i)).Load(t.Context())).X)
		total += math.Pow(mat.Norm(x, 2), 2)
		for n := range explained {
			var course mat.VecDense
			direction := Dense(p.Result.Fit.Maps).ColView(n)
			course.MulVec(x.T(), direction)
			explained[n] += mat.Dot(&course, &course) / mat.Dot(direction, direction)
		}
	}
	for n, c := range p.Result.Fit.Components {
		if want := explained[n] / total; !(math.Abs(c.VarianceExplained/want-1) < 0.01 && math.Abs(p.Result.Spectrum[n]/want-1) < 0.01) {
			t.Errorf("component %d explains %v, and its axis %v; want %v", n, c.VarianceExplained, p.Result.Spectrum[n], want)
		}
	}
}

func TestGivenMapsExplainTheMeanOfWhatTheyDoInEachRun(t *testing.T) {
	manifest, dir := longStudy(t)
	p := carryOut(t, manifest, dir+"/out", 0, func(p *Plan) { p.Templates.Maps = []string{TinyNetworks(t, dir+"/known.nii")} })
	for _, column := range []string{"variance_explained", "sparsity"} {
		want := make([]float64, 3)
		for _, m := range p.Result.Members {
			floats.AddScaled(want, 0.25, Must(table.ReadWritten(p.Dir+"/"+m.Folder+"/components.tsv")).Numbers(column))
		}
		if got := Must(table.ReadWritten(p.Dir + "/components.tsv")).Numbers(column); !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
}
