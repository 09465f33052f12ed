package result

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/fmrica/fmrica/design"
	"github.com/fmrica/fmrica/internal/format/table"
	"github.com/fmrica/fmrica/internal/space"
	"github.com/fmrica/fmrica/internal/stats/connectome"
	"github.com/fmrica/fmrica/internal/system/folder"
)

// Group is the result of several runs together. Each of them has a Run in a folder below.
type Group struct {
	Components
	Members []Member
	// For each of the Correlations: the t across subjects, and their number.
	T        [][]float64
	Subjects []int
	// Reproducibility is NaN where it could not be measured. It and Coverage are nil in a result of 0.2.0 or before.
	Reproducibility  []float64
	Coverage         []float32                    // the share of the runs that have each position of the domain
	MotionDependence *connectome.MotionDependence // nil without motion parameters, and before release 0.4.0

	// For MELODIC's and dual_regression's files, and not kept: each member's time courses and their amplitudes, and one of its maps.
	Courses    []*mat.Dense
	Amplitudes [][]float64
	OwnMap     func(member, component int, dst []float32) error

	lacksSessions bool // and tasks, as a result of 0.3.0 or before does
}

// Member is a run of a group.
type Member struct {
	ID, Folder, Bold string
	// Subject, Session and Task are empty where unknown. study.Identify completes those of an earlier release.
	Subject, Session, Task string
	Correlations           []design.Correlation

	MeanFD     float64 // NaN without motion parameters
	Coverage   float64 // its share of the voxels that most runs have
	Similarity float64 // the mean r of its maps with the group's
	Outlier    string  // why it stands out, if it does
}

// R is the correlation of the member's time course with a condition, or NaN if it lacks that.
func (m Member) R(condition string, component int) float64 {
	for _, c := range m.Correlations {
		if c.Condition == condition {
			return c.R[component]
		}
	}
	return math.NaN()
}

const coverageStem = "coverage"

// Write writes the group's own files and commits them. page draws it, unless the settings ask for none.
func (g *Group) Write(ctx context.Context, to folder.Destination, page func(*Group) ([]byte, error)) error {
	w := newWriter(ctx, &g.Components, to)
	tasks := slices.Concat(w.illustrations(func() ([]byte, error) { return page(g) }), w.essentials())
	tasks = append(tasks, w.writeLabels,
		func() error { return g.writeComponents(w) },
		func() error { return g.writeMembers(w) })
	if g.Coverage != nil {
		image := space.Image{Stem: coverageStem, Description: "share of the runs that have each voxel"}
		tasks = append(tasks, func() error { return space.WriteFrame(g.Space.Domain, w.dir, image, g.Coverage) })
	}
	if g.Settings.Melodic {
		tasks = append(tasks, melodic{writer: w, courses: joinInTime(g.Courses)}.write)
		tasks = append(tasks, g.dualRegressionFiles(w)...)
	}
	f := w.findings()
	f.Runs, f.MotionDependence = len(g.Members), g.MotionDependence
	return w.commit(tasks, f)
}

func (g *Group) writeComponents(w writer) error {
	t := columns{rows: make([][]any, g.Len())}
	g.addVariance(&t)
	g.addMaps(&t)
	for n, c := range g.Correlations {
		t.addNumbers("r_"+c.Condition, c.R)
		t.addNumbers("t_"+c.Condition, g.T[n])
		t.addNumbers("p_"+c.Condition, c.P)
		t.add("n_"+c.Condition, func(int) any { return g.Subjects[n] })
	}
	g.addSignificance(&t)
	t.addNumbers("reproducibility", g.Reproducibility)
	g.addVerdicts(&t)
	g.addNetworks(&t)
	return t.write(w.path(componentsFile))
}

