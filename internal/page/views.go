package page

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/klauspost/compress/gzip"

	"github.com/fmrica/fmrica/internal/numeric/parallel"
	"github.com/fmrica/fmrica/internal/result"
)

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
	// Values is gzipped, with an int16 for each row in the scene's order; times Step, it is z.
	Values   []byte    `json:"values"`
	Step     float64   `json:"step"`
	Cut      [2]Number `json:"cut"` // below and above; null where nothing passes
	Voxels   int       `json:"voxels"`
	Peak     Number    `json:"peak"`
	Count    int       `json:"count"` // of clusters
	Clusters []cluster `json:"clusters"`
}

type cluster struct {
	Voxels int      `json:"voxels"`
	Volume Number   `json:"volume"`
	Z      Number   `json:"z"`
	MM     []Number `json:"mm"`
}

func views(r *result.Result, order []int32) []view {
	return []view{newView(view{Name: "z-scored", Value: "z-score", Clusters: "clusters.tsv"}, r.Z, order)}
}

func newView(v view, maps *result.Maps, order []int32) view {
	v.Rule, v.Maps = maps.Rule.Phrase(), make([]shownMap, len(maps.Each))
	parallel.Each(len(v.Maps), func(i int) {
		m := maps.Each[i]
		shown := shownMap{Step: 1, Cut: [2]Number{Number(m.Below), Number(m.Above)}, Voxels: m.Voxels, Peak: Number(m.Peak.Z), Count: len(m.Clusters), Clusters: []cluster{}}
		for _, c := range m.Clusters[:min(len(m.Clusters), shownClusters)] {
			shown.Clusters = append(shown.Clusters, cluster{c.Voxels, Number(math.Round(c.Volume)), Number(c.Peak.Z), Numbers(c.Peak.MM[:])})
		}
		column, packed := make([]float32, len(order)), make([]byte, 2*len(order))
		if maps.Fill(i, column); !math.IsNaN(m.Peak.Z) {
			shown.Step = math.Abs(m.Peak.Z) / math.MaxInt16
		}
		for n, row := range order {
			binary.LittleEndian.PutUint16(packed[2*n:], uint16(int16(math.RoundToEven(float64(column[row])/shown.Step))))
		}
		shown.Values = compress(packed)
		v.Maps[i] = shown
	})
	return v
}

func compress(data []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed) // a valid level, and a buffer takes everything
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}
