package page

import (
	"bytes"
	"math"

	"github.com/klauspost/compress/gzip"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
	"github.com/fmrica/fmrica/internal/stats/threshold"
)

// shownClusters is how many of a component's clusters the page lists.
const shownClusters = 8

// view is a set of maps with the rule that cut them.
type view struct {
	Name     string     `json:"name"`
	Value    string     `json:"value"` // what a map's number is called
	Rule     string     `json:"rule"`
	Clusters string     `json:"clusters"` // the file that lists them
	Maps     []shownMap `json:"maps"`
}

// shownMap is a map with what its rule decided. The page cuts where Cut says, and decides nothing itself.
type shownMap struct {
	// Values has a whole number for each row, in the scene's order; times Step, it is z. See pack.
	Values   []byte    `json:"values"`
	Step     float64   `json:"step"`
	Cut      [2]Number `json:"cut"` // below and above; null where nothing passes
	Rule     string    `json:"rule"`
	ByChance bool      `json:"byChance"` // it was emptied, since surrogate data give as much
	// The densities that the rule fitted, as pairs of z and density, and what the map was divided by.
	Background   [][2]Number `json:"background"`
	Tails        [][2]Number `json:"tails"`
	BackgroundSD Number      `json:"backgroundSD"`
	Voxels       int         `json:"voxels"`
	Peak         Number      `json:"peak"`
	Count        int         `json:"count"` // of clusters
	Clusters     []cluster   `json:"clusters"`
}

type cluster struct {
	Voxels    int      `json:"voxels"`
	Volume    Number   `json:"volume"`
	Area      Number   `json:"area"`
	Structure string   `json:"structure"`
	Region    string   `json:"region"`
	Z         Number   `json:"z"`
	MM        []Number `json:"mm"`
}

func newCluster(c result.Cluster) cluster {
	return cluster{c.Voxels, Number(math.Round(c.Volume)), Number(math.Round(c.Area)), c.Structure, c.Region, Number(c.Peak.Z), Numbers(c.Peak.MM[:])}
}

func views(r *result.Components, order []int32) []view {
	var all []view
	if r.Stat != nil {
		all = append(all, newView(view{Name: "significant", Value: "z", Clusters: "clusters_sig.tsv"}, r.Stat, order))
	}
	return append(all, newView(view{Name: "z-scored", Value: "z-score", Clusters: "clusters.tsv"}, r.Z, order))
}

func newView(v view, maps *result.Maps, order []int32) view {
	v.Rule, v.Maps = maps.Rule.Phrase(), make([]shownMap, len(maps.Each))
	parallel.Each(len(v.Maps), func(i int) {
		m := maps.Each[i]
		shown := shownMap{
			Step: finestStep, Rule: m.Rule.Phrase(), Cut: [2]Number{Number(m.Below), Number(m.Above)}, Voxels: m.Voxels, Peak: Number(m.Peak.Z), Count: len(m.Clusters), Clusters: []cluster{},
		}
		shown.ByChance = maps.Emptied(i)
		for _, c := range m.Clusters[:min(len(m.Clusters), shownClusters)] {
			shown.Clusters = append(shown.Clusters, newCluster(c))
		}
		if m.Model != nil {
			shown.Background, shown.Tails = curves(m.Model)
			shown.BackgroundSD = Number(maps.BackgroundSD[i])
		}
		if widest := math.Abs(m.Peak.Z) / (math.MaxInt16 - 1); widest > shown.Step {
			shown.Step = widest
		}
		column := make([]float32, len(order)) // every row is in it once
		maps.Fill(i, column)
		shown.Values = pack(column, order, shown.Step, m.Cut)
		v.Maps[i] = shown
	})
	return v
}

// finestStep is the two decimals that a page shows.
const finestStep = 0.01

// pack rounds values to steps without taking any across the cut. It gzips their
// zigzag codes, the low bytes and then the high ones, which are mostly zero.
func pack(z []float32, order []int32, step float64, cut threshold.Cut) []byte {
	packed := make([]byte, 2*len(order))
	for n, row := range order {
		v := z[row]
		steps := math.RoundToEven(float64(v) / step)
		if cut.Passes(v) != cut.Passes(float32(steps*step)) {
			steps += math.Copysign(1, float64(v)-steps*step)
		}
		code := int16(steps)<<1 ^ int16(steps)>>15
		packed[n], packed[len(order)+n] = byte(code), byte(code>>8)
	}
	return compress(packed)
}

// curves samples a model's densities.
func curves(m *threshold.Model) (background, tails [][2]Number) {
	for z := -16.0; z <= 16; z += 0.25 {
		centre, tail := m.Density(z)
		if math.Abs(z) <= 6 {
			background = append(background, [2]Number{Number(z), Number(centre)})
		}
		if m.Tails[0].Weight+m.Tails[1].Weight > 0 {
			tails = append(tails, [2]Number{Number(z), Number(tail)})
		}
	}
	return background, tails
}

// compressors are kept for reuse, since each takes a megabyte.
var compressors = make(chan *gzip.Writer, 4)

func compress(data []byte) []byte {
	var out bytes.Buffer
	var w *gzip.Writer
	select {
	case w = <-compressors:
		w.Reset(&out)
	default:
		w, _ = gzip.NewWriterLevel(&out, gzip.BestSpeed) // a valid level, and a buffer takes everything
	}
	_, _ = w.Write(data)
	_ = w.Close()
	select {
	case compressors <- w:
	default:
	}
	return out.Bytes()
}
