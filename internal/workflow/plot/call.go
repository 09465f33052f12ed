// Package plot is fmrica plot: it opens a result of any release, chooses what to show, and writes a figure.
package plot

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/measure"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
)

// Call has a field for each flag.
type Call struct {
	Dir, Out string
	What     string

	Select, Test, Slices string
	Threshold            *float64
	Measures             []string
	ZScored              bool
	Conditions           []string
	Cluster, MinCluster  *int
	Background           string

	Underlay, Parcels string
	Surfaces          []string

	Width     float64 // mm
	DPI       int
	Overwrite bool
}

// The values of Background.
const (
	Black = "black"
	White = "white"
)

// Defaults suit a figure across both columns of a journal.
func Defaults() Call { return Call{What: view.MapsFigure, Background: Black, Width: 180, DPI: 300} }

// isGallery reports whether the figure has a panel for each map.
func (c Call) isGallery() bool { return c.What == view.MapsFigure || c.What == view.GlassFigure }

// Format is that of the file.
func (c Call) Format() sheet.Format { return sheet.Format(strings.ToLower(filepath.Ext(c.Out))) }

// Validate checks all that can be checked without a file.
func (c Call) Validate() error {
	switch {
	case !slices.Contains(view.Figures, c.What):
		return fmt.Errorf("--what takes one of %s, not %.40q", strings.Join(view.Figures, ", "), c.What)
	case !c.Format().Known():
		return fmt.Errorf("--out must end in %s, %s or %s, which %q does not", sheet.PNG, sheet.SVG, sheet.PDF, c.Out)
	case !(50 <= c.Width && c.Width <= 1000):
		return fmt.Errorf("--width is in millimetres, from 50 to 1000, not %g", c.Width)
	case c.DPI < 50 || c.DPI > 2400:
		return fmt.Errorf("--dpi must be from 50 to 2400, not %d", c.DPI)
	case c.Background != Black && c.Background != White:
		return fmt.Errorf("--background must be black or white, not %.40q", c.Background)
	case c.MinCluster != nil && *c.MinCluster < 1:
		return fmt.Errorf("--min-cluster must be 1 or more, not %d", *c.MinCluster)
	case c.Cluster != nil && *c.Cluster < 1:
		return fmt.Errorf("--cluster takes a number from a test's clusters.tsv, not %d", *c.Cluster)
	case c.Threshold != nil && !(0 <= *c.Threshold && *c.Threshold < math.MaxFloat32):
		return fmt.Errorf("--threshold must be a size from 0 up, not %g; it holds for both signs", *c.Threshold)
	}
	for _, name := range c.Measures {
		if !slices.Contains(measure.Names(), name) {
			return fmt.Errorf("--measures takes some of %s, not %.40q", strings.Join(measure.Names(), ", "), name)
		}
	}
	_, err := c.slices()
	return err
}

func (c Call) slices() ([]view.Slice, error) {
	if c.Slices == "" {
		return nil, nil
	}
	given, err := view.ParseSlices(c.Slices)
	if err != nil {
		return nil, fmt.Errorf("--slices %w", err)
	}
	return given, nil
}

// idleFlags warns of those that are given and change nothing in this kind of figure.
func (c Call) idleFlags() (warnings []string) {
	galleries := []string{view.MapsFigure, view.GlassFigure}
	withMaps := []string{view.MapsFigure, view.GlassFigure, view.CircleFigure}
	withConditions := append([]string{view.EffectsFigure, view.ResponsesFigure, view.CoursesFigure, view.ValuesFigure}, galleries...)
	for _, flag := range []struct {
		name  string
		given bool
		kinds []string
	}{
		{"threshold", c.Threshold != nil, withMaps},
		{"slices", c.Slices != "", []string{view.MapsFigure}},
		{"measures", c.Measures != nil, []string{view.MatrixFigure, view.CircleFigure, view.ValuesFigure}},
		{"condition", c.Conditions != nil, withConditions},
		{"cluster", c.Cluster != nil, []string{view.ValuesFigure}},
		{"min-cluster", c.MinCluster != nil, galleries},
		{"z-scored", c.ZScored, withMaps},
		{"underlay", c.Underlay != "", withMaps},
		{"parcels", c.Parcels != "", withMaps},
		{"surface", c.Surfaces != nil, withMaps},
	} {
		if flag.given && !slices.Contains(flag.kinds, c.What) {
			warnings = append(warnings, fmt.Sprintf("--%s changes nothing in --what %s; it is for %s",
				flag.name, c.What, prose.List(flag.kinds)))
		}
	}
	return warnings
}
