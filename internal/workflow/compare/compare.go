// Package compare runs a grid of methods and settings on one whitened run.
package compare

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fmrica/fmrica/decomposition"
	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/stats"
	"github.com/fmrica/fmrica/internal/workflow/pipeline"
)

// ranks is how many of the best correlations are compared.
const ranks = 3

// Alpha is a value of α, perhaps relative to the data's scale.
type Alpha struct {
	Value    float64
	Relative bool
}

func (a Alpha) String() string {
	if a.Relative {
		return fmt.Sprint("rel:", a.Value)
	}
	return fmt.Sprint(a.Value)
}

// Grid is what to compare. Each method takes only the axes that it uses.
type Grid struct {
	Methods []decomposition.Method
	Bases   []decomposition.Basis
	Alphas  []Alpha
	Kappas  []float64
	Seeds   int
}

// Defaults is the grid of the paper's experiment on Haxby's data, for both bases.
func Defaults() Grid {
	return Grid{
		Methods: []decomposition.Method{decomposition.L1ICA, decomposition.FastICA},
		Bases:   []decomposition.Basis{decomposition.PrincipalBasis, decomposition.SparseBasis},
		Alphas:  []Alpha{{Value: 1e-6}, {Value: 1e-2}, {Value: 10}},
		Kappas:  []float64{0, 0.5, 0.9},
		Seeds:   10,
	}
}

// Cells lists the settings to compare, each once. FastICA, the baseline, is always the last.
func (g Grid) Cells(base decomposition.Settings) ([]decomposition.Settings, error) {
	if g.Seeds < 1 || g.Seeds > 10000 {
		return nil, fmt.Errorf("--seeds must be from 1 to 10000, not %d", g.Seeds)
	}
	var cells []decomposition.Settings
	methods := slices.DeleteFunc(slices.Clone(g.Methods), func(m decomposition.Method) bool { return m == decomposition.FastICA })
	for _, method := range append(methods, decomposition.FastICA) {
		for _, basis := range axis(method, "basis", g.Bases, base.Basis) {
			for _, kappa := range axis(method, "kappa", g.Kappas, base.Kappa) {
				for _, alpha := range axis(method, "alpha", g.Alphas, Alpha{Value: base.Alpha}) {
					s := base
					s.Method, s.Basis, s.Kappa, s.Alpha, s.RelativeAlpha = method, basis, kappa, alpha.Value, alpha.Relative
					if err := s.Validate(); err != nil {
						return nil, err
					}
					if !slices.Contains(cells, s) {
						cells = append(cells, s)
					}
				}
			}
		}
	}
	return cells, nil
}

func axis[T any](m decomposition.Method, name string, values []T, otherwise T) []T {
	if m.Uses(name) && len(values) > 0 {
		return values
	}
	return []T{otherwise}
}

// Label names a cell by its method and the settings that it uses.
func Label(s decomposition.Settings) string {
	label := string(s.Method)
	if s.Method.Uses("basis") {
		label += " " + string(s.Basis)
	}
	if s.Method.Uses("kappa") {
		label += fmt.Sprint(" κ=", s.Kappa)
	}
	if s.Method.Uses("alpha") {
		label += fmt.Sprint(" α=", Alpha{s.Alpha, s.RelativeAlpha})
	}
	return label
}

// Fit is the measures of one cell with one seed.
type Fit struct {
	Best                         [][ranks]float64 // the largest |r| for each condition; NaN past the last component
	Alpha                        float64          // absolute
	Sparsity, MAK, RMSE, Seconds float64
	Converged                    bool
}

// Comparison is every fit.
type Comparison struct {
	Data  *pipeline.Data
	Cells []decomposition.Settings
	Fits  [][]Fit // by cell and seed

	components int
}

// FitAll loads and whitens the run once, and fits every cell with each of seeds
// seeds, as many at a time as the processors and the memory allow.
func FitAll(ctx context.Context, run *pipeline.Run, cells []decomposition.Settings, seeds int) (*Comparison, error) {
	data, err := run.Load(ctx)
	if err != nil {
		return nil, err
	}
	white, err := data.Whiten(ctx)
	if err != nil {
		return nil, err
	}
	defer run.Time("compare")()
	c := &Comparison{Data: data, Cells: cells, components: white.Components()}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel.Workers(run.FitsAtOnce()))
	var done atomic.Int64
	for _, cell := range cells {
		fits := make([]Fit, seeds)
		c.Fits = append(c.Fits, fits)
		for i := range fits {
			s := cell
			s.Seed += int64(i)
			group.Go(func() (err error) {
				if err = ctx.Err(); err == nil {
					fits[i], err = c.fit(ctx, white, s)
					run.Step("compare")(int(done.Add(1)), len(cells)*seeds)
				}
				return err
			})
		}
	}
	return c, group.Wait()
}

func (c *Comparison) fit(ctx context.Context, white *decomposition.Whitened, s decomposition.Settings) (Fit, error) {
	began := time.Now()
	r, err := white.Decompose(ctx, s, nil)
	if err != nil {
		return Fit{}, fmt.Errorf("%s: %s: %w", c.Data.Name(), Label(s), err)
	}
	f := Fit{
		Alpha: r.Alpha, Sparsity: r.Sparsity, MAK: r.MAK, RMSE: r.RMSE, Seconds: time.Since(began).Seconds(),
		Converged: !slices.ContainsFunc(r.Components, func(c decomposition.Component) bool { return !c.Converged }),
	}
	correlations, err := c.Data.Design.Correlate(r.TimeCourses, c.Data.Cleaning)
	for _, condition := range correlations {
		best := [ranks]float64{math.NaN(), math.NaN(), math.NaN()}
		for rank, i := range condition.Best()[:min(ranks, len(condition.R))] {
			best[rank] = math.Abs(condition.R[i])
		}
		f.Best = append(f.Best, best)
	}
	return f, err
}

// Values collects a measure over a cell's seeds.
func (c *Comparison) Values(cell int, measure func(Fit) float64) []float64 {
	var values []float64
	for _, f := range c.Fits[cell] {
		values = append(values, measure(f))
	}
	return values
}

// Best collects, over a cell's seeds, the correlation of one rank with one condition.
func (c *Comparison) Best(cell, condition, rank int) []float64 {
	return c.Values(cell, func(f Fit) float64 { return f.Best[condition][rank] })
}

// Test is the paper's two-sample test of a cell against FastICA. T is positive if the cell's correlations are larger.
func (c *Comparison) Test(cell, condition, rank int) stats.TTest {
	if baseline := len(c.Cells) - 1; cell != baseline && rank < c.components {
		return stats.TwoSample(c.Best(cell, condition, rank), c.Best(baseline, condition, rank))
	}
	return stats.OneSample(nil, 0)
}

// MainCondition is rest, as in the paper, or else the first condition; -1 if there is none.
func (c *Comparison) MainCondition() int {
	conditions := c.Data.Design.Conditions
	rest := slices.IndexFunc(conditions, func(k design.Condition) bool { return k.Name == design.Rest })
	return max(rest, min(len(conditions), 1)-1)
}
