package space

import (
	"fmt"

	"github.com/fmrica/fmrica/internal/system/machine"
)

// surveyBytes is what an Overview takes for each position while it is made.
const surveyBytes = 16

// ScanMemory is what the frames take that a scan holds at once.
func ScanMemory(series Frames) machine.Bytes {
	return machine.Bytes(4 * min(series.Header().Frames, TilesAtOnce) * series.Domain().Len())
}

// ExtractMemory is what Extract takes for that many rows of all of an image's frames.
func ExtractMemory(series Frames, rows int) machine.Bytes {
	return ScanMemory(series) + machine.Bytes(surveyBytes*series.Domain().Len()+4*rows*series.Header().Frames)
}

// CheckRoom refuses an image whose use needs more memory than is left.
func CheckRoom(series Frames, need machine.Bytes) error {
	if err := machine.CheckRoom(series.Header().Images[0], need); err != nil {
		return fmt.Errorf("%w; allow more, or give a smaller image than one of %v", err, series.Domain())
	}
	return nil
}
