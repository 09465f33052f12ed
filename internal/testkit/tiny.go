package testkit

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/fmrica/fmrica/nifti"
)

// TinyVoxels is the size of the tiny images: six slices of 6 × 6, with a network in each of the first three.
const TinyVoxels = 6 * tinySlice

const tinySlice = 36

func writeTiny(t testing.TB, path string, volumes int, value func(volume, voxel int) float64) string {
	t.Helper()
	all := make([][]float32, volumes)
	for volume := range all {
		for voxel := range TinyVoxels {
			all[volume] = append(all[volume], float32(value(volume, voxel)))
		}
	}
	OK(t, os.MkdirAll(filepath.Dir(path), 0o777))
	return WriteImage(t, path, nifti.Header{Grid: Grid(6, 6, 6), TimeStep: 2}, all...)
}

func oneIf(is bool) float64 { return map[bool]float64{true: 1}[is] }

// TinyNetworks writes the three networks' maps.
func TinyNetworks(t testing.TB, path string) string {
	return writeTiny(t, path, 3, func(network, voxel int) float64 { return oneIf(voxel/tinySlice == network) })
}

// TinyMask writes a mask of three to six slices. What it lacks begins with the fourth,
// so that the voxels after the gap have other rows than in a whole mask.
func TinyMask(t testing.TB, path string, slices int) string {
	gapEnd := TinyVoxels - (slices-3)*tinySlice
	return writeTiny(t, path, 1, func(_, voxel int) float64 { return oneIf(voxel < 3*tinySlice || voxel >= gapEnd) })
}

// TinyRun writes a run with a TR of 2 s, in which the first network has that strength and the others 1.
// The second follows TinyEvents without any delay.
func TinyRun(t testing.TB, path string, seed uint64, volumes int, strength float64) string {
	noise, courses := Random(volumes, TinyVoxels, 2*seed), Random(volumes, 6, 2*seed+1)
	strengths := []float64{strength, 1, 1, 0, 0, 0}
	return writeTiny(t, path, volumes, func(volume, voxel int) float64 {
		slice := voxel / tinySlice
		course := courses.At(volume, slice) + 2*oneIf(slice == 1 && volume/5%2 == 1)
		return 100 + noise.At(volume, voxel) + strengths[slice]*course
	})
}

// TinyEvents writes blocks of the condition "on" for that many volumes.
func TinyEvents(t testing.TB, dir string, volumes int) string {
	text := "onset\tduration\ttrial_type\n"
	for onset := 10; onset < 2*volumes; onset += 20 {
		text += fmt.Sprintf("%d\t10\ton\n", onset)
	}
	return File(t, dir, "events.tsv", text)
}

// Jitter writes motion parameters whose displacement is that many mm at every volume but the first.
func Jitter(t testing.TB, dir, name string, volumes int, mm float64) string {
	text := "trans_x\ttrans_y\ttrans_z\trot_x\trot_y\trot_z\n"
	for volume := range volumes {
		text += fmt.Sprintf("%g\t0\t0\t0\t0\t0\n", mm*float64(volume))
	}
	return File(t, dir, name, text)
}
