package view

import (
	"math"
	"math/big"
	"slices"
)

// greyScale returns a function that takes an image's values to 0..255, leaving out its extremes.
func greyScale(image []float32) func(float32) uint8 {
	var values []float32
	for i, step := 0, samplingStep(len(image)); i < len(image); i += step {
		if v := image[i]; v != 0 && math.Abs(float64(v)) <= math.MaxFloat32 {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	var low, high float32 = 0, 1
	if n := len(values); n > 0 {
		low, high = min(0, values[n/200]), 1.1*values[n-1-n/200]
	}
	return func(v float32) uint8 {
		if share := (v - low) / (high - low); v != 0 && share > 0 {
			return uint8(255 * min(share, 1))
		}
		return 0
	}
}

// samplingStep takes about 10,000 of an image's voxels. It shares no factor with their number:
// a step of a line's length, as 91 is in MNI space, would see only the image's empty edge.
func samplingStep(voxels int) int {
	step := voxels/10000 + 1
	for step > 1 && new(big.Int).GCD(nil, nil, big.NewInt(int64(step)), big.NewInt(int64(voxels))).Int64() > 1 {
		step++
	}
	return step
}

func greyLevels(image []float32) []uint8 {
	level, levels := greyScale(image), make([]uint8, len(image))
	for voxel, value := range image {
		if value != 0 { // as most of an image is
			levels[voxel] = level(value)
		}
	}
	return levels
}

func silhouette(rows []int32) []uint8 {
	levels := make([]uint8, len(rows))
	for voxel, row := range rows {
		if row >= 0 {
			levels[voxel] = 110
		}
	}
	return levels
}

// showsAnatomy is false for the mean of a series that was demeaned, which is only rounding.
func showsAnatomy(mean []float32, rows []int32) bool {
	var positive, all int
	for voxel, value := range mean {
		if rows[voxel] < 0 {
			continue
		}
		all++
		if value > 0 {
			positive++
		}
	}
	return float64(positive) > 0.9*float64(all)
}
