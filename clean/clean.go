// Package clean removes drifts and confounds from a voxel × time matrix and
// scales its voxels, in place.
package clean

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
	"github.com/fmrica/fmrica/internal/numeric/nuisance"
	"github.com/fmrica/fmrica/mask"
)

// Scale is a way to weigh voxels against each other.
type Scale string

// The scalings.
const (
	// Noise gives each voxel unit noise variance. It depends on the number of
	// components: Prepare does it all, and Clean leaves its end to ScaleByNoise.
	Noise Scale = "noise"
	// Variance gives each voxel unit variance.
	Variance Scale = "variance"
	// None uses one factor for all voxels, which makes their mean variance 1.
	None Scale = "none"
)

// Settings says what to remove and how to scale.
type Settings struct {
	TR       float64 // seconds between volumes
	HighPass float64 // seconds: slower cosines are removed; 0 removes the mean only
	Scale    Scale
	// Confounds is volumes × confounds, or nil. Columns may be collinear.
	Confounds *mat.Dense
	// Runs holds the lengths of runs that follow each other in the matrix and
	// are cleaned one by one. Nil means one run.
	Runs []int
}

// Defaults returns the default settings, which still need a TR.
func Defaults() Settings { return Settings{HighPass: 128, Scale: Noise} }

// Validate checks what can be checked without the data.
func (s Settings) Validate() error {
	switch {
	case s.Scale != Noise && s.Scale != Variance && s.Scale != None:
		return fmt.Errorf("the scale must be noise, variance or none, not %q", s.Scale)
	case !(0 <= s.HighPass && s.HighPass <= math.MaxFloat64):
		return fmt.Errorf("the high-pass period must be 0 or more seconds, not %g", s.HighPass)
	case s.HighPass > 0 && !(0 < s.TR && s.TR <= math.MaxFloat64):
		return fmt.Errorf("removing drifts needs a TR above 0, not %g", s.TR)
	case s.Confounds != nil && !(mat.Norm(s.Confounds, 1) <= math.MaxFloat64):
		return errors.New("the confounds are not all finite")
	}
	return nil
}

// Result tells what Clean did.
type Result struct {
	// Kept marks, among the voxels that the matrix had, those that it still has.
	Kept []bool
	// Constant and NotFinite count the others. A voxel that is nothing but
	// drifts and confounds counts as constant.
	Constant, NotFinite int
	// Unit is, for each kept voxel, the image intensity that 1 now stands for.
	Unit []float32
	// Freedom is the degrees of freedom left: the volumes less the means, drifts
	// and confounds removed. decomposition.EstimateComponents takes it.
	Freedom int
	// Axes are the principal time courses (components × volumes) that scaling by
	// noise found, or nil. decomposition.Whiten can start from them.
	Axes *mat.Dense
}

// Prepare makes x ready for that many components, with all that the settings
// ask for: it is Clean, followed by ScaleByNoise if the scale is Noise. It
// fails as they do.
func Prepare(ctx context.Context, x *mask.Matrix, s Settings, components int) (*Result, error) {
	if components < 1 {
		return nil, fmt.Errorf("the number of components must be 1 or more, not %d", components)
	}
	r, err := Clean(ctx, x, s)
	if err == nil && s.Scale == Noise {
		_, err = r.ScaleByNoise(ctx, x, min(components, r.Freedom))
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Clean projects the mean, the drifts and the confounds out of each voxel in
// one step, scales the voxels, and drops from x those that are constant or not
// finite. It fails if the settings do not fit x or no voxel is left.
//
// Clean takes the scale Noise only as far as Variance. Use Prepare, unless the
// number of components is still to be estimated from the cleaned data.
func Clean(ctx context.Context, x *mask.Matrix, s Settings) (*Result, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if x == nil {
		return nil, errors.New("there are no data")
	}
	data := (*kernel.Matrix)(x)
	runs, err := nuisance.Segments(data.Rows(), s.Runs, s.TR, s.HighPass, s.Confounds)
	if err != nil {
		return nil, err
	}
	c := newCleaner(runs, data.Cols())
	kernel.NewSweep(data.Cols(), 2+c.widest, 0).Run(func(b kernel.Block) {
		if ctx.Err() == nil {
			c.standardise(data.Span(b), b)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	r := &Result{Kept: make([]bool, data.Cols()), Unit: c.sd[:0], Freedom: nuisance.Freedom(runs)}
	meanSquare := 0.0
	for i, sd := range c.sd {
		switch {
		case math.IsNaN(float64(sd)):
			r.NotFinite++
		case sd == 0:
			r.Constant++
		default:
			r.Kept[i], r.Unit = true, append(r.Unit, sd)
			meanSquare += float64(sd) * float64(sd)
		}
	}
	if len(r.Unit) == 0 {
		return nil, fmt.Errorf("no voxel in the mask varies over time (%d are constant, %d not finite)", r.Constant, r.NotFinite)
	}
	if len(r.Unit) < data.Cols() {
		data.Compact(r.Kept)
	}
	if s.Scale == None {
		common := float32(math.Sqrt(meanSquare / float64(len(r.Unit))))
		kernel.NewSweep(data.Cols(), 1, 0).Run(func(b kernel.Block) {
			for j, sd := range r.Unit[b.Lo:b.Hi] {
				b.Scratch.Row(0)[j], r.Unit[b.Lo+j] = sd/common, common
			}
			kernel.ScaleColumns(data.Span(b), b.Scratch.Lanes(0))
		})
	}
	return r, nil
}
