package figure

import (
	"errors"
	"fmt"
	"image/color"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/view"
)

// checkSlices refuses a slice that would show nothing.
func (v *volume) checkSlices(given []view.Slice) error {
	if v == nil || given == nil {
		return nil
	}
	if len(v.Planes()) == 1 {
		return errors.New("has a single slice; drop --slices")
	}
	for _, s := range given {
		low, high := v.toWorld.Apply(v.low[0], v.low[1], v.low[2]), v.toWorld.Apply(v.high[0], v.high[1], v.high[2])
		from, to := min(low[s.Axis], high[s.Axis]), max(low[s.Axis], high[s.Axis])
		if s.MM < from || s.MM > to {
			return fmt.Errorf("has no slice at %c=%g: it reaches from %.4g to %.4g mm",
				view.AxisNames[s.Axis], s.MM, from, to)
		}
	}
	return nil
}

// strip has the given slices, or else those through the peak.
func (v *volume) strip(o *view.Overlay, given []view.Slice) strip {
	s := strip{least: 15 * sheet.MM, dark: v.head == nil}
	for _, own := range given {
		var world [3]float64
		world[own.Axis] = own.MM
		s.tiles = append(s.tiles, v.slice(o, own.Axis, world, view.Significant(own.MM, 6)))
	}
	if given != nil {
		return s
	}
	peak := v.placeOf(o.Peak(v.Sliced))
	for _, axis := range v.Planes() {
		s.tiles = append(s.tiles, v.slice(o, axis, peak, view.Decimal(peak[axis], v.decimals)))
	}
	return s
}

// thumbnail is the axial slice through the peak, or the only one.
func (v *volume) thumbnail(o *view.Overlay) sheet.Painter {
	return v.slice(o, v.Planes()[len(v.Planes())-1], v.placeOf(o.Peak(v.Sliced)), "").round(groundColour(v.head == nil))
}

// axesAcross returns those that run rightward and upward in a view along an axis.
func axesAcross(axis int) (right, up int) { return [3]int{1, 0, 0}[axis], [3]int{2, 2, 1}[axis] }

// slice is the plane across an axis through a place.
func (v *volume) slice(o *view.Overlay, axis int, through [3]float64, coordinate string) tile {
	// A slice between two voxels takes the same of them however the image is stored.
	const nudge = 1e-4
	depth := v.fromWorld.Apply(through[0], through[1], through[2])[axis] + nudge
	right, up := axesAcross(axis)
	t := tile{
		width: v.high[right] - v.low[right], height: v.high[up] - v.low[up],
		name: fmt.Sprintf("%c = %s", view.AxisNames[axis], coordinate), sides: v.Oriented && right == 0,
	}
	t.paint = func(across, down float64) color.NRGBA {
		var place [3]float64
		place[axis], place[right], place[up] = depth, v.low[right]+across*t.width, v.high[up]-down*t.height
		if colour, shown := o.At(v.rowAt(place)); shown {
			return colour.Solid()
		}
		if v.head != nil && v.head.at(place) < 128 {
			return white
		}
		level := v.ground.at(place)
		return color.NRGBA{level, level, level, 255}
	}
	return t
}
