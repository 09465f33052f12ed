//go:build (amd64 || arm64) && !purego

package kernel

func elementwise(f func(x, y *float32, n int)) func(x, y []float32) {
	return func(x, y []float32) {
		if len(x)%lane != 0 || len(y) < len(x) {
			panic("kernel: a row without its padding")
		}
		f(&x[0], &y[0], len(x))
	}
}

func keepLargestWith(f func(x *float32, stride, rows, width, keep int, list *float32)) func(Matrix, int, []float32) {
	return func(m Matrix, keep int, list []float32) {
		f(&m.data[0], m.stride, m.rows, padded(m.cols), keep, &list[0])
	}
}

func panelsWith(f func(counts, columns *int32, values *float32, panels int, v, dual, sums *float32)) func(*chunk, []float32) {
	return func(c *chunk, v []float32) {
		f(&c.counts[0], &c.columns[0], &c.values[0], len(c.counts), &v[0], &c.dual[0], &c.sums[0])
	}
}
