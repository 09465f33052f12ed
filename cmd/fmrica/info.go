package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/format/regions"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/nifti"
)

func infoCommand(c *call) command {
	return command{
		name: "info", summary: "show what fmrica reads from an image's header",
		synopsis: "fmrica info FILE",
		examples: []string{
			simulatedRun,
			"fmrica info sim/bold.nii.gz",
		},
		run: c.info,
	}
}

func (c *call) info() error {
	if c.NArg() != 1 {
		return c.usagef("info takes one image, as in `fmrica info bold.nii.gz`")
	}
	path := c.Args().First()
	h, err := nifti.ReadHeader(path)
	if err != nil {
		return surfaceInfo(path)
	}
	order, placed, size := "little-endian", "sform", h.VoxelSize()
	if h.BigEndian {
		order = "big-endian"
	}
	if !h.Oriented() {
		placed = "none: left and right are unknown"
	} else if h.SformCode <= 0 {
		placed = "qform"
	}
	tr, unset := space.HeaderTR(h)
	timing := fmt.Sprintf("%g s (stored as %.7g, unit %s)", tr, h.TimeStep, cmp.Or(h.TimeUnit, "not given"))
	if unset {
		timing += "; looks unset"
	}
	rows := [][]string{
		{"file", path},
		{"format", fmt.Sprintf("%s, %s", h.Format, order)},
		{"shape", fmt.Sprintf("%dx%dx%d", h.Shape[0], h.Shape[1], h.Shape[2])},
		{"volumes", fmt.Sprint(h.Volumes)},
		{"voxel size", fmt.Sprintf("%.6gx%.6gx%.6g mm", size[0], size[1], size[2])},
		{"TR", timing},
		{"datatype", h.Datatype.String()},
		{"scaling", fmt.Sprintf("slope %.7g, intercept %.7g", h.Slope, h.Intercept)},
		{"orientation", fmt.Sprintf("%s (qform code %d, sform code %d)", placed, h.QformCode, h.SformCode)},
	}
	for i, row := range h.Affine() {
		rows = append(rows, []string{[]string{"affine", "", ""}[i], fmt.Sprintf("%10.4f %10.4f %10.4f %10.4f", row[0]+0, row[1]+0, row[2]+0, row[3]+0)})
	}
	printTable(append(rows, []string{"extensions", fmt.Sprint(len(h.Extensions))}, []string{"description", h.Description})...)

	r, err := nifti.Open(path)
	if err != nil { // the header was asked for, and it is there
		c.log.Add(err.Error())
		return nil
	}
	c.log.Add(r.Warnings()...)
	return r.Close()
}

// surfaceInfo describes a CIFTI or GIFTI file, a bucket or a table of regions, or says why a file is no image.
func surfaceInfo(path string) error {
	s, err := space.OpenImage(path)
	if err != nil && regions.Is(path) {
		s, err = space.OpenRun([]string{path}, false)
	}
	if err != nil {
		return err
	}
	h := s.Header()
	timing := fmt.Sprintf("%g s, from %g s", h.TR, h.Start)
	if h.TRUnset {
		timing = "not given"
	}
	rows := slices.Concat([][]string{{"file", path}}, h.Facts, [][]string{{"shape", s.Domain().String()}, {"volumes", fmt.Sprint(h.Frames)}, {"TR", timing}})
	if layout := s.Domain().Layout(); !layout.Parcels {
		for _, p := range layout.Parts {
			rows = append(rows, []string{"structure", fmt.Sprintf("%s: %d", p.Name, p.To-p.From)})
		}
	}
	printTable(append(rows, []string{"description", h.Description})...)
	return nil
}
