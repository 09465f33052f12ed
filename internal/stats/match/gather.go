package match

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fmrica/fmrica/internal/numeric/kernel"
)

// Member is a result's own version of a network.
type Member struct {
	Result, Component int
	Sign              float64 // 1 or −1
	R                 float64 // with the mean of the other members, after Sign
}

// Network is the components that are one.
type Network struct {
	Members []Member // in the order of the results; most have the sign 1
	Chance  float64  // the R that each had to exceed
}

// MeanR is the mean of the members' R.
func (n Network) MeanR() float64 { return stat.Mean(correlationsOf(n.Members), nil) }

func correlationsOf(members []Member) (r []float64) {
	for _, m := range members {
		r = append(r, m.R)
	}
	return r
}

// Networks pairs each result's maps with the running means of the others', by the Hungarian method, until that settles.
// A map that is like no mean begins a network of its own. It returns the networks that chance would not have gathered,
// the most widely shared first, and the r that an ordinary map reaches with one unrelated result in twenty.
func (m *Maps) Networks(ctx context.Context) (found []Network, level float64, err error) {
	const mostPasses = 50
	g := &gathering{Maps: m, networkOf: make([]*network, m.sketches.Rows())}
	if g.chance, err = m.drawChance(ctx); err != nil {
		return nil, 0, err
	}
	if g.r, err = m.correlate(ctx); err != nil {
		return nil, 0, err
	}
	g.level = g.chance.all.level()
	for pass, settled := 0, false; pass < mostPasses && !settled; pass++ {
		settled = true
		for result := 0; result < m.results() && ctx.Err() == nil; result++ {
			settled = g.place(result) && settled
		}
	}
	found = g.beyondChance()
	slices.SortStableFunc(found, func(a, b Network) int {
		return cmp.Or(len(b.Members)-len(a.Members), cmp.Compare(b.MeanR(), a.MeanR()))
	})
	return found, g.level, ctx.Err()
}

// gathering is the networks so far. A mean is never formed: its correlations follow from those of its members.
type gathering struct {
	*Maps
	r         kernel.Matrix
	chance    *chance
	level     float64
	networks  []*network
	networkOf []*network // of each map; nil until it is placed
}

type network struct {
	members []signed
	squares float64 // the squared length of their sum
}

// signed is a map, counted over all results.
type signed struct {
	index int
	sign  float64
}

// product is that of a map with the sum of a network's members.
func (g *gathering) product(index int, n *network) (sum float64) {
	r := g.r.Row(index)
	for _, m := range n.members {
		sum += m.sign * float64(r[m.index])
	}
	return sum
}

// likeness is the correlation of a map with the mean of a network that it is not in.
func (g *gathering) likeness(index int, n *network) float64 {
	return g.product(index, n) / math.Sqrt(max(n.squares, 1e-12))
}

func (g *gathering) join(m signed, n *network) {
	n.squares += 2*m.sign*g.product(m.index, n) + float64(g.r.Row(m.index)[m.index])
	n.members, g.networkOf[m.index] = append(n.members, m), n
}

func (g *gathering) leave(index int, n *network) {
	at := slices.IndexFunc(n.members, func(m signed) bool { return m.index == index })
	sign := n.members[at].sign
	n.members = slices.Concat(n.members[:at], n.members[at+1:])
	n.squares -= 2*sign*g.product(index, n) + float64(g.r.Row(index)[index])
}

// place pairs a result's maps anew, and reports whether all stayed where they were.
func (g *gathering) place(result int) (stayed bool) {
	first, end := g.first[result], g.first[result+1]
	before := slices.Clone(g.networkOf[first:end])
	for i, n := range before {
		if n != nil {
			g.leave(first+i, n)
		}
	}
	g.networks = slices.DeleteFunc(g.networks, func(n *network) bool { return len(n.members) == 0 })
	stayed = true
	for i, n := range g.pair(first, end) {
		wasAlone := before[i] != nil && len(before[i].members) == 0
		stayed = stayed && (n == before[i] && n != nil || n == nil && wasAlone)
		if n == nil {
			n = &network{}
			g.networks = append(g.networks, n)
		}
		g.join(signed{first + i, math.Copysign(1, g.product(first+i, n))}, n)
	}
	return stayed
}

// pair returns the network, or nil, of each of some maps. A pairing gains what its r exceeds chance by, and more in a
// larger network. Otherwise one person's runs, which are more alike than people are, would keep to themselves.
func (g *gathering) pair(first, end int) []*network {
	paired := make([]*network, end-first)
	var candidates []*network
	var gains []float64
	for _, n := range g.networks {
		own := make([]float64, len(paired))
		for i := range own {
			own[i] = max(0, math.Abs(g.likeness(first+i, n))-g.level) * math.Sqrt(float64(len(n.members)))
		}
		if floats.Max(own) > 0 {
			candidates, gains = append(candidates, n), append(gains, own...)
		}
	}
	if candidates == nil {
		return paired
	}
	gain := mat.NewDense(len(candidates), len(paired), gains).T()
	for i, chosen := range assign(gain) {
		if chosen >= 0 && gain.At(i, chosen) > 0 {
			paired[i] = candidates[chosen]
		}
	}
	return paired
}
