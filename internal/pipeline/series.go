package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// series is a run's images: one 4D file, or a 3D file a volume.
type series struct {
	header nifti.Header // the first image's, with the whole run's volumes
	images []string     // in order
	files  []string     // with both halves of each pair
}

// inspectSeries reads only headers.
func inspectSeries(paths []string, log *Log) (*series, error) {
	s := &series{}
	for _, path := range slices.SortedStableFunc(slices.Values(paths), naturally) {
		r, err := nifti.Open(path)
		if err != nil {
			return nil, err
		}
		h, files, warnings := r.Header(), r.Files(), r.Warnings()
		_ = r.Close()
		if len(files) == 2 && slices.Contains(s.files, files[0]) { // a pair given by both its names
			continue
		}
		switch {
		case slices.Contains(s.files, path):
			return nil, fmt.Errorf("%s: is given twice; name each volume once", path)
		case s.images == nil:
			s.header = h
			log.Add(warnings...)
		case h.Volumes > 1 || s.header.Volumes > len(s.images):
			return nil, fmt.Errorf("%s: is given with %s, but a run is one 4D image or several 3D ones; for several runs use `fmrica batch` or `fmrica group`",
				path, s.images[0])
		case !mask.SameGrid(h.Grid, s.header.Grid):
			return nil, fmt.Errorf("%s: its grid (%v) is not that of %s (%v), or is placed elsewhere; reslice the volumes onto one grid",
				path, h.Grid, s.images[0], s.header.Grid)
		default:
			s.header.Volumes++
		}
		s.images, s.files = append(s.images, path), append(s.files, files...)
	}
	if s.header.Volumes == 1 {
		return nil, fmt.Errorf("%s: is a single 3D image, not a run; give a 4D image, or all of the run's 3D files", s.images[0])
	}
	return s, nil
}

var digitsOrNot = regexp.MustCompile(`\d+|\D+`)

// naturally orders names with their numbers by value, so vol2 comes before vol10.
func naturally(a, b string) int {
	return cmp.Or(slices.CompareFunc(digitsOrNot.FindAllString(a, -1), digitsOrNot.FindAllString(b, -1), func(x, y string) int {
		if x[0]-'0' > 9 || y[0]-'0' > 9 {
			return strings.Compare(x, y)
		}
		x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		return cmp.Or(len(x)-len(y), strings.Compare(x, y))
	}), strings.Compare(a, b))
}

// seriesReader reads the images as one run, with one file open at a time.
type seriesReader struct {
	left    []string
	current *nifti.Reader
	log     *Log
}

func (r *seriesReader) Read(volume []float32) (err error) {
	for {
		if r.current == nil {
			if len(r.left) == 0 {
				return io.EOF
			}
			if r.current, err = nifti.Open(r.left[0]); err != nil {
				return err
			}
			r.left = r.left[1:]
		}
		known := len(r.current.Warnings())
		if err := r.current.Read(volume); !errors.Is(err, io.EOF) {
			return err
		}
		r.log.Add(r.current.Warnings()[known:]...)
		r.close()
	}
}

func (r *seriesReader) close() {
	if r.current != nil {
		_ = r.current.Close()
		r.current = nil
	}
}
