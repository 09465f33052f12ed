package simulate

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/space/lattice"
)

// MotionFile has the head's motion in FSL's order and units.
const MotionFile = "motion.par"

// Artefact adds Map × Course to a run, in image intensities.
type Artefact struct {
	Name   string
	Map    []float32
	Course []float64
}

// drawArtefacts adds the head's motion, spikes in two slices, and pulsation.
func (p *Phantom) drawArtefacts(rng *rand.Rand) {
	p.drawMotion(rng)
	shape := p.Mask.Grid().Shape
	for n := range 2 { // a spike in k-space is a wave across one slice of one volume
		a := Artefact{fmt.Sprint("spike", n+1), make([]float32, p.Voxels), make([]float64, p.Volumes)}
		a.Course[rng.IntN(p.Volumes)] = 1
		slice, wave := lattice.Coordinates(shape, p.Mask.Position(rng.IntN(p.Voxels/2+1)+p.Voxels/4))[2], [2]float64{2 * rng.Float64(), 0.3 + rng.Float64()}
		for voxel := range a.Map {
			if c := lattice.Coordinates(shape, p.Mask.Position(voxel)); c[2] == slice {
				a.Map[voxel] = float32(15 * noiseSD * math.Sin(wave[0]*float64(c[0])+wave[1]*float64(c[1])))
			}
		}
		p.Added = append(p.Added, a)
	}
	// The heart beats about once a second, and not quite evenly, so the volumes sample it aliased.
	pulse, rate, phase := Artefact{"pulsation", make([]float32, p.Voxels), make([]float64, p.Volumes)}, 0.9+0.4*rng.Float64(), 0.0
	for t := range pulse.Course {
		phase += 2 * math.Pi * rate * p.TR * (1 + 0.05*rng.NormFloat64())
		pulse.Course[t] = math.Sin(phase)
	}
	for voxel := range pulse.Map {
		pulse.Map[voxel] = float32(5 * noiseSD * ventricle(p.where(p.Mask.Position(voxel))))
	}
	p.Added = append(p.Added, pulse)
}

// drawMotion lets the head wander and jerk. Its moves are a small part of a
// voxel, so each changes the image by the gradient times the displacement.
func (p *Phantom) drawMotion(rng *rand.Rand) {
	const radius = 50 // mm: a rotation moves the cortex about as far as a translation does
	for n, name := range []string{"rot_x", "rot_y", "rot_z", "trans_x", "trans_y", "trans_z"} {
		p.Added = append(p.Added, Artefact{name, p.change(n), make([]float64, p.Volumes)})
	}
	var rest, jerk [6]float64
	for t := range p.Volumes {
		jerks := t > 0 && rng.Float64() < 0.04 || t == p.Volumes/3
		for n, a := range p.Added {
			if jerk[n] *= 0.3; jerks { // the head swings out, and settles not quite where it was
				jerk[n] += 0.35 * rng.NormFloat64()
				rest[n] += 0.3 * jerk[n]
			}
			rest[n] += 0.015 * rng.NormFloat64()
			if a.Course[t] = rest[n] + jerk[n]; n < 3 {
				a.Course[t] /= radius
			}
		}
	}
}

// change is how the image changes for a unit of a motion parameter, in FSL's order.
func (p *Phantom) change(parameter int) []float32 {
	grid := p.Mask.Grid()
	image, size, change := make([]float32, grid.Voxels()), grid.VoxelSize(), make([]float32, p.Voxels)
	p.Mask.Scatter(image, p.baseline)
	strides := [3]int{1, grid.Shape[0], grid.Shape[0] * grid.Shape[1]}
	for voxel := range change {
		position := p.Mask.Position(voxel)
		c := lattice.Coordinates(grid.Shape, position)
		slope := func(axis int) float64 {
			after, before := position+strides[axis]*min(1, grid.Shape[axis]-1-c[axis]), position-strides[axis]*min(1, c[axis])
			return float64(image[after]-image[before]) / (2 * size[axis])
		}
		place := func(axis int) float64 { return (float64(c[axis]) - float64(grid.Shape[axis]-1)/2) * size[axis] }
		if u, v := (parameter+1)%3, (parameter+2)%3; parameter < 3 {
			change[voxel] = float32(place(v)*slope(u) - place(u)*slope(v))
		} else {
			change[voxel] = float32(-slope(parameter - 3))
		}
	}
	return change
}

func (p *Phantom) writeArtefacts(ctx context.Context, dir string) error {
	if p.Added == nil {
		return nil
	}
	var names []string
	var courses []float64
	for _, a := range p.Added {
		names, courses = append(names, a.Name), append(courses, a.Course...)
	}
	var motion bytes.Buffer
	for t := range p.Volumes {
		for _, a := range p.Added[:6] {
			motion.WriteString(table.Format(a.Course[t]) + "  ")
		}
		motion.WriteByte('\n')
	}
	return cmp.Or(
		os.WriteFile(filepath.Join(dir, MotionFile), motion.Bytes(), 0o666),
		table.WriteSeries(filepath.Join(dir, "truth_artefacts.tsv"), names, mat.NewDense(len(names), p.Volumes, courses)),
		space.FromMask(p.Mask).Write(ctx, dir, space.Image{Stem: "truth_artefacts", Description: "true artefacts", Names: names},
			func(i int, column []float32) { copy(column, p.Added[i].Map) }),
	)
}
