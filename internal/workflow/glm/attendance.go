package glm

import (
	"fmt"
	"slices"

	"github.com/fmrica/fmrica/internal/stats/formula"
	"github.com/fmrica/fmrica/internal/system/logs"
	"github.com/fmrica/fmrica/internal/system/prose"
)

// factor is a column of the tables that puts the rows in groups.
type factor struct {
	name   string
	levels []string // of each row, in words
}

// factors lists those of a model. Numbers that have only two values are groups too.
func (p *people) factors(c Call) (all []factor) {
	_, columns := modelColumns(c, p.tables)
	for _, name := range columns {
		v := p.variables[name]
		if v.NamesVisits || v.Levels == nil && len(v.Distinct()) > 2 {
			continue
		}
		f := factor{name, v.Texts()}
		for i, level := range f.levels {
			if words := v.Words[level]; words != "" {
				f.levels[i] = words
			}
		}
		all = append(all, f)
	}
	return all
}

// changesIn reports whether a person's rows differ in it.
func (f factor) changesIn(rows []int) bool {
	return slices.ContainsFunc(rows, func(i int) bool { return f.levels[i] != f.levels[rows[0]] })
}

// checkAttendance warns of a factor that changes in only a few people.
// It returns, for each of those that do not change, how its groups differ in their missed visits, if they do.
func checkAttendance(c Call, p *people, log *logs.Log) (losses []string) {
	const fewOf = 5 // one in so many is a few
	members := p.members()
	returning := slices.DeleteFunc(slices.Clone(members), func(rows []int) bool { return len(rows) == 1 })
	for _, f := range p.factors(c) {
		var changed []string
		for _, rows := range returning {
			if f.changesIn(rows) {
				changed = append(changed, p.Rows[rows[0]].Subject)
			}
		}
		if len(changed) > max(1, len(returning)/fewOf) {
			continue
		}
		if changed != nil {
			log.Warnf("%s: %s changes between the visits of only %s, which looks like a slip; check the rows of %s",
				p.tables.fileOf(f.name), f.name, prose.Count(len(changed), "subject"), prose.Few(changed, 10))
		}
		if loss := f.unequalLoss(members); loss != "" {
			losses = append(losses, loss)
			log.Warnf("%s: %s; they are taken as missing at random, and a result can mislead if they are not", c.Source, loss)
		}
	}
	return losses
}

// unequalLoss gives the share of its visits that each group missed, if those differ. Else it is empty.
func (f factor) unequalLoss(members [][]int) string {
	const mostGroups, leastShare, leastVisits = 6, 0.1, 2
	groups := formula.Variable{Levels: f.levels}.Distinct()
	if len(groups) > mostGroups {
		return ""
	}
	planned := mostRows(members)
	due, missed := map[string]float64{}, map[string]float64{}
	for _, rows := range members {
		due[f.levels[rows[0]]] += float64(planned)
		missed[f.levels[rows[0]]] += float64(planned - len(rows))
	}
	unequal := false
	var shares []string
	for _, a := range groups {
		for _, b := range groups {
			gap := missed[a]/due[a] - missed[b]/due[b] + 1e-9
			unequal = unequal || gap >= leastShare && gap*min(due[a], due[b]) >= leastVisits
		}
		if due[a] > 0 {
			shares = append(shares, fmt.Sprintf("%.0f%% in %s", 100*missed[a]/due[a], a))
		}
	}
	if !unequal {
		return ""
	}
	return fmt.Sprintf("the groups of %s missed unequal shares of their visits (%s)", f.name, prose.List(shares))
}

// mostRows is the number of visits of someone who missed none.
func mostRows(members [][]int) int {
	return len(slices.MaxFunc(members, func(a, b []int) int { return len(a) - len(b) }))
}
