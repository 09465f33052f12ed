package formula

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/pca"
)

// collinear is the share of a column's size under which what it has of its own is rounding.
const collinear = 1e-6

// rank sorts a design's columns into those that span it, and those that follow from earlier ones.
type rank struct {
	kept []int
	// aliases span the null space: weights of all columns that add up to nothing.
	// They and the contrasts are compared as if each column were of size 1.
	aliases [][]float64
	sizes   []float64
}

// sizesOf gives each column's root mean square, or 1 for an empty one.
func sizesOf(columns []column) (sizes []float64) {
	for _, c := range columns {
		sizes = append(sizes, cmp.Or(floats.Norm(c.values, 2)/math.Sqrt(float64(len(c.values))), 1))
	}
	return sizes
}

// rankOf takes the sizes that the columns had before any reduction, since that may leave only rounding.
func rankOf(columns []column, sizes []float64) rank {
	r := rank{sizes: sizes}
	var spanned span
	var dropped []int
	for j, c := range columns {
		own := slices.Clone(c.values)
		if pca.Orthonormalise(own, spanned) > collinear*sizes[j]*math.Sqrt(float64(len(own))) {
			spanned, r.kept = append(spanned, own), append(r.kept, j)
		} else {
			dropped = append(dropped, j)
		}
	}
	r.aliases = r.weightsOf(at(columns, dropped), columns)
	for n, j := range dropped {
		r.aliases[n][j] = -1
	}
	return r
}

// weightsOf writes each target as a combination of the columns that are kept.
func (r rank) weightsOf(targets, columns []column) (all [][]float64) {
	var solved mat.Dense
	if targets != nil && r.kept != nil {
		// Columns in far different units only draw a complaint.
		_ = solved.Solve(designOf(at(columns, r.kept)).Matrix(), designOf(targets).Matrix())
	}
	for n := range targets {
		weights := make([]float64, len(columns))
		for row, j := range r.kept {
			weights[j] = solved.At(row, n)
		}
		all = append(all, weights)
	}
	return all
}

// sizeOf is that of a contrast's largest row.
func (r rank) sizeOf(weights ...[]float64) (size float64) {
	for _, row := range weights {
		size = max(size, floats.Norm(floats.DivTo(make([]float64, len(row)), row, r.sizes), 2))
	}
	return size
}

// scaled is an alias as if each column were of size 1.
func (r rank) scaled(alias []float64) []float64 {
	return floats.MulTo(make([]float64, len(alias)), alias, r.sizes)
}

// shift returns how far an alias moves each row of a contrast, or nil if it moves none.
func (r rank) shift(alias []float64, weights [][]float64) (shifts []float64) {
	for _, row := range weights {
		shifts = append(shifts, floats.Dot(row, alias))
	}
	if floats.Norm(shifts, 2) <= independent*r.sizeOf(weights...)*floats.Norm(r.scaled(alias), 2) {
		return nil
	}
	return shifts
}

// against returns the aliases that keep a contrast from being estimable. It is nil if the contrast is.
func (r rank) against(weights [][]float64) (aliases [][]float64) {
	for _, alias := range r.aliases {
		if r.shift(alias, weights) != nil {
			aliases = append(aliases, alias)
		}
	}
	return aliases
}

// narrow returns a contrast's weights of the columns that are kept.
// A row that follows from earlier ones becomes 0, or the rounding in a file would add to what an F tests.
func (r rank) narrow(contrast [][]float64) (weights [][]float64) {
	var spanned span
	for _, row := range contrast {
		own := at(row, r.kept)
		if !spanned.extend(floats.DivTo(make([]float64, len(own)), own, at(r.sizes, r.kept))) {
			clear(own)
		}
		weights = append(weights, own)
	}
	return weights
}

// tied lists the columns that take part in some aliases.
func (r rank) tied(aliases [][]float64) (columns []int) {
	for _, alias := range aliases {
		scaled := r.scaled(alias)
		least := 1e3 * collinear * floats.Norm(scaled, math.Inf(1))
		for j, weight := range scaled {
			if math.Abs(weight) > least {
				columns = append(columns, j)
			}
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// Collinearity is how a design's columns depend on each other.
type Collinearity struct {
	columns []string
	rank    rank
}

// Collinearity takes rows × columns² steps.
func (d Design) Collinearity() Collinearity {
	columns := d.columns()
	return Collinearity{d.Columns, rankOf(columns, sizesOf(columns))}
}

// Columns names those that depend on each other.
func (c Collinearity) Columns() []string { return at(c.columns, c.rank.tied(c.rank.aliases)) }

// Against names those of them that keep a contrast from being estimable.
func (c Collinearity) Against(contrast *Contrast) []string {
	return at(c.columns, c.rank.tied(c.rank.against(contrast.Weights)))
}
