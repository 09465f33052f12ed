package kernel

import "math"

// routines is one implementation of the innermost loops.
type routines struct {
	name string
	// combine sets, or adds to, at most 6 rows: dst[r] = Σ w[k·wStride+r]·src[k].
	combine func(dst Matrix, w []float32, wStride int, src Matrix, add bool)
	// dots adds a[r]·b[c] to sum[r·stride+c] for at most dotsRows rows of a, or 6 if that is 0.
	dots     func(sum []float64, stride int, a, b Matrix)
	dotsRows int

	// combineWide is combine for wideRows rows of float64, without adding. It is nil without vector instructions.
	combineWide func(dst *float64, dstStride int, w *float64, wStride int, src *float64, srcStride, depth, width int, add bool)

	sub, mul, mulSquare, addSquare, maxAbs, shrink, squash, lorentz func(x, y []float32)

	// These may be nil, and all forms agree to the bit. n is a multiple of lane, or for rotate of 8, from 1.
	overRest  func(x, y []float32)
	fromInt16 func(dst *float32, src *int16, n int)
	addWide   func(dst *float64, src *float32, n int)
	rotate    func(x, y *float64, n int, c, s float64)

	keepLargest            func(m Matrix, keep int, list []float32)
	panelNorm, panelUpdate func(c *chunk, v []float32)
}

// available lists what this machine can run, fastest last.
var (
	available = append([]routines{plain}, vectorRoutines()...)
	active    = &available[len(available)-1]
)

var plain = routines{
	name:    "Go",
	combine: combinePlain,
	dots:    dotsPlain,
	sub: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] -= v
		}
	},
	mul: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] *= v
		}
	},
	mulSquare: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] *= v * v
		}
	},
	addSquare: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] += v * v
		}
	},
	maxAbs: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] = math.Float32frombits(max(math.Float32bits(x[i]), magnitude(v)))
		}
	},
	shrink: func(x, y []float32) {
		for i, v := range y[:len(x)] {
			x[i] -= clip(x[i], v)
		}
	},
	squash: func(x, slope []float32) {
		for i, v := range x {
			r := 1 / float32(math.Sqrt(float64(1+v*v)))
			x[i], slope[i] = v*r, r*r*r
		}
	},
	lorentz: func(x, y []float32) {
		for i, v := range x {
			y[i] = 1 / (1 + v*v)
			x[i] = v * y[i]
		}
	},
	keepLargest: keepLargestPlain,
	panelNorm:   func(c *chunk, v []float32) { panelsPlain(c, v, false) },
	panelUpdate: func(c *chunk, v []float32) { panelsPlain(c, v, true) },
}

// magnitude is |v| as an integer of the same order, which compares without a branch.
func magnitude(v float32) uint32 { return math.Float32bits(v) &^ (1 << 31) }

func clip(v, limit float32) float32 {
	return math.Float32frombits(min(magnitude(v), math.Float32bits(limit)) | math.Float32bits(v)&(1<<31))
}

func combinePlain(dst Matrix, w []float32, wStride int, src Matrix, add bool) {
	for r := range dst.rows {
		out := dst.Lanes(r)
		for j := 0; j < len(out); j += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k, at := 0, j; k < src.rows; k, at = k+1, at+src.stride {
				x, f := (*[8]float32)(src.data[at:]), w[k*wStride+r]
				s0, s1, s2, s3 = s0+f*x[0], s1+f*x[1], s2+f*x[2], s3+f*x[3]
				s4, s5, s6, s7 = s4+f*x[4], s5+f*x[5], s6+f*x[6], s7+f*x[7]
			}
			o := (*[8]float32)(out[j:])
			if !add {
				*o = [8]float32{}
			}
			o[0], o[1], o[2], o[3] = o[0]+s0, o[1]+s1, o[2]+s2, o[3]+s3
			o[4], o[5], o[6], o[7] = o[4]+s4, o[5]+s5, o[6]+s6, o[7]+s7
		}
	}
}

// dotsPlain works on tiles of 3 × 2 rows, and sums 64 products at a time in float32.
func dotsPlain(sum []float64, stride int, a, b Matrix) {
	row := func(m Matrix, i int) []float32 { return m.Lanes(min(i, m.rows-1)) }
	for c := 0; c < b.rows; c += 2 {
		b0, b1 := row(b, c), row(b, c+1)
		for r := 0; r < a.rows; r += 3 {
			a0, a1, a2 := row(a, r), row(a, r+1), row(a, r+2)
			var tile [3][2]float64
			for j := 0; j < len(b0); j += lane {
				addTile(&tile, (*[lane]float32)(a0[j:]), (*[lane]float32)(a1[j:]), (*[lane]float32)(a2[j:]),
					(*[lane]float32)(b0[j:]), (*[lane]float32)(b1[j:]))
			}
			for i := range min(3, a.rows-r) {
				for j := range min(2, b.rows-c) {
					sum[(r+i)*stride+c+j] += tile[i][j]
				}
			}
		}
	}
}

func addTile(tile *[3][2]float64, a0, a1, a2, b0, b1 *[lane]float32) {
	var s00, s01, s10, s11, s20, s21 float32
	for j := range lane {
		u, v := b0[j], b1[j]
		s00, s01 = s00+a0[j]*u, s01+a0[j]*v
		s10, s11 = s10+a1[j]*u, s11+a1[j]*v
		s20, s21 = s20+a2[j]*u, s21+a2[j]*v
	}
	for i, pair := range [3][2]float32{{s00, s01}, {s10, s11}, {s20, s21}} {
		tile[i][0] += float64(pair[0])
		tile[i][1] += float64(pair[1])
	}
}

func keepLargestPlain(m Matrix, keep int, list []float32) {
	for j := 0; j < m.cols; j += lane {
		clear(list)
		for i := range m.rows {
			falling := [lane]float32(m.data[i*m.stride+j:])
			for k := range keep {
				held := (*[lane]float32)(list[k*lane:])
				for e := range lane {
					x, y := magnitude(held[e]), magnitude(falling[e])
					held[e], falling[e] = math.Float32frombits(max(x, y)), math.Float32frombits(min(x, y))
				}
			}
		}
		bar := (*[lane]float32)(list[(keep-1)*lane:])
		for i := range m.rows {
			x := (*[lane]float32)(m.data[i*m.stride+j:])
			for e := range lane {
				bits := math.Float32bits(x[e])
				if magnitude(x[e]) < magnitude(bar[e]) {
					bits = 0
				}
				x[e] = math.Float32frombits(bits)
			}
		}
	}
}

func panelsPlain(c *chunk, v []float32, update bool) {
	type panel = [panelCols]float32
	total, first := (*panel)(c.sums), 0
	for p, count := range c.counts {
		columns, values := c.columns[first:first+int(count)], c.values[first*panelCols:]
		first += int(count)
		var image panel
		for n, column := range columns {
			x, f := (*panel)(values[n*panelCols:]), v[column]
			for e := range panelCols {
				image[e] += f * x[e]
			}
		}
		if !update {
			for e := range panelCols {
				total[e] += math.Float32frombits(magnitude(image[e]))
			}
			continue
		}
		dual := (*panel)(c.dual[p*panelCols:])
		for e := range panelCols {
			y := clip(dual[e]+image[e], 1)
			total[e] += (y - dual[e]) * (y - dual[e])
			dual[e] = y
		}
		for n, column := range columns {
			x, sum := (*panel)(values[n*panelCols:]), (*panel)(c.sums[(column+1)*panelCols:])
			for e := range panelCols {
				sum[e] += x[e] * dual[e]
			}
		}
	}
}
