package formula

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pinv"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

// fittedExactly is the leverage over which a residual says next to nothing of its error.
const fittedExactly = 0.9

// reduction is a linear map from the rows of people's visits to those that a test is fitted to.
// Its methods take and give rows × features, and keep a feature exactly constant that is so.
type reduction struct {
	people [][]int // the rows of each
	within bool
	// Between people, stage estimates the visits' effects from the changes. Its loadings are each person's means of
	// those columns. It is empty if they are all 0, as where nobody missed a visit.
	stage permute.FirstStage
	// changing is an orthonormal basis of the model within people, and leverages has each change's in that.
	changing  [][]float64
	leverages []float64
}

// reduce returns the reduction of a test, with the columns that its rows have.
func (v *Visits) reduce(columns []column, c Contrast) (*reduction, []column, error) {
	r := &reduction{people: Members(v.People), within: c.Within}
	if len(r.people) == len(v.People) && c.Within {
		return nil, nil, errNotEstimable
	}
	rows := designOf(columns).Rows
	changing := make([]column, len(columns))
	for j, own := range columns {
		changing[j].values = slices.Concat(r.changes(asRows(own.values))...)
	}
	if c.Within {
		for _, j := range c.Without {
			clear(changing[j].values)
		}
		return r, changing, nil
	}
	if err := r.fitVisits(columns, changing, v.Columns); err != nil {
		return nil, nil, err
	}
	// Nothing is left of a column of the visits, unless the changes cannot show its effect.
	between := Design{Columns: make([]string, len(columns)), Rows: r.means(rows)}.columns()
	for _, j := range v.Columns {
		between[j].values = slices.Concat(r.apply(asRows(columns[j].values))...)
	}
	return r, between, nil
}

// fitVisits fills the first stage. What a column of the visits and another both explain goes to the former.
// A column that differs mostly between people, as an adult's age does, is fitted only there, in the test itself.
func (r *reduction) fitVisits(columns, changing []column, ofVisits []int) error {
	if len(ofVisits) == 0 || len(changing[0].values) == 0 {
		return nil
	}
	order := slices.Clone(ofVisits)
	for j := range columns {
		if !slices.Contains(ofVisits, j) && shareWithin(columns[j:j+1], r.people) > slowShare {
			order = append(order, j)
		}
	}
	sizes := sizesOf(columns)
	kept := at(order, rankOf(at(changing, order), at(sizes, order)).kept)
	if kept == nil {
		return nil
	}
	regressors := mat.NewDense(len(kept), len(changing[0].values), nil)
	for n, j := range kept {
		floats.ScaleTo(regressors.RawRowView(n), 1/sizes[j], changing[j].values)
	}
	inverse, basis, err := pinv.OfRows(regressors, 1e-12)
	if err != nil {
		return err
	}
	for n, j := range kept {
		attended := slices.Concat(r.means(asRows(columns[j].values))...)
		if slices.Contains(ofVisits, j) && floats.Norm(attended, math.Inf(1)) > 1e-9*sizes[j] {
			floats.Scale(1/sizes[j], inverse.RawRowView(n))
			r.stage.Estimators = append(r.stage.Estimators, inverse.RawRowView(n))
			r.stage.Loadings = append(r.stage.Loadings, attended)
		}
	}
	for n := range basis.RawMatrix().Rows {
		r.changing = append(r.changing, basis.RawRowView(n))
	}
	for i := range changing[0].values {
		r.leverages = append(r.leverages, mat.Dot(basis.ColView(i), basis.ColView(i)))
	}
	for person, own := range r.people {
		r.stage.Owners = append(r.stage.Owners, slices.Repeat([]int{person}, len(own)-1)...)
	}
	return nil
}

// asRows makes one feature of some values.
func asRows(values []float64) [][]float64 { return slices.Collect(slices.Chunk(values, 1)) }

