package formula

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats/permute"
)

var errNotEstimable = errors.New("its effect cannot be told from those of the model's other columns")

// Fit is a test's arithmetic. Where people have several rows, that is on their changes or on their means:
// Estimate and Unexplained take a value for each row of the design, and the other methods what Reduce returns.
type Fit struct {
	*permute.Test
	reduction *reduction // nil where each person has one row
}

// Fit fails if the contrast is empty or not estimable, or if no degree of freedom is left.
func (t Test) Fit(d Design) (*Fit, error) {
	fit, err := t.fit(d)
	if err == nil {
		return fit, nil
	}
	if d.Visits != nil {
		return nil, fmt.Errorf("the test %s, %s: %w", t.Name, t.Level(), err)
	}
	return nil, fmt.Errorf("the test %s: %w", t.Name, err)
}

func (t Test) fit(d Design) (fit *Fit, err error) {
	fit = &Fit{}
	columns, blocks := d.columns()[:len(t.Weights[0])], t.Absorbed
	sizes := sizesOf(columns)
	if d.Visits != nil {
		fit.reduction, columns, err = d.Visits.reduce(columns, t.Contrast)
		if err != nil {
			return nil, err
		}
		blocks = at(blocks, fit.reduction.origins())
	}
	absorbed := permute.Absorb(blocks)
	columns = centred(columns, absorbed)
	// An estimable contrast is the same for every solution, and so for the one without the redundant columns.
	r := rankOf(columns, sizes)
	if r.kept == nil || r.against(t.Weights) != nil {
		return nil, errNotEstimable
	}
	fit.Test, err = permute.NewTest(designOf(at(columns, r.kept)).Matrix(), matrixOf(r.narrow(t.Weights)), absorbed)
	if err == nil && fit.reduction.hasFirstStage() {
		fit.Follow(fit.reduction.stage)
	}
	return fit, err
}

// Estimate is the classical test of one feature.
func (f *Fit) Estimate(y []float64) permute.Estimate { return f.Test.Estimate(f.reduced(y)) }

// Unexplained is as for permute.Test.
func (f *Fit) Unexplained(y []float64) (full, reduced float64) {
	return f.Test.Unexplained(f.reduced(y))
}

func (f *Fit) reduced(y []float64) []float64 {
	if f.reduction == nil {
		return y
	}
	return slices.Concat(f.reduction.apply(asRows(y))...)
}

// labelled gives the rows that are tested the labels of their people.
func (f *Fit) labelled(b Blocks) Blocks {
	if f.reduction == nil {
		return b
	}
	return Blocks{b.Name, at(b.Labels, f.reduction.origins())}
}

// Reduce turns y (the design's rows × features) into the rows that are tested, in place, and returns those.
// The residuals of a first stage fill the rest.
func (f *Fit) Reduce(y kernel.Matrix) kernel.Matrix {
	if f.reduction == nil {
		return y
	}
	const width = 128 // features at a time
	parallel.Each((y.Cols()+width-1)/width, func(block int) {
		lo, hi := block*width, min((block+1)*width, y.Cols())
		wide := slices.Collect(slices.Chunk(make([]float64, y.Rows()*(hi-lo)), hi-lo))
		for i, row := range wide {
			kernel.AddWide(row, y.Row(i)[lo:hi])
		}
		for i, row := range slices.Concat(f.reduction.apply(wide), f.reduction.stageResiduals(wide)) {
			narrow := y.Row(i)[lo:hi]
			for j, v := range row {
				narrow[j] = float32(v)
			}
		}
	})
	if f.reduction.hasFirstStage() {
		return y
	}
	return y.RowRange(0, len(f.reduction.origins()))
}
