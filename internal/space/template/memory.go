package template

import (
	"sync"

	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/system/machine"
)

// In bytes, beside the frames that are read and the maps that are made.
const (
	positionBytes = 5  // of a file: its weight in a row, and whether it is 0
	labelBytes    = 4  // of a label image, which is held from when it is opened
	rowBytes      = 16 // of a space: its number, its points and whether it is covered
	voteBytes     = 64 // of a space, for the labels that meet in it
	drawnBytes    = 24 // of an underlay's own grid: its position, and the run's voxel there
)

// opening lets one template at a time be opened. A study's runs are inspected side by side, before the memory is shared out.
var opening sync.Mutex

// memory is what bringing the set onto that many rows takes, as that many maps.
func (t *set) memory(rows, maps int) machine.Bytes {
	need := machine.Bytes(rows * (rowBytes + 4*maps))
	if t.labels {
		need += machine.Bytes(rows * voteBytes)
	}
	for _, p := range t.parts {
		need += machine.Bytes(positionBytes * p.series.Domain().Len())
		if !t.labels {
			need += space.ScanMemory(p.series)
		}
	}
	return need
}

func (t *set) checkRoom(rows, maps int) error {
	return space.CheckRoom(t.parts[0].series, t.memory(rows, maps))
}

// Memory is about the most that the template takes on the way to one map of that many rows.
func (t *Template) Memory(rows int) (need machine.Bytes) {
	for _, s := range t.sets {
		need = max(need, s.memory(rows, 1))
	}
	for _, s := range t.sets {
		for _, p := range s.parts {
			need += machine.Bytes(labelBytes * len(p.regions))
		}
	}
	return need
}

// CheckRoom refuses a template whose own size keeps it from being brought onto any space.
func (t *Template) CheckRoom() error {
	for _, s := range t.sets {
		if err := s.checkRoom(0, 1); err != nil {
			return err
		}
	}
	return nil
}

// Memory is about the most that Underlay takes.
func (a *Anatomy) Memory() machine.Bytes {
	drawn := min(a.sets[0].parts[0].series.Domain().Len(), mostDrawn)
	return a.sets[0].memory(drawn, 1) + machine.Bytes(drawnBytes*drawn)
}

// CheckRoom refuses an anatomy that Underlay could not hold.
func (a *Anatomy) CheckRoom() error { return space.CheckRoom(a.sets[0].parts[0].series, a.Memory()) }
