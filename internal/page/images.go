package page

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/klauspost/compress/gzip"

	"github.com/fmrica/fmrica/internal/lattice"
	"github.com/fmrica/fmrica/internal/parallel"
	"github.com/fmrica/fmrica/internal/zmap"
)

// images is what the viewer draws, in the frame's order and gzipped.
type images struct {
	frame
	Mean []byte `json:"mean"` // a grey level a voxel
	Mask []byte `json:"mask"` // 0 or 1 a voxel
	// Maps has an int16 for each voxel of the mask; times Steps, it is z.
	Maps  [][]byte  `json:"maps"`
	Steps []float64 `json:"steps"`
}

func newImages(z *zmap.Maps, mean []float32) images {
	k := len(z.Each)
	im := images{frame: newFrame(z.Mask.Grid()), Maps: make([][]byte, k), Steps: make([]float64, k)}
	voxelAt := make([]int32, len(mean)) // counted from 1
	for voxel := range z.Mask.Len() {
		voxelAt[z.Mask.Position(voxel)] = int32(voxel + 1)
	}
	grey, levels, inside := greyScale(mean), make([]byte, len(mean)), make([]byte, len(mean))
	order := make([]int32, 0, z.Mask.Len())
	for i := range mean {
		position := im.stored(lattice.Coordinates(im.Shape, i))
		if levels[i] = grey(mean[position]); voxelAt[position] > 0 {
			inside[i], order = 1, append(order, voxelAt[position]-1)
		}
	}
	im.Mean, im.Mask = compress(levels), compress(inside)
	parallel.Each(k, func(i int) {
		column, packed := make([]float32, len(order)), make([]byte, 2*len(order))
		z.Z(i, column)
		if im.Steps[i] = 1; !math.IsNaN(z.Each[i].Peak.Z) {
			im.Steps[i] = math.Abs(z.Each[i].Peak.Z) / math.MaxInt16
		}
		for n, voxel := range order {
			binary.LittleEndian.PutUint16(packed[2*n:], uint16(int16(math.RoundToEven(float64(column[voxel])/im.Steps[i]))))
		}
		im.Maps[i] = compress(packed)
	})
	return im
}

func compress(data []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed) // a valid level, and a buffer takes everything
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}
