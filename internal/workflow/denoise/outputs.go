package denoise

import (
	"context"
	"os"
	"path/filepath"

	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/version"
)

// Outputs names the files of a denoised run, which lie in one folder.
type Outputs struct{ Image, Table, Sidecar string }

// OutputsOf names the files that go beside an image.
func OutputsOf(image string) Outputs {
	stem := inputs.Stem(image)
	return Outputs{filepath.Base(image), stem + "_confounds.tsv", stem + ".json"}
}

// sidecar says what was removed from a run. It is also how a later call knows the files for fmrica's own.
type sidecar struct {
	RepetitionTime float64 `json:",omitempty"` // as BIDS names it

	Program    string      `json:"program"`
	Version    string      `json:"version"`
	Kind       string      `json:"kind"`
	Components []string    `json:"removed_components"`
	Aggressive bool        `json:"aggressive"`
	Confounds  []string    `json:"removed_confounds"`
	Band       [2]*float64 `json:"band"`             // that was kept, in Hz; null for no bound
	Censored   []int       `json:"censored_volumes"` // of the image, from 0
	// CensoredToMean is false if those were left as they are.
	CensoredToMean bool              `json:"censored_to_mean"`
	Volumes        int               `json:"volumes"`
	Freedom        int               `json:"degrees_of_freedom"`
	Checksums      map[string]string `json:"checksums"`
}

// Freedom is how many degrees of freedom each voxel's series has left.
func (r *Removal) Freedom() int { return max(r.operator.freedom, 0) }

// Censored lists the volumes that took no part in the fit.
func (r *Removal) Censored() []int {
	volumes := []int{}
	for t, censored := range r.operator.censored {
		if censored {
			volumes = append(volumes, t)
		}
	}
	return volumes
}

// Write, after Fit, creates in dir the image, the table of the noise's time courses if there are any, and the sidecar.
func (r *Removal) Write(ctx context.Context, dir string, names Outputs, progress func(done, total int)) error {
	if err := r.writeImage(ctx, filepath.Join(dir, names.Image), progress); err != nil {
		return err
	}
	written := []string{names.Image}
	if len(r.Noise) > 0 {
		noise := rowsOf(r.Result.Fit.TimeCourses, r.Noise)
		if err := table.WriteSeries(filepath.Join(dir, names.Table), result.NamesOf(r.Noise), noise); err != nil {
			return err
		}
		written = append(written, names.Table)
	}
	s := sidecar{
		RepetitionTime: r.Result.TR, Program: "fmrica", Version: version.String(), Kind: "denoise",
		Components: result.NamesOf(r.Noise), Aggressive: r.Aggressive,
		Confounds: append([]string{}, r.ConfoundNames...),
		Band:      [2]*float64{result.Optional(r.Band.Low), result.Optional(r.Band.High)},
		Censored:  r.Censored(), CensoredToMean: !r.IsZero(),
		Volumes: r.Result.Volumes, Freedom: r.Freedom(), Checksums: map[string]string{},
	}
	for _, name := range written {
		sum, err := folder.ChecksumOf(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		s.Checksums[name] = sum
	}
	text, err := folder.JSON(s)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, names.Sidecar), text, 0o666)
}
