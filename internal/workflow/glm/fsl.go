package glm

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/vest"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// readRows reads one of FSL's matrices that has a row for each of an image's maps, and returns those of a sample.
func readRows(path, image string, s Sample) (rows [][]float64, err error) {
	m, err := vest.Read(path)
	if err != nil {
		return nil, err
	}
	if maps := len(s.Rows) + len(s.LeftOut); len(m.Rows) != maps {
		return nil, fmt.Errorf("%s: has %d rows, and %s has %d maps; give a row for each, in their order",
			path, len(m.Rows), image, maps)
	}
	for _, row := range s.Rows {
		rows = append(rows, m.Rows[row.Places[0]])
	}
	return rows, nil
}

func readFSLBlocks(in Inputs, s Sample) (formula.Blocks, error) {
	rows, err := readRows(in.FSLBlocks, in.Source, s)
	if err != nil {
		return formula.Blocks{}, err
	}
	if len(rows[0]) != 1 {
		return formula.Blocks{}, fmt.Errorf("%s: has %d columns, and a design.grp has one; of PALM's tree of blocks, give the column that is shuffled within", in.FSLBlocks, len(rows[0]))
	}
	return formula.Blocks{Name: "grp", Labels: formula.Variable{Numbers: slices.Concat(rows...)}.Texts()}, nil
}

// readFSL takes FSL's design as it is.
func readFSL(in Inputs, s Sample, log *logs.Log) (*model, error) {
	rows, err := readRows(in.FSLDesign, in.Source, s)
	if err != nil {
		return nil, err
	}
	m := &model{Design: formula.Design{Rows: rows}}
	for j := range rows[0] {
		m.Columns = append(m.Columns, result.Regressor(j))
	}
	collinearity := m.Collinearity()
	m.contrasts, err = readContrasts(in, m.Design, collinearity)
	if err != nil {
		return nil, err
	}
	if collinear := collinearity.Columns(); collinear != nil {
		log.Noticef("The design is of deficient rank in %s, which does not touch its contrasts", prose.Few(collinear, 6))
	}
	if in.FSLFTests != "" {
		fTests, err := readFTests(in, m.contrasts)
		if err != nil {
			return nil, err
		}
		m.contrasts = append(m.contrasts, fTests...)
	}
	if m.MarksSets(m.contrasts) {
		m.blocksAdvice = in.FSLDesign + ": has a column for each of many small sets, " +
			"which must be shuffled as matched sets; give them with --fsl-blocks"
	}
	return m, nil
}

func readContrasts(in Inputs, d formula.Design, collinearity formula.Collinearity) (all []*formula.Contrast, err error) {
	if strings.EqualFold(filepath.Ext(in.FSLContrasts), ".fts") {
		return nil, fmt.Errorf("%s: has F tests, which choose among t contrasts; "+
			"give it with --fsl-ftests, and its design.con with --fsl-contrasts", in.FSLContrasts)
	}
	file, err := vest.Read(in.FSLContrasts)
	if err != nil {
		return nil, err
	}
	if columns := len(file.Rows[0]); columns != len(d.Columns) {
		return nil, fmt.Errorf("%s: has %d columns, and %s has %d; give the contrasts of that design, and F tests with --fsl-ftests",
			in.FSLContrasts, columns, in.FSLDesign, len(d.Columns))
	}
	for n, weights := range file.Rows {
		c := fslContrast(fmt.Sprint("c", n+1), file.Names[n], weights, d.Rows)
		if inTheWay := collinearity.Against(c); inTheWay != nil {
			return nil, fmt.Errorf("%s: %s cannot be estimated, since the columns %s of %s are collinear, or all zero; "+
				"drop that contrast, or weigh them otherwise", in.FSLContrasts, c.Name, prose.Few(inTheWay, 6), in.FSLDesign)
		}
		all = append(all, c)
	}
	return all, nil
}

// readFTests reads a design.fts: a row for each test, with a 1 for each t contrast that it includes.
func readFTests(in Inputs, contrasts []*formula.Contrast) (all []*formula.Contrast, err error) {
	file, err := vest.Read(in.FSLFTests)
	if err != nil {
		return nil, err
	}
	if columns := len(file.Rows[0]); columns != len(contrasts) {
		return nil, fmt.Errorf("%s: has %d columns, and %s has %s; give a column for each",
			in.FSLFTests, columns, in.FSLContrasts, prose.Count(len(contrasts), "contrast"))
	}
	for n, marks := range file.Rows {
		if slices.ContainsFunc(marks, func(v float64) bool { return v != 0 && v != 1 }) || floats.Max(marks) == 0 {
			return nil, fmt.Errorf("%s: its row %d must have a 1 for each contrast of the F test, and else 0", in.FSLFTests, n+1)
		}
		f := &formula.Contrast{Name: fmt.Sprint("f", n+1)}
		var names []string
		for at, c := range contrasts {
			if marks[at] == 1 {
				f.Weights, names = append(f.Weights, c.Weights[0]), append(names, c.Name)
				f.Along = c.Along
			}
		}
		f.Above = "differs in " + strings.Join(names, " or ")
		if len(f.Weights) == 1 { // a row that repeats adds nothing, but makes it an F
			f.Weights = append(f.Weights, f.Weights[0])
		}
		all = append(all, f)
	}
	return all, nil
}

func fslContrast(name, title string, weights []float64, design [][]float64) *formula.Contrast {
	c := &formula.Contrast{
		Name: name, Weights: [][]float64{weights},
		Above: cmp.Or(title, name+" > 0"), Below: "the opposite of " + cmp.Or(title, name),
	}
	for _, row := range design {
		c.Along = append(c.Along, floats.Dot(row, weights))
	}
	return c
}