// origins has a row of the person behind each reduced row.
func (r *reduction) origins() (rows []int) {
	for _, own := range r.people {
		if r.within {
			rows = append(rows, own[1:]...)
		} else {
			rows = append(rows, own[0])
		}
	}
	return rows
}

func (r *reduction) hasFirstStage() bool { return r != nil && r.stage.Estimators != nil }

// apply returns the rows that are tested.
func (r *reduction) apply(y [][]float64) [][]float64 {
	if r.within {
		return r.changes(y)
	}
	levels := r.means(y)
	if r.hasFirstStage() {
		subtractFit(levels, r.stage.Loadings, r.stage.Estimators, r.changes(y))
	}
	return levels
}

// stageResiduals is what the model within people leaves of the changes, or nil without a first stage.
// Where few made a visit, the fit takes much of their errors, so each is restored to size by its leverage (HC2).
func (r *reduction) stageResiduals(y [][]float64) [][]float64 {
	if !r.hasFirstStage() {
		return nil
	}
	changes := r.changes(y)
	subtractFit(changes, r.changing, r.changing, changes)
	for i, change := range changes {
		floats.Scale(1/math.Sqrt(1-min(r.leverages[i], fittedExactly)), change)
	}
	subtractFit(changes, r.changing, r.changing, changes) // so that without flips the stage finds nothing in them
	return changes
}

// restsOnOne reports whether some effect of the first stage mostly comes from changes that it fits exactly.
// Nothing then shows its error.
func (r *reduction) restsOnOne() bool {
	return r.hasFirstStage() && slices.ContainsFunc(r.stage.Estimators, func(weights []float64) bool {
		unseen := 0.0
		for i, weight := range weights {
			if r.leverages[i] > fittedExactly {
				unseen += weight * weight
			}
		}
		return unseen > floats.Dot(weights, weights)/2
	})
}

// subtractFit takes from y, in turn, each of some loadings times its estimator's estimate from x.
func subtractFit(y, loadings, estimators, x [][]float64) {
	estimate := make([]float64, len(y[0]))
	for n, weights := range estimators {
		clear(estimate)
		for i, weight := range weights {
			floats.AddScaled(estimate, weight, x[i])
		}
		for i, loading := range loadings[n] {
			floats.AddScaled(y[i], -loading, estimate)
		}
	}
}

func (r *reduction) means(y [][]float64) (means [][]float64) {
	for _, own := range r.people {
		mean, change := slices.Clone(y[own[0]]), make([]float64, len(y[0]))
		for _, i := range own[1:] {
			floats.AddScaled(mean, 1/float64(len(own)), floats.SubTo(change, y[i], y[own[0]]))
		}
		means = append(means, mean)
	}
	return means
}

// changes gives Helmert's contrasts: each of a person's later rows less the mean of the earlier ones.
// They are orthogonal and of one length, so a fit to them is that with a column for each person,
// and has its degrees of freedom. That length keeps the mean square of the rows less their person's mean.
func (r *reduction) changes(y [][]float64) (changes [][]float64) {
	count, visits := r.repeats()
	for _, own := range r.people {
		sum := make([]float64, len(y[0])) // of the earlier rows, less the first
		for n, i := range own[1:] {
			earlier := float64(n + 1)
			later := floats.SubTo(make([]float64, len(sum)), y[i], y[own[0]])
			change := floats.AddScaledTo(make([]float64, len(sum)), later, -1/earlier, sum)
			floats.Scale(math.Sqrt(earlier/(earlier+1)*count/visits), change)
			floats.Add(sum, later)
			changes = append(changes, change)
		}
	}
	return changes
}

// repeats counts the changes, and the rows that they come from.
func (r *reduction) repeats() (changes, visits float64) {
	for _, own := range r.people {
		if len(own) > 1 {
			changes, visits = changes+float64(len(own)-1), visits+float64(len(own))
		}
	}
	return changes, visits
}
