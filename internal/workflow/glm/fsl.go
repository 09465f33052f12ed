package glm

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/format/vest"
	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/stats/permute"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// readRows reads one of FSL's matrices that has a row for each of the image's maps, and returns those of the subjects.
func (p *Plan) readRows(path string) (rows [][]float64, err error) {
	m, err := vest.Read(path)
	if err != nil {
		return nil, err
	}
	if maps := len(p.Subjects) + len(p.LeftOut); len(m.Rows) != maps {
		return nil, fmt.Errorf("%s: has %d rows, and %s has %d maps; give a row for each, in their order", path, len(m.Rows), p.Call.Source, maps)
	}
	for _, s := range p.Subjects {
		rows = append(rows, m.Rows[s.Frame])
	}
	return rows, nil
}

func (p *Plan) readFSLBlocks() error {
	rows, err := p.readRows(p.Call.FSLBlocks)
	if err != nil {
		return err
	}
	if len(rows[0]) != 1 {
		return fmt.Errorf("%s: has %d columns, and a design.grp has one", p.Call.FSLBlocks, len(rows[0]))
	}
	p.Blocks = numbered(slices.Concat(rows...))
	return nil
}

// readFSL takes FSL's design as it is.
func (p *Plan) readFSL() (contrasts []*formula.Contrast, err error) {
	path := p.Call.FSLDesign
	if p.Design, err = p.readRows(path); err != nil {
		return nil, err
	}
	for j := range p.Design[0] {
		p.Columns = append(p.Columns, fmt.Sprint("ev", j+1))
	}
	design := matrixOf(p.Design)
	if collinear := permute.Collinear(design); collinear != nil {
		return nil, fmt.Errorf("%s: its columns %s are collinear, or all zero; drop one", path, prose.List(pick(p.Columns, collinear)))
	}
	if !permute.Holds(design) {
		p.warnf("%s: cannot fit a mean, so the maps' own will count as noise or as an effect; add a column of ones, unless they were demeaned", path)
	}
	m, err := vest.Read(p.Call.FSLContrasts)
	if err != nil {
		return nil, err
	}
	if len(m.Rows[0]) != len(p.Columns) {
		return nil, fmt.Errorf("%s: has %d columns, and %s has %d; give the contrasts of that design", p.Call.FSLContrasts, len(m.Rows[0]), path, len(p.Columns))
	}
	for n, weights := range m.Rows {
		contrasts = append(contrasts, p.fslContrast(fmt.Sprint("c", n+1), m.Names[n], weights))
	}
	return contrasts, nil
}

// fslContrast tells from the regressor that a contrast makes whether it compares groups.
func (p *Plan) fslContrast(name, title string, weights []float64) *formula.Contrast {
	c := &formula.Contrast{Name: name, Weights: [][]float64{weights}, Above: cmp.Or(title, name+" > 0"), Below: "the opposite of " + cmp.Or(title, name)}
	sizes := map[float64]int{}
	for _, row := range p.Design {
		c.Along = append(c.Along, floats.Dot(row, weights))
		sizes[floats.Dot(row, weights)]++
	}
	c.AlongName = "the design times " + name
	if len(sizes) == 3 {
		delete(sizes, 0) // a third group, which takes no part
	}
	if len(sizes) == 2 {
		c.Sizes = slices.Collect(maps.Values(sizes))
	}
	return c
}
