package result

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/artefact"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/stats/firstlevel"
	"github.com/fmrica/fmrica/internal/stats/threshold"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/mask"
	"github.com/fmrica/fmrica/nifti"
)

// ReadSummary reads the summary of a run's or a group's result, in any released format.
func ReadSummary(dir string) (*Summary, error) {
	s := &Summary{}
	err := folder.ReadSummary(dir, s)
	var other *json.UnmarshalTypeError
	if errors.As(err, &other) && strings.Contains(other.Field, "inputs") {
		err = nil // an OwnRecord can hold anything
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: has no summary.json, so it is not a result; give a folder that `fmrica decompose` wrote", dir)
	case err != nil:
		return nil, fmt.Errorf("%s: its summary.json cannot be read (%w); decompose the run again", dir, err)
	}
	if err := s.Check(dir); err != nil {
		return nil, err
	}
	if s.Components < 1 || s.Voxels < 1 {
		return nil, fmt.Errorf("%s: is a result of `fmrica %s`, which has no components; give a folder that `fmrica decompose` wrote", dir, s.Kind)
	}
	return s, nil
}

// reader reads the files that a run's and a group's result have in common.
type reader struct {
	*Components
	dir        string
	summary    *Summary
	components *table.Written
}

// newReader reads the summary, the components and their effects into c.
func newReader(dir string, c *Components) (r reader, err error) {
	s, err := ReadSummary(dir)
	if err != nil {
		return r, err
	}
	*c = Components{
		Provenance: Provenance{
			Title: filepath.Base(dir), Command: s.Command, Inputs: s.Inputs, Settings: s.Settings, Source: s.Source,
			Warnings: s.Warnings, Notices: s.Notices, Timings: s.Timings, Methods: s.Methods, References: s.References,
		},
		Fit: &decomposition.Result{}, Volumes: s.Volumes, TR: s.TR, Classifier: s.Classifier,
	}
	r = reader{Components: c, dir: dir, summary: s}
	if r.components, err = r.readTable(componentsFile, s.Components); err != nil {
		return r, err
	}
	r.readComponents()
	return r, r.readEffects()
}

// column is one of components.tsv, or nil if that lacks it.
func (r reader) column(name string) []float64 {
	if !slices.Contains(r.components.Header, name) {
		return nil
	}
	return r.components.Numbers(name)
}

func (r reader) damaged(name string) error { return damaged(r.dir, name) }

func damaged(dir, name string) error {
	return fmt.Errorf("%s: does not fit the rest of the result; decompose the run again", filepath.Join(dir, name))
}

// unusable is true of NaN too, and of a number whose square could overflow.
func unusable(v float64) bool { return !(math.Abs(v) < 1e100) }

func (r reader) has(name string) bool { return slices.Contains(r.summary.Files, name) }

// ReadMaps reads the mask and the raw maps of a run's or a group's result.
func ReadMaps(ctx context.Context, dir string) (*space.Space, *mask.Matrix, error) {
	s, err := ReadSummary(dir)
	if err != nil {
		return nil, nil, err
	}
	return s.RawMaps(dir).Read(ctx)
}

// RawMaps is where a result's raw maps lie, and what its summary says of them.
type RawMaps struct {
	Components    int
	voxels        int
	dir, maskFile string
}

// RawMaps is those of the result in dir.
func (s *Summary) RawMaps(dir string) RawMaps {
	return RawMaps{s.Components, s.Voxels, dir, s.maskFile()}
}

// File is their path.
func (m RawMaps) File() string {
	return filepath.Join(m.dir, rawStem+strings.TrimPrefix(m.maskFile, maskStem))
}

// Read returns them with their mask.
func (m RawMaps) Read(ctx context.Context) (*space.Space, *mask.Matrix, error) {
	on, err := readMask(ctx, filepath.Join(m.dir, m.maskFile))
	if err != nil {
		return nil, nil, err
	}
	if on.Len() != m.voxels {
		return nil, nil, damaged(m.dir, m.maskFile)
	}
	maps, err := m.readAlike(ctx, on, rawStem)
	return on, maps, err
}

func readMask(ctx context.Context, path string) (*space.Space, error) {
	domain, inside, err := space.ReadFrame(ctx, path)
	if err != nil {
		return nil, err
	}
	return space.New(domain, func(position int) bool { return inside[position] != 0 }), nil
}

// readAlike reads any of the result's images that has a map for each component.
func (m RawMaps) readAlike(ctx context.Context, on *space.Space, stem string) (*mask.Matrix, error) {
	name := on.Domain.File(stem, false)
	maps, err := on.ReadMaps(ctx, filepath.Join(m.dir, name))
	if err != nil {
		return nil, err
	}
	if _, k := maps.Dims(); k != m.Components {
		return nil, damaged(m.dir, name)
	}
	return maps, nil
}

// ReadNetworks returns the names of a result's components, or nil if they have none.
func ReadNetworks(dir string) ([]Network, error) {
	r, err := newReader(dir, &Components{})
	if err != nil {
		return nil, err
	}
	return r.Networks, nil
}

