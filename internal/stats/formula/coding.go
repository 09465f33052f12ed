package formula

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fmrica/fmrica/internal/numeric/nuisance"
)

// coding is how a term becomes columns, by the rule of marginality of R and patsy: a term spans all of its
// margins that no lower term does. So group:age has a slope for each group, unless age is in the model.
type coding []piece

// piece is a product of all of a term's numbers with some of its factors.
type piece struct {
	contrasted, indicated Term // the factors that sum to zero, and those that have a column for each level
}

// codings has one for each term. Lower terms choose first, wherever they stand.
func codings(terms []Term, variables map[string]Variable) []coding {
	order := make([]int, len(terms))
	for n := range order {
		order[n] = n
	}
	slices.SortStableFunc(order, func(a, b int) int { return len(terms[a]) - len(terms[b]) })
	all, spanned := make([]coding, len(terms)), map[string]bool{Term{}.key(): true}
	for _, n := range order {
		numbers, factors := terms[n].byKind(variables)
		for _, margin := range subsets(factors) {
			key := union(numbers, margin).key()
			if !spanned[key] {
				all[n] = all[n].with(piece{contrasted: margin})
			}
			spanned[key] = true
		}
	}
	return all
}

func (t Term) byKind(variables map[string]Variable) (numbers, factors Term) {
	for _, name := range t {
		if variables[name].Levels == nil {
			numbers = append(numbers, name)
		} else {
			factors = append(factors, name)
		}
	}
	return numbers, factors
}

// key is the same for a:b and b:a.
func (t Term) key() string { return strings.Join(slices.Sorted(slices.Values(t)), "\x00") }

func (t Term) without(name string) Term {
	return slices.DeleteFunc(slices.Clone(t), func(own string) bool { return own == name })
}

// subsets lists each subset after its own subsets.
func subsets(t Term) []Term {
	all := []Term{nil}
	for _, name := range t {
		for _, smaller := range all {
			all = append(all, union(smaller, Term{name}))
		}
	}
	return all
}

// with adds a piece. It and one that only lacks a factor's contrasts are together that factor's indicators.
func (c coding) with(p piece) coding {
	for _, name := range p.contrasted {
		rest := p.contrasted.without(name)
		at := slices.IndexFunc(c, func(q piece) bool { return q.contrasted.is(rest) && q.indicated.is(p.indicated) })
		if at >= 0 {
			return slices.Delete(c, at, at+1).with(piece{rest, union(p.indicated, Term{name})})
		}
	}
	return append(c, p)
}

// words names a term, and says so if it is nested.
func (c coding) words(term Term) string {
	if len(c) > 1 || c[0].indicated == nil {
		return term.String()
	}
	for _, name := range c[0].indicated {
		term = term.without(name)
	}
	return term.String() + " within " + c[0].indicated.String()
}

func (c coding) columns(term Term, variables map[string]Variable, rows int) (all []column) {
	for _, p := range c {
		products := []column{{"", intercept(rows).values}}
		for _, name := range term {
			switch v := variables[name]; {
			case v.Levels == nil:
				products = interact(products, []column{numeric(name, v)})
			case slices.Contains(p.contrasted, name):
				products = interact(products, sumCoded(name, v))
			case slices.Contains(p.indicated, name):
				products = interact(products, indicators(name, v))
			}
		}
		all = append(all, products...)
	}
	return all
}

// width is the number of columns, without making them.
func (c coding) width(variables map[string]Variable) (sum float64) {
	for _, p := range c {
		product := 1.0
		for _, name := range p.contrasted {
			product *= float64(len(variables[name].Distinct()) - 1)
		}
		for _, name := range p.indicated {
			product *= float64(len(variables[name].Distinct()))
		}
		sum += product
	}
	return sum
}

func numeric(name string, v Variable) column {
	values := slices.Clone(v.Numbers)
	if !v.Uncentred {
		nuisance.Centre(values)
	}
	return column{name, values}
}

func indicators(name string, v Variable) (columns []column) {
	for _, level := range v.Distinct() {
		c := column{name + "[" + level + "]", make([]float64, len(v.Levels))}
		for i, own := range v.Levels {
			if own == level {
				c.values[i] = 1
			}
		}
		columns = append(columns, c)
	}
	return columns
}

// sumCoded has a column for each level but the first, which is 1 there and −1 at the first.
// A factor of two levels is ∓½, so that its weight is the later less the earlier.
func sumCoded(name string, v Variable) []column {
	all := indicators(name, v)
	columns := all[1:]
	for _, c := range columns {
		floats.Sub(c.values, all[0].values)
	}
	if len(columns) == 1 {
		columns[0].name = name
		floats.Scale(0.5, columns[0].values)
	}
	return columns
}

func interact(a, b []column) (products []column) {
	for _, x := range a {
		for _, y := range b {
			values := floats.MulTo(make([]float64, len(x.values)), x.values, y.values)
			products = append(products, column{strings.TrimPrefix(x.name+":"+y.name, ":"), values})
		}
	}
	return products
}
