package kernel

import (
	"fmt"
	"testing"
)

func benchAll(b *testing.B, name string, flops float64, run func()) {
	for i := range available {
		b.Run(name+"/"+available[i].name, func(b *testing.B) {
			use(b, &available[i])
			for b.Loop() {
				run()
			}
			if flops > 0 {
				b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			}
		})
	}
}

func BenchmarkGram(b *testing.B) {
	for _, s := range [][2]int{{121, 40000}, {1200, 40000}} {
		x := random(s[0], s[1], 1)
		benchAll(b, fmt.Sprintf("%dx%d", s[1], s[0]), float64(s[0]*(s[0]+1)*s[1]), func() { _, _ = Gram(b.Context(), x) })
	}
}

func BenchmarkProduct(b *testing.B) {
	x, out, w := random(121, 40000, 1), NewMatrix(20, 40000), NewWeights(dense(random(20, 121, 2)))
	sweep := NewSweep(40000, 0, 0)
	benchAll(b, "40000x121x20", 2*40000*121*20, func() {
		sweep.Run(func(k Block) { Combine(out.Span(k), w, x.Span(k)) })
	})
}

func BenchmarkKeepLargest(b *testing.B) {
	x, sweep := random(20, 40000, 1), NewSweep(40000, 22, 0)
	benchAll(b, "40000x20", 0, func() {
		sweep.Run(func(k Block) {
			k.Scratch.RowRange(0, 20).CopyFrom(x.Span(k))
			KeepLargest(k.Scratch.RowRange(0, 20), 2, k.Scratch.RowRange(20, 22))
		})
	})
}

func BenchmarkADMMPass(b *testing.B) {
	q := random(20, 40000, 1)
	KeepLargest(q, 2, NewMatrix(2, 40000))
	sparse, v, image := NewSparse(q), dense(random(1, 20, 2)).RawRowView(0), make([]float64, 20)
	benchAll(b, "40000x20", 0, func() { sparse.Update(1, v, image) })
}
