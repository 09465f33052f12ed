package plot

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/fmrica/fmrica/internal/figure"
	"github.com/fmrica/fmrica/internal/figure/sheet"
	"github.com/fmrica/fmrica/internal/format/fix"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/result/store"
	"github.com/fmrica/fmrica/internal/system/folder"
	"github.com/fmrica/fmrica/internal/system/inputs"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/machine"
	"github.com/fmrica/fmrica/internal/system/prose"
	"github.com/fmrica/fmrica/internal/view"
)

// drawing is a call under way.
type drawing struct {
	Call
	ctx     context.Context
	log     *logs.Log
	options view.Options // whose Selected is filled once the result is known
	width   float64      // in points
}

// Write draws the figure of a valid call into its file.
func Write(ctx context.Context, c Call, log *logs.Log) (*figure.Figure, error) {
	out := folder.OutFile{Path: c.Out, Overwrite: c.Overwrite, Kind: "a figure that fmrica drew", IsOwn: sheet.IsOwn}
	if err := out.Check(); err != nil {
		return nil, err
	}
	f, err := Draw(ctx, c, log)
	if err != nil {
		return nil, err
	}
	const smaller = "lower --dpi or --width, or --select fewer components"
	if err := machine.CheckRoom(c.Out, sheet.Memory(f.Pages, c.Format(), c.DPI)); err != nil {
		return nil, fmt.Errorf("%w; %s", err, smaller)
	}
	content, err := sheet.Encode(f.Pages, c.Format(), c.DPI)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; %s", c.Out, err, smaller)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if lacking := sheet.MissingLetters(f.Pages); lacking != nil {
		remedy := "so a box stands for each; an .svg keeps them as text"
		if c.Format() == sheet.SVG {
			remedy = "so the viewer's own fonts must supply them"
		}
		log.Warnf("%s: its font cannot set %s, %s", c.Out, prose.Few(lacking, 12), remedy)
	}
	return f, out.Write(content)
}

// Draw is Write without the file.
func Draw(ctx context.Context, c Call, log *logs.Log) (*figure.Figure, error) {
	given, err := c.slices()
	if err != nil {
		return nil, err
	}
	options := view.Options{
		Threshold: c.Threshold, Slices: given, Measures: c.Measures, Glass: c.What == view.GlassFigure,
		MinCluster: *cmp.Or(c.MinCluster, new(0)), White: c.Background == White,
	}
	d := &drawing{c, ctx, log, options, c.Width * sheet.MM}
	kind, err := kindOf(c.Dir)
	if err != nil {
		return nil, err
	}
	log.Add(c.idleFlags()...)
	if kind == store.TestsKind {
		return d.ofTests()
	}
	return d.ofComponents(kind)
}

// kindOf is the command that wrote a folder, as its summary names that.
func kindOf(dir string) (string, error) {
	const wanted = "give a folder that `fmrica decompose`, `group`, `match` or `glm` wrote"
	info, err := os.Stat(dir)
	if err != nil {
		return "", inputs.Explain(dir, err)
	}
	if !info.IsDir() {
		return "", fmt.Errorf("%s: is a file; %s", dir, wanted)
	}
	var s struct {
		folder.Manifest
		Components any `json:"components"`
	}
	switch err := folder.ReadSummary(dir, &s); {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("%s: has no summary.json, so it is not a result; %s, or one run's of `batch`",
			dir, wanted)
	case err != nil:
		return "", fmt.Errorf("%s: its summary.json cannot be read (%w); make the result again", dir, err)
	case s.Kind != store.TestsKind && s.Components == nil && s.Kind != "":
		return "", fmt.Errorf("%s: is a result of `fmrica %.20s`, which has no figures; %s", dir, s.Kind, wanted)
	}
	return s.Kind, nil
}

// chosen reads --select for k components. Each comes once, in the order given.
func (d *drawing) chosen(k int) ([]int, error) {
	if d.Select == "all" {
		return view.UpTo(k), nil
	}
	named, err := fix.Components(d.Select, k)
	if err != nil {
		return nil, fmt.Errorf("%s: --select: %w", d.Dir, err)
	}
	var distinct []int
	for _, i := range named {
		if !slices.Contains(distinct, i) {
			distinct = append(distinct, i)
		}
	}
	if distinct == nil {
		return nil, fmt.Errorf("%s: --select names no component; give numbers, as in 1,4,7-9", d.Dir)
	}
	return distinct, nil
}

// named begins the error of a figure with the result's name.
func (d *drawing) named(f *figure.Figure, err error) (*figure.Figure, error) {
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.Dir, err)
	}
	return f, nil
}

// ofConnectome draws connections, which are nil if there are none of the measures.
// A ring has the maps of the components, unless those are nil.
func (d *drawing) ofConnectome(c *view.Connectome, of *components, before ...*result.Provenance) (*figure.Figure, error) {
	switch {
	case len(d.options.Selected) < 2:
		return nil, fmt.Errorf("%s: connectivity takes two components or more; name them with --select", d.Dir)
	case c == nil && d.Measures != nil:
		return nil, fmt.Errorf("%s: has no connections of %s to draw; "+
			"--measures takes connectivity or partial here, if those were tested", d.Dir, prose.List(d.Measures))
	case c == nil:
		return nil, fmt.Errorf("%s: its test has no connectivity; draw --what maps or --what values", d.Dir)
	case d.What == view.MatrixFigure:
		return figure.Connectivity(c, d.width), nil
	}
	maps, scene, err := d.discs(of, before)
	if err != nil {
		return nil, err
	}
	if n := c.PassedBeyondFirst(); n > 0 {
		d.log.Noticef("In partial connectivity, %s passed too: add --measures partial", prose.Count(n, "connection"))
	}
	return d.named(figure.Circle(c.Circle(maps, scene, d.options), d.width))
}