func (r reader) readImages(ctx context.Context) (err error) {
	raw := r.summary.RawMaps(r.dir)
	if r.Space, r.Fit.Maps, err = raw.Read(ctx); err != nil {
		return err
	}
	r.Z = ZScored(r.Space, r.Fit.Maps, r.Settings.Threshold, nil)
	domain := r.Space.Domain
	if name := domain.File(meanStem, false); r.has(name) {
		if _, r.Mean, err = space.ReadFrame(ctx, filepath.Join(r.dir, name)); err != nil {
			return err
		}
		if len(r.Mean) != domain.Len() {
			return r.damaged(name)
		}
	}
	if !r.has(domain.File(statFiles.whole, false)) {
		return nil
	}
	rule, err := threshold.ParseSignificance(r.Settings.Significance)
	if err != nil {
		return r.damaged("summary.json")
	}
	z, err := raw.readAlike(ctx, r.Space, statFiles.whole)
	if err != nil {
		return err
	}
	r.Stat = Significant(r.Space, z, r.components.Numbers("background_sd"), rule, nil)
	if slices.Contains(r.components.Header, chanceColumn) {
		byChance := make([]bool, r.Len())
		for i := range byChance {
			byChance[i] = strings.EqualFold(r.components.Text(chanceColumn, i), "true")
		}
		r.Stat.Empty(byChance)
	}
	return nil
}

// readTable reads one of the result's tables, which must have that many rows unless rows is -1.
func (r reader) readTable(name string, rows int) (*table.Written, error) {
	t, err := table.ReadWritten(filepath.Join(r.dir, name))
	if err == nil && rows >= 0 && t.Rows != rows {
		err = r.damaged(name)
	}
	return t, err
}

func (r reader) readComponents() {
	t := r.components
	variance, kurtosis, sparsity, stability := t.Numbers("variance_explained"), t.Numbers("kurtosis"), t.Numbers("sparsity"), t.Numbers("stability")
	for i := range t.Rows {
		r.Fit.Components = append(r.Fit.Components, decomposition.Component{
			VarianceExplained: variance[i], Kurtosis: kurtosis[i], Sparsity: sparsity[i], Stability: stability[i], Converged: r.summary.Converged,
		})
	}
	for _, column := range t.Header {
		if name, ok := strings.CutPrefix(column, "r_"); ok {
			r.Correlations = append(r.Correlations, design.Correlation{Condition: name, R: t.Numbers(column), P: t.Numbers("p_" + name)})
		}
	}
	if slices.Contains(t.Header, "label") {
		r.Verdicts = make([]artefact.Verdict, t.Rows)
		for n, name := range artefact.FeatureNames {
			for i, value := range t.Numbers(name) {
				v := &r.Verdicts[i]
				v.Label, v.Reason, *v.Fields()[n] = artefact.Label(t.Text("label", i)), t.Text("reason", i), value
			}
		}
	}
	if r.Classifier != nil {
		r.NoiseProbability = t.Numbers("noise_probability")
	}
	for i, likeness := range r.column("network_r") {
		r.Networks = append(r.Networks, Network{t.Text("network", i), likeness})
	}
}

func (r reader) readConnectivity() error {
	if !r.has(connectivityFile) {
		return nil
	}
	t, err := r.readTable(connectivityFile, len(connectome.Pairs(r.Len())))
	if err != nil {
		return err
	}
	r.Connectivity = &connectome.Connectivity{R: t.Numbers("r"), PartialR: t.Numbers("partial_r")}
	impossible := func(r float64) bool { return math.Abs(r) > 1.001 }
	if slices.ContainsFunc(slices.Concat(r.Connectivity.R, r.Connectivity.PartialR), impossible) {
		return r.damaged(connectivityFile)
	}
	return nil
}

func (r reader) readEffects() error {
	if !r.has(effectsFile) {
		return nil
	}
	t, err := r.readTable(effectsFile, -1)
	if err != nil {
		return err
	}
	terms := t.Rows / r.Len()
	for n := range terms {
		r.Effects = append(r.Effects, firstlevel.NewEffect(t.Text("term", n), r.Len()))
	}
	for column, name := range effectColumns {
		for row, v := range t.Numbers(name)[:terms*r.Len()] {
			measuresOf(r.Effects[row%terms])[column][row/terms] = v
		}
	}
	return nil
}

// Oriented reports whether the result in dir knows left from right.
func (s *Summary) Oriented(dir string) bool {
	h, err := nifti.ReadHeader(filepath.Join(dir, s.maskFile()))
	return err == nil && h.Oriented()
}

// maskFile is the name of the mask, whose extension tells the kind of all the images.
func (s *Summary) maskFile() string { return maskAmong(s.Files) }

func maskAmong(files []string) string {
	for _, name := range files {
		if strings.HasPrefix(name, maskStem+".") {
			return name
		}
	}
	return maskStem
}