func (g *Group) writeMembers(w writer) error {
	m := g.Members
	t := columns{rows: make([][]any, len(m))}
	t.add("id", func(i int) any { return m[i].ID })
	t.add("subject", func(i int) any { return orMissing(m[i].Subject) })
	t.add("folder", func(i int) any { return m[i].Folder })
	t.add("bold", func(i int) any { return m[i].Bold })
	if g.Coverage != nil {
		t.add("mean_fd", func(i int) any { return m[i].MeanFD })
		t.add("coverage", func(i int) any { return m[i].Coverage })
		t.add("similarity", func(i int) any { return m[i].Similarity })
		t.add("outlier", func(i int) any { return m[i].Outlier != "" })
		t.add("note", func(i int) any { return orMissing(m[i].Outlier) })
	}
	if !g.lacksSessions {
		t.add("session", func(i int) any { return orMissing(m[i].Session) })
		t.add("task", func(i int) any { return orMissing(m[i].Task) })
	}
	var correlations [][]any
	for _, member := range m {
		for _, c := range member.Correlations {
			for i, r := range c.R {
				correlations = append(correlations, []any{member.ID, orMissing(member.Subject), c.Condition, Name(i), r})
			}
		}
	}
	return errors.Join(
		t.write(w.path(membersFile)),
		table.Write(w.path(correlationsFile), []string{"id", "subject", "condition", "component", "r"}, correlations))
}

// ReadGroup reads a group's result back, without its members' own. See ReadRun.
func ReadGroup(ctx context.Context, dir string) (*Group, error) {
	g := &Group{}
	from, err := newReader(dir, &g.Components)
	if err != nil {
		return nil, err
	}
	if from.summary.Runs == 0 {
		return nil, fmt.Errorf("%s: is the result of one run; give a folder that `fmrica group` wrote", dir)
	}
	if err := from.readConnectivity(); err != nil {
		return nil, err
	}
	if err := from.readImages(ctx); err != nil {
		return nil, err
	}
	for _, c := range g.Correlations {
		g.T = append(g.T, from.components.Numbers("t_"+c.Condition))
		g.Subjects = append(g.Subjects, int(from.components.Numbers("n_" + c.Condition)[0]))
	}
	g.Reproducibility, g.MotionDependence = from.column("reproducibility"), from.summary.MotionDependence
	if name := g.Space.Domain.File(coverageStem, false); from.has(name) {
		if _, g.Coverage, err = space.ReadFrame(ctx, filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return g, g.readMembers(from)
}

func (g *Group) readMembers(from reader) error {
	t, err := from.readTable(membersFile, from.summary.Runs)
	if err != nil {
		return err
	}
	each, err := from.readTable(correlationsFile, -1)
	if err != nil {
		return err
	}
	if each.Rows%g.Len() != 0 {
		return from.damaged(correlationsFile)
	}
	g.lacksSessions = !slices.Contains(t.Header, "session")
	byRun, r := map[string][]design.Correlation{}, each.Numbers("r")
	for row := 0; row < each.Rows; row += g.Len() {
		id := each.Text("id", row)
		byRun[id] = append(byRun[id], design.Correlation{Condition: each.Text("condition", row), R: r[row : row+g.Len()]})
	}
	for _, m := range membersIn(t) {
		if !filepath.IsLocal(m.Folder) {
			return from.damaged(membersFile)
		}
		m.Correlations = byRun[m.ID]
		g.Members = append(g.Members, m)
	}
	return nil
}

func membersIn(t *table.Written) (members []Member) {
	meanFD, coverage, similarity := t.Numbers("mean_fd"), t.Numbers("coverage"), t.Numbers("similarity")
	for row := range t.Rows {
		members = append(members, Member{
			ID: t.Text("id", row), Folder: t.Text("folder", row), Bold: t.Text("bold", row),
			Subject: t.Text("subject", row), Session: t.Text("session", row), Task: t.Text("task", row),
			MeanFD: meanFD[row], Coverage: coverage[row], Similarity: similarity[row], Outlier: t.Text("note", row),
		})
	}
	return members
}

// stage2Stem begins the name of an image that has each member's map of a component.
const stage2Stem = "dr_stage2_ic"

// MembersOfStage2 returns whose maps such an image has, by the runs.tsv beside it. It is nil for any other file.
func MembersOfStage2(image string) []Member {
	if !strings.HasPrefix(filepath.Base(image), stage2Stem) {
		return nil
	}
	t, err := table.ReadWritten(filepath.Join(filepath.Dir(image), membersFile))
	if err != nil || !slices.Contains(t.Header, "id") || !slices.Contains(t.Header, "bold") {
		return nil
	}
	return membersIn(t)
}
