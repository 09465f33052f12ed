package match

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// beyondChance returns the networks that pass a false discovery rate (Benjamini and Hochberg 1995).
//
// A member's R is no evidence of a network, since the other members were chosen for being like it. Its
// correlations with each of them are, because any map has a best match in each result.
func (g *gathering) beyondChance() (found []Network) {
	const rate = 0.05
	type candidate struct {
		Network
		expected float64
	}
	var all []candidate
	everywhere := make([]float64, g.thinned.Cols())
	for index := range g.thinned.Rows() {
		g.addPeaks(everywhere, index)
	}
	for _, n := range g.networks {
		c := candidate{g.prune(n), math.Inf(1)}
		if c.Members == nil {
			continue
		}
		crowding := g.crowding(n, everywhere)
		for _, m := range n.members {
			c.expected = min(c.expected, g.chance.expected(m.index, g.partners(m, n), g.results(), crowding))
		}
		all = append(all, c)
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(a.expected, b.expected) })
	for len(all) > 0 && all[len(all)-1].expected > rate*float64(len(all)) {
		all = all[:len(all)-1]
	}
	for _, c := range all {
		found = append(found, c.Network)
	}
	return found
}

// addPeaks adds a map's fourth power to a sum, which so tells where peaks lie.
func (g *gathering) addPeaks(sum []float64, index int) {
	for row, v := range g.thinned.Row(index) {
		sum[row] += float64(v*v) * float64(v*v)
	}
}

// crowding is how much more than usual the other maps peak where a network does, and at least 1.
// Turns spread maps evenly, but blobs of noise need not be: on a mesh they gather where its vertices are dense.
func (g *gathering) crowding(n *network, everywhere []float64) float64 {
	own := make([]float64, len(everywhere))
	for _, m := range n.members {
		g.addPeaks(own, m.index)
	}
	others := floats.SubTo(make([]float64, len(own)), everywhere, own)
	if floats.Sum(others) <= 1e-9*floats.Sum(own) { // there are none
		return 1
	}
	return max(1, floats.Dot(own, others)*float64(len(own))/(floats.Sum(own)*floats.Sum(others)))
}

// partners has a member's correlation with each of the others.
func (g *gathering) partners(m signed, n *network) (r []float64) {
	for _, other := range n.members {
		if other != m {
			r = append(r, m.sign*other.sign*float64(g.r.Row(m.index)[other.index]))
		}
	}
	return r
}

// prune drops a network's weakest member until all exceed what unrelated results reach with its mean.
// It returns no Members if fewer than two are left.
func (g *gathering) prune(n *network) Network {
	for len(n.members) > 1 {
		var members []Member
		for _, m := range n.members {
			result := sort.SearchInts(g.first, m.index+1) - 1
			g.leave(m.index, n)
			members = append(members, Member{result, m.index - g.first[result], m.sign, min(1, m.sign*g.likeness(m.index, n))})
			g.join(m, n)
		}
		weakest := members[floats.MinIdx(correlationsOf(members))]
		if level := max(g.level, g.chance.ofMean(n).level()); weakest.R > level {
			return Network{upright(members), level}
		}
		g.leave(g.first[weakest.Result]+weakest.Component, n)
	}
	return Network{}
}

// upright orders the members, and gives the sign 1 to most of them, or else to the first.
func upright(members []Member) []Member {
	slices.SortFunc(members, func(a, b Member) int { return a.Result - b.Result })
	majority := members[0].Sign / 2
	for _, m := range members {
		majority += m.Sign
	}
	for n := range members {
		members[n].Sign *= math.Copysign(1, majority)
	}
	return members
}
