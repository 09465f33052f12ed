// Package connectome has the full and partial correlations between components' time courses.
package connectome

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fmrica/fmrica/internal/stats"
)

// ridge keeps partial correlations stable where volumes are few, as FSLNets' ridgep does.
const ridge = 0.1

// Connectivity has a value for each of the Pairs of some components. That of an empty one is NaN.
type Connectivity struct{ R, PartialR []float64 }

// Pairs lists the pairs of k components, each with the earlier one first.
func Pairs(k int) (pairs [][2]int) {
	for a := range k {
		for b := a + 1; b < k; b++ {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	return pairs
}

// PairIndex is the place among Pairs of a and b, where a is the earlier.
func PairIndex(a, b, k int) int { return a*k - a*(a+1)/2 + b - a - 1 }

// Connect returns the Pearson correlations C of time courses over the volumes that are
// not censored, and the partial ones, which come from the precision matrix (C + ridge·I)⁻¹.
func Connect(courses *mat.Dense) *Connectivity {
	k, _ := courses.Dims()
	censored := stats.Censored(courses)
	units, empty := make([][]float64, k), make([]bool, k)
	for i := range units {
		kept := make([]float64, 0, len(censored))
		for t, v := range courses.RawRowView(i) {
			if !censored[t] {
				kept = append(kept, v)
			}
		}
		if len(kept) > 0 {
			units[i] = stats.Standardise(kept)
		}
		empty[i] = !(floats.Norm(units[i], 1) > 0)
	}
	ridged := mat.NewSymDense(k, nil)
	for a := range k {
		ridged.SetSym(a, a, 1+ridge)
		for b := range a {
			ridged.SetSym(a, b, floats.Dot(units[a], units[b]))
		}
	}
	var cholesky mat.Cholesky
	var precision mat.SymDense
	invertible := cholesky.Factorize(ridged) && cholesky.InverseTo(&precision) == nil
	c := &Connectivity{}
	for _, pair := range Pairs(k) {
		a, b := pair[0], pair[1]
		r, partial := math.NaN(), math.NaN()
		if invertible && !empty[a] && !empty[b] {
			r = ridged.At(a, b)
			partial = -precision.At(a, b) / math.Sqrt(precision.At(a, a)*precision.At(b, b))
		}
		c.R = append(c.R, r)
		c.PartialR = append(c.PartialR, partial)
	}
	return c
}

// Fisher is the z transform of a correlation, kept finite.
func Fisher(r float64) float64 {
	const largest = 0.999999
	return math.Atanh(max(-largest, min(r, largest)))
}

// MotionDependence is QC-FC (Ciric et al. 2017): how closely connections follow motion across people.
type MotionDependence struct {
	MedianR float64 `json:"median_abs_r"` // the median over the connections of |r|
	Chance  float64 `json:"by_chance"`    // that median if none does
	People  int     `json:"subjects"`
}

// NewMotionDependence takes each person's mean displacement, and each connection's value in each person.
// NaN is unknown. It returns nil if no connection has an r over four people or more.
func NewMotionDependence(meanFD []float64, connections [][]float64) *MotionDependence {
	const fewest = 4
	var sizes []float64
	people := 0
	for _, values := range connections {
		var x, y []float64
		for i, v := range values {
			if !math.IsNaN(v + meanFD[i]) {
				x, y = append(x, meanFD[i]), append(y, v)
			}
		}
		if len(x) >= fewest && !stats.Agree(x) && !stats.Agree(y) {
			sizes, people = append(sizes, math.Abs(stat.Correlation(x, y, nil))), max(people, len(x))
		}
	}
	if sizes == nil {
		return nil
	}
	freedom := float64(people - 2)
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.75)
	return &MotionDependence{stats.Median(sizes), t / math.Sqrt(t*t+freedom), people}
}
